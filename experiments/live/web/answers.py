"""What the portal's routes give, for the API's description."""

from datetime import date, datetime
from typing import Any, Literal

from pydantic import BaseModel, Field


class _Cargo(BaseModel):
    id: str
    origin: str
    destination: str
    box: str
    cargo_class: str = Field(alias="class")
    boxes: int
    tonnes: float | None
    customer: str | None
    departure: date
    price: float | None = Field(
        description="For one box. A quote has none if it is closed or full."
    )
    currency: str


class Quote(_Cargo):
    asked: datetime
    expires: datetime
    warnings: list[str]
    next: "Quote | None" = Field(description="With no price: a quote on the following departure.")
    why: dict[str, Any] | None = Field(None, description="For the desk, with ?explain=true.")


class Booking(_Cargo):
    status: Literal["booked", "shipped", "cancelled", "no-show"]
    reference: str | None
    contract: bool
    sailing: date
    first_departure: date = Field(description="Before any wait, roll or move.")
    asked: datetime


class ContractPreview(BaseModel):
    preview: Literal[True]
    price: float
    currency: str
    departure: date
    load: dict[str, Any] = Field(description="The fullest leg that it takes, with this booking.")
    warnings: list[str]


class Bookings(BaseModel):
    bookings: list[Booking]
    total: int
    next: int | None = Field(description="The offset of the next page.")
