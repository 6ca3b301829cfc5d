"""The routes that roll a list of bookings, list the recent changes, and undo one."""

import sqlite3
from collections.abc import Iterator
from contextlib import contextmanager
from typing import Annotated

from fastapi import APIRouter, Path, Query, Request, Response
from fastapi.responses import JSONResponse

from linersim.experiments.live import changes, ledger, market, rolling, undoing
from linersim.experiments.live.changes import PlannedChange
from linersim.experiments.live.forms import ChangeFilters, RollsForm
from linersim.experiments.live.refusals import RefusedError, conflict
from linersim.experiments.live.state import State
from linersim.experiments.live.view import DeskView
from linersim.experiments.live.web.changing import Preview, Propose, change
from linersim.experiments.live.web.office import office_of

routes = APIRouter()
ChangeId = Annotated[int, Path(ge=1, le=10**12)]


@routes.post("/api/rolls")
async def roll(request: Request, form: RollsForm, preview: Preview = False) -> Response:
    """Roll every booking of a list to its next departure, or none of them."""

    async def prepare() -> Propose:
        return lambda state, sql: rolling.roll_many(state, sql, form)

    return await change(request, preview, prepare)


@routes.get("/api/changes")
async def recent_changes(request: Request, asked: Annotated[ChangeFilters, Query()]) -> Response:
    """List what the desk's users have changed, with the latest first."""
    office = office_of(request)

    def page(view: DeskView) -> Response:
        with office.desk.file.reading() as sql:
            ids, total = ledger.changes(sql, asked.kind, asked.limit, asked.offset)
            found = [undoing.as_answer(view.state, sql, changes.facts_of(sql, n)) for n in ids]
        return JSONResponse({"changes": found} | asked.paging(len(found), total))

    return await office.read(page)


@routes.get(
    "/api/changes/{id}/shippers.csv",
    response_class=Response,
    responses={200: {"content": {"text/csv": {}}}},
)
async def shippers_to_tell(request: Request, id: ChangeId) -> Response:
    """List the bookings to which a change gave a new date, for a spreadsheet."""
    office = office_of(request)

    def table() -> str:
        with office.desk.file.reading() as sql:
            return changes.shippers_csv(sql, id)

    headers = {"Content-Disposition": f'attachment; filename="shippers-{id}.csv"'}
    # Excel takes a file for UTF-8 only if it opens with a byte-order mark.
    return Response((await office.aside(table)).encode("utf-8-sig"), 200, headers, "text/csv")


@routes.post("/api/changes/{id}/undo")
async def undo(request: Request, id: ChangeId, preview: Preview = False) -> Response:
    """Take a change back. The answer says in `not_restored` what stays as it is."""
    office = office_of(request)

    async def prepare() -> Propose:
        state = office.desk.catch_up()
        made = undoing.undoable(state, office.desk.file.sql, id)
        if made["kind"] not in market.TABLES:
            return lambda now, sql: undoing.undo_of_bookings(
                now, sql, undoing.undoable(now, sql, id)
            )
        workbook, rows = state.workbook, undoing.rows_to_restore(state, made)
        with _as_a_conflict():
            table = await office.aside(lambda: market.read_table(workbook, made["kind"], rows))

        def propose(now: State, sql: sqlite3.Connection) -> PlannedChange:
            with _as_a_conflict():
                return undoing.undo_of_table(now, sql, made, table)

        return propose

    return await change(request, preview, prepare)


@contextmanager
def _as_a_conflict() -> Iterator[None]:
    """The caller of an undo sent no rows, so it is not the request that is at fault."""
    try:
        yield
    except RefusedError as error:
        raise conflict("id", f"the old rows are no longer possible: {error.cause}") from None
