"""The hub-and-spoke airline networks of Topaloglu (2009), `rm_*.txt`."""

import math
import re
from collections.abc import Iterator
from pathlib import Path

import numpy as np

from linersim.sim.base import limits
from linersim.sim.base.arrays import Floats
from linersim.sim.base.errors import InputError, raise_problems
from linersim.sim.model.scenario import Product, Reading, Scenario

HUB = 0
ROUNDING = 1e-6  # how far past 1 a period's printed probabilities may sum

_Itinerary = tuple[int, int, int]
_PERIOD_ROW = re.compile(r"^\s{0,9}\d+\s+\[\s*\d+\s+\d+\s+\d+\s*\]", re.MULTILINE)


def is_topaloglu(text: str) -> bool:
    return _PERIOD_ROW.search(text) is not None


class _Lines:
    """The file's rows of words, without comments, and the problems found in them."""

    def __init__(self, text: str, source: str) -> None:
        self.source = source
        self.problems: list[str] = []
        self.number = 0
        self._rows = self._split(text)

    def _split(self, text: str) -> Iterator[list[str]]:
        for number, line in enumerate(text.split("\n"), 1):
            self.number = number
            if words := line.partition("#")[0].replace("[", " ").replace("]", " ").split():
                yield words

    def complain(self, problem: str) -> None:
        self.problems.append(f"line {self.number}: {problem}")

    def stop(self, problem: str) -> InputError:
        """Refuse the file now, because later rows cannot be told apart after this problem."""
        self.complain(problem)
        raise_problems(self.source, self.problems)
        raise AssertionError

    def words(self, what: str) -> list[str]:
        words = next(self._rows, None)
        if words is None:
            raise self.stop(f"the file ends before {what}")
        return words

    def numbers(self, what: str, count: int, whole: int) -> list[float]:
        """A row of `count` numbers, none negative, of which the first `whole` are whole."""
        words = self.words(what)
        numbers = [_number(word) for word in words]
        if (
            len(numbers) != count
            or not all(0 <= number <= limits.QUANTITY for number in numbers)
            or not all(number.is_integer() for number in numbers[:whole])
        ):
            raise self.stop(f"expected {what}, not {' '.join(words)[:60]!r}")
        return numbers

    def count(self, what: str, limit: int) -> int:
        count = int(self.numbers(f"the number of {what}", 1, 1)[0])
        if not 1 <= count <= limit:
            raise self.stop(f"the number of {what} must be from 1 to {limit:,}, not {count:,}")
        return count

    def finish(self) -> None:
        if next(self._rows, None):
            self.complain("more rows than the file has periods")
        raise_problems(self.source, self.problems)


def _number(word: str) -> float:
    try:
        return float(word)
    except ValueError:
        return math.nan


def read_topaloglu(text: str, source: str) -> Scenario:
    lines = _Lines(text, source)
    periods = lines.count("periods", limits.PERIODS)
    seats = _flights(lines)
    products = _itineraries(lines, {flight: leg for leg, flight in enumerate(seats)})
    if periods * len(products) > limits.ARRIVAL_RATES:
        raise lines.stop(f"periods times itineraries is past the limit of {limits.ARRIVAL_RATES:,}")
    arrivals = _arrivals(lines, periods, products)
    lines.finish()
    return Scenario(
        name=Path(source).name.removesuffix(".txt"),
        legs=tuple(f"{origin}-{destination}" for origin, destination in seats),
        capacity={"seats": tuple(seats.values())},
        products=tuple(products.values()),
        bands=tuple((period, period) for period in range(1, periods + 1)),
        arrivals=arrivals[::-1],  # the first row is period T
        reading=Reading(source=source),
    )


def _flights(lines: _Lines) -> dict[tuple[int, int], int]:
    seats: dict[tuple[int, int], int] = {}
    for _ in range(lines.count("flights", limits.FLIGHTS)):
        origin, destination, count = map(int, lines.numbers("a flight: from, to, seats", 3, 3))
        if (origin, destination) in seats:
            lines.complain(f"the flight from {origin} to {destination} is given twice")
        seats[origin, destination] = count
    return seats


def _itineraries(lines: _Lines, legs: dict[tuple[int, int], int]) -> dict[_Itinerary, Product]:
    products: dict[_Itinerary, Product] = {}
    for _ in range(lines.count("itineraries", limits.PRODUCTS)):
        *key, fare = lines.numbers("an itinerary: from, to, class, fare", 4, 3)
        origin, destination, fare_class = map(int, key)
        name = f"{origin}-{destination} class {fare_class}"
        if (origin, destination, fare_class) in products:
            lines.complain(f"the itinerary {name} is given twice")
            continue
        direct = HUB in (origin, destination)
        flights = [(origin, destination)] if direct else [(origin, HUB), (HUB, destination)]
        for start, end in flights:
            if (start, end) not in legs:
                lines.complain(f"{name} needs a flight from {start} to {end}, and there is none")
        products[origin, destination, fare_class] = Product(
            index=len(products),
            name=name,
            origin=str(origin),
            destination=str(destination),
            legs=tuple(legs[flight] for flight in flights if flight in legs),
            uses={"seats": 1},
            cost=0.0,
            prices=(fare,),
            purchase_probabilities=(1.0,),
            cargo_class=str(fare_class),
        )
    return products


def _arrivals(lines: _Lines, periods: int, products: dict[_Itinerary, Product]) -> Floats:
    """Read the chance of a request, for each row of the file and each product."""
    columns = {" ".join(map(str, key)): product.index for key, product in products.items()}
    arrivals = np.zeros((periods, len(products)))
    previous = -1.0
    for row, shares in enumerate(arrivals):
        label, *words = lines.words(f"row {row + 1} of the {periods} periods")
        if len(words) % 4 or not _number(label) > previous:
            lines.complain("expected the next period's number, then [ from to class ] probability")
            continue
        previous = _number(label)
        entries = {" ".join(words[at : at + 3]): words[at + 3] for at in range(0, len(words), 4)}
        if len(entries) < len(words) // 4:
            lines.complain("an itinerary is given twice")
        for key, word in entries.items():
            if key not in columns:
                lines.complain(f"[ {key} ] is not one of the itineraries")
            elif not 0 <= (share := _number(word)) <= 1:
                lines.complain(f"[ {key} ]: a probability must be from 0 to 1, not {word!r}")
            else:
                shares[columns[key]] = share
        if (total := shares.sum()) > 1 + ROUNDING:
            lines.complain(f"the probabilities sum to {total:.9g}; they must sum to at most 1")
        elif total > 1:
            shares /= total
    return arrivals
