"""The words and figures that every view writes in the same way."""

from linersim.sim.model.scenario import Product, Scenario
from linersim.sim.sheets.workbook import money_format


def lane_of(product: Product) -> str:
    return f"{product.origin}-{product.destination}"


def cargo_of(product: Product) -> str:
    """What tells it from the other products of its lane."""
    return product.name.removeprefix(f"{lane_of(product)} ")


def rate_format(scenario: Scenario) -> str:
    """For a workbook: with cents only where a rate is small enough for them to matter."""
    lowest = min(product.tariff or product.prices[-1] for product in scenario.products)
    return money_format(scenario.currency, 0 if lowest >= 100 else 2)
