"""The result of `bounds`."""

from collections.abc import Iterator, Mapping
from typing import Any


class Bounds(Mapping[str, float | None]):
    """Each bound's name and value, or None where it is out of reach.

    A bound limits any policy's mean revenue. A single voyage can earn more.
    """

    def __init__(
        self,
        values: Mapping[str, float | None],
        reasons: Mapping[str, str],
        season: range | None = None,
    ) -> None:
        self._season = season  # of a service: the measured sailings
        self._values = dict(values)
        self.reasons = dict(reasons)
        """Why each missing bound is missing."""

    def __getitem__(self, name: str) -> float | None:
        return self._values[name]

    def __iter__(self) -> Iterator[str]:
        return iter(self._values)

    def __len__(self) -> int:
        return len(self._values)

    def __repr__(self) -> str:
        return f"Bounds({self._values})"

    @property
    def best(self) -> float:
        """The lowest; NaN with rivals, where none holds."""
        return min((value for value in self.values() if value is not None), default=float("nan"))

    @property
    def best_name(self) -> str:
        return next((name for name, value in self.items() if value == self.best), "")

    def to_dict(self) -> dict[str, Any]:
        """What `linersim bounds --json` prints."""
        season = self._season
        service = {"service": {"sailings": len(season), "warm_up": season.start}} if season else {}
        return service | {
            "bounds": dict(self),
            "best_bound": self.best if self.best_name else None,
            "best_bound_name": self.best_name or None,
            "out_of_reach": dict(self.reasons),
        }
