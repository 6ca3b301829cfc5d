"""What a schedule lists: how one sailing, or one call, differs from the usual week."""

from collections.abc import Mapping
from dataclasses import asdict, dataclass, field
from typing import Any, Literal

from linersim.sim.base.frozen import FrozenDict


@dataclass(frozen=True, kw_only=True)
class Change:
    """One row of a schedule. A row for a call applies on top of any for its whole sailing."""

    sailing: int
    """Sailing 0 is the one that the route dates, 1 is the next, and -1 is the one before."""
    call: int | None = None
    """The call, as a place in `Route.ports`. It is None for the whole sailing."""
    voyage: str = ""
    """The sailing's name."""
    status: Literal["", "blank", "omit"] = ""
    """A sailing can be blank, and a call omitted."""
    capacity: Mapping[str, float] = field(default_factory=dict)
    """The capacity, by dimension, of the call's leg or of a whole sailing's first leg.

    The sailing's other legs, and the dimensions that are left out, keep their proportion.
    """
    demand: float = 1.0
    """It multiplies the requests for cargo that loads there."""
    premium: float = 1.0
    """It multiplies what that cargo's spot shippers will pay, and its ladder."""
    late: int = 0
    """The days (without dates, the bands) by which it leaves after its usual time."""
    service: int = 0
    """Whose sailing it is, as a place in `Route.rotations`. A `call` is one of that service's."""

    def __post_init__(self) -> None:
        object.__setattr__(self, "capacity", FrozenDict(self.capacity))

    def as_record(self) -> dict[str, Any]:
        """Return it as plain data. The first service is not named, as before there were others."""
        return {name: value for name, value in asdict(self).items() if name != "service" or value}
