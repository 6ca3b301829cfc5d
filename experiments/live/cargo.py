"""From the names in a request to a product of the scenario."""

from functools import cache, lru_cache

from linersim.experiments.live.refusals import invalid
from linersim.sim.base.errors import suggest
from linersim.sim.model.scenario import Product, Scenario, network_of
from linersim.sim.model.timetable import timetable_of
from linersim.sim.readers.analyst.boxes import Box, parse_box
from linersim.sim.readers.analyst.port_codes import calls_at
from linersim.sim.readers.analyst.route import name_key
from linersim.sim.readers.analyst.routings import routing_text, service_named

_SPELLINGS_KEPT = 4096


class CargoNames:
    """Ports, boxes and classes may be spelt in any way that the tables allow."""

    def __init__(self, scenario: Scenario, listed: int) -> None:
        """The first `listed` products are on sale. The rest hold room for a history's cargo."""
        assert scenario.route
        self._ports, self._products = scenario.route.ports, scenario.products
        self._timetable = timetable_of(scenario)
        requests = network_of(scenario).requests()
        self._by_lane: dict[tuple[str, str], list[tuple[Box, Product]]] = {}
        self.busiest_first = sorted(scenario.products[:listed], key=lambda p: -requests[p.index])
        for product in self.busiest_first:
            lane = product.origin, product.destination
            self._by_lane.setdefault(lane, []).append((parse_box(product.box), product))
        self.product = lru_cache(_SPELLINGS_KEPT)(self._product)
        self.routing_names = cache(self._routing_names)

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

    def service(self, field: str, name: str) -> str:
        if len(self._timetable.rotations) == 1:
            raise invalid(field, "the route has only one service, so leave this out")
        try:
            return self._timetable.rotations[service_named(name, self._timetable)].name
        except ValueError as error:
            raise invalid(field, str(error)) from None

    def _routing_names(self, product: int) -> tuple[str, ...]:
        routings = self._products[product].routings
        return tuple(routing_text(routing, self._timetable) for routing in routings)

    def _product(
        self,
        origin: str,
        destination: str,
        box: str,
        cargo_class: str | None,
        contract: bool,
        service: str | None = None,
    ) -> Product:
        """Where there is a choice, take the product with no class, or else the busiest one."""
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
        if service:
            wanted_service = self.service("service", service)
            usual = ", ".join(dict.fromkeys(str(usual_service(product)) for product in sold))
            if not (sold := [each for each in sold if usual_service(each) == wanted_service]):
                raise invalid("service", f"this cargo is sold for the departures of {usual}")
        for product in sold:
            if name_key(product.cargo_class) == name_key(cargo_class or ""):
                return product
        if not cargo_class:
            return sold[0]
        known = ", ".join(product.cargo_class or "no class" for product in sold)
        raise invalid("class", f"this lane and box have no {cargo_class!r}; choose from {known}")


def usual_service(product: Product) -> str | None:
    """Return the service that the product's shippers ask for. One service alone has no name."""
    return product.routings[0].rides[0].service if product.routings else None
