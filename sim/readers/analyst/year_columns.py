"""The columns of the tables that a service may have: schedule, index, rivals and customers."""

from dataclasses import replace

from linersim.sim.base import limits
from linersim.sim.model.customers import RATE_FACTORS
from linersim.sim.model.rival import POLICIES, Rival
from linersim.sim.readers.analyst.columns import COST, ROUTE
from linersim.sim.readers.analyst.declaration import Column, Columns, Range, by_name


def _capacity(dimension: str, what: str) -> Column:
    meaning = f"{what} on the leg that leaves the port, or with no port on the first leg."
    return replace(ROUTE[dimension], meaning=meaning, default="the route's, in proportion")


SCHEDULE = by_name(
    replace(
        ROUTE["departure"],
        meaning="The usual date on which the sailing leaves the port. It may be three days off.",
        guesses=ROUTE["departure"].guesses
        + ", date, sailing, planned departure, scheduled departure, proforma etd",
    ),
    replace(
        ROUTE["port"],
        meaning="Fill it in if the row is about one call. A port's second call is Singapore (2).",
        default="the whole sailing, dated by its first port",
    ),
    Column(
        "voyage",
        "The sailing's name.",
        default="its date",
        aliases="voyage number, voyage no",
        guesses="voy, voy no, voyage name, voyage code, voyage id, vessel voyage, vvd",
    ),
    Column(
        "status",
        "blank for a sailing that loads nothing, or omit for a call that is left out.",
        default="it runs",
        aliases="status code",
        guesses="call status, sailing status, voyage status",
        signs=r"blank\w*|omit\w*|void|cancel\w*|remarks?",
        words={  # those in capitals are DCSA's
            "blank": "BLNK, blanked, blank sailing, blanked sailing, void, void sailing, voided",
            "omit": "OMIT, omitted, omission, omit call, port omission, skip, skipped",
            "out-of-service": "OOSV, laid up, off hire",
            "no-cargo": "BUNK, DRYD, bunkering, bunker call, dry dock",
            "runs": "run, normal, ok, scheduled, planned, confirmed, active, open, sails, sailed, "
            "departed, on time, on schedule, late, delay, delayed, "
            "ADHO, PHIN, PHOT, SLID, ROTC, CUTR",
        },
    ),
    replace(_capacity("teu", "Slots on sale"), signs=r"capacity|alloc\w*|size"),
    _capacity("tonnes", "Cargo weight on sale"),
    _capacity("plugs", "Reefer plugs on sale"),
    Column(
        "demand",
        "Multiplies the requests for cargo that loads there: 1.2 in a peak.",
        Range(0, 10, "share", "1.2 for a fifth more", kind="a multiplier"),
        default=1,
        guesses="demand factor, demand multiplier, season, seasonality, season factor",
    ),
    Column(
        "premium",
        "Multiplies the spot rates of that cargo: 1.1 for an announced increase of 10%.",
        Range(0.25, 4, "share", "1.1 for a rise of 10%", kind="a multiplier"),
        default=1,
        guesses="rate premium, rate factor, rate multiplier",
        signs=r"gri|pss|increase",
    ),
    Column(
        "expected",
        "The real date on which a late ship leaves.",
        default="on time",
        aliases="expected departure, expected date, expected etd, estimated departure",
        guesses="new etd, revised etd, latest etd, updated etd, actual departure, atd",
        signs=r"delay\w*|late",
    ),
)
_OF_A_LIST_OF_CALLS = by_name(
    Column("vessel", "Tells one ship's calls from another's.", default="", aliases="vessel name"),
    Column("service", "Whose sailing it is.", default="", aliases="service code, loop"),
)


def capacity_column(dimension: str) -> str:
    """The schedule's header for a dimension. A scenario file may call one "demand", or "port"."""
    taken = {"sailing", *SCHEDULE, *_OF_A_LIST_OF_CALLS} - {"teu", "tonnes", "plugs"}
    return f"{dimension} capacity" if dimension in taken else dimension


def schedule_columns(dimensions: tuple[str, ...], numbered: bool) -> Columns:
    """The schedule's columns for one route. A scenario file's sailings are also `numbered`."""
    columns = SCHEDULE | _OF_A_LIST_OF_CALLS
    for name in ("teu", "tonnes", "plugs"):
        if name not in dimensions:
            columns[name] = replace(columns[name], ignored=f"the route has no {name}")
    if numbered:
        numbers = Range(-limits.SAILINGS, limits.SAILINGS, whole=True)
        columns["sailing"] = Column("sailing", "The route's own is 0.", numbers, default="")
        columns["departure"] = replace(columns["departure"], default="", guesses="")
        amounts = Range(0, limits.QUANTITY, whole=True)
        for name in map(capacity_column, dimensions):
            columns[name] = Column(name, "A capacity.", amounts, default="", any_unit=True)
    return columns


INDEX = by_name(
    Column(
        "date",
        "The last day that the value describes. It is published as that day ends.",
        aliases="day, week ending, published",
        guesses="week, week end, week of, dates, index date, observation date, publication date, "
        "as of, period, month, time, timestamp, datum, fecha, 日期",
    ),
    Column(
        "index",
        "The index's name, where several share one column of values. Or give each its own column.",
        default="",
        aliases="index name, trade, series",
        guesses="ticker, symbol, name, route, lane, trade lane, code, series id, index code",
    ),
    Column(
        "value",
        "The index on that date, in any unit. Only its moves matter.",
        replace(COST, zero=False, example="1500; leave it empty where none was published"),
        default="",
        aliases="index value",
        guesses="values, level, points, rate, price, close",
        blanks=".",  # as FRED writes a holiday
        any_unit=True,
    ),
)

_MULTIPLE = Range(0.01, 100, "share", "1 for the same", kind="a multiple of ours")
RIVALS = by_name(
    Column("name", "The firm's name.", aliases="rival, carrier", guesses="competitor, line"),
    Column(
        "size",
        "The volume that it books today, as a multiple of ours.",
        _MULTIPLE,
        default=1,
        guesses="volume, relative size",
    ),
    Column(
        "rate",
        "Its rates today, as a multiple of ours.",
        replace(_MULTIPLE, lowest=0.2, highest=5),
        default=1,
        guesses="rates, price, rate level, relative rate",
    ),
    Column(
        "ship",
        "Its capacity, as a multiple of ours.",
        _MULTIPLE,
        default="its size",
        guesses="ships, ship size",
    ),
    Column(
        "policy",
        f"How it prices: {', '.join(POLICIES)}.",
        default=Rival.policy,
        guesses="strategy, pricing",
    ),
)


def numbers_of(*nouns: str) -> str:
    """The headers under which exports give the numbers of these things, such as "booking no"."""
    kinds = ("number", "no", "nr", "nbr", "num", "ref", "reference", "id", "code")
    return ", ".join(f"{noun} {kind}" for noun in nouns for kind in kinds)


CUSTOMERS = by_name(
    Column(
        "customer",
        "The customer's name or code, as quotes give it.",
        default="any other customer of the tier, or with no tier any new customer",
        guesses=f"{numbers_of('customer', 'cust', 'account', 'client')}, customer name, cust name, "
        "account, account name, client, client name, price owner, contract party, booking party, "
        "booking party name, shipper, shipper code, shipper id, shipper name, forwarder",
        ranked=True,
    ),
    Column(
        "tier",
        "Your own label for a group of customers, such as key account.",
        default="",
        guesses="account tier, customer tier, client tier, price tier, segment, customer segment, "
        "account segment, customer group, customer class, customer category, customer type, "
        "account type",
        ranked=True,
    ),
    Column(
        "rate_factor",
        "What the customer is quoted, as a multiple of the rate: 0.95 for a discount of 5%.",
        Range(*RATE_FACTORS, "share", "0.95 for a discount of 5%", kind="a multiplier"),
        guesses="price factor, rate multiplier",
    ),
)
