"""Every error is an RFC 9457 problem, which names the field and the cause."""

import sqlite3
from collections.abc import Mapping
from http import HTTPStatus
from typing import Any

from fastapi import FastAPI, Request
from fastapi.exceptions import RequestValidationError
from fastapi.responses import JSONResponse
from pydantic import BaseModel
from starlette.exceptions import HTTPException
from starlette.routing import compile_path

from linersim.experiments.live.refusals import RefusedError

MEDIA_TYPE = "application/problem+json"
_MOST_FAULTS = 20
_LONGEST = 5000  # characters of a cause, which may quote what was sent


class Fault(BaseModel):
    field: str
    cause: str


class Problem(BaseModel):
    type: str = "about:blank"
    title: str
    status: int
    detail: str
    field: str | None = None
    errors: list[Fault] = []


def problem(
    status: int, faults: list[tuple[str | None, str]], headers: Mapping[str, str] | None = None
) -> JSONResponse:
    """`faults` are pairs of a field, if one is to blame, and a cause."""
    faults = [(field and _sendable(field), _sendable(why)) for field, why in faults[:_MOST_FAULTS]]
    body = Problem(
        title=HTTPStatus(status).phrase,
        status=status,
        detail="; ".join(f"{field}: {cause}" if field else cause for field, cause in faults),
        field=faults[0][0],
        errors=[Fault(field=field, cause=cause) for field, cause in faults if field],
    )
    return JSONResponse(body.model_dump(), status, headers, MEDIA_TYPE)


def refusal(error: RefusedError) -> JSONResponse:
    later = error.status in (HTTPStatus.SERVICE_UNAVAILABLE, HTTPStatus.TOO_MANY_REQUESTS)
    headers = {"Retry-After": "30"} if later else None
    return problem(error.status, [(error.field, error.cause), *error.details], headers)


def answer_with_problems(app: FastAPI) -> None:
    @app.exception_handler(RefusedError)
    async def refused(request: Request, error: RefusedError) -> JSONResponse:
        return refusal(error)

    @app.exception_handler(RequestValidationError)
    async def malformed(request: Request, error: RequestValidationError) -> JSONResponse:
        return problem(HTTPStatus.UNPROCESSABLE_ENTITY, list(map(_fault, error.errors())))

    @app.exception_handler(HTTPException)
    async def unrouted(request: Request, error: HTTPException) -> JSONResponse:
        if error.status_code == HTTPStatus.METHOD_NOT_ALLOWED:
            allowed = ", ".join(_methods_of(app, request.url.path))
            cause = f"this address takes only {allowed}"
            return problem(error.status_code, [(None, cause)], {"Allow": allowed})
        field = "body" if error.status_code == HTTPStatus.BAD_REQUEST else None
        return problem(error.status_code, [(field, error.detail)], error.headers)

    @app.exception_handler(sqlite3.OperationalError)
    async def unreadable(request: Request, error: Exception) -> JSONResponse:
        cause = f"the book cannot be read: {error}"
        return problem(HTTPStatus.SERVICE_UNAVAILABLE, [(None, cause)])

    @app.exception_handler(Exception)
    async def failed(request: Request, error: Exception) -> JSONResponse:
        cause = "the server has failed; its log says where"
        return problem(HTTPStatus.INTERNAL_SERVER_ERROR, [(None, cause)])


def _methods_of(app: FastAPI, path: str) -> list[str]:
    """The router knows only the methods of the first route that matches a path."""
    methods = {
        method.upper()
        for template, operations in app.openapi()["paths"].items()
        if compile_path(template)[0].match(path)
        for method in operations
    } or {"GET"}  # the page's files are not in the description
    return sorted(methods | ({"HEAD"} if "GET" in methods else set()))


def _fault(error: Mapping[str, Any]) -> tuple[str, str]:
    if error["type"] == "json_invalid":
        return "body", f"it is not valid JSON: {error['ctx']['error']}"
    if isinstance(error.get("input"), bytes):
        return "body", "send it as JSON, with the header Content-Type: application/json"
    where, *path = error["loc"]
    parts = (f"row {part + 1}" if isinstance(part, int) else part for part in path)
    cause = error["msg"].removeprefix("Value error, ")
    cause = {"missing": "it is needed", "extra_forbidden": "there is no such field"}.get(
        error["type"], cause[:1].lower() + cause[1:]
    )
    return ", ".join(parts) or where, cause


def _sendable(text: str) -> str:
    """JSON may hold half of a surrogate pair, which UTF-8 cannot."""
    return text[:_LONGEST].encode(errors="replace").decode()
