"""The columns of the route and of the demand table, and the settings of a service."""

from collections.abc import Mapping
from dataclasses import replace

from linersim.sim.base import limits
from linersim.sim.model import service
from linersim.sim.model.service import Service
from linersim.sim.readers.analyst.declaration import Column, Columns, Range, by_name

ELASTICITY = 2.5
MIN_RATE, MAX_RATE = 0.7, 1.5  # times the rate
ELASTICITY_RANGE = (0.6, 1.6)  # times the elasticity
ROLL_COST = 0.15  # times the rate
EVERY_DAYS = 7
MOST_MEAN_BOXES = 100

MONEY = Range(-limits.MONEY, limits.MONEY, "money")
COST = Range(0, limits.MONEY, "money")
RATE = Range(0.01, limits.MONEY, "money")
_MOST = limits.QUANTITY / 100  # tonnes are counted in hundredths
_SHARE = Range(0, 1, "share", "0.4 or 40%")
_ELASTICITY = Range(-100, 100, zero=False)
_DAYS = Range(1, limits.DAYS, "days", whole=True)
_NOISE = Range(0, service.MOST_NOISE, "share", "0.15 or 15%")
_OVER = "1.1 or 110% for a tenth over capacity"

ROUTE = by_name(
    Column(
        "port",
        "The port's name, its UN/LOCODE, or both. The calls are in sailing order.",
        aliases="port name, port of call",
        guesses="call, call port, calling port, ports, location, port code, rotation",
    ),
    Column(
        "departure",
        "When the ship leaves this port: a date such as 2027-03-15, or a day number.",
        aliases="etd, departure date, departure day",
        guesses="dep, depart, departs, etd date, sailing date, sail date, sails, ets, day",
    ),
    Column(
        "teu",
        "Slots on sale on the leg that leaves this port.",
        Range(0, _MOST, "teu", whole=True),
        aliases="teus",
        guesses="slots, space, teu slots",
    ),
    Column(
        "tonnes",
        "Cargo weight on sale on the leg that leaves this port, in metric tonnes.",
        Range(0, _MOST, "tonnes"),
        aliases="deadweight, tons, weight",
        guesses="mt, t, ton, tonne, tonnage, metric tons, dwt, cargo weight, weight t, weight mt",
    ),
    Column(
        "plugs",
        "Reefer plugs on sale on that leg. Give them for every call or for none.",
        Range(0, _MOST, whole=True),
        default="no limit on reefers",
        aliases="reefer plugs",
        guesses="plug, reefer plug, reefer points, reefer slots, rf plugs",
    ),
)

BASIC_DEMAND = by_name(
    Column(
        "origin",
        "The port of the route where the box is loaded.",
        aliases="pol, from",
        guesses="load port, loading port, port of loading, port of load, origin port, from port, "
        "pol name, pol code, load",
    ),
    Column(
        "destination",
        "The port of the route where the box is discharged.",
        aliases="pod, to",
        guesses="discharge port, disch port, port of discharge, destination port, to port, dest, "
        "dest port, pod name, pod code, discharge",
    ),
    Column(
        "box",
        "The trade's code, such as 20DC, 40HC or 40RH, or that of ISO 6346, such as 45G1.",
        aliases="equipment, box type, equipment type, container type",
        guesses="eqp, eq, equip, eqpt, eqp type, eq type, equip type, size type, type size, "
        "container size type, cntr type, ctr type, iso code, iso type, container, cntr",
    ),
    Column(
        "class",
        "Your own label for cargo that is priced apart, such as urgent.",
        default="",
        aliases="cargo class",
        guesses="product",
    ),
    Column(
        "tonnes",
        "Gross weight of one box, in metric tonnes.",
        Range(0, _MOST, "tonnes", zero=False),
        aliases="weight, tons, gross weight",
        guesses="vgm, wt, gross wt, gross mass, box weight, mt, vgm t, weight t, weight mt",
    ),
    Column(
        "requests",
        "Booking requests expected for one sailing, won or lost. On one voyage, one box each.",
        Range(0, _MOST),
        aliases="booking requests",
        guesses="quotes, quotations, quote requests, rate requests, enquiries, inquiries, rfqs",
    ),
    Column(
        "rate",
        "Today's rate per box. It includes the surcharges that the shipper pays.",
        RATE,
        aliases="tariff, freight rate",
        guesses="price, freight, ocean freight, sell rate, selling rate, quoted rate, fak rate",
    ),
    Column(
        "win_rate",
        "The share of requests that book at today's rate: 0.6 or 60%.",
        replace(_SHARE, example="0.6 or 60%"),
        guesses="conversion, win, win ratio, conversion rate, conversion ratio, hit rate, "
        "hit ratio, acceptance rate, success rate",
        unless=("bookings", "contract"),
    ),
    Column(
        "elasticity",
        "The percent of bookings lost when today's rate rises by one percent. The sign is ignored.",
        _ELASTICITY,
        default=ELASTICITY,
        aliases="price elasticity",
    ),
    Column(
        "cost",
        "What carrying one more loaded box costs.",
        COST,
        aliases="loaded cost",
        guesses="variable cost, costs, variable costs, var cost, unit cost, laden cost, "
        "marginal cost",
    ),
    Column(
        "empty_cost",
        "What bringing one box back empty costs.",
        COST,
        default="that of the same lane and equipment in either direction, else 0",
        guesses="empty repo, empty repo cost, empty repositioning, empty repositioning cost, "
        "repo cost, repositioning, repositioning cost, empty return cost, mty cost, mt repo",
    ),
    Column(
        "imbalance",
        "The share of this lane's boxes that come back empty, if you want that share fixed.",
        _SHARE,
        default="empty boxes are balanced over all lanes",
    ),
    Column(
        "lead_days",
        "Mean days between a request and the ship's departure.",
        Range(0, limits.LEAD_DAYS, "days"),
        default=14,
        aliases="lead time",
        guesses="lead time days, booking lead time",
    ),
    Column(
        "min_rate",
        "The lowest rate that may be quoted.",
        RATE,
        default=f"{MIN_RATE:g} times the rate",
        aliases="minimum rate",
        guesses="floor rate, rate floor",
    ),
    Column(
        "max_rate",
        "The highest rate that may be quoted.",
        RATE,
        default=f"{MAX_RATE:g} times the rate",
        aliases="maximum rate",
        guesses="ceiling rate, rate ceiling, rate cap",
    ),
)

FURTHER_DEMAND = by_name(
    Column(
        "bookings",
        "The number of requests won. It is used only where there is no win_rate.",
        Range(0, _MOST),
        default="",
        guesses="won, booked, wins, bookings won, quotes won, requests won",
    ),
    *(
        Column(
            f"elasticity_{end}",
            f"The {end}est likely elasticity. The report also gives the gain there.",
            _ELASTICITY,
            default=f"{times:g} times the elasticity",
        )
        for end, times in zip(("low", "high"), ELASTICITY_RANGE, strict=True)
    ),
    Column("included_surcharges", "The part of the rate that is surcharges.", COST, default=0),
)

SERVICE_DEMAND = by_name(
    Column(
        "boxes",
        "The mean number of boxes in one request.",
        Range(1, MOST_MEAN_BOXES, kind="the mean boxes in one request,"),
        default=1,
        guesses="boxes per request, boxes per booking, boxes per quote",
        signs=r"(?:containers|cntrs|units) per|(?:booking|shipment|lot) size",
    ),
    Column(
        "cancel_rate",
        "The share of bookings that are cancelled before departure.",
        _SHARE,
        default=0,
        guesses="cancellation rate, cancellations rate, cancelled rate, cxl rate",
        signs=r"cancel\w*|cxl|down ?fall|fall ?(?:down|off)",
    ),
    Column(
        "no_show_rate",
        "The share of bookings whose cargo does not show. With cancel_rate it must be below 1.",
        _SHARE,
        default=0,
        guesses="no shows rate",
        signs=r"no ?shows?|show (?:up )?rate",
    ),
    Column("cancel_fee", "What a cancelled box pays.", COST, default=0, guesses="cancellation fee"),
    Column("no_show_fee", "What a box that does not show pays.", COST, default=0),
    Column(
        "roll_cost",
        "What leaving a booked box ashore costs: storage, compensation and goodwill.",
        COST,
        default=f"{ROLL_COST:.0%} of the rate",
        guesses="rolling cost, rollover cost",
    ),
    Column(
        "contract",
        "yes if the row always books, at its rate. It then needs no win_rate.",
        default="no",
        signs=r"contract\w*",
    ),
    Column(
        "index",
        "The freight index that the row's spot rates follow, or none.",
        default="the only index; among several it must be named",
        aliases="freight index, follows",
    ),
    Column(
        "market_elasticity",
        "With rivals: the percent of all carriers' bookings lost when all raise their rates by one"
        " percent. It must be below the elasticity.",
        _ELASTICITY,
        default="0.5, or half the elasticity if that is less",
    ),
)
DEMAND = BASIC_DEMAND | FURTHER_DEMAND | SERVICE_DEMAND
TABLES: Mapping[str, Columns] = {"route": ROUTE, "demand": DEMAND}

SETTINGS_TABLE = by_name(
    Column("setting", "One of the settings below.", aliases="settings, name, key, parameter"),
    Column("value", "Its value.", default="", aliases="values"),
)
SETTINGS = by_name(
    Column("every_days", "Days between two sailings.", _DAYS, default=EVERY_DAYS),
    Column(
        "round_trip_days",
        "Days until the same ship starts the loop again. It must be a multiple of every_days.",
        _DAYS,
        default="from a last call at the first port, else the shortest that works",
    ),
    Column(
        "overbooking",
        "Your limit on the booked load today, as a multiple of capacity.",
        Range(1, service.MOST_OVERBOOKING, "share", _OVER),
        default="the best limit that a search finds",
    ),
    Column(
        "booking_limit",
        "A hard limit. No policy takes a spot booking past this multiple of capacity."
        " Below 1, `adaptive` and `legwise` price only that part of the ship.",
        Range(*service.BOOKING_LIMITS, "share", _OVER),
        default="none",
    ),
    Column(
        "rolls",
        "Which bookings a full ship leaves ashore: the last made, or the cheapest to roll.",
        default=Service.rolls,
        words={"last": "", "cheapest": ""},
    ),
    Column(
        "waits",
        "The share of shippers who, given no price, ask for the next sailing.",
        _SHARE,
        default=0,
    ),
    Column("demand_noise", "How much all demand varies between sailings.", _NOISE, default=0),
    Column("lane_noise", "How much each lane's demand varies besides.", _NOISE, default=0),
    Column("rate_noise", "How much the market's rates vary.", _NOISE, default=0),
    Column(
        "persistence",
        "How much of a swing in demand or rates carries on to the next sailing, as a correlation.",
        Range(0, service.MOST_PERSISTENCE, "share"),
        default=Service.persistence,
    ),
    Column(
        "rates_as_of",
        "The date on which the rates of the demand table held. An index moves them from there.",
        default="the day before the route's first departure",
    ),
    Column(
        "max_move",
        "How far a spot rate may move from today's. It goes higher only as its cost, or a ship"
        " that is filling, requires.",
        Range(0, service.MOST_MOVE, "share", "0.1 or 10%"),
        default="no guard",
    ),
    Column(
        "rate_step",
        "The step between two rates that may be quoted, as a share of today's rate.",
        Range(0.005, 0.5, "share", "0.05 or 5%"),
        default=f"{Service.rate_step:.0%}",
    ),
    Column(
        "round_to",
        "Rate lists and quotes round each spot rate to a multiple of this.",
        replace(COST, zero=False),
        default="whole units, or finer where rates are small",
    ),
    Column(
        "price_test",
        "The share of spot quotes that move one step up or down at random, so that fit can"
        " measure the elasticity.",
        _SHARE,
        default=0,
    ),
    Column(
        "second_ask_discount",
        "The cut that the live desk gives once, when a customer asks again after a quote has"
        " expired. It never goes below the break-even.",
        Range(0, service.MOST_SECOND_ASK_DISCOUNT, "share", "0.05 or 5%"),
        default=0,
    ),
    Column(
        "pilot_share",
        "The share of spot enquiries that linersim prices in a pilot. The others get your own"
        " price. 0 is a shadow run.",
        _SHARE,
        default="no pilot",
    ),
    Column(
        "quote_minutes",
        "How many minutes a quote of the live desk stays valid.",
        Range(0, service.MOST_QUOTE_MINUTES, zero=False),
        default=Service.quote_minutes,
    ),
    Column("fit_doubt", "Why fit distrusts its own estimate. Commands say this first.", default=""),
)
