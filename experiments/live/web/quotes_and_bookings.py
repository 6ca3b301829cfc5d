"""The routes of quotes and bookings."""

import json
from collections.abc import Callable, Coroutine
from contextlib import suppress
from http import HTTPStatus
from typing import IO, Annotated, Any

from fastapi import APIRouter, Body, Query, Request, Response
from fastapi.exceptions import RequestValidationError
from fastapi.responses import JSONResponse, StreamingResponse
from fastapi.routing import APIRoute
from pydantic import ValidationError
from starlette.concurrency import run_in_threadpool
from starlette.types import Receive, Scope, Send

from linersim.experiments.live import booking, changes, ledger, quoting, rolling
from linersim.experiments.live.desk import LiveDesk
from linersim.experiments.live.export import history_file
from linersim.experiments.live.forms import (
    BookingFilters,
    BookingForm,
    ContractForm,
    Day,
    QuoteForm,
)
from linersim.experiments.live.quote_answers import as_answer
from linersim.experiments.live.refusals import RefusedError, invalid
from linersim.experiments.live.times import iso_date
from linersim.experiments.live.view import DeskView
from linersim.experiments.live.web import answers
from linersim.experiments.live.web.office import office_of
from linersim.experiments.live.web.problems import refusal
from linersim.experiments.live.web.repeats import key_of, once

routes = APIRouter()
_PIECE = 1 << 18  # bytes of a download
_EITHER = {"anyOf": [form.model_json_schema() for form in (BookingForm, ContractForm)]}


class _QuickRoute(APIRoute):
    """It gives a plain, valid quote straight to its handler, which saves a quarter of its time.

    Any other request takes FastAPI's usual way, which also words the refusals.
    """

    def get_route_handler(self) -> Callable[[Request], Coroutine[Any, Any, Response]]:
        usual = super().get_route_handler()

        async def handle(request: Request) -> Response:
            form, is_json = None, request.headers.get("content-type") == "application/json"
            if is_json and not request.scope["query_string"]:
                with suppress(ValueError, RecursionError):
                    form = QuoteForm.model_validate(json.loads(await request.body()))
            return await (usual(request) if form is None else quote(request, form))

        return handle


async def quote(request: Request, form: QuoteForm, explain: bool = False) -> Response:
    """Price a request against the bookings of this moment. It holds its price, and no room."""
    desk = office_of(request).desk_for_selling()
    if explain:
        _require_the_desk(request, "explain")

    def answer() -> Response:
        answered = quoting.quote(desk, form, from_portal=not request.scope["is_desk"])
        return JSONResponse(as_answer(desk.state, answered, explain), HTTPStatus.CREATED)

    return once(desk, await key_of(request), answer)


routes.add_api_route(
    "/api/quotes",
    quote,
    methods=["POST"],
    status_code=201,
    response_model=answers.Quote,
    route_class_override=_QuickRoute,
)


@routes.post(
    "/api/bookings",
    status_code=201,
    response_model=answers.Booking,
    responses={
        200: {
            "model": answers.Booking | answers.ContractPreview,
            "description": "It was booked already, or this is a preview",
        }
    },
    openapi_extra={"requestBody": {"content": {"application/json": {"schema": _EITHER}}}},
)
async def book(
    request: Request,
    body: Annotated[dict[str, Any], Body()],
    preview: Annotated[bool, Query(description="Show a contract's booking; book nothing.")] = False,
) -> Response:
    """Book a quote, or from the desk a contract's cargo. 410: expired. 409: void, or no room."""
    desk, is_contract = office_of(request).desk_for_selling(), body.get("contract") is True
    if is_contract:
        _require_the_desk(request, "contract")
    try:
        form = (ContractForm if is_contract else BookingForm).model_validate(body)
    except ValidationError as error:  # as one union, it would name the faults of both forms
        faults = [fault | {"loc": ("body", *fault["loc"])} for fault in error.errors()]
        raise RequestValidationError(faults) from None
    if isinstance(form, BookingForm):
        if preview:
            raise invalid("preview", "only a contract's cargo has one; spot cargo has its quote")
        return once(desk, await key_of(request), lambda: _book_quote(desk, form))
    assert isinstance(form, ContractForm)
    if not preview:
        return once(desk, await key_of(request), lambda: _book_contract(desk, form))

    def show(view: DeskView) -> Response:
        with desk.file.reading() as sql:
            return JSONResponse(booking.preview_contract(view.state, sql, form, view.overbooking))

    return await office_of(request).read(show)


def _book_quote(desk: LiveDesk, form: BookingForm) -> Response:
    try:
        row, is_new = booking.book(desk, form)
    except booking.UnbookableError as error:  # raising it would roll back what it recorded
        return refusal(error)
    return _booking(desk, row, is_new=is_new)


def _book_contract(desk: LiveDesk, form: ContractForm) -> Response:
    row, is_new = booking.book_contract(desk, form)
    change = changes.record_of_booking(desk, "contract", row) if is_new else None
    return _booking(desk, row, change, is_new)


@routes.get("/api/bookings", response_model=answers.Bookings)
async def bookings(request: Request, asked: Annotated[BookingFilters, Query()]) -> JSONResponse:
    """List the bookings, with the latest first."""
    office = office_of(request)
    state = office.desk.catch_up()
    filters = asked.model_dump(mode="json", exclude_none=True, exclude={"limit", "offset"})
    for end in filters.keys() & {"origin", "destination"}:
        filters[end] = state.forecast.catalogue.port(end, filters[end])

    if asked.service:
        filters["service"] = state.forecast.catalogue.service("service", asked.service)
    today = iso_date(state.today)

    def search() -> JSONResponse:
        with office.desk.file.reading() as sql:
            rows, total = ledger.bookings(sql, filters, today, asked.limit, asked.offset)
        found = [booking.as_answer(state, row) for row in rows]  # it reads only the timetable
        return JSONResponse({"bookings": found} | asked.paging(len(found), total))

    return await office.aside(search)


@routes.get("/api/bookings/{id}", response_model=answers.Booking)
async def one_booking(request: Request, id: str) -> Response:
    desk = office_of(request).desk
    desk.catch_up()
    return _booking(desk, booking.find(desk, id))


@routes.delete("/api/bookings/{id}", response_model=answers.Booking)
async def cancel(request: Request, id: str) -> Response:
    """Cancel a booking. Doing so again changes nothing. 409: it has shipped."""
    return await _end(request, id, "cancelled")


@routes.post("/api/bookings/{id}/no-show", response_model=answers.Booking)
async def no_show(request: Request, id: str) -> Response:
    """Record a no-show before its ship leaves. Whatever is still booked then has shipped."""
    return await _end(request, id, "no-show")


async def _end(request: Request, id: str, how: str) -> Response:
    desk = office_of(request).desk

    def answer() -> Response:
        is_a_change = request.scope["is_desk"] and booking.find(desk, id)["status"] != how
        row = booking.end(desk, id, how)
        change = changes.record_of_booking(desk, how, row) if is_a_change else None
        return _booking(desk, row, change)

    return once(desk, await key_of(request), answer)


@routes.post("/api/bookings/{id}/roll", response_model=answers.Booking)
async def roll(
    request: Request,
    id: str,
    departure: Annotated[Day | None, Query(description="Roll it only from this date.")] = None,
) -> Response:
    """Move a booking to the next departure that runs, at the same price."""
    desk, day = office_of(request).desk, departure.isoformat() if departure else None

    def answer() -> Response:
        proposal = rolling.roll_one(desk.catch_up(), desk.file.sql, booking.find(desk, id), day)
        change = changes.record(desk, proposal, proposal.summary)
        return _booking(desk, booking.find(desk, id), change)

    return once(desk, await key_of(request), answer)


@routes.get(
    "/api/history.csv",
    response_class=StreamingResponse,
    responses={200: {"content": {"text/csv": {}}}},
)
async def history(
    request: Request,
    excel: Annotated[bool, Query(description="Guard formulas after a semicolon too.")] = False,
) -> Response:
    """Export every request but the open quotes, as `linersim fit` reads them."""
    desk = office_of(request).desk
    state = desk.catch_up()
    try:
        file = await run_in_threadpool(history_file, desk.file, state.now, state.workbook, excel)
    except OSError as error:
        cause = f"the export cannot be written to a temporary file: {error.strerror}"
        raise RefusedError(HTTPStatus.SERVICE_UNAVAILABLE, None, cause) from None
    return _Download(file, "history.csv")


class _Download(StreamingResponse):
    """A response that sends a temporary file, and closes it even if the download is cancelled."""

    def __init__(self, file: IO[bytes], name: str) -> None:
        headers = {"Content-Disposition": f'attachment; filename="{name}"'}
        super().__init__(iter(lambda: file.read(_PIECE), b""), 200, headers, "text/csv")
        self._file = file

    async def __call__(self, scope: Scope, receive: Receive, send: Send) -> None:
        with self._file:
            await super().__call__(scope, receive, send)


def _booking(
    desk: LiveDesk, row: ledger.Row, change: int | None = None, is_new: bool = False
) -> Response:
    answer = booking.as_answer(desk.state, row)
    status = HTTPStatus.CREATED if is_new else HTTPStatus.OK
    return JSONResponse(answer, status, {"Change-Id": str(change)} if change else None)


def _require_the_desk(request: Request, field: str) -> None:
    if not request.scope["is_desk"]:
        raise RefusedError(HTTPStatus.FORBIDDEN, field, "only the desk may ask for this")
