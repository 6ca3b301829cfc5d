"""What became of a service's bookings, for the terminal and the report alike."""

from linersim.experiments.results.comparison import Compared
from linersim.experiments.results.estimates import figure_in
from linersim.experiments.views.rivals import rivals_tables
from linersim.experiments.views.words import TextTable, money_interval

_BOXES = {
    "loaded_boxes": "Loaded",
    "contract_boxes": "Contract",
    "spot_boxes": "Spot",
    "cancelled_boxes": "Cancelled",
    "no_show_boxes": "No-show",
    "rolled_boxes": "Rolled",
    "turned_away_boxes": "Turned away",
    "contract_rolled_boxes": "Contract rolled",
    "contract_turned_away_boxes": "Contract turned away",
    "left_at_hub_boxes": "Left at a hub",
    "missed_connection_boxes": "Missed a connection",
}
_MONEY = {
    "contract_revenue": "Contract",
    "spot_revenue": "Spot",
    "fees": "Of which fees",
    "roll_costs": "After roll costs of",
    "routing_costs": "After routing costs of",
    "empties": "Less empties",
}


def service_tables(comparison: Compared) -> dict[str, TextTable]:
    """Boxes and money per sailing. A column that is nothing for every policy is left out."""
    if not comparison.scenario.service:
        return {}
    summary = comparison.summary
    split = () if summary["contract_boxes"].any() else ("spot_boxes",)

    def table(heading: str, names: dict[str, str], like: float) -> TextTable:
        shown = [
            name for name in names if name in summary and summary[name].any() and name not in split
        ]
        rows = [
            [policy, *(money_interval(figure_in(row, name), like) for name in shown)]
            for policy, row in summary.iterrows()
        ]
        return TextTable([heading, *(names[name] for name in shown)], rows)

    boxes = table("Boxes per sailing", _BOXES, 10 * summary["loaded_boxes"].max())
    boxes.header.insert(1, "Limit")
    for row, limit in zip(boxes.rows, summary["overbooking"], strict=True):
        row.insert(1, f"{limit:.4g}")
    money = table("Money per sailing", _MONEY, summary["mean"].abs().max())
    own = {"boxes": boxes} | ({"money": money} if len(money.header) > 1 else {})
    return own | rivals_tables(comparison)
