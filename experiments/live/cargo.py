"""From the names in a request to a product of the scenario."""

from functools import lru_cache

from linersim.experiments.live.refusals import invalid
from linersim.sim.base.errors import suggest
from linersim.sim.model.scenario import Product, Scenario, network_of
from linersim.sim.readers.analyst.boxes import Box, parse_box
from linersim.sim.readers.analyst.port_codes import calls_at
from linersim.sim.readers.analyst.route import name_key

_SPELLINGS_KEPT = 4096


class Catalogue:
    """Ports, boxes and classes may be spelt in any way that the tables allow."""

    def __init__(self, scenario: Scenario, listed: int) -> None:
        """The first `listed` products are the workbook's, and are on sale. The rest only hold room
        for a history's other cargo."""
        assert scenario.route
        self._ports = scenario.route.ports
        requests = network_of(scenario).requests()
        self._by_lane: dict[tuple[str, str], list[tuple[Box, Product]]] = {}
        self.busiest_first = sorted(scenario.products[:listed], key=lambda p: -requests[p.index])
        for product in self.busiest_first:
            lane = product.origin, product.destination
            self._by_lane.setdefault(lane, []).append((parse_box(product.box), product))
        self.product = lru_cache(_SPELLINGS_KEPT)(self._product)

    def port(self, field: str, name: str) -> str:
        if name in self._ports:
            return name
        if calls := calls_at(name, self._ports):
            return self._ports[calls[0]]
        raise invalid(field, f"the route has no port {name!r}; {suggest(name, self._ports)}")

    def box(self, field: str, name: str) -> Box:
        try:
            return parse_box(name)
        except ValueError as error:
            raise invalid(field, str(error)) from None

    def _product(
        self, origin: str, destination: str, box: str, cargo_class: str | None, contract: bool
    ) -> Product:
        """If no class is given, choose the product that has none, or else the busiest one."""
        origin, destination = self.port("origin", origin), self.port("destination", destination)
        if (origin, destination) not in self._by_lane:
            served = [to for start, to in self._by_lane if start == origin]
            hint = f"from there it serves {', '.join(served)}" if served else "nothing loads there"
            cause = f"the service has no lane from {origin} to {destination}; {hint}"
            raise invalid("destination" if served else "origin", cause)
        lane, wanted = self._by_lane[origin, destination], self.box("box", box)
        if not (boxed := [product for own, product in lane if own == wanted]):
            known = ", ".join(dict.fromkeys(product.box for _, product in lane))
            raise invalid("box", f"{origin}-{destination} takes no {box}; choose from {known}")
        if not (sold := [product for product in boxed if product.contract == contract]):
            terms = "under no contract" if contract else "only under contract"
            cause = f"a {box} on {origin}-{destination} is sold {terms}"
            raise invalid("contract" if contract else "box", cause)
        for product in sold:
            if name_key(product.cargo_class) == name_key(cargo_class or ""):
                return product
        if not cargo_class:
            return sold[0]
        known = ", ".join(product.cargo_class or "no class" for product in sold)
        raise invalid("class", f"this lane and box have no {cargo_class!r}; choose from {known}")
