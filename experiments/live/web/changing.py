"""The one way in which a table, a list of rolls or an undo is previewed, or made and answered."""

import hashlib
import json
import sqlite3
from collections.abc import Awaitable, Callable
from typing import Annotated, Any

from fastapi import Query, Request, Response
from fastapi.responses import JSONResponse

from linersim.experiments.live import changes
from linersim.experiments.live.changes import PlannedChange
from linersim.experiments.live.edits import Rows
from linersim.experiments.live.effects import Effect, answer_of, effect_of
from linersim.experiments.live.refusals import RefusedError, invalid
from linersim.experiments.live.state import State
from linersim.experiments.live.web import repeats
from linersim.experiments.live.web.office import office_of
from linersim.sim.base.errors import InputError

Preview = Annotated[bool, Query(description="Give the effect, and change nothing.")]
Propose = Callable[[State, sqlite3.Connection], PlannedChange]


async def change(
    request: Request, preview: bool, prepare: Callable[[], Awaitable[Propose]]
) -> Response:
    """`prepare` does any slow reading, and returns the function that decides the change.

    The effect is worked out on a copy while quotes and bookings go on. So the change is decided a
    second time, on the desk as it is by then, in the transaction that records it.
    """
    office = office_of(request)
    desk, key = office.desk, None if preview else await repeats.key_of(request)
    async with office.one_change_at_a_time:
        if first := repeats.first_answer(desk, key):
            return first
        try:
            propose = await prepare()
            proposal = propose(desk.catch_up(), desk.file.sql)
        except RefusedError as error:
            repeats.keep_refusal(desk, key, error)
            raise
        before, last = desk.state.snapshot(), desk.file.last
        effect = await office.aside(lambda: effect_of(proposal, before, desk.file, last))
        if preview:
            answer = answer_of(proposal, effect) | {"preview": True, "change": None}
            return _response(answer, proposal.rows_before)

        def make() -> Response:
            return _make(request, propose(desk.catch_up(), desk.file.sql), effect)

        return repeats.once(desk, key, make)


def _make(request: Request, proposal: PlannedChange, effect: Effect) -> Response:
    answer = answer_of(proposal, effect)
    try:
        made = changes.record(office_of(request).desk, proposal, answer["effect"])
    except RefusedError:
        raise
    except InputError as error:  # a first index makes a new forecast, which may have no solution
        raise invalid("index", str(error)) from None
    return _response(answer | {"preview": False, "change": made}, proposal.rows)


def _response(answer: dict[str, Any], rows: Rows | None) -> Response:
    return JSONResponse(answer, headers=None if rows is None else {"ETag": version_of(rows)})


def version_of(rows: Rows) -> str:
    """Return the ETag of a table."""
    return f'"{hashlib.sha256(json.dumps(rows).encode()).hexdigest()[:16]}"'
