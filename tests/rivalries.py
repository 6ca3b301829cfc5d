"""Small services with rivals. Those that are played have two, so that the engine compiles once."""

import pandas as pd

import linersim

TWO_ALIKE = [{"name": "Blue"}, {"name": "Red"}]
UNALIKE = [
    {"name": "Blue", "size": 2, "rate": 0.9, "ship": 1.5},
    {"name": "Red", "size": 0.5, "rate": 1.2, "policy": "tariff"},
]
YEAR = {
    "schedule": [
        {"departure": 8, "status": "blank"},
        {"departure": 15, "teu": 60, "premium": 1.1},
        {"departure": 22, "demand": 1.4},
    ],
    "index": [{"date": 7 * week, "value": 1000 + 90 * (week * 7 % 5)} for week in range(-40, 40)],
}


def crossing(rivals, teu=100, year=None, **columns):
    """Two ports and four rows, of which the third is a contract."""
    route = {"port": ["A", "B"], "departure": [1, 4], "teu": teu, "tonnes": 20 * teu}
    demand = {
        "origin": list("AAAB"),
        "destination": list("BBBA"),
        "box": ["20DC", "40HC", "40HC", "40HC"],
        "class": ["fak", "fak", "named", "fak"],
        "tonnes": 14,
        "requests": [60, 80, 8, 35],
        "rate": [390, 610, 480, 210],
        "win_rate": [0.7, 0.5, None, 0.4],
        "elasticity": [1.6, 2.5, None, 3],
        "cost": 100,
        "empty_cost": 60,
        "lead_days": 5,
        "cancel_rate": 0.1,
        "no_show_rate": 0.05,
        "no_show_fee": 30,
        "roll_cost": 150,
        "contract": ["no", "no", "yes", "no"],
    }
    tables = pd.DataFrame(demand | columns), pd.DataFrame(route)
    return linersim.read(*tables, weekly=True, rivals=rivals, **(year or {}))
