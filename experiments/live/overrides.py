"""The desk's own floors, ceilings and closures, which have the last word on a spot price."""

from collections.abc import Iterator, Sequence
from typing import Any, NamedTuple

from linersim.experiments.live.cargo import usual_service
from linersim.experiments.live.times import in_words
from linersim.sim.model.scenario import Product
from linersim.sim.readers.analyst.boxes import parse_box


class Override(NamedTuple):
    """A limit for the spot cargo that matches whichever ports, box, sailing and service it has."""

    origin: str | None = None
    destination: str | None = None
    box: str | None = None
    sailing: str | None = None
    floor: float | None = None
    ceiling: float | None = None
    closed: bool = False
    service: str | None = None  # the one that the cargo's shippers ask for

    def covers(self, product: Product, sailing: str) -> bool:
        return (
            self.sailing in (None, sailing)
            and (self.service is None or self.service == usual_service(product))
            and self.origin in (None, product.origin)
            and self.destination in (None, product.destination)
            and (self.box is None or parse_box(self.box) == parse_box(product.box))
        )

    @property
    def scope(self) -> tuple[object, ...]:
        box = self.box and parse_box(self.box)
        return self.origin, self.destination, box, self.sailing, self.service

    def includes(self, other: "Override") -> bool:
        """Whether it holds wherever the other does."""
        return all(own in (None, its) for own, its in zip(self.scope, other.scope, strict=True))

    def as_row(self) -> dict[str, Any]:
        return {name: value for name, value in self._asdict().items() if value}


def is_closed(overrides: Sequence[Override], product: Product, sailing: str) -> bool:
    return any(each.closed and each.covers(product, sailing) for each in overrides)


def overridden(
    overrides: Sequence[Override], product: Product, sailing: str, price: float | None
) -> float | None:
    """Apply the overrides to the policy's price. They give no price where it gave none.

    A closure beats a floor, and a floor beats a ceiling.
    """
    if price is None or not overrides:
        return price
    own = [each for each in overrides if each.covers(product, sailing)]
    if any(each.closed for each in own):
        return None
    price = min([price, *_limits(own, "ceiling").values()])
    return max([price, *_limits(own, "floor").values()])


def contradictions(
    overrides: Sequence[Override], products: Sequence[Product], currency: str
) -> dict[tuple[Override, Override], str]:
    """Find each row that has no effect on some cargo, because another row beats it there.

    It gives a warning for each pair of a beaten row and the row that wins.
    """
    found: dict[tuple[Override, Override], str] = {}
    for product in products:
        on_any_sailing = [each for each in overrides if each.covers(product, each.sailing or "")]
        for sailing in dict.fromkeys(each.sailing or "" for each in on_any_sailing):
            own = [each for each in on_any_sailing if each.sailing in (None, sailing)]
            cargo = product.name + (f" on the sailing of {in_words(sailing)}" if sailing else "")
            for beaten, kind, winner, its_kind in _beaten(own):
                lost, won = (
                    f"{kind} of {getattr(row, kind):,.12g} {currency}".strip()
                    for row, kind in ((beaten, kind), (winner, its_kind))
                )
                warning = f"The {lost} has no effect on {cargo}, since the {won} holds there."
                found.setdefault((beaten, winner), warning)
    return found


def _beaten(own: Sequence[Override]) -> Iterator[tuple[Override, str, Override, str]]:
    """Of one cargo's rows, give each beaten row and its limit, with the winner and its limit.

    A limit for all cargo with a stricter one for some of it is no contradiction.
    """
    floors, ceilings = _limits(own, "floor"), _limits(own, "ceiling")
    for kind, limits, strictest in (("floor", floors, max), ("ceiling", ceilings, min)):
        for row, limit in limits.items():
            wider = [each for each in limits if each.includes(row)]
            if limits[winner := strictest(wider, key=limits.__getitem__)] != limit:
                yield row, kind, winner, kind
    if floors:
        highest = max(floors, key=floors.__getitem__)
        low = (row for row, ceiling in ceilings.items() if ceiling < floors[highest])
        yield from ((row, "ceiling", highest, "floor") for row in low)


def _limits(overrides: Sequence[Override], kind: str) -> dict[Override, float]:
    """Return the floors or the ceilings. Of two for the same cargo and sailing, the later holds."""
    latest = {each.scope: each for each in overrides if getattr(each, kind)}
    return {each: getattr(each, kind) for each in latest.values()}
