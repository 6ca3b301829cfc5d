"""The columns of a history. Those that other tables have too keep their names and ranges."""

from dataclasses import replace

from linersim.sim.base import limits
from linersim.sim.readers.analyst.boxes import REEFER_FLAGS
from linersim.sim.readers.analyst.columns import COST, DEMAND, MONEY, ROUTE
from linersim.sim.readers.analyst.declaration import Column, Range, by_name
from linersim.sim.readers.analyst.network_columns import NETWORK_DEMAND, ROUTINGS
from linersim.sim.readers.analyst.year_columns import CUSTOMERS, numbers_of

OPEN = (
    "open, quoted, offered, sent, quote sent, quotation sent, quotation, replied, outstanding, "
    "awaiting customer, no response"
)
"""Statuses of a quote that is not booked so far. The latest of these may yet book."""
_STATUSES = {  # with those of DCSA's booking standard
    "lost": "loss, not won, not booked, not accepted, no booking, expired, lapsed, unconverted, "
    "not converted, quote lost, lost quote, closed lost, lost on price, too expensive, "
    f"customer declined, declined by customer, rejected by customer, {OPEN}",
    "refused": "no quote, not quoted, no price, no offer, no space, no room, full, sold out, "
    "denied, turned away, rejected",
    "booked": "won, closed won, accepted, converted, ordered, partially ordered, sales order, "
    "sale order, live, active, rolled, rolled over, confirmed, received, pending update, "
    "update received, pending amendment, amendment received, amendment confirmed, "
    "amendment declined, amendment cancelled, pending update confirmation, "
    "pending updates confirmation, pending amendment approval, pending amendments approval",
    "shipped": "loaded, sailed, departed, on board, shipped on board, lifted, in transit, "
    "discharged, delivered, completed, complete",
    "cancelled": "canceled, cancel, cancellation, cxl, cxld, cncl, withdrawn, declined",
    "no-show": "no showed, ns, did not show, not shown",
}

HISTORY = by_name(
    Column(
        "date",
        "When the request was quoted.",
        aliases="quote date, date quoted, quoted on, request date, date of quote",
        guesses="quoted, quoted at, quotation date, enquiry date, inquiry date, requested, "
        "requested on, booking date, created, created at, created on, creation date, timestamp",
    ),
    replace(
        ROUTE["departure"],
        meaning="When its ship leaves the origin.",
        guesses=ROUTE["departure"].guesses + ", vessel etd, pol etd, etd pol, atd",
    ),
    *(DEMAND[name] for name in ("origin", "destination", "box", "class")),
    replace(DEMAND["contract"], meaning="yes for cargo that is booked under a contract."),
    Column(
        "boxes",
        "The number of boxes asked for.",
        Range(1, limits.BOXES, whole=True),
        default=1,
        aliases="qty, quantity",
        guesses="containers, units, count, box count, container count, cntr qty, cntrs, "
        "container qty, container quantity, box qty, eqp qty, equipment quantity",
        signs=r"volume|vol|teus?|ffe|feu|qty|quantity|cntrs|containers|boxes",
    ),
    replace(DEMAND["tonnes"], meaning=DEMAND["tonnes"].meaning + " A cell may be blank."),
    replace(DEMAND["rate"], meaning="The price quoted for one box. A refused row needs none."),
    replace(DEMAND["included_surcharges"], default=""),
    *(replace(DEMAND[name], default="") for name in ("cost", "empty_cost")),
    Column(
        "status",
        f"What became of the request: {', '.join(_STATUSES)}.",
        aliases="outcome, booking status, quote status",
        guesses="result, state, final status, status code",
        words=_STATUSES,
    ),
    Column(
        "booking",
        "The booking's number.",
        default="",
        aliases=numbers_of("booking", "bkg", "carrier booking"),
        guesses="bkg",
    ),
    Column(
        "first_departure",
        "The departure that was booked, before the booking was rolled or moved.",
        default="the departure",
        aliases="original etd, first etd, original departure",
        guesses="orig etd, initial etd, initial departure, booked etd, rolled from",
    ),
    Column(
        "container_number",
        "One box's own number, where a booking has a row for each.",
        default="",
        aliases=numbers_of("container", "cntr", "ctr", "equipment", "unit"),
    ),
    Column("reefer", "yes for a live reefer, in any box code.", default="no", aliases=REEFER_FLAGS),
    replace(CUSTOMERS["customer"], meaning="Who asked, by name or by code.", default=""),
    CUSTOMERS["tier"],
    Column(  # a quote's number will not do, since a second ask gets a new one
        "enquiry",
        "An id that all the rows about one shipment share, such as a second ask.",
        default="",
        guesses=f"{numbers_of('enquiry', 'inquiry', 'rfq', 'opportunity')}, inquiry, rfq",
        ranked=True,
    ),
    Column(
        "shipper_reference",
        "The shipper's own reference.",
        default="",
        guesses="shipper ref, shippers reference, your reference, po number",
        ranked=True,
    ),
    Column("test", "yes if the price was moved at random.", default="no", aliases="price test"),
    Column(
        "arm",
        "In a pilot, who set the price: linersim or own.",
        default="",
        words={"linersim": "", "own": ""},
    ),
    Column("own_price", "In a pilot, the carrier's own price for one box.", COST, default=""),
    Column("advised_price", "In a pilot, linersim's price for one box.", COST, default=""),
    Column("break_even", "The cost, the empties and the room of one box.", MONEY, default=""),
)
NETWORK_HISTORY = by_name(
    replace(NETWORK_DEMAND["service"], meaning="The service that was asked for."),
    replace(
        ROUTINGS["routing"],
        meaning="How it was sent, as in MAIN > Singapore > FEED.",
        default="the usual routing",
        guesses="",
    ),
    Column(
        "via",
        "The hubs where it changes ships, if there is no routing.",
        default="direct, or if no service sails that the usual routing",
        aliases="t s port, ts port, via port, transshipment port, transhipment port",
        guesses="t s, hub, relay port, transshipment, transhipment",
        ranked=True,
    ),
)
