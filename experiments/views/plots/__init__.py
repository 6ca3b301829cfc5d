"""Pictures of results. Each function draws on one Axes, a new pyplot one by default.

Each also takes `title`: a heading of the caller's own, or False for none.
"""

from linersim.experiments.views.plots.beliefs import plot_beliefs
from linersim.experiments.views.plots.bookings import plot_bookings
from linersim.experiments.views.plots.cargo_mix import plot_cargo_mix
from linersim.experiments.views.plots.differences import plot_differences
from linersim.experiments.views.plots.fill import plot_fill
from linersim.experiments.views.plots.gaps import plot_gaps
from linersim.experiments.views.plots.loads import plot_loads
from linersim.experiments.views.plots.lost_requests import plot_lost_requests
from linersim.experiments.views.plots.opportunity_costs import plot_opportunity_costs
from linersim.experiments.views.plots.quotes import plot_quotes
from linersim.experiments.views.plots.revenue import plot_revenue
from linersim.experiments.views.plots.season import plot_season
from linersim.experiments.views.plots.sweep import plot_sweep
from linersim.experiments.views.plots.year import plot_year

__all__ = [
    "plot_beliefs",
    "plot_bookings",
    "plot_cargo_mix",
    "plot_differences",
    "plot_fill",
    "plot_gaps",
    "plot_loads",
    "plot_lost_requests",
    "plot_opportunity_costs",
    "plot_quotes",
    "plot_revenue",
    "plot_season",
    "plot_sweep",
    "plot_year",
]
