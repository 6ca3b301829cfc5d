"""What became of a request, in the usual spellings and in those of DCSA's booking standard."""

from linersim.sim.base.errors import suggest
from linersim.sim.model.history import Status
from linersim.sim.readers.analyst.headers import words

_OPEN = "open, quoted, offered, sent, quote sent, outstanding, awaiting customer, no response"
_SPELLINGS = {
    Status.LOST: "lost, loss, not won, not booked, not accepted, no booking, expired, lapsed, "
    "unconverted, not converted, quote lost, lost quote, closed lost, lost on price, "
    "too expensive, customer declined, declined by customer, rejected by customer, " + _OPEN,
    Status.REFUSED: "refused, no quote, not quoted, no price, no offer, no space, no room, full, "
    "sold out, denied, turned away, rejected",
    Status.BOOKED: "booked, won, closed won, accepted, converted, live, active, rolled, "
    "rolled over, confirmed, received, pending update, update received, pending amendment, "
    "amendment received, "
    "amendment confirmed, amendment declined, amendment cancelled, pending update confirmation, "
    "pending updates confirmation, pending amendment approval, pending amendments approval",
    Status.SHIPPED: "shipped, loaded, sailed, departed, on board, shipped on board, lifted, "
    "in transit, discharged, delivered, completed, complete",
    Status.CANCELLED: "cancelled, canceled, cancel, cancellation, cxl, cxld, cncl, withdrawn, "
    "declined",
    Status.NO_SHOW: "no show, no showed, ns, did not show, not shown",
}
_STATUS_OF = {
    spelling.replace(" ", ""): status
    for status, spellings in _SPELLINGS.items()
    for spelling in spellings.split(", ")
}
OPEN = tuple(_OPEN.replace(" ", "").split(","))
"""Not booked so far: lost, but for the latest quotes, which may yet book."""
TWO_SIDED = ("rejected", "declined")
"""For DCSA the carrier does these, before and after confirming; for others, the shipper."""
DCSA_ONLY = ("confirmed", "received", "pendingupdate", "pendingamendment", "completed")


def status_key(text: str) -> str:
    return "".join(words(text))


def parse_status(text: str) -> Status:
    """Raises ValueError, with the nearest status, if `text` is none."""
    if (status := _STATUS_OF.get(status_key(text))) is None:
        raise ValueError(f"unknown status {text!r}; {suggest(text, (s.word for s in Status))}")
    return status
