"""The desk's own floors, ceilings and closures, which have the last word on a spot price."""

from collections.abc import Sequence
from typing import Any, NamedTuple

from linersim.sim.model.scenario import Product
from linersim.sim.readers.analyst.boxes import parse_box


class Override(NamedTuple):
    """It holds for all spot cargo that matches whichever of the first four it states."""

    origin: str | None = None
    destination: str | None = None
    box: str | None = None
    sailing: str | None = None
    floor: float | None = None
    ceiling: float | None = None
    closed: bool = False

    def covers(self, product: Product, sailing: str) -> bool:
        return (
            self.sailing in (None, sailing)
            and self.origin in (None, product.origin)
            and self.destination in (None, product.destination)
            and (self.box is None or parse_box(self.box) == parse_box(product.box))
        )

    def as_row(self) -> dict[str, Any]:
        return {name: value for name, value in self._asdict().items() if value}


def is_closed(overrides: Sequence[Override], product: Product, sailing: str) -> bool:
    return any(each.closed and each.covers(product, sailing) for each in overrides)


def overridden(
    overrides: Sequence[Override], product: Product, sailing: str, price: float | None
) -> float | None:
    """A closure beats a floor, and a floor beats a ceiling. No override gives a price where the
    policy gave none."""
    own = [each for each in overrides if each.covers(product, sailing)]
    if price is None or any(each.closed for each in own):
        return None
    price = min([price, *(each.ceiling for each in own if each.ceiling)])
    return max([price, *(each.floor for each in own if each.floor)])
