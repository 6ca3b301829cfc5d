"""The routes and the page as one application, and the server that runs it."""

import asyncio
import gc
import socket
import sys
from collections.abc import Callable, Coroutine
from contextlib import suppress
from pathlib import Path
from typing import Any

import uvicorn
from fastapi import FastAPI
from fastapi.responses import FileResponse

from linersim.experiments.live.refusals import unknown
from linersim.experiments.live.web import (
    pilot,
    quotes_and_bookings,
    repeats,
    reports,
    rolls_and_changes,
    tables,
)
from linersim.experiments.live.web.guards import Guards, Tokens
from linersim.experiments.live.web.office import Office
from linersim.experiments.live.web.problems import MEDIA_TYPE, Problem, answer_with_problems
from linersim.experiments.views import report
from linersim.sim.base.errors import InputError
from linersim.sim.base.version import VERSION

_TYPES = {".js": "text/javascript", ".css": "text/css", ".svg": "image/svg+xml"}
_PAGE = Path(__file__).with_name("page")
_FILES = {
    file.name: file
    for file in (*_PAGE.iterdir(), Path(report.__file__).with_name("report.css"))
    if file.suffix in _TYPES
}
_PROBLEM = {"content": {MEDIA_TYPE: {"schema": {"$ref": "#/components/schemas/Problem"}}}}
_KEY = {
    "name": repeats.HEADER,
    "in": "header",
    "description": "A new UUID for each action. A repeat with the same one gets the first answer.",
    "schema": {"type": "string", "pattern": repeats.KEY_PATTERN},
}
# A quote waits this long for the reading thread each time that it needs the interpreter back.
_SWITCH_SECONDS = 0.0002


def make_app(office: Office, tokens: Tokens) -> FastAPI:
    app = FastAPI(
        title="linersim's live desk",
        version=VERSION,
        docs_url=None,  # those two pages load their scripts from another host
        redoc_url=None,
        redirect_slashes=False,
        responses={"4XX": {"model": Problem, **_PROBLEM}, 503: {"model": Problem, **_PROBLEM}},
    )
    app.state.office = office
    for part in (quotes_and_bookings, reports, tables, rolls_and_changes, pilot):
        app.include_router(part.routes)

    @app.get("/", include_in_schema=False)
    async def page() -> FileResponse:
        return FileResponse(_PAGE / "index.html")

    @app.get("/page/{name}", include_in_schema=False)
    async def part_of_the_page(name: str) -> FileResponse:
        if name not in _FILES:
            raise unknown("name", "the page has no such file")
        return FileResponse(_FILES[name], media_type=_TYPES[_FILES[name].suffix])

    description = app.openapi()
    description["components"]["securitySchemes"] = {"token": {"type": "http", "scheme": "bearer"}}
    description["security"] = [{"token": []}] if tokens.desk else [{"token": []}, {}]
    for operations in description["paths"].values():
        for method in operations.keys() - {"get"}:
            operations[method].setdefault("parameters", []).append(_KEY)
    answer_with_problems(app)
    app.add_middleware(Guards, tokens=tokens)
    return app


def reserve(host: str, port: int) -> socket.socket:
    """Take the port before any slow work, to tell at once if it is in use."""
    try:
        family, kind, protocol, _, address = socket.getaddrinfo(
            host, port, type=socket.SOCK_STREAM
        )[0]
        reserved = socket.socket(family, kind, protocol)
        reserved.setsockopt(socket.SOL_SOCKET, socket.SO_REUSEADDR, sys.platform != "win32")
        reserved.bind(address)
    except (OSError, UnicodeError) as error:
        cause = getattr(error, "strerror", error)
        raise InputError(f"cannot listen on {host}, port {port}: {cause}") from None
    return reserved


def run(
    app: FastAPI, listener: socket.socket, beside: Callable[[], Coroutine[Any, Any, None]] | None
) -> None:
    """Serve until Ctrl-C or `kill`. `beside` runs meanwhile, in the same thread."""
    config = uvicorn.Config(
        app,
        log_level="warning",
        access_log=False,
        lifespan="off",
        http="h11",  # httptools loses the body of a POST with "Upgrade: h2c", which Java sends
        ws="none",
        proxy_headers=False,
        server_header=False,
        timeout_graceful_shutdown=5,
    )

    async def serve() -> None:
        task = asyncio.create_task(beside()) if beside else None
        await uvicorn.Server(config).serve([listener])
        if task:
            task.cancel()

    sys.setswitchinterval(_SWITCH_SECONDS)
    gc.freeze()  # searching the libraries' objects for garbage would hold quotes up for 0.1 s
    with suppress(KeyboardInterrupt):
        asyncio.run(serve())
