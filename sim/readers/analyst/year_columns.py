"""The columns of the three tables that make a service's year: schedule, index and rivals."""

from collections.abc import Mapping
from dataclasses import replace

from linersim.sim.base import limits
from linersim.sim.model.rival import POLICIES, Rival
from linersim.sim.readers.analyst.columns import ROUTE, Column, Columns, Range, by_name, listed

MOST_DEMAND = 10
PREMIUMS = (0.25, 4)


def _capacity(dimension: str, what: str) -> Column:
    meaning = (
        f"{what} on the sailing's first leg, or on the leg that leaves port. The other legs keep"
        " their proportion."
    )
    default = "in proportion to the capacity that is given, else the route's"
    return replace(ROUTE[dimension], meaning=meaning, optional=True, default=default)


SCHEDULE = by_name(
    replace(
        ROUTE["departure"],
        meaning="The usual date on which the sailing leaves port. The nearest within three days"
        " is meant.",
        guesses=(
            *ROUTE["departure"].guesses,
            *listed("date, sailing, planned departure, scheduled departure, proforma etd"),
        ),
    ),
    replace(
        ROUTE["port"],
        meaning="The row is about this call alone. The second call at a port is Singapore (2).",
        optional=True,
        default="the whole sailing, dated by its first port",
    ),
    Column(
        "voyage",
        "The sailing's name.",
        ("voyage number", "voyage no"),
        optional=True,
        default="its date",
        guesses=listed("voy, voy no, voyage name, voyage code, voyage id, vessel voyage, vvd"),
    ),
    Column(
        "status",
        "blank for a sailing that loads nothing, or omit for a call that is left out.",
        ("status code",),
        optional=True,
        default="it runs",
        guesses=listed("call status, sailing status, voyage status"),
        signs=r"blank\w*|omit\w*|void|cancel\w*|remarks?",
    ),
    replace(_capacity("teu", "Slots on sale"), signs=r"capacity|alloc\w*|size"),
    _capacity("tonnes", "Cargo weight on sale"),
    _capacity("plugs", "Reefer plugs on sale"),
    Column(
        "demand",
        "Multiplies the requests for cargo that loads there: 1.2 in a peak.",
        allowed=Range(
            f"a multiplier from 0 to {MOST_DEMAND}, such as 1.2 for a fifth more", 0, MOST_DEMAND
        ),
        unit="share",
        optional=True,
        default="1",
        guesses=listed("demand factor, demand multiplier, season, seasonality, season factor"),
    ),
    Column(
        "premium",
        "Multiplies the spot rates of that cargo: 1.1 for an announced increase of 10%.",
        allowed=Range(
            "a multiplier from {:g} to {:g}, such as 1.1 for a rise of 10%".format(*PREMIUMS),
            *PREMIUMS,
        ),
        unit="share",
        optional=True,
        default="1",
        guesses=listed("rate premium, rate factor, rate multiplier"),
        signs=r"gri|pss|increase",
    ),
    Column(
        "expected",
        "The real date on which a late ship leaves.",
        listed("expected departure, expected date, expected etd, estimated departure"),
        optional=True,
        default="on time",
        guesses=listed("new etd, revised etd, latest etd, updated etd, actual departure, atd"),
        signs=r"delay\w*|late",
    ),
)

_OF_A_LIST_OF_CALLS = by_name(
    Column("vessel", "Tells one ship's calls from another's.", ("vessel name",), optional=True),
    Column("service", "Where it lists several.", ("service code", "loop"), optional=True),
)
_SAILING = Column(
    "sailing",
    "The sailing's number, where the route's own is 0.",
    allowed=Range(
        f"a whole number within {limits.SAILINGS:,} of 0",
        -limits.SAILINGS,
        limits.SAILINGS,
        whole=True,
    ),
    optional=True,
)


def capacity_column(dimension: str) -> str:
    """A scenario file may call a dimension anything, even "demand"."""
    taken = dimension in ("sailing", *SCHEDULE, *_OF_A_LIST_OF_CALLS) and dimension not in (
        "teu",
        "tonnes",
        "plugs",
    )
    return f"{dimension} capacity" if taken else dimension


def schedule_columns(dimensions: tuple[str, ...], numbered: bool) -> Columns:
    """With a capacity for each dimension of the route, and a sailing's number if it has one."""
    columns = SCHEDULE | _OF_A_LIST_OF_CALLS
    for name in ("teu", "tonnes", "plugs"):
        if name not in dimensions:
            columns[name] = replace(columns[name], ignored=f"the route has no {name}")
    if numbered:
        amount = Range(
            f"a whole number from 0 to {limits.QUANTITY:,}", 0, limits.QUANTITY, (), True
        )
        columns["departure"] = replace(columns["departure"], optional=True, guesses=())
        columns |= by_name(
            _SAILING,
            *(
                Column(
                    capacity_column(name), "A capacity.", (), amount, optional=True, any_unit=True
                )
                for name in dimensions
            ),
        )
    return columns


INDEX = by_name(
    Column(
        "date",
        "The last day that the value describes. It is published as that day ends.",
        listed("day, week ending, published"),
        guesses=listed(
            "week, week end, week of, dates, index date, publication date, as of, period, month,"
            " time, timestamp, datum, fecha, 日期"
        ),
    ),
    Column(
        "index",
        "The index's name, where several share one column of values. Or give each its own column.",
        ("index name", "trade", "series"),
        optional=True,
        guesses=listed("name, route, lane, trade lane, code"),
    ),
    Column(
        "value",
        "The index on that date, in any unit. Only its moves matter.",
        ("index value",),
        Range("above 0 (leave it empty where none was published)", 0, limits.MONEY, excluded=(0,)),
        "money",
        optional=True,
        any_unit=True,
        guesses=listed("values, level, points, rate, price, close"),
    ),
)


def _multiple(name: str, what: str, lowest: float, highest: float, guesses: str) -> Column:
    rule = f"a multiple of ours from {lowest:g} to {highest:g}, where 1 is the same"
    return Column(
        name,
        f"{what}, as a multiple of ours.",
        allowed=Range(rule, lowest, highest),
        unit="share",
        optional=True,
        default="1",
        guesses=listed(guesses),
    )


RIVALS = by_name(
    Column("name", "One row for each firm.", ("rival", "carrier"), guesses=("competitor", "line")),
    _multiple("size", "The volume that it books today", 0.01, 100, "volume, relative size"),
    _multiple("rate", "Its rates today", 0.2, 5, "rates, price, rate level, relative rate"),
    replace(_multiple("ship", "Its capacity", 0.01, 100, "ships, ship size"), default="its size"),
    Column(
        "policy",
        f"How it prices: {', '.join(POLICIES)}.",
        optional=True,
        default=Rival.policy,
        guesses=("strategy", "pricing"),
    ),
)

YEAR_TABLES: Mapping[str, Columns] = {"schedule": SCHEDULE, "index": INDEX, "rivals": RIVALS}
