"""The routes by which the desk changes the index, the schedule, the overrides and the clock."""

import hashlib
import json
from collections.abc import Callable
from http import HTTPStatus
from typing import Annotated, Any, Literal

from fastapi import APIRouter, Body, Query, Request
from fastapi.responses import JSONResponse

from linersim.experiments.live import market
from linersim.experiments.live.effects import effect_of
from linersim.experiments.live.forms import MOST_OVERRIDES, ClockForm, OverrideForm
from linersim.experiments.live.market import Decision, Rows
from linersim.experiments.live.refusals import RefusedError, conflict, invalid
from linersim.experiments.live.state import State
from linersim.experiments.live.times import day_of, iso_date, iso_time, moment_of
from linersim.experiments.live.web.office import office_of
from linersim.sim.base.errors import InputError
from linersim.sim.model.scenario import Scenario

routes = APIRouter()
Table = Literal["index", "schedule", "overrides"]
Preview = Annotated[bool, Query(description="Give the effect, and change nothing.")]
_YEARS = range(1971, 2200)


def _add_get_route(table: Table) -> None:
    @routes.get(f"/api/{table}", name=f"{table} in force")
    async def rows_in_force(request: Request) -> JSONResponse:
        """A PUT whose If-Match is not this ETag is refused, so two editors lose no work."""
        rows = market.rows_in_force(office_of(request).desk.catch_up(), table)
        return JSONResponse(rows, headers={"ETag": _version(rows)})


for _table in ("index", "schedule", "overrides"):
    _add_get_route(_table)


@routes.put("/api/index")
async def new_index(
    request: Request,
    rows: Annotated[Rows, Body(examples=[[{"date": "2027-05-07", "value": 1850}]])],
    preview: Preview = False,
) -> JSONResponse:
    """Replace the index with rows as in the workbook. Its base stays as it is."""
    return await _replace(request, "index", rows, preview, market.new_index)


@routes.put("/api/schedule")
async def new_schedule(
    request: Request,
    rows: Annotated[Rows, Body(examples=[[{"departure": "2027-06-14", "status": "blank"}]])],
    preview: Preview = False,
) -> JSONResponse:
    """Replace the schedule. Bookings that lose their departure move to the next that runs."""
    sql = office_of(request).desk.file.sql
    return await _replace(
        request, "schedule", rows, preview, lambda state, new: market.new_schedule(state, sql, new)
    )


@routes.put("/api/overrides")
async def new_overrides(
    request: Request,
    rows: Annotated[list[OverrideForm], Body(max_length=MOST_OVERRIDES)],
    preview: Preview = False,
) -> JSONResponse:
    """Replace the floors, ceilings and closures."""
    return await _replace(
        request, "overrides", None, preview, lambda state, _: market.new_overrides(state, rows)
    )


async def _replace(
    request: Request,
    table: Table,
    rows: Rows | None,
    preview: bool,
    decide: Callable[[State, Scenario], Decision],
) -> JSONResponse:
    """`decide` is given the workbook with those rows in it."""
    office = office_of(request)
    desk, said = office.desk, {}
    async with office.changing_a_table:
        workbook, wanted = desk.catch_up().workbook, request.headers.get("if-match", "*")
        if wanted != "*" and wanted != _version(market.rows_in_force(desk.state, table)):
            cause = f"someone else has changed the {table} since; look at it again"
            raise RefusedError(HTTPStatus.PRECONDITION_FAILED, "If-Match", cause)
        if rows is not None:
            workbook = await office.aside(lambda: market.with_rows(workbook, table, rows))
            said = {"notes": workbook.reading.notes, "warnings": workbook.reading.warnings}
        state = desk.catch_up()
        decision, before = decide(state, workbook), state.snapshot()
        if not preview:
            try:
                desk.record(*decision)
            except RefusedError:
                raise
            except InputError as error:  # a first index makes a new forecast
                raise invalid(table, str(error)) from None
        now_in_force = market.rows_in_force(desk.state, table)
    effect = await office.aside(lambda: effect_of(decision, before))
    answer = {"notes": [], "warnings": [], **said, **effect, "preview": preview}
    return JSONResponse(answer, headers={"ETag": _version(now_in_force)})


def _version(rows: Rows) -> str:
    return f'"{hashlib.sha256(json.dumps(rows).encode()).hexdigest()[:16]}"'


@routes.put("/api/clock")
async def set_clock(request: Request, form: ClockForm) -> dict[str, Any]:
    """Only with --clock manual, and only forward. A new book's first setting may be any time."""
    desk = office_of(request).desk
    if desk.clock:
        raise conflict("now", "the clock runs by itself; to set it, start with --clock manual")
    if form.now.year not in _YEARS:
        raise invalid("now", f"its year must be from {_YEARS[0]} to {_YEARS[-1]}")
    state, moment = desk.state, moment_of(form.now)
    if moment < state.now and not desk.is_untouched():
        raise conflict("now", f"it is {iso_time(state.now)} already, and time only goes forward")
    if day_of(moment) > state.last_day and state.next_number > 1:
        cause = f"the sailings are laid out up to {iso_date(state.last_day)}; a restart adds more"
        raise invalid("now", cause)
    desk.record("clock", {}, moment)
    return {"now": iso_time(moment)}
