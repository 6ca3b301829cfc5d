"""The words and figures that every view writes in the same way."""

import math
from typing import NamedTuple

from linersim.experiments.results.estimates import Estimate
from linersim.sim.model.scenario import Product, Scenario
from linersim.sim.sheets.workbook import money_format


class TextTable(NamedTuple):
    """The first cell of a row is its heading."""

    header: list[str]
    rows: list[list[str]]


def is_analysts(scenario: Scenario) -> bool:
    return scenario.calendar is not None


def revenue_word(scenario: Scenario) -> str:
    """Prices less box costs: the paper calls that revenue, and a carrier contribution."""
    return "contribution" if is_analysts(scenario) else "revenue"


def money(amount: float, like: float | None = None, sign: str = "") -> str:
    """Write an amount with as many decimals as suit one of the size of `like`."""
    size = abs(amount if like is None else like)
    return f"{amount:{sign}z,.{0 if size >= 1e4 else 1 if size >= 100 else 2}f}"


def money_interval(figure: Estimate, like: float | None = None, sign: str = "") -> str:
    like = figure.mean if like is None else like
    half = "?" if math.isnan(figure.half_width) else money(figure.half_width, like)
    return f"{money(figure.mean, like, sign)} ± {half}"


def percent_interval(figure: Estimate, sign: str = "", decimals: int = 2) -> str:
    if math.isnan(figure.mean):
        return "n/a"
    half = "?" if math.isnan(figure.half_width) else f"{100 * figure.half_width:.{decimals}f}"
    return f"{100 * figure.mean:{sign}z.{decimals}f}% ± {half}"


def trip_word(scenario: Scenario) -> str:
    """What a figure is per."""
    return "sailing" if scenario.service else "voyage"


def replication_word(scenario: Scenario) -> str:
    return "season" if scenario.service else "voyage"


def counted(count: int, noun: str) -> str:
    return f"{count:,} {noun}" + "s" * (count != 1)


def priced(figure: str, currency: str) -> str:
    """A figure such as -1,200 in a currency: -USD 1,200, or -$1,200."""
    sign = figure[0] if figure[0] in "+-" else ""
    space = " " * currency[-1:].isalpha()
    return f"{sign}{currency}{space}{figure.removeprefix(sign)}"


def lane_of(product: Product) -> str:
    return f"{product.origin}-{product.destination}"


def cargo_of(product: Product) -> str:
    """What tells it from the other products of its lane."""
    return product.name.removeprefix(f"{lane_of(product)} ")


def rate_format(scenario: Scenario) -> str:
    """Return a workbook's format for rates. It shows cents only where they matter."""
    lowest = min(product.tariff or product.prices[-1] for product in scenario.products)
    return money_format(scenario.currency, 0 if lowest >= 100 else 2)
