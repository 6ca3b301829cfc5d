"""The elasticity by each way of comparing quotes: which to believe, and how much to doubt it."""

from collections.abc import Mapping
from dataclasses import dataclass
from itertools import combinations
from typing import NamedTuple

import numpy as np

from linersim.solver.estimation.comparisons import ComparedPrices, Contrast
from linersim.solver.estimation.quotes import Quotes
from linersim.solver.estimation.response import Z95, FittedResponse, never_lost, working

SETTLED = 0.2  # of the elasticity: a 95% range no wider than this, either way, needs no test
_CHANCE = 2.5  # standard errors, within which two estimates agree
_SLIGHT = 0.1  # of the elasticity: so do any two that are as close as this
_USEFUL = 0.5  # of the elasticity: a range wider than this, either way, checks nothing
_LITTLE_LEFT = 0.05  # of the variance of prices


class ElasticityEstimate(NamedTuple):
    elasticity: float
    stderr: float


@dataclass(frozen=True, kw_only=True)
class Checks:
    estimates: dict[Contrast, ElasticityEstimate]
    """The elasticity of all products together, by each comparison that has prices to compare."""
    disagree: frozenset[tuple[Contrast, Contrast]]
    """The pairs of comparisons that disagree, with the coarser one first."""
    unchecked: bool
    """Whether quotes for one product, day and sailing differ too little to check anything."""

    @property
    def trusted(self) -> Contrast:
        """The comparison to use.

        It is `ALIKE`, unless a finer one contradicts that, or a price test is enough by itself.
        """
        chosen = Contrast.ALIKE
        for finer in (Contrast.SAME, Contrast.TEST):
            if (chosen, finer) in self.disagree and self._within(finer, _USEFUL):
                chosen = finer
        return Contrast.TEST if self._within(Contrast.TEST, SETTLED) else chosen

    @property
    def widening(self) -> float:
        """How far, beyond chance, the trusted elasticity may be out.

        Where comparisons disagree, the market moved within some of their groups, and may have
        within the finest too. The last step of refinement is the measure of what the next might
        change. Nothing can bend a random test.
        """
        if self.trusted is Contrast.TEST or self.trusted not in self.estimates:
            return 0.0
        own = self.estimates[self.trusted].elasticity
        steps = [name for name in self.estimates if self._within(name, _USEFUL)]
        others = [self.estimates[name].elasticity for name in steps if name is not self.trusted]
        last_step = abs(others[-1] - own) if others and self.disagree else 0.0
        return max(last_step, SETTLED * own * self.unchecked)

    def _within(self, name: Contrast, share: float) -> bool:
        if name not in self.estimates:
            return False
        largest = max(self.estimates[n].elasticity for n in (name, Contrast.ALIKE))
        return Z95 * self.estimates[name].stderr <= share * largest


def check(
    response: FittedResponse, quotes: Quotes, compared: Mapping[Contrast, ComparedPrices]
) -> Checks:
    """Find the factor by which each comparison would multiply all the fitted slopes.

    Each is a weighted sum of the same outcomes, so the error of a difference is known exactly.
    """
    residuals, weights = working(response, quotes)
    weights = weights * ~never_lost(quotes)[quotes.product]
    slopes = response.slope[quotes.product]
    felt = slopes * (quotes.within + response.between_share * quotes.between) - residuals
    mean = float(response.elasticity.mean() if response.doubt else response.overall[0])
    shares = {}
    for name, prices in compared.items():
        lever = (weights * slopes**2 * prices.instrument) @ (quotes.between + quotes.within)
        if lever > 1e-9 and compared[Contrast.ALIKE].instrument.any():
            shares[name] = mean * slopes * prices.instrument / lever
    estimates = {
        name: ElasticityEstimate(float(weights * share @ felt), float(np.sqrt(weights @ share**2)))
        for name, share in shares.items()
    }
    if Contrast.ALIKE not in estimates:
        estimates = {}

    def differ(one: Contrast, other: Contrast) -> bool:
        first, second = estimates[one].elasticity, estimates[other].elasticity
        stderr = float(np.sqrt(weights @ (shares[one] - shares[other]) ** 2))
        return abs(first - second) > max(_CHANCE * stderr, _SLIGHT * abs(second))

    same, alike = (compared[name].instrument for name in (Contrast.SAME, Contrast.ALIKE))
    return Checks(
        estimates=estimates,
        disagree=frozenset(pair for pair in combinations(estimates, 2) if differ(*pair)),
        unchecked=bool(same @ same < _LITTLE_LEFT * (alike @ alike)),
    )
