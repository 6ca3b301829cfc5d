"""The routes by which the desk changes the index, the schedule, the overrides and the clock."""

import re
from http import HTTPStatus
from typing import Annotated, Any

from fastapi import APIRouter, Body, Request, Response
from fastapi.responses import JSONResponse

from linersim.experiments.live import market
from linersim.experiments.live.clock import WatchedClock
from linersim.experiments.live.desk import LiveDesk
from linersim.experiments.live.forms import MOST_OVERRIDES, ClockForm, OverrideForm, TableRow
from linersim.experiments.live.refusals import RefusedError, conflict, invalid
from linersim.experiments.live.times import day_of, in_words, iso_time, moment_of, time_in_words
from linersim.experiments.live.web import repeats
from linersim.experiments.live.web.changing import Preview, Propose, change, version_of
from linersim.experiments.live.web.office import office_of

routes = APIRouter()
_YEARS = range(1971, 2200)


def _add_get_route(table: str) -> None:
    @routes.get(f"/api/{table}", name=f"{table} in force")
    async def rows_in_force(request: Request) -> JSONResponse:
        """A PUT whose If-Match is not this ETag is refused, so two editors lose no work."""
        rows = market.rows_in_force(office_of(request).desk.catch_up(), table)
        return JSONResponse(rows, headers={"ETag": version_of(rows)})


for _table in market.TABLES:
    _add_get_route(_table)


@routes.put("/api/index")
async def new_index(
    request: Request,
    rows: Annotated[list[TableRow], Body(examples=[[{"date": "2027-05-07", "value": 1850}]])],
    preview: Preview = False,
) -> Response:
    """Replace the index with rows as in the workbook."""
    return await _replace(request, "index", rows, preview)


@routes.put("/api/schedule")
async def new_schedule(
    request: Request,
    rows: Annotated[
        list[TableRow], Body(examples=[[{"departure": "2027-06-14", "status": "blank"}]])
    ],
    preview: Preview = False,
) -> Response:
    """Replace the schedule. Bookings that lose their departure move to the next that runs."""
    return await _replace(request, "schedule", rows, preview)


@routes.put("/api/overrides")
async def new_overrides(
    request: Request,
    rows: Annotated[list[OverrideForm], Body(max_length=MOST_OVERRIDES)],
    preview: Preview = False,
) -> Response:
    """Replace the floors, ceilings and closures."""
    return await _replace(
        request, "overrides", [row.model_dump(mode="json") for row in rows], preview
    )


async def _replace(
    request: Request, name: str, rows: list[dict[str, Any]], preview: bool
) -> Response:
    office = office_of(request)

    async def prepare() -> Propose:
        state = office.desk.catch_up()
        if not _matches(request, version_of(market.rows_in_force(state, name))):
            cause = f"someone else has changed the {name} since you read it; look at it again"
            raise RefusedError(HTTPStatus.PRECONDITION_FAILED, "If-Match", cause)
        workbook = state.workbook
        table = await office.aside(lambda: market.read_table(workbook, name, rows))
        return lambda now, sql: market.propose(now, sql, table)

    return await change(request, preview, prepare)


def _matches(request: Request, version: str) -> bool:
    """A proxy that compresses may make the tag weak or add to it. It still names the same rows."""
    sent = ",".join(request.headers.getlist("if-match"))
    tags = re.findall(r'"(\w+)(?:-\w+)?"', sent)
    return "if-match" not in request.headers or sent.strip() == "*" or version.strip('"') in tags


@routes.put("/api/clock")
async def set_clock(request: Request, form: ClockForm) -> Response:
    """Set a manual clock forward, or accept the machine's time after its clock has jumped."""
    desk = office_of(request).desk
    return repeats.once(desk, await repeats.key_of(request), lambda: _set_clock(desk, form))


def _set_clock(desk: LiveDesk, form: ClockForm) -> Response:
    is_in_doubt = isinstance(desk.clock, WatchedClock) and desk.clock.questioned()
    if desk.clock and not is_in_doubt:
        raise conflict("now", "the clock runs by itself; to set it, start with --clock manual")
    if form.now.year not in _YEARS:
        raise invalid("now", f"its year must be from {_YEARS[0]} to {_YEARS[-1]}")
    state, moment = desk.state, moment_of(form.now)
    if day_of(moment) > state.last_day and state.next_number > 1:
        cause = f"the sailings are laid out up to {in_words(state.last_day)}; a restart adds more"
        raise invalid("now", cause)
    if isinstance(desk.clock, WatchedClock):
        if not desk.clock.accept_if_it_says(moment):
            raise conflict("now", "only the time that this machine's clock gives can be accepted")
        moment = max(desk.clock(), state.now)
    elif moment < state.now and not desk.is_untouched():  # a new book may start at any time
        cause = f"it is {time_in_words(state.now)} already, and time only goes forward"
        raise conflict("now", cause)
    desk.record("clock", {}, moment)
    return JSONResponse({"now": iso_time(moment)})
