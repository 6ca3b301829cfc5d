"""The columns of a history. Those that the two tables have keep their other names and ranges."""

from dataclasses import replace

from linersim.sim.base import limits
from linersim.sim.readers.analyst.boxes import REEFER_FLAGS
from linersim.sim.readers.analyst.columns import DEMAND, ROUTE, Column, Columns, Range


def _numbered(*nouns: str) -> tuple[str, ...]:
    kinds = ("number", "no", "nr", "nbr", "num", "ref", "reference", "id")
    return tuple(f"{noun} {kind}" for noun in nouns for kind in kinds)


_COLUMNS = (
    Column(
        "date",
        "When the request was quoted.",
        ("quote date", "date quoted", "quoted on", "request date", "date of quote"),
        guesses=(
            *("quoted", "quoted at", "quotation date", "enquiry date", "inquiry date"),
            *("requested", "requested on", "booking date", "created", "created at", "created on"),
            *("creation date", "timestamp"),
        ),
    ),
    replace(
        ROUTE["departure"],
        meaning="When its ship leaves the origin.",
        guesses=(*ROUTE["departure"].guesses, "vessel etd", "pol etd", "etd pol", "atd"),
    ),
    *(DEMAND[name] for name in ("origin", "destination", "box", "class", "contract")),
    Column(
        "boxes",
        "The number of boxes asked for.",
        ("quantity", "qty"),
        Range(f"a whole number from 1 to {limits.BOXES:,}", 1, limits.BOXES, whole=True),
        optional=True,
        default="1",
        guesses=(
            "containers",
            "units",
            "count",
            "box count",
            "container count",
            "cntr qty",
            "cntrs",
            "container qty",
            "container quantity",
            "box qty",
            "eqp qty",
            "equipment quantity",
        ),
        signs=r"volume|vol|teus?|ffe|feu|qty|quantity|cntrs|containers|boxes",
    ),
    DEMAND["tonnes"],
    replace(DEMAND["rate"], meaning="The price quoted for one box."),
    replace(DEMAND["cost"], optional=True),
    DEMAND["empty_cost"],
    Column(
        "status",
        "What became of the request.",
        ("outcome", "booking status", "quote status"),
        guesses=("result", "state", "final status", "status code"),
    ),
    Column(
        "booking",
        "The booking's number.",
        _numbered("booking", "bkg", "carrier booking"),
        optional=True,
        guesses=("bkg",),
    ),
    Column(
        "first_departure",
        "The departure that was booked, before the booking was rolled or moved.",
        ("first etd", "original departure", "original etd"),
        optional=True,
        default="departure",
        guesses=("orig etd", "initial etd", "initial departure", "booked etd", "rolled from"),
    ),
    Column(
        "container_number",
        "One box's own number, where a booking has a row for each.",
        _numbered("container", "cntr", "ctr", "equipment", "unit"),
        optional=True,
    ),
    Column("reefer", "yes for a live reefer, whatever its box code.", REEFER_FLAGS, optional=True),
    Column("customer", "Who asked. No figure depends on it.", optional=True),
    Column("test", "yes if the price was moved at random.", ("price test",), optional=True),
)
HISTORY: Columns = {column.name: column for column in _COLUMNS}
