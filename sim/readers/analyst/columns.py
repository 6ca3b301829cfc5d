"""The columns of an analyst's tables: what each means, is also called, and may hold."""

from collections.abc import Mapping
from dataclasses import dataclass, replace
from typing import Literal

from linersim.sim.base import limits
from linersim.sim.model.service import (
    BOOKING_LIMITS,
    MOST_NOISE,
    MOST_OVERBOOKING,
    MOST_PERSISTENCE,
    MOST_QUOTE_MINUTES,
    Service,
)

ELASTICITY = 2.5
LEAD_DAYS = 14.0
MIN_RATE = 0.7
MAX_RATE = 1.5
ELASTICITY_RANGE = (0.6, 1.6)  # times the elasticity
ROLL_COST = 0.15  # times the rate
EVERY_DAYS = 7
MOST_MEAN_BOXES = 100

Unit = Literal["", "money", "share", "tonnes", "teu", "days"]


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
    unit: Unit = ""
    optional: bool = False
    default: str = ""
    """What a blank cell stands for, in words."""
    guesses: tuple[str, ...] = ()
    """Looser names, tried last and noted when they are used."""
    signs: str = ""
    """A pattern of words that suggest it in a header, too weakly for more than a warning."""
    plain: bool = False
    """Whether only its name and aliases are matched."""
    unless: tuple[str, ...] = ()
    """Columns that can stand in for this one."""
    chosen: str | None = None
    """The header that the user named for it; "" to leave it out."""
    ignored: str = ""
    """Why it is not used, if it is not."""
    any_unit: bool = False
    """Whether a unit in its header makes no difference."""


Columns = Mapping[str, Column]

_MOST = limits.QUANTITY / 100  # tonnes are counted in hundredths
_COUNT = Range(f"a whole number from 0 to {_MOST:,.0f}", 0, _MOST, whole=True)
_AMOUNT = Range(f"from 0 to {_MOST:,.0f}", 0, _MOST)
_COST = Range(f"from 0 to {limits.MONEY:,.0f}", 0, limits.MONEY)
_RATE = Range(f"from 0.01 to {limits.MONEY:,.0f}", 0.01, limits.MONEY)
_SHARE = Range("from 0 to 1, such as 0.4 or 40%", 0, 1)
_ELASTICITY = Range("from -100 to 100 and not 0", -100, 100, excluded=(0,))
_DAYS = Range(f"a whole number from 1 to {limits.DAYS:,}", 1, limits.DAYS, whole=True)
_NOISE = Range(f"from 0 to {MOST_NOISE:g}, such as 0.15 or 15%", 0, MOST_NOISE)


def required(columns: Columns) -> list[str]:
    return [name for name, column in columns.items() if not column.optional]


def listed(text: str) -> tuple[str, ...]:
    return tuple(text.split(", "))


def by_name(*columns: Column) -> dict[str, Column]:
    return {column.name: column for column in columns}


ROUTE = by_name(
    Column(
        "port",
        "One row per call, in sailing order. The ship returns to the first port by itself.",
        ("port name", "port of call"),
        guesses=listed("call, call port, calling port, ports, location, port code, rotation"),
    ),
    Column(
        "departure",
        "When the ship leaves this port: a date such as 2027-03-15, or a day number.",
        ("etd", "departure date", "departure day"),
        guesses=listed("dep, depart, departs, etd date, sailing date, sail date, sails, ets, day"),
    ),
    Column(
        "teu",
        "Slots on sale on the leg that leaves this port.",
        ("teus",),
        _COUNT,
        "teu",
        guesses=("slots", "space", "teu slots"),
    ),
    Column(
        "tonnes",
        "Cargo weight on sale on the leg that leaves this port, in metric tonnes.",
        ("tons", "weight", "deadweight"),
        _AMOUNT,
        "tonnes",
        guesses=listed(
            "mt, t, ton, tonne, tonnage, metric tons, dwt, cargo weight, weight t, weight mt"
        ),
    ),
    Column(
        "plugs",
        "Reefer plugs on sale on the leg that leaves this port.",
        ("reefer plugs",),
        _COUNT,
        optional=True,
        default="no limit on reefers",
        guesses=listed("plug, reefer plug, reefer points, reefer slots, rf plugs"),
    ),
)

BASIC_DEMAND = by_name(
    Column(
        "origin",
        "Where the box boards: a port of the route.",
        ("pol", "from"),
        guesses=listed(
            "load port, loading port, port of loading, port of load, origin port, from port, "
            "pol name, pol code, load"
        ),
    ),
    Column(
        "destination",
        "Where it leaves the ship: a port of the route.",
        ("pod", "to"),
        guesses=listed(
            "discharge port, disch port, port of discharge, destination port, to port, dest, "
            "dest port, pod name, pod code, discharge"
        ),
    ),
    Column(
        "box",
        "As the trade writes it: 20DC, 40GP, 40HC, 40RH, or ISO 6346 (22G1, 45G1, 45R1)."
        " A reefer takes a plug.",
        ("box type", "equipment", "equipment type", "container type"),
        guesses=listed(
            "eqp, eq, equip, eqpt, eqp type, eq type, equip type, size type, type size, "
            "container size type, cntr type, ctr type, iso code, iso type, container, cntr"
        ),
    ),
    Column(
        "class",
        "Your own label for cargo that is priced apart, such as urgent.",
        ("cargo class",),
        guesses=("product",),
        optional=True,
    ),
    Column(
        "tonnes",
        "Gross weight of one box, in metric tonnes.",
        ("tons", "weight", "gross weight"),
        Range(f"above 0 and at most {_MOST:,.0f}", 0, _MOST, excluded=(0,)),
        "tonnes",
        guesses=listed("vgm, wt, gross wt, gross mass, box weight, mt, vgm t, weight t, weight mt"),
    ),
    Column(
        "requests",
        "Booking requests expected for one sailing, won or lost. On one voyage, one box each.",
        ("booking requests",),
        _AMOUNT,
        guesses=listed(
            "quotes, quotations, quote requests, rate requests, enquiries, inquiries, rfqs"
        ),
    ),
    Column(
        "rate",
        "Today's rate per box.",
        ("tariff", "freight rate"),
        _RATE,
        "money",
        guesses=listed(
            "price, freight, ocean freight, sell rate, selling rate, quoted rate, fak rate"
        ),
    ),
    Column(
        "win_rate",
        "The share of requests that book at today's rate: 0.6 or 60%.",
        allowed=Range("from 0 to 1, such as 0.6 or 60%", 0, 1),
        guesses=listed(
            "win, win ratio, conversion, conversion rate, conversion ratio, hit rate, hit "
            "ratio, acceptance rate, success rate"
        ),
        unless=("bookings", "contract"),
        unit="share",
    ),
    Column(
        "elasticity",
        "The percent of bookings lost per percent added to today's rate. Either sign.",
        ("price elasticity",),
        _ELASTICITY,
        optional=True,
        default=f"{ELASTICITY:g}",
    ),
    Column(
        "cost",
        "What carrying one more loaded box costs.",
        ("loaded cost",),
        _COST,
        "money",
        guesses=listed(
            "costs, variable cost, variable costs, var cost, unit cost, laden cost, marginal cost"
        ),
    ),
    Column(
        "empty_cost",
        "What bringing one box back empty costs.",
        allowed=_COST,
        unit="money",
        optional=True,
        default="that of the same lane and equipment in either direction, else 0",
        guesses=listed(
            "empty repo, empty repo cost, empty repositioning, empty repositioning cost, repo "
            "cost, repositioning, repositioning cost, empty return cost, mty cost, mt repo"
        ),
    ),
    Column(
        "imbalance",
        "The share of this lane's boxes that come back empty, if it is to be charged as fixed.",
        allowed=_SHARE,
        unit="share",
        optional=True,
        default="empty boxes are balanced over all lanes",
    ),
    Column(
        "lead_days",
        "Mean days between a request and the ship's departure.",
        ("lead time",),
        Range(f"from 0 to {limits.LEAD_DAYS}", 0, limits.LEAD_DAYS),
        "days",
        optional=True,
        default=f"{LEAD_DAYS:g} days",
        guesses=listed("lead time days, booking lead time"),
    ),
    Column(
        "min_rate",
        "The lowest rate that may be quoted.",
        ("minimum rate",),
        _RATE,
        "money",
        optional=True,
        default=f"{MIN_RATE:g} times the rate",
        guesses=listed("floor rate, rate floor"),
    ),
    Column(
        "max_rate",
        "The highest rate that may be quoted.",
        ("maximum rate",),
        _RATE,
        "money",
        optional=True,
        default=f"{MAX_RATE:g} times the rate",
        guesses=listed("ceiling rate, rate ceiling, rate cap"),
    ),
)

_FURTHER_DEMAND = by_name(
    Column(
        "bookings",
        "Requests won; used only where there is no win_rate.",
        allowed=_AMOUNT,
        optional=True,
        guesses=listed("booked, won, wins, bookings won, quotes won, requests won"),
    ),
    *(
        Column(
            f"elasticity_{end}",
            f"The {end}est likely elasticity.",
            allowed=_ELASTICITY,
            optional=True,
            default=f"{times:g} times the elasticity",
        )
        for end, times in zip(("low", "high"), ELASTICITY_RANGE, strict=True)
    ),
)


def _or_nothing(
    name: str, meaning: str, allowed: Range, unit: Unit, guesses: str = "", signs: str = ""
) -> Column:
    column = Column(name, meaning, (), allowed, unit, optional=True, default="0")
    return replace(column, guesses=listed(guesses), signs=signs)


SERVICE_DEMAND = by_name(
    Column(
        "boxes",
        "Mean boxes in one request.",
        allowed=Range(
            f"the mean boxes in one request, from 1 to {MOST_MEAN_BOXES}", 1, MOST_MEAN_BOXES
        ),
        optional=True,
        default="1",
        guesses=listed("boxes per request, boxes per booking, boxes per quote"),
        signs=r"(?:containers|cntrs|units) per|(?:booking|shipment|lot) size",
    ),
    _or_nothing(
        "cancel_rate",
        "The share of bookings that cancel before departure.",
        _SHARE,
        "share",
        "cancellation rate, cancellations rate, cancelled rate, cxl rate",
        signs=r"cancel\w*|cxl|down ?fall|fall ?(?:down|off)",
    ),
    _or_nothing(
        "no_show_rate",
        "The share of bookings that are missing at departure.",
        _SHARE,
        "share",
        "no shows rate",
        signs=r"no ?shows?|show (?:up )?rate",
    ),
    _or_nothing("cancel_fee", "What a cancelled box pays.", _COST, "money", "cancellation fee"),
    _or_nothing("no_show_fee", "What a box that fails to show pays.", _COST, "money"),
    Column(
        "roll_cost",
        "What leaving a booked box ashore costs: storage, compensation and goodwill.",
        allowed=_COST,
        unit="money",
        optional=True,
        default=f"{ROLL_COST:.0%} of the rate",
        guesses=listed("rolling cost, rollover cost"),
    ),
    Column(
        "contract",
        "yes if the row always books, at its rate. It then needs no win_rate.",
        optional=True,
        default="no",
        signs=r"contract\w*",
    ),
    Column(
        "index",
        "The freight index that the row's spot rates follow, or none.",
        ("freight index", "follows"),
        optional=True,
        default="the only index; among several it must be named",
    ),
    Column(
        "market_elasticity",
        "With rivals: the percent of all carriers' bookings lost per percent added to all their"
        " rates. It is below the elasticity.",
        allowed=_ELASTICITY,
        optional=True,
        default="0.5, or half the elasticity if that is less",
    ),
)
DEMAND = BASIC_DEMAND | _FURTHER_DEMAND | SERVICE_DEMAND


def for_one_voyage(demand: Columns) -> Columns:
    why = "only a service uses it; add --weekly, or a sheet named service"
    return {
        name: replace(column, ignored=why) if name in SERVICE_DEMAND else column
        for name, column in demand.items()
        if name != "index"  # which more often holds the numbers of the rows
    }


SETTINGS_TABLE = by_name(
    Column("setting", "One of the settings below.", ("settings", "name", "key", "parameter")),
    Column("value", "Its value.", ("values",), optional=True),
)
SETTINGS = by_name(
    Column(
        "every_days",
        "Days between two sailings.",
        (),
        _DAYS,
        "days",
        optional=True,
        default=f"{EVERY_DAYS}",
    ),
    Column(
        "round_trip_days",
        "Days until the same ship leaves the first port again: a multiple of every_days.",
        (),
        _DAYS,
        "days",
        optional=True,
        default="from a last call at the first port, else the shortest that works",
    ),
    Column(
        "overbooking",
        "Today's limit on the booked load, as a multiple of capacity.",
        (),
        Range(
            f"from 1 to {MOST_OVERBOOKING:g}, such as 1.1 or 110% for a tenth over capacity",
            1,
            MOST_OVERBOOKING,
        ),
        "share",
        optional=True,
        default="the best limit that a search finds",
    ),
    _or_nothing(
        "waits",
        "The share of shippers who, given no price, ask for the next sailing.",
        _SHARE,
        "share",
    ),
    _or_nothing(
        "demand_noise", "How much all demand varies from sailing to sailing.", _NOISE, "share"
    ),
    _or_nothing("lane_noise", "How much each lane's demand varies besides.", _NOISE, "share"),
    _or_nothing("rate_noise", "How much the market's rate level varies.", _NOISE, "share"),
    Column(
        "persistence",
        "How much of a swing in demand or rates carries on to the next sailing.",
        (),
        Range(f"from 0 to {MOST_PERSISTENCE:g}", 0, MOST_PERSISTENCE),
        "share",
        optional=True,
        default=f"{Service.persistence:g}",
    ),
    Column(
        "rates_as_of",
        "The date on which the rates of the demand table held. An index moves them from there.",
        optional=True,
        default="the day before the route's first departure",
    ),
    Column(
        "booking_limit",
        "No policy takes a spot booking past this multiple of capacity.",
        (),
        Range(
            "from {:g} to {:g}, such as 1.1 or 110% for a tenth over capacity".format(
                *BOOKING_LIMITS
            ),
            *BOOKING_LIMITS,
        ),
        "share",
        optional=True,
        default="none",
    ),
    Column(
        "rolls",
        "Which bookings a full ship leaves ashore: the last made, or the cheapest to roll.",
        optional=True,
        default=Service.rolls,
    ),
    Column(
        "rate_step",
        "The step between two rates that may be quoted, as a share of today's rate.",
        (),
        Range("from 0.5% to 50%, such as 0.05 or 5%", 0.005, 0.5),
        "share",
        optional=True,
        default=f"{Service.rate_step:.0%}",
    ),
    Column(
        "round_to",
        "Rates that are given to people are multiples of this.",
        (),
        Range(f"above 0 and at most {limits.MONEY:,.0f}", 0, limits.MONEY, excluded=(0,)),
        "money",
        optional=True,
        default="whole units, or finer where rates are small",
    ),
    _or_nothing(
        "price_test",
        "The share of spot quotes that move one step up or down at random, as a test.",
        _SHARE,
        "share",
    ),
    Column(
        "quote_minutes",
        "How long a live quote holds.",
        (),
        Range(f"above 0 and at most {MOST_QUOTE_MINUTES:,}", 0, MOST_QUOTE_MINUTES, excluded=(0,)),
        optional=True,
        default=f"{Service.quote_minutes:g}",
    ),
)

TABLES: Mapping[str, Columns] = {"route": ROUTE, "demand": DEMAND}
