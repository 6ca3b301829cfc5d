"""What a caller may send, and its limits."""

import json
import re
from datetime import date, datetime
from typing import Annotated, Any, Literal, Self

from pydantic import (
    AfterValidator,
    BaseModel,
    BeforeValidator,
    ConfigDict,
    Field,
    model_validator,
)

from linersim.sim.base import limits

MOST_TONNES = 60  # of one box
MOST_OVERRIDES = 200
MOST_ON_A_PAGE = 1000
MOST_ROLLS = 10_000
_NOT_TEXT = re.compile("[\x00-\x1f\x7f-\x9f\ud800-\udfff]")
_HALF_A_CHARACTER = re.compile("[\ud800-\udfff]")


def _one_line(text: str) -> str:
    if _NOT_TEXT.search(text):
        raise ValueError("it must be one line of text, with no control characters")
    return text.strip()


def _all_text(row: dict[str, Any]) -> dict[str, Any]:
    """JSON can carry half of a surrogate pair, which no answer could then carry back."""
    for name, cell in row.items():
        if _HALF_A_CHARACTER.search(json.dumps([name, cell], ensure_ascii=False)):
            raise ValueError(f"{name} holds a broken character")
    return row


def _iso(value: object) -> object:
    """Refuse a number, which pydantic would take for the seconds since 1970."""
    if not (isinstance(value, str) and re.match(r"\d{4}-\d\d-\d\d", value)):
        raise ValueError("it must begin with an ISO date, as 2027-05-03")
    return value


def _whole(value: object) -> object:
    """Take a whole number that is written with a decimal point, as JSON allows."""
    return int(value) if isinstance(value, float) and value.is_integer() else value


Name = Annotated[str, Field(max_length=limits.NAME_LENGTH), AfterValidator(_one_line)]
Day = Annotated[date, BeforeValidator(_iso)]
Boxes = Annotated[int, Field(ge=1, le=limits.BOXES, strict=True), BeforeValidator(_whole)]
Tonnes = Annotated[float, Field(gt=0, le=MOST_TONNES, strict=True, description="Of one box.")]
Money = Annotated[float, Field(gt=0, le=limits.MONEY, strict=True, description="For one box.")]
TableRow = Annotated[dict[str, Any], AfterValidator(_all_text)]
Yes = Annotated[bool, Field(strict=True)]
ChangeKind = Literal[
    "schedule", "index", "overrides", "roll", "contract", "cancelled", "no-show", "undo"
]


class Form(BaseModel):
    model_config = ConfigDict(extra="forbid", allow_inf_nan=False)


def _example(**fields: Any) -> ConfigDict:
    return ConfigDict(json_schema_extra={"examples": [fields]})


class CargoForm(Form):
    origin: Name
    destination: Name
    box: Name
    boxes: Boxes
    cargo_class: Name | None = Field(None, alias="class", description="Default: the commonest.")
    tonnes: Tonnes | None = None
    departure: Day | None = Field(None, description="From the origin. Default: the next that runs.")
    service: Name | None = Field(None, description="On a network, where several leave the origin.")
    customer: Name | None = None
    tier: Name | None = Field(None, description="For a customer whom the workbook does not list.")


class QuoteForm(CargoForm):
    model_config = _example(origin="Ningbo", destination="Los Angeles", box="40HC", boxes=2)

    enquiry: Name | None = Field(
        None, description="Your id for one shipment. Asking again with it is the same enquiry."
    )
    replaces: Name | None = Field(None, description="The id of an open quote to replace.")
    own_price: Money | None = Field(None, description="In a pilot: your own price for one box.")


class BookingForm(Form):
    quote: Name
    reference: Name | None = Field(
        default=None, description="Your own. It names one booking of the customer."
    )
    contract: Literal[False] = False


class ContractForm(CargoForm):
    model_config = _example(
        contract=True, origin="Ningbo", destination="Los Angeles", box="40HC", boxes=3
    )

    contract: Literal[True]
    reference: Name | None = Field(None, description="With it, sending this twice books once.")
    exact: Yes = Field(False, description="Refuse it if that ship does not run, and do not wait.")


class RollForm(Form):
    id: Name
    departure: Day = Field(description="The one that it rolls from.")
    routing: Name | None = Field(None, description="Send it this way, and do not roll it.")


class RollsForm(Form):
    bookings: list[RollForm] = Field(min_length=1, max_length=MOST_ROLLS)
    contracts: Yes = Field(False, description="It must be true if the list has a contract.")


class OverrideForm(Form):
    model_config = _example(origin="Ningbo", destination="Los Angeles", box="40HC", floor=2000)

    origin: Name | None = None
    destination: Name | None = None
    box: Name | None = None
    service: Name | None = Field(None, description="The one that the cargo's shippers ask for.")
    sailing: Day | None = Field(None, description="Its date at the route's first port.")
    departure: Day | None = Field(None, description="Or its date where the cargo first boards.")
    floor: Money | None = None
    ceiling: Money | None = None
    closed: Yes = False

    @model_validator(mode="after")
    def _does_something(self) -> Self:
        if not (self.floor or self.ceiling or self.closed):
            raise ValueError("state a floor, a ceiling or closed")
        if self.floor and self.ceiling and self.floor > self.ceiling:
            raise ValueError("its floor is above its ceiling")
        if self.sailing and self.departure:
            raise ValueError("state its sailing or its departure, and not both")
        return self


class ClockForm(Form):
    now: Annotated[datetime, BeforeValidator(_iso)] = Field(description="UTC, unless it says.")


class PageOfAList(Form):
    limit: int = Field(100, ge=1, le=MOST_ON_A_PAGE)
    offset: int = Field(0, ge=0, le=10**12)

    def paging(self, found: int, total: int) -> dict[str, int | None]:
        end = self.offset + found
        return {"total": total, "next": end if end < total else None}


class ChangeFilters(PageOfAList):
    kind: list[ChangeKind] = []


class BookingFilters(PageOfAList):
    search: Name | None = Field(
        None, description="Words, in any order, of an id, reference, customer, lane or box."
    )
    status: Literal["booked", "shipped", "cancelled", "no-show"] | None = None
    service: Name | None = Field(None, description="It has a ride on this service.")
    sailing: Day | None = None
    departure: Day | None = None
    origin: Name | None = None
    destination: Name | None = None
    customer: Name | None = None
    reference: Name | None = None
