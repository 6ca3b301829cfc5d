"""An analyst's gain over the tariff, if the shippers are not as the policies believe."""

from dataclasses import replace

import pandas as pd

from linersim.experiments.results.comparison import Compared
from linersim.experiments.results.estimates import estimate, estimate_ratio
from linersim.experiments.results.gain import dynamic_policy
from linersim.experiments.runs.lineup import name_of
from linersim.experiments.runs.monte_carlo import simulate
from linersim.experiments.views.words import is_analysts
from linersim.policies import Fixed, Tariff
from linersim.sim.base import limits

_SCALES = {"elasticity_scale": (0.6, 1.0, 1.6), "demand_scale": (0.8, 1.0, 1.2)}
_MOST_VOYAGES = 1000


def sensitivities(comparison: Compared) -> dict[str, pd.DataFrame | None]:
    return {field.removesuffix("_scale"): sensitivity(comparison, field) for field in _SCALES}


def sensitivity(comparison: Compared, field: str) -> pd.DataFrame | None:
    """A row per value of this field of the market, and policy.

    None unless an analyst's tariff was compared with something.
    """
    job = comparison.job
    today = name_of(Tariff, job.policies)
    names = [name for name in (dynamic_policy(comparison), name_of(Fixed, job.policies)) if name]
    names = names or [name for name in job.policies if name != today][:1]
    if not (is_analysts(job.scenario) and today and names):
        return None
    policies = {name: job.policies[name] for name in (today, *names)}
    voyages = min(comparison.voyages, _MOST_VOYAGES)
    settings = replace(comparison.settings, replications=voyages, precision=None)
    rows = []
    for scale in _SCALES[field]:
        if job.scenario.periods * scale > limits.PERIODS and field == "demand_scale":
            continue
        market = replace(job.market, **{field: scale})
        tallies = comparison.simulation.tallies
        if market != job.market:
            tallies = simulate(replace(job, policies=policies, market=market), settings).tallies
        tariff = tallies[today].revenue
        for name in names:
            gain = tallies[name].revenue - tariff
            amount, share = estimate(gain), estimate_ratio(gain, tariff)
            rows.append({"scale": scale, "policy": name, "gain": amount, "share": share})
    return pd.DataFrame(rows)
