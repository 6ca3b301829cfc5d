"""The shippers of each replication, drawn before any policy sees them.

Replication r has its own random streams, so its shippers depend on the scenario, the market, the
seed and r, and on nothing else: not the policy, the engine, the batch or the worker.
"""

from linersim.sim.market.conditions import FORECAST, MOST_SCALE, Market, forecast_of, true_network
from linersim.sim.market.seasons import SeasonDemand, Week
from linersim.sim.market.streams import Stream, generator
from linersim.sim.market.voyages import Shippers, VoyageDemand

__all__ = [
    "FORECAST",
    "MOST_SCALE",
    "Market",
    "SeasonDemand",
    "Shippers",
    "Stream",
    "VoyageDemand",
    "Week",
    "forecast_of",
    "generator",
    "true_network",
]
