"""The shippers of a history, drawn again with all that is known of them."""

import numpy as np
from scipy.special import ndtr, ndtri

from linersim.experiments.position.dates import publications_from
from linersim.experiments.studies.replay.log import Log
from linersim.sim.base.arrays import Floats
from linersim.sim.market import FORECAST
from linersim.sim.market.arrivals import FAILS_TO_SHOW, SHOWS
from linersim.sim.market.given import GivenSeason
from linersim.sim.market.index_paths import Publication
from linersim.sim.market.seasons import Requests
from linersim.sim.market.streams import Stream, generator
from linersim.sim.model.clock import period_at, period_ends
from linersim.sim.model.history import Status
from linersim.sim.model.moving_ladders import published_levels
from linersim.sim.model.scenario import Scenario
from linersim.sim.model.terms import terms_of
from linersim.sim.model.timetable import timetable_of

_GOLDEN_RATIO = (5**0.5 - 1) / 2


class LoggedSeason(GivenSeason):
    """Every replication has the same requests. They differ in what the history cannot show."""

    def __init__(
        self, scenario: Scenario, seed: int, measured: range, log: Log, doubt: float
    ) -> None:
        """`doubt` is the standard error of the log of the elasticity."""
        super().__init__(scenario, FORECAST, seed, measured)
        self.log, self._doubt = log, doubt
        ends, ages = period_ends(scenario), log.tick - log.first_asked * self.itineraries.week
        self._periods = np.array([period_at(ends, age) for age in ages.tolist()], np.int32)

    @property
    def first_day(self) -> int:
        return timetable_of(self.scenario).for_run(self.schedule.first).first_day

    def publications(self, replication: int) -> list[Publication]:
        first = published_levels(self.scenario, self.first_day)
        news = [Publication(-1, trade, first[trade]) for trade in range(1, len(first))]
        return news + publications_from(self.scenario, self.first_day)

    def requests(self, replication: int) -> Requests:
        assert self.scenario.service
        log, terms = self.log, terms_of(self.scenario)
        rng = generator(self.seed, Stream.SHIPPERS, replication)
        # By enquiry, so that two scenarios which replay one history meet the same shippers.
        reluctance, luck, patience = rng.random((log.enquiry.max() + 1, 3))[log.enquiry].T
        persistence = rng.random(log.enquiry.max() + 1)[log.enquiry]
        is_contract = terms.contract[log.product]
        waits = is_contract | (patience < self.scenario.service.waits)
        # A contract that the export did not carry is carried by nobody.
        for_contracts = np.where(log.won, np.inf, np.nan)
        willingness = np.where(is_contract, for_contracts, self._would_pay(replication, reluctance))
        return Requests(
            tick=log.tick,
            sailing=log.first_asked.astype(np.int32),
            period=self._periods,
            product=log.product.astype(np.int32),
            boxes=log.boxes.astype(np.int32),
            waits=(waits & (log.status != Status.REFUSED)) | (log.sailing != log.first_asked),
            fate=self._fates(luck),
            willingness=willingness[:, None],
            price_test=np.zeros(len(log.tick), np.int8),
            factor=np.where(is_contract, 1.0, log.factor),
            second_ask=np.where(is_contract, 1.0, self._second_asks(willingness, persistence)),
        )

    def _second_asks(self, willingness: Floats, persistence: Floats) -> Floats:
        """Give the workbook's `second_ask_discount` to the shippers who would ring back.

        The history shows who did and who did not after a near miss. The others do so as often.
        """
        assert self.scenario.service
        log, cut = self.log, 1 - self.scenario.service.second_ask_discount
        rang = ~np.isnan(log.second_price)
        stayed_away = (log.status == Status.LOST) & ~rang & (willingness >= cut * log.reference)
        won_back = (rang & log.won).sum()
        share = won_back / max(won_back + stayed_away.sum(), 1)
        return np.where(rang | (~stayed_away & (persistence < share)), cut, 1.0)

    def _would_pay(self, replication: int, reluctance: Floats) -> Floats:
        """Draw the most that each shipper would pay, within what its answers allow.

        A shipper's *rank* is the share of shippers who would pay more than it would.
        """
        log, quoted = self.log, self.log.status != Status.REFUSED
        # The replications are spread evenly over the elasticity's range, from its middle out.
        times = np.exp(self._doubt * ndtri((0.5 + replication * _GOLDEN_RATIO) % 1))
        # Whatever the elasticity, a product's quotes won as often as they did.
        counts = np.bincount(log.product, quoted).clip(1)
        middle = (np.bincount(log.product, log.score * quoted) / counts)[log.product]
        chance = ndtr(middle + times * (log.score - middle)).clip(1e-9, 1 - 1e-9)
        steepness = times * log.steepness.clip(1e-2)
        rank = _ranks(log, chance, steepness, reluctance).clip(1e-15, 1 - 1e-15)
        over = (ndtri(chance) - ndtri(rank)) / steepness
        most: Floats = log.reference * np.exp(over.clip(-100, 100))
        return np.where(log.won, np.maximum(most, log.rate), most)

    def _fates(self, luck: Floats) -> Floats:
        """Keep each logged fate, and draw the others. The time of a cancellation is drawn too."""
        log, terms = self.log, terms_of(self.scenario)
        cancels, fails = terms.cancel_rate[log.product], terms.no_show_rate[log.product]
        has_left = self.itineraries.leaves[log.sailing, terms.call[log.product]] <= self.end
        fates = (
            (log.status == Status.CANCELLED, luck),
            (log.status == Status.NO_SHOW, FAILS_TO_SHOW),
            ((log.status == Status.SHIPPED) | (log.won & has_left), SHOWS),
            (luck < cancels, luck / cancels.clip(1e-300)),
            (luck < cancels + fails, FAILS_TO_SHOW),
        )
        return np.select([when for when, _ in fates], [fate for _, fate in fates], SHOWS)


def _ranks(log: Log, chance: Floats, steepness: Floats, reluctance: Floats) -> Floats:
    """Place each shipper between the prices that it took and refused.

    `chance` is the rank of one who would just pay the first price.
    """
    asked_again, lost = ~np.isnan(log.second_price), log.status == Status.LOST
    lowest, highest = np.where(lost, chance, 0.0), np.where(log.won, chance, 1.0)
    if not asked_again.any():
        ranks: Floats = lowest + reluctance * (highest - lowest)
        return ranks
    cut = np.log(log.reference / log.second_price)
    cut = np.where(asked_again, cut, np.median(cut[asked_again]))
    chance_if_cut = ndtr(ndtri(chance) + steepness * cut)
    near_misses = chance_if_cut - chance

    # Many near misses have shown themselves, by booking at a second price. So the shippers who left
    # without one hold only the rest, and would else make every small cut look better than it is.
    left = lost & ~asked_again
    unseen = near_misses[log.won | lost].sum() - (asked_again & log.won).sum()
    share = near_misses / (1 - chance)
    share *= np.clip(unseen / max(share[left].sum(), 1e-9), 0, 1)
    share = np.where(asked_again, log.won, share)
    is_near = reluctance < share
    of_the_near = chance + near_misses * reluctance / share.clip(1e-12)
    of_the_far = 1 - (1 - chance_if_cut) * (1 - reluctance) / (1 - share).clip(1e-12)
    drawn: Floats = np.where(
        lost | asked_again,
        np.where(is_near, of_the_near, of_the_far),
        lowest + reluctance * (highest - lowest),
    )
    return drawn
