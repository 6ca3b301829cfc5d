"""The header Idempotency-Key, as in the IETF's draft: a repeated write gets its first answer.

An answer is stored in the transaction of the action that it reports, so neither can outlast a
crash without the other.
"""

import hashlib
import json
import re
from collections.abc import Callable
from contextlib import suppress
from http import HTTPStatus
from typing import NamedTuple

from fastapi import Request, Response

from linersim.experiments.live.desk import LiveDesk
from linersim.experiments.live.refusals import RefusedError, invalid
from linersim.experiments.live.times import DAY, real_time
from linersim.experiments.live.web.problems import refusal

HEADER = "Idempotency-Key"
KEY_PATTERN = "^[ -~]{1,255}$"
_KEPT = 7 * DAY
# These depend on the state of the book, so a repeat might otherwise act where the first did not.
_LASTING_REFUSALS = (
    HTTPStatus.NOT_FOUND,
    HTTPStatus.CONFLICT,
    HTTPStatus.GONE,
    HTTPStatus.PRECONDITION_FAILED,
)


class Key(NamedTuple):
    name: str  # the desk's keys and the portal's are kept apart
    request: str  # a digest of what was asked


async def key_of(request: Request) -> Key | None:
    if (sent := request.headers.get(HEADER)) is None:
        return None
    if quoted := re.fullmatch(r'"((?:[^"\\]|\\["\\])*)"', sent):
        sent = re.sub(r"\\(.)", r"\1", quoted[1])
    if not re.match(KEY_PATTERN, sent):
        cause = "a key must have from 1 to 255 ASCII characters; a UUID is a good one"
        raise RefusedError(HTTPStatus.BAD_REQUEST, HEADER, cause)
    body = await request.body()
    with suppress(ValueError, RecursionError):  # a retry may order or space its JSON differently
        body = json.dumps(json.loads(body), sort_keys=True).encode()
    asked = ascii((request.method, request.url.path, sorted(request.query_params.multi_items())))
    caller = "desk" if request.scope["is_desk"] else "portal"
    return Key(f"{caller} {sent}", hashlib.sha256(asked.encode() + body).hexdigest())


def once(desk: LiveDesk, key: Key | None, act: Callable[[], Response]) -> Response:
    """Answer with `act`, run as one transaction, unless this key has been answered before."""
    if first := first_answer(desk, key):
        return first
    try:
        with desk.action():
            answer = act()
            _keep(desk, key, answer)
    except RefusedError as error:
        keep_refusal(desk, key, error)
        raise
    return answer


def first_answer(desk: LiveDesk, key: Key | None) -> Response | None:
    query = "SELECT * FROM answers WHERE key = ?"
    if key is None or (row := desk.file.sql.execute(query, (key.name,)).fetchone()) is None:
        return None
    if row["request"] == key.request:
        headers = json.loads(row["headers"]) | {"Idempotent-Replayed": "true"}
        return Response(row["body"], row["status"], headers)
    if row["status"] >= HTTPStatus.BAD_REQUEST:  # that request did nothing
        return None
    raise invalid(HEADER, "this key was used for a different request; give each action its own")


def keep_refusal(desk: LiveDesk, key: Key | None, error: RefusedError) -> None:
    if key and error.status in _LASTING_REFUSALS:
        with suppress(RefusedError), desk.action():  # the disk may be full
            _keep(desk, key, refusal(error))


def _keep(desk: LiveDesk, key: Key | None, answer: Response) -> None:
    """Store an answer, and drop the oldest ones if they are old by both clocks.

    Either clock may leap ahead: the desk's when it is set, and the machine's by a fault.
    """
    if key is None:
        return
    sql, times = desk.file.sql, (desk.state.now, real_time())
    sql.execute(
        "INSERT OR REPLACE INTO answers VALUES (?, ?, ?, ?, ?, ?, ?)",
        (*key, *times, int(answer.status_code), json.dumps(dict(answer.headers)), answer.body),
    )
    sql.execute(
        "DELETE FROM answers WHERE rowid IN (SELECT rowid FROM answers ORDER BY rowid LIMIT 2)"
        " AND desk_time < ? AND machine_time < ?",
        [time - _KEPT for time in times],
    )
