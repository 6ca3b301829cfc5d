"""A base freight and its surcharges in separate columns, in a demand table and in a history."""

from pathlib import Path

import histories
import numpy as np
import pytest

from linersim import InputError
from linersim.sim.readers import read
from linersim.sim.readers.history.sources import read_with_route
from linersim.sim.readers.opening import Hints

CALLS = Path(__file__).parents[2] / "data" / "calls"


@pytest.fixture
def priced(tmp_path):
    """Read one lane whose rate is given by these headers and cells."""

    def priced(headers, *rows, **columns):
        lines = [f"origin,destination,box,tonnes,requests,win_rate,cost,empty_cost,class,{headers}"]
        lines += [
            f"Shanghai,Singapore,40HC,15,50,0.5,10,5,c{n},{row}" for n, row in enumerate(rows)
        ]
        (tmp_path / "demand.csv").write_text("\n".join(lines), "utf-8")
        return read(tmp_path / "demand.csv", CALLS / "route.csv", columns=columns)

    return priced


def rates(scenario):
    return [(product.tariff, product.surcharges) for product in scenario.products]


@pytest.mark.parametrize("weekly", [True, False])
def test_surcharges_are_added_to_a_base_freight(weekly):
    scenario = read(CALLS / "surcharges.csv", CALLS / "route.csv", weekly=weekly)
    assert rates(scenario) == [(880, 360), (250, 230)]
    assert "Ocean Freight 520 + BAF 180 + THC 150 + LSS 30 = 880" in "".join(scenario.reading.notes)
    (warning,) = scenario.reading.warnings
    assert "added 'THC' to the rate" in warning
    assert '--columns rate="Ocean Freight+BAF+LSS"' in warning


@pytest.mark.parametrize(
    ("headers", "cells", "rate", "surcharges", "warning"),
    [
        ("Freight,BAF,PSS", "500,100,", 600, 100, None),
        ("Base rate (USD),Bunker surcharge (USD),CAF", "500,100.5,incl.", 600.5, 100.5, None),
        ("BAS,BAF", "0,90", 90, 90, None),
        ("O/F,BAF", "-20,90", 70, 90, None),
        ("All-in rate,BAF,LSS", "800,100,30", 800, 130, None),
        ("Freight (incl. BAF),BAF", "800,100", 800, 100, "the header says"),
        ("Ocean Freight,BAF,All-in Rate", "500,100,650", 650, 150, None),
        ("Ocean Freight,All-in", "500,650", 650, 150, None),
        ("rate,Ocean Freight,BAF", "600,500,100", 600, 100, None),
        ("rate,included_surcharges", "600,100", 600, 100, None),
        ("Freight,BAF,LSS,Total surcharges", "500,100,30,130", 630, 130, "money: 'BAF', 'LSS'"),
        ("rate,BAF,LSS", "500,100,30", 500, 0, '--columns rate="rate+BAF+LSS"'),
        ("Freight (USD),BAF,THC (CNY)", "500,100,900", 600, 100, "a cost: 'THC (CNY)'"),
        ("Freight,Currency,THC,THC currency", "500,USD,900,CNY", 500, 0, "a cost: 'THC'"),
        ("Freight,BAF (per TEU)", "500,100", 500, 0, "money: 'BAF (per TEU)'"),
        ("Freight,CAF", "500,8%", 500, 0, "money: 'CAF'"),
        ("Freight,BAF cost", "500,100", 500, 0, "a cost: 'BAF cost'"),
        ("Freight,BAF,DDC,TEU,Total", "500,100,25,2,625", 600, 100, "money: 'DDC', 'Total'."),
        ("rate,Extra", "500,$40", 500, 0, "money: 'Extra'"),
        ("rate,Zuschlag (EUR)", "500,40", 500, 0, "money: 'Zuschlag (EUR)'"),
    ],
)
def test_what_the_headers_say_of_the_rate(priced, headers, cells, rate, surcharges, warning):
    scenario = priced(headers, cells)
    assert rates(scenario) == [(rate, surcharges)]
    warnings = "".join(scenario.reading.warnings)
    assert warning in warnings if warning else not warnings


def test_the_user_names_the_parts(priced):
    table = ("Freight,BAF,THC,Zuschlag", "500,100,150,7")
    assert rates(priced(*table, rate="Freight + BAF+Zuschlag")) == [(607, 107)]
    alone = priced(*table, rate="Freight")
    assert rates(alone) == [(500, 0)]
    assert "money: 'BAF'" in "".join(alone.reading.warnings)
    assert rates(priced("O/F+BAF,BAF", "600,100", rate="O/F+BAF")) == [(600, 0)]
    with pytest.raises(InputError, match=r"no header 'BAFF'.*did you mean 'BAF'"):
        priced(*table, rate="Freight+BAFF")
    with pytest.raises(InputError, match="it is in CNY, but other amounts are in USD"):
        priced("Freight (USD),THC (CNY)", "500,900", rate="Freight+THC")


def test_a_slip_in_a_part_is_refused(priced):
    with pytest.raises(InputError, match=r"row 4, column K \(surcharge BAF\): '1O0' is not a num"):
        priced("Freight,BAF", "500,100", "500,100", "500,1O0")
    with pytest.raises(InputError, match=r"row 2, .*with its surcharges it must be from 0\.01"):
        priced("Freight,BAF", "-500,100")


def test_contract_volumes_are_said_to_be_unlimited():
    (warning,) = read(CALLS / "allocations.csv", CALLS / "route.csv", weekly=True).reading.warnings
    assert "'MQC', 'allocation', 'valid_to': contract volumes are not limited" in warning


@pytest.mark.parametrize("totals", [False, True])
def test_a_history_adds_its_surcharges(totals):
    drawn = histories.draw(histories.truth(lanes=2, size=0.3), weeks=5)
    table = histories.export(drawn).rename(columns={"rate": "Ocean Freight"})
    bunker = np.where(np.arange(len(table)) < len(table) / 2, 80, 95)
    table["Ocean Freight"] = (table["Ocean Freight"] - bunker - 20) * (table.boxes if totals else 1)
    table = table.assign(BAF=bunker, LSS=20)
    records = read_with_route(table, histories.route(), Hints())[0].records
    assert records.rate == pytest.approx(drawn.rate.to_numpy(), nan_ok=True)
    assert records.surcharges[records.quoted] == pytest.approx(bunker[records.quoted] + 20)
