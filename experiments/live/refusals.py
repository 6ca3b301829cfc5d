"""Why the desk will not do what it was asked."""

from collections.abc import Sequence
from http import HTTPStatus

from linersim.sim.base.errors import LinersimError


class RefusedError(LinersimError):
    """`field` is the part of the request that is at fault, if one is. `details` are further pairs
    of a field and a cause."""

    def __init__(
        self,
        status: HTTPStatus,
        field: str | None,
        cause: str,
        details: Sequence[tuple[str, str]] = (),
    ) -> None:
        super().__init__(f"{field}: {cause}" if field else cause)
        self.status, self.field, self.cause, self.details = status, field, cause, details


def invalid(field: str, cause: str) -> RefusedError:
    return RefusedError(HTTPStatus.UNPROCESSABLE_ENTITY, field, cause)


def conflict(field: str, cause: str) -> RefusedError:
    return RefusedError(HTTPStatus.CONFLICT, field, cause)


def unknown(field: str, cause: str) -> RefusedError:
    return RefusedError(HTTPStatus.NOT_FOUND, field, cause)
