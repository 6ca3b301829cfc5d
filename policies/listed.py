from collections.abc import Sequence

import numpy as np

from linersim.sim.base.arrays import Ints
from linersim.sim.engines.rule_policy import RulePolicy
from linersim.sim.model.scenario import Scenario, network_of
from linersim.sim.pricing.price_list import listed


class Listed(RulePolicy, built_in=True):
    """Any list of rungs, at any overbooking limit. It serves to split a gain into its parts."""

    def __init__(
        self, scenario: Scenario, offers: Sequence[int] | Ints, overbooking: float | None = None
    ) -> None:
        super().__init__(scenario, listed(network_of(scenario), np.array(offers)), overbooking)
