"""Calling a user's function of shippers, and checking the table of requests that it returns."""

from collections.abc import Callable, Iterable, Mapping
from typing import Any, NoReturn

import numpy as np

from linersim.sim.base import limits
from linersim.sim.base.arrays import Bools, Floats, Ints
from linersim.sim.base.errors import InputError, suggest
from linersim.sim.base.memo import once_each
from linersim.sim.model.scenario import Scenario

_NEEDED = ("period", "product", "willingness_to_pay")
_OF_A_SERVICE = ("sailing", "boxes", "waits", "cancels", "no_show")


class RequestTable:
    """One replication's requests, from a DataFrame, a dict of columns or a list of dicts."""

    def __init__(
        self,
        scenario: Scenario,
        shippers: Callable[[np.random.Generator], Any],
        rng: np.random.Generator,
        replication: int,
    ) -> None:
        self._scenario, self._place = scenario, f"shippers, replication {replication}"
        try:
            returned = shippers(rng)
            table = list(returned) if hasattr(returned, "__next__") else returned
        except Exception as error:
            self._refuse(f"the function raised {type(error).__name__}: {error}", error)
        self._columns = self._columns_of(table)
        self.product = self._products()
        self.period = self._whole("period", 1, scenario.periods)
        self.willingness = self._numbers("willingness_to_pay")
        self._require("willingness_to_pay", ~np.isnan(self.willingness), "must be a number")
        still_there = self.period >= _last_periods(scenario)[self.product]
        self._require("period", still_there, "must come before the ship leaves the origin")

    def has(self, column: str) -> bool:
        return column in self._columns

    def sailings(self, measured: range) -> Ints:
        """Return each request's sailing. They must reach the season's last measured one."""
        sailing = self._whole("sailing", 0, 10 * limits.SAILINGS)
        if len(sailing) and measured[-1] - sailing.max() >= max(measured.start - 2, 3):
            self._refuse(
                f"the last request is for sailing {sailing.max()}, but sailings {measured[0]} to"
                f" {measured[-1]} are measured; those before them are the warm-up"
            )
        return sailing

    def boxes(self) -> Ints:
        if not self.has("boxes"):
            return np.ones(len(self.product), np.int64)
        return self._whole("boxes", 1, limits.BOXES)

    def flags(self, column: str, otherwise: Bools) -> Bools:
        if not self.has(column):
            return otherwise
        flags = self._numbers(column)
        self._require(column, np.isin(flags, (0, 1)), "must be true or false")
        return flags.astype(bool)

    def _columns_of(self, table: Any) -> dict[str, Any]:
        known = (*_NEEDED, *(_OF_A_SERVICE if self._scenario.service else ()))
        needed = known[: len(_NEEDED) + 1]
        if isinstance(table, list | tuple) and all(isinstance(row, Mapping) for row in table):
            names: Iterable[str] = dict.fromkeys(key for row in table for key in row) or needed
            table = {name: [row.get(name) for row in table] for name in names}
        if not hasattr(table, "keys"):
            self._refuse(
                "the function must return a DataFrame, a dict of columns or a list of dicts, with"
                f" {', '.join(needed)}; not {table!r:.60}"
            )
        for name in table.keys():  # noqa: SIM118 - a Series iterates over its values
            if name in _OF_A_SERVICE and name not in known:
                self._refuse(f"only a service has the column {name!r}, and this is one voyage")
            if name not in known:
                self._refuse(f"unknown column {name!r}; {suggest(str(name), known)}")
        if missing := [name for name in needed if name not in table]:
            self._refuse(f"the column {missing[0]!r} is missing")
        try:
            columns = np.broadcast_arrays(*(np.atleast_1d(table[name]) for name in table))
        except ValueError:
            columns = ()
        if not columns or columns[0].ndim != 1:
            self._refuse("each column must be one value, or a list as long as the others")
        return dict(zip(table, columns, strict=True))

    def _products(self) -> Ints:
        """A product may be given by its name, by its index, or as a `Product`."""
        cells, places = self._columns["product"], _places(self._scenario)
        if cells.dtype.kind in "iuf":
            return self._whole("product", 0, len(self._scenario.products) - 1)
        names = [str(getattr(cell, "name", cell)) for cell in cells.tolist()]
        if unknown := [name for name in names if name not in places]:
            row, hint = names.index(unknown[0]) + 1, suggest(unknown[0], places)
            self._refuse(f"row {row}, product: there is no {unknown[0]!r}; {hint}")
        return np.array([places[name] for name in names], np.int64)

    def _numbers(self, column: str) -> Floats:
        cells = self._columns[column]
        if cells.dtype.kind not in "biuf":
            is_number = [isinstance(cell, int | float | np.number) for cell in cells.tolist()]
            self._require(column, np.array(is_number, bool), "must be a number")
        numbers: Floats = cells.astype(np.float64)
        return numbers

    def _whole(self, column: str, least: int, most: int) -> Ints:
        numbers = self._numbers(column)
        fine = (least <= numbers) & (numbers <= most) & (numbers == np.floor(numbers))
        self._require(column, fine, f"must be a whole number from {least} to {most:,}")
        return numbers.astype(np.int64)

    def _require(self, column: str, fine: Bools, rule: str) -> None:
        if not fine.all():
            row = int(fine.argmin())
            self._refuse(
                f"row {row + 1}, {column}: {rule}, not {self._columns[column].item(row)!r}"
            )

    def _refuse(self, problem: str, cause: Exception | None = None) -> NoReturn:
        raise InputError(f"{self._place}: {problem}") from cause


@once_each
def _places(scenario: Scenario) -> dict[str, int]:
    return {product.name: product.index for product in scenario.products}


@once_each
def _last_periods(scenario: Scenario) -> Ints:
    return np.array([product.last_period for product in scenario.products])
