import math
from dataclasses import replace

import numpy as np

from linersim.policies.training import Sample, pricing_limit
from linersim.sim.base.memo import once_each
from linersim.sim.engines.rule_policy import RulePolicy
from linersim.sim.model.scenario import Scenario, is_network, network_of
from linersim.sim.pricing.slopes import Slopes
from linersim.solver.dated.planner import LoadTables
from linersim.solver.legwise import legwise_rule
from linersim.solver.steady.outlook import outlook_of
from linersim.solver.steady.values import slopes_of

_FEW_REQUESTS = 12  # a resource that holds fewer can be overfilled by a single one
_SHARES = (0.8, 0.65, 0.5, 0.35, 0.2, 0.0)  # of its slopes: those that are tried, in turn
_MOST_TRIAL_PERIODS = 10_000  # in a week; a larger network would take minutes to try them
_CLEARLY = 1.0  # standard errors


class Legwise(RulePolicy, built_in=True):
    """The best price at an opportunity cost summed from per-leg value functions. Any size.

    In a service with a schedule or an index, it plans over the dated legs ahead.
    """

    def __init__(self, scenario: Scenario) -> None:
        network = network_of(scenario)
        if scenario.service:
            rule = LoadTables(scenario, service_slopes(scenario))
            super().__init__(scenario, rule, pricing_limit(scenario))
        else:
            super().__init__(scenario, legwise_rule(network))


@once_each
def service_slopes(scenario: Scenario) -> Slopes:
    """Solve the slopes, each resource alone.

    Where a few requests fill a ship, one that is left ashore overfills several resources at once,
    and each would charge for it. So those are priced lower, for as long as that clearly pays on the
    training stream.
    """
    slopes = slopes_of(scenario)
    small = np.repeat(outlook_of(scenario).requests_held() < _FEW_REQUESTS, np.diff(slopes.starts))
    too_slow = is_network(scenario) and scenario.periods > _MOST_TRIAL_PERIODS
    if too_slow or not slopes.values[small].any():
        return slopes
    assert scenario.service
    unguarded = replace(scenario.service, max_move=None)
    usual_week = replace(scenario, schedule=(), indices=(), service=unguarded)
    sample, limit = Sample(usual_week), pricing_limit(scenario)
    best, earned = slopes, sample.revenues(LoadTables(usual_week, slopes), limit)
    for share in _SHARES:
        values = slopes.values * np.where(small, share, 1).astype(np.float32)[:, None]
        trial = slopes._replace(values=values)
        gain = sample.revenues(LoadTables(usual_week, trial), limit) - earned
        noise = gain.std() / math.sqrt(len(gain))
        if gain.mean() > _CLEARLY * noise:
            best, earned = trial, earned + gain
        elif gain.mean() < -noise:
            break
    return best
