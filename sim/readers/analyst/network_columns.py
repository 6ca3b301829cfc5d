"""The columns, settings and tables that only a network of several services has."""

from linersim.sim.base import limits
from linersim.sim.flows.search import MAX_TRANSSHIPMENTS
from linersim.sim.model.route import CONNECT_DAYS
from linersim.sim.readers.analyst.columns import COST, DEMAND, ROUTE
from linersim.sim.readers.analyst.declaration import Column, Range, by_name

DAY_COST = 0.005  # times the rate

NETWORK_ROUTE = by_name(
    Column(
        "service",
        "The service that makes this call. Each service's rows are in sailing order.",
        default="that of the row above",
        aliases="service code, loop, string",
        guesses="service name, svc",
        ranked=True,
    ),
    Column(
        "arrival",
        "When the ship arrives at this port.",
        default="the day of its departure",
        aliases="eta, arrival date",
    ),
)
NETWORK_DEMAND = by_name(
    Column(
        "day_cost",
        "What one box costs for each day by which it arrives after the usual routing.",
        COST,
        default=f"{DAY_COST:.1%} of the rate",
    ),
    Column(
        "max_days",
        "The longest transit that the shipper accepts, in days.",
        Range(1, limits.DAYS, "days", whole=True),
        default="no limit",
        guesses="max transit, max transit days, max transit time",
    ),
    Column(
        "service",
        "The service that the row's shippers ask for, where several leave the origin.",
        default="any",
        aliases="service code, loop",
        ranked=True,
    ),
)
NETWORK_SETTINGS = by_name(
    Column(
        "max_transshipments",
        "How often a box may change ships, on a routing that linersim finds.",
        Range(0, limits.TRANSSHIPMENTS, whole=True),
        default=MAX_TRANSSHIPMENTS,
    )
)
NETWORK_TABLES = {"route": ROUTE | NETWORK_ROUTE, "demand": DEMAND | NETWORK_DEMAND}

PORTS = by_name(
    Column("port", "A port of the route.", aliases=ROUTE["port"].aliases, guesses="port code"),
    Column(
        "transship_cost",
        "What it costs to move one box between two ships there.",
        COST,
        default="0, with a warning if cargo changes ships there",
        aliases="transshipment cost, transhipment cost, tranship cost",
        guesses="ts cost, t s cost, cost",
    ),
    Column(
        "connect_days",
        "The least number of days from one ship's arrival to the next ship's departure.",
        Range(1, limits.LEAD_DAYS, "days", whole=True),
        default=CONNECT_DAYS,
        guesses="connection days, connection time, min connection, min connection time",
    ),
    Column("hub", "no if boxes may not change ships there.", default="yes"),
)
ROUTINGS = by_name(
    DEMAND["origin"],
    DEMAND["destination"],
    Column(
        "routing",
        "The services and the hubs between them, as in MAIN > Singapore > FEED. A lane has a row"
        " for each routing that is allowed, with the usual one first.",
        aliases="routings",
        guesses="route, path",
    ),
)
