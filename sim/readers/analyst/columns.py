"""The columns of the two tables: what each means, is also called, and may hold."""

from dataclasses import dataclass
from typing import Literal

from linersim.sim.base import limits

ELASTICITY = 2.5
LEAD_DAYS = 14.0
MIN_RATE = 0.7
MAX_RATE = 1.5


@dataclass(frozen=True)
class Range:
    """The numbers that a column allows, and the rule in words."""

    rule: str
    lowest: float
    highest: float
    excluded: tuple[float, ...] = ()
    whole: bool = False

    def __contains__(self, number: float) -> bool:
        return (
            self.lowest <= number <= self.highest
            and number not in self.excluded
            and (not self.whole or abs(number - round(number)) < 1e-9)
        )


@dataclass(frozen=True)
class Column:
    name: str
    meaning: str
    aliases: tuple[str, ...] = ()
    allowed: Range | None = None
    """None for text and dates."""
    unit: Literal["", "money", "share", "tonnes", "teu", "days"] = ""
    optional: bool = False
    default: str = ""
    """What a blank cell stands for, in words."""


_MOST = limits.QUANTITY / 100  # tonnes are counted in hundredths
_COUNT = Range(f"a whole number from 0 to {_MOST:,.0f}", 0, _MOST, whole=True)
_AMOUNT = Range(f"from 0 to {_MOST:,.0f}", 0, _MOST)
_COST = Range(f"from 0 to {limits.MONEY:,.0f}", 0, limits.MONEY)
_RATE = Range(f"from 0.01 to {limits.MONEY:,.0f}", 0.01, limits.MONEY)


def _by_name(*columns: Column) -> dict[str, Column]:
    return {column.name: column for column in columns}


ROUTE = _by_name(
    Column(
        "port",
        "One row per call, in sailing order. The ship returns to the first port by itself.",
        ("port name", "port of call"),
    ),
    Column(
        "departure",
        "When the ship leaves this port: a date such as 2027-03-15, or a day number.",
        ("etd", "departure date", "departure day"),
    ),
    Column("teu", "Slots on sale on the leg that leaves this port.", ("teus",), _COUNT, "teu"),
    Column(
        "tonnes",
        "Cargo weight on sale on the leg that leaves this port, in metric tonnes.",
        ("tons", "weight", "deadweight"),
        _AMOUNT,
        "tonnes",
    ),
    Column(
        "plugs",
        "Reefer plugs on sale on the leg that leaves this port.",
        ("reefer plugs",),
        _COUNT,
        optional=True,
        default="no limit on reefers",
    ),
)

DEMAND = _by_name(
    Column("origin", "Where the box boards: a port of the route.", ("pol", "from")),
    Column("destination", "Where it leaves the ship: a port of the route.", ("pod", "to")),
    Column(
        "box",
        "As the trade writes it: 20DC, 40GP, 40HC, 40RH, or ISO 6346 (22G1, 45G1, 45R1)."
        " A reefer takes a plug.",
        ("box type", "equipment", "equipment type", "container type"),
    ),
    Column(
        "class",
        "Your own label for cargo that is priced apart, such as urgent.",
        ("cargo class",),
        optional=True,
    ),
    Column(
        "tonnes",
        "Gross weight of one box, in metric tonnes.",
        ("tons", "weight", "gross weight"),
        Range(f"above 0 and at most {_MOST:,.0f}", 0, _MOST, excluded=(0,)),
        "tonnes",
    ),
    Column(
        "requests",
        "Booking requests expected for this voyage, one box each, won or lost.",
        ("booking requests",),
        _AMOUNT,
    ),
    Column("rate", "Today's rate per box.", ("tariff", "freight rate"), _RATE, "money"),
    Column(
        "win_rate",
        "The share of requests that book at today's rate: 0.6 or 60%.",
        allowed=Range("strictly between 0 and 1, such as 0.6 or 60%", 0, 1, excluded=(0, 1)),
        unit="share",
    ),
    Column(
        "elasticity",
        "The percent of bookings lost per percent added to today's rate. Either sign.",
        ("price elasticity",),
        Range("from -100 to 100 and not 0", -100, 100, excluded=(0,)),
        optional=True,
        default=f"{ELASTICITY:g}",
    ),
    Column("cost", "What carrying one more loaded box costs.", ("loaded cost",), _COST, "money"),
    Column(
        "empty_cost",
        "What bringing one box back empty costs.",
        allowed=_COST,
        unit="money",
        optional=True,
        default="0",
    ),
    Column(
        "imbalance",
        "The share of this lane's boxes that come back empty.",
        allowed=Range("from 0 to 1, such as 0.4 or 40%", 0, 1),
        unit="share",
        optional=True,
        default="worked out from the bookings in the two directions",
    ),
    Column(
        "lead_days",
        "Mean days between a request and the ship's departure.",
        ("lead time",),
        Range(f"from 0 to {limits.LEAD_DAYS}", 0, limits.LEAD_DAYS),
        "days",
        optional=True,
        default=f"{LEAD_DAYS:g} days",
    ),
    Column(
        "min_rate",
        "The lowest rate that may be quoted.",
        ("minimum rate",),
        _RATE,
        "money",
        optional=True,
        default=f"{MIN_RATE:g} times the rate",
    ),
    Column(
        "max_rate",
        "The highest rate that may be quoted.",
        ("maximum rate",),
        _RATE,
        "money",
        optional=True,
        default=f"{MAX_RATE:g} times the rate",
    ),
)

TABLES = {"route": ROUTE, "demand": DEMAND}
