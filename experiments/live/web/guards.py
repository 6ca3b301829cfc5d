"""Decides who may ask for what, before any route runs. Only the desk may use a new route."""

import ipaddress
import re
from collections.abc import Mapping
from hmac import compare_digest
from http import HTTPStatus
from typing import NamedTuple, Self

from starlette.datastructures import Headers
from starlette.types import ASGIApp, Message, Receive, Scope, Send

from linersim.experiments.live.refusals import RefusedError
from linersim.experiments.live.web.problems import problem
from linersim.sim.base.errors import InputError

MOST_BYTES = 1_000_000  # of a body
DESK_TOKEN, PORTAL_TOKEN = "LINERSIM_DESK_TOKEN", "LINERSIM_PORTAL_TOKEN"
_FOR_ANYONE = re.compile(r"GET /(|api/health|openapi\.json|page/[\w.-]+)")
_FOR_THE_PORTAL = re.compile(r"POST /api/(quotes|bookings)|(GET|DELETE) /api/bookings/[^/]+")
_HOST = re.compile(r"(?:\[(?P<v6>[^]]+)\]|(?P<name>[^:]+))(?::\d+)?")
_HEADERS = [
    (b"cache-control", b"no-store"),
    (b"x-content-type-options", b"nosniff"),
    (b"content-security-policy", b"default-src 'self'; base-uri 'none'; frame-ancestors 'none'"),
]


class Tokens(NamedTuple):
    """The secrets of the desk and of the portal. If both are empty, there is no login."""

    desk: str = ""
    portal: str = ""

    @classmethod
    def for_host(cls, host: str, environment: Mapping[str, str]) -> Self:
        tokens = cls(*(environment.get(name, "").strip() for name in (DESK_TOKEN, PORTAL_TOKEN)))
        if not tokens.desk and not is_loopback(host):
            raise InputError(f"--host {host}: other machines could reach it, so set {DESK_TOKEN}")
        if tokens.portal and tokens.desk in ("", tokens.portal):
            raise InputError(f"{PORTAL_TOKEN} is set, so set {DESK_TOKEN} too, to something else")
        if not all(re.fullmatch("[!-~]*", token) for token in tokens):
            raise InputError("a token may hold only ASCII letters, digits and signs")
        return tokens


def is_loopback(host: str) -> bool:
    try:
        return ipaddress.ip_address(host).is_loopback
    except ValueError:
        return host.lower() == "localhost"


class Guards:
    """Admits or refuses each request, and answers HEAD wherever there is a GET.

    It sets `is_desk` in the request's scope, which is False for the portal.
    """

    def __init__(self, app: ASGIApp, tokens: Tokens) -> None:
        self._app, self._tokens = app, tokens

    async def __call__(self, scope: Scope, receive: Receive, send: Send) -> None:
        if scope["type"] != "http":
            return await self._app(scope, receive, send)

        if scope["method"] == "HEAD":  # the server still knows the method, and sends no body
            scope = {**scope, "method": "GET"}

        async def send_with_headers(message: Message) -> None:
            if message["type"] == "http.response.start":
                message["headers"] = [*message["headers"], *_HEADERS]
            await send(message)

        try:
            scope["is_desk"] = self._admit(scope["method"], scope["path"], Headers(scope=scope))
            unread = [await _whole_body(receive)]
        except RefusedError as error:
            signs_in = error.status == HTTPStatus.UNAUTHORIZED
            headers = {"WWW-Authenticate": "Bearer"} if signs_in else None
            refusal = problem(error.status, [(error.field, error.cause)], headers)
            return await refusal(scope, receive, send_with_headers)

        async def receive_again() -> Message:
            return unread.pop() if unread else await receive()

        await self._app(scope, receive_again, send_with_headers)

    def _admit(self, method: str, path: str, headers: Headers) -> bool:
        if not self._tokens.desk:
            _refuse_other_sites(method, headers)
            return True
        scheme, _, token = headers.get("authorization", "").partition(" ")
        given = token.strip().encode() if scheme.lower() == "bearer" else b""
        desk, portal = (bool(own) and compare_digest(given, own.encode()) for own in self._tokens)
        route = f"{method} {path}"
        if desk or _FOR_ANYONE.fullmatch(route) or (portal and _FOR_THE_PORTAL.fullmatch(route)):
            return desk
        if portal:
            raise RefusedError(HTTPStatus.FORBIDDEN, "Authorization", "only the desk may do this")
        cause = "this token is not known" if given else "send a token, as Bearer TOKEN"
        raise RefusedError(HTTPStatus.UNAUTHORIZED, "Authorization", cause)


def _refuse_other_sites(method: str, headers: Headers) -> None:
    """Any page in the user's browser can send to loopback, or point its own name at it."""
    host = headers.get("host", "")
    named = _HOST.fullmatch(host)
    if not named or not is_loopback(named["v6"] or named["name"]):
        cause = f"with no login, only this machine's own name is served; else set {DESK_TOKEN}"
        raise RefusedError(HTTPStatus.FORBIDDEN, "Host", cause)
    own_origin = headers.get("origin", f"http://{host}").partition("://")[2] == host
    own_site = headers.get("sec-fetch-site", "none") in ("none", "same-origin")
    if method != "GET" and not (own_origin and own_site):
        raise RefusedError(HTTPStatus.FORBIDDEN, "Origin", "another site may change nothing here")


async def _whole_body(receive: Receive) -> Message:
    body = bytearray()
    while (message := await receive())["type"] == "http.request":
        body += message.get("body", b"")
        if len(body) > MOST_BYTES:
            cause = f"it is over the limit of {MOST_BYTES:,} bytes"
            raise RefusedError(HTTPStatus.REQUEST_ENTITY_TOO_LARGE, "body", cause)
        if not message.get("more_body"):
            return {"type": "http.request", "body": bytes(body)}
    return message  # the client has gone
