"""Another carrier on our schedule."""

from dataclasses import dataclass

from linersim.sim.base.registry import SERVICE_POLICIES

POLICIES = SERVICE_POLICIES
"""The names that a rival's policy may have."""


@dataclass(frozen=True, kw_only=True)
class Rival:
    """A rival carrier. Its figures are multiples of ours."""

    name: str
    size: float = 1.0
    """The volume that it books today."""
    rate: float = 1.0
    """Its rates today."""
    ship: float = 1.0
    """Its capacity."""
    policy: str = "desk"
    """The name of a built-in policy."""
