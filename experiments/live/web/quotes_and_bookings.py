"""The routes of quotes and bookings."""

from collections.abc import Iterator
from http import HTTPStatus
from typing import Annotated, Any

from fastapi import APIRouter, Body, Query, Request
from fastapi.exceptions import RequestValidationError
from fastapi.responses import JSONResponse, StreamingResponse
from pydantic import ValidationError

from linersim.experiments.live import booking, ledger, quoting
from linersim.experiments.live.export import history_csv
from linersim.experiments.live.forms import BookingFilters, BookingForm, ContractForm, QuoteForm
from linersim.experiments.live.refusals import RefusedError
from linersim.experiments.live.times import iso_date
from linersim.experiments.live.web import answers
from linersim.experiments.live.web.office import office_of

routes = APIRouter()
_EITHER = {"anyOf": [form.model_json_schema() for form in (BookingForm, ContractForm)]}


@routes.post("/api/quotes", status_code=201, response_model=answers.Quote)
async def quote(request: Request, form: QuoteForm, explain: bool = False) -> JSONResponse:
    """Price a request against the bookings of this moment. It holds its price, and no room."""
    desk = office_of(request).desk_for_selling()
    if explain:
        _require_the_desk(request, "explain")
    answered = quoting.quote(desk, form)
    return JSONResponse(quoting.as_answer(desk.state, answered, explain), HTTPStatus.CREATED)


@routes.post(
    "/api/bookings",
    status_code=201,
    response_model=answers.Booking,
    responses={200: {"model": answers.Booking, "description": "It was booked already"}},
    openapi_extra={"requestBody": {"content": {"application/json": {"schema": _EITHER}}}},
)
async def book(request: Request, body: Annotated[dict[str, Any], Body()]) -> JSONResponse:
    """Book a quote, or from the desk a contract's cargo. 410: expired. 409: void, or no room."""
    desk = office_of(request).desk_for_selling()
    try:
        if body.get("contract") is True:
            _require_the_desk(request, "contract")
            row, is_new = booking.book_contract(desk, ContractForm.model_validate(body))
        else:
            row, is_new = booking.book(desk, BookingForm.model_validate(body))
    except ValidationError as error:  # as one union, it would name the faults of both forms
        faults = [fault | {"loc": ("body", *fault["loc"])} for fault in error.errors()]
        raise RequestValidationError(faults) from None
    return _booking(request, row, HTTPStatus.CREATED if is_new else HTTPStatus.OK)


@routes.get("/api/bookings", response_model=answers.Bookings)
async def bookings(request: Request, asked: Annotated[BookingFilters, Query()]) -> JSONResponse:
    """The latest first."""
    office = office_of(request)
    state = office.desk.catch_up()
    today, currency = state.today, state.workbook.currency
    filters = asked.model_dump(mode="json", exclude_none=True, exclude={"limit", "offset"})
    for end in filters.keys() & {"origin", "destination"}:
        filters[end] = state.forecast.catalogue.port(end, filters[end])

    def search() -> JSONResponse:
        with office.desk.file.reading() as sql:
            rows, total = ledger.bookings(sql, filters, iso_date(today), asked.limit, asked.offset)
        found, end = (
            [booking.as_answer(row, today, currency) for row in rows],
            asked.offset + len(rows),
        )
        return JSONResponse(
            {"bookings": found, "total": total, "next": end if end < total else None}
        )

    return await office.aside(search)


@routes.get("/api/bookings/{id}", response_model=answers.Booking)
async def one_booking(request: Request, id: str) -> JSONResponse:
    return _booking(request, booking.find(office_of(request).desk, id))


@routes.delete("/api/bookings/{id}", response_model=answers.Booking)
async def cancel(request: Request, id: str) -> JSONResponse:
    """Twice is once. 409: it has shipped."""
    return _booking(request, booking.end(office_of(request).desk, id, "cancelled"))


@routes.post("/api/bookings/{id}/no-show", response_model=answers.Booking)
async def no_show(request: Request, id: str) -> JSONResponse:
    """Before its ship leaves. Whatever is still booked then has shipped."""
    return _booking(request, booking.end(office_of(request).desk, id, "no-show"))


@routes.post("/api/bookings/{id}/roll", response_model=answers.Booking)
async def roll(request: Request, id: str) -> JSONResponse:
    """Move it to the next departure that runs, at the same price."""
    return _booking(request, booking.roll(office_of(request).desk, id))


@routes.get(
    "/api/history.csv",
    response_class=StreamingResponse,
    responses={200: {"content": {"text/csv": {}}}},
)
async def history(request: Request) -> StreamingResponse:
    """Every request but the open quotes, as `linersim fit` reads them."""
    desk = office_of(request).desk
    state = desk.catch_up()
    now, currency = state.now, state.workbook.currency

    def pieces() -> Iterator[str]:
        with desk.file.reading() as sql:
            yield from history_csv(sql, now, currency)

    headers = {"Content-Disposition": 'attachment; filename="history.csv"'}
    return StreamingResponse(pieces(), media_type="text/csv", headers=headers)


def _booking(request: Request, row: ledger.Row, status: int = HTTPStatus.OK) -> JSONResponse:
    state = office_of(request).desk.catch_up()
    return JSONResponse(booking.as_answer(row, state.today, state.workbook.currency), status)


def _require_the_desk(request: Request, field: str) -> None:
    if not request.scope["is_desk"]:
        raise RefusedError(HTTPStatus.FORBIDDEN, field, "only the desk may ask for this")
