"""An analyst's answer in a director's words, for the terminal and the report alike."""

import math
from collections.abc import Iterator
from typing import Any, NamedTuple

import numpy as np

from linersim.experiments.results.answer import Answer, Case
from linersim.experiments.results.ashore import Ashore
from linersim.experiments.results.comparison import Compared
from linersim.experiments.results.estimates import Estimate
from linersim.experiments.results.gain import MATTERS, Gain, gain_over_desk
from linersim.experiments.results.service_doubts import fit_doubt_warning
from linersim.experiments.runs.lineup import name_of
from linersim.experiments.views import findings
from linersim.experiments.views.ashore import ashore_cells
from linersim.experiments.views.words import (
    TextTable,
    counted,
    percent_interval,
    priced,
    replication_word,
    trip_word,
)
from linersim.experiments.views.year_words import index_replayed
from linersim.policies import Fixed
from linersim.sim.model.scenario import is_network
from linersim.sim.model.terms import terms_of

_LANES = 5
_DAYS_A_YEAR = 365


class Part(NamedTuple):
    name: str
    meaning: str
    amount: str
    margin: str
    start: float  # of its bar, as shares of the width of all the bars
    width: float
    is_loss: bool


class Briefing:
    """The answer in words. Amounts have about three figures: the inputs are not known better."""

    def __init__(self, comparison: Compared, answer: Answer) -> None:
        self._comparison, self._over_tariff = comparison, answer
        self._answer = answer = answer.lead
        self._from_desk = answer is not self._over_tariff
        self._scenario = scenario = comparison.scenario
        self._trip = trip_word(scenario)
        self._a_year = scenario.service and max(1, round(_DAYS_A_YEAR / scenario.service.headway))
        sizes = [abs(gain.amount.mean) for gain in (answer.gain, *answer.parts.values())]
        self._size = max(sizes) or comparison.summary["mean"].abs().max()
        self._unit = _third_figure(self._size)

    def headline(self) -> str:
        answer, (amount, share) = self._answer, self._answer.gain
        against = self._desk() if self._from_desk else "today's tariff"
        against += findings.other_market(self._comparison)
        size = self._money(abs(amount.mean), sign="")
        figure = f"in contribution per {self._trip} ({_percent(share.mean)})"
        if self._a_year:
            figure += f", or {self._yearly(abs(amount.mean), sign='')} a year"
        if amount.low > 0:
            return f"Against {against}, {answer.policy} adds about {size} {figure}."
        if amount.high < 0:
            return f"Against {against}, {answer.policy} loses about {size} {figure}."
        return (
            f"These {replication_word(self._scenario)}s cannot tell {answer.policy} from "
            f"{against}: {self._money(amount.mean)} per {self._trip} ({self._margin(amount)})."
        )

    def doubt(self) -> str:
        low, high = (gain.amount.mean for gain in self._answer.range)
        yearly = f", or {self._yearly(low)} to {self._yearly(high)} a year" if self._a_year else ""
        return (
            f"If the elasticity or the demand is not as stated, it is {self._money(low)} to "
            f"{self._money(high)} per {self._trip} ({self.shares()}){yearly}."
        )

    def other_baseline(self) -> str | None:
        """The gain over the tariff if the desk is the baseline, and otherwise over the desk."""
        against, gain = self._desk(), gain_over_desk(self._comparison)
        if self._from_desk:
            against = "today's tariff" + (
                ", moved with the index" if self._scenario.indices else ""
            )
            gain = self._over_tariff.gain
        if gain is None:
            return None
        amount, unit = gain.amount, max(self._unit, _third_figure(abs(gain.amount.mean)))
        figure = priced(_to_unit(amount.mean, unit, "+"), self._scenario.currency)
        unsure = (
            "" if amount.low > 0 or amount.high < 0 else " That is within the luck of the draws."
        )
        return (
            f"Against {against}, the gain is {figure} per {self._trip} "
            f"({_percent(gain.share.mean)}).{unsure}"
        )

    def lists(self) -> str | None:
        """How much of the gain a daily and a weekly rate list deliver."""
        lists, whole = self._answer.lists, self._answer.gain.amount
        if not lists or not whole.low > 0:
            return None
        daily, weekly = (
            f"about {kept:.0%}"
            if (kept := lists[name].gain.amount.mean / whole.mean) > 0
            else "none"
            for name in ("daily", "weekly")
        )
        return (
            f"If rates change only once a day, {daily} of that gain remains, and if once a week, "
            f"{weekly}."
        )

    def guard(self) -> str | None:
        """Say that the gain is the guarded one, and what the guard costs."""
        service, cost = self._scenario.service, self._answer.guard_cost
        if not (service and cost) or service.max_move is None:
            return None
        rule = (
            f"The gain is with the guard: max_move keeps rates within {100 * service.max_move:g}% "
            "of today's, unless a full ship needs more."
        )
        size = percent_interval(cost.share, "+", 1)
        if not cost.amount.low > 0:
            return f"{rule} Lifting it would add nothing that is clear ({size})."
        return (
            f"{rule} It costs about {self._money(cost.amount.mean, sign='')} per {self._trip} "
            f"({percent_interval(cost.share, decimals=1)}) if the inputs are right, and limits the "
            "loss if they are wrong."
        )

    def guard_in_brief(self) -> str | None:
        service, cost = self._scenario.service, self._answer.guard_cost
        if not (service and cost) or service.max_move is None:
            return None
        size = percent_interval(cost.share, decimals=1) if cost.amount.low > 0 else "nothing clear"
        guard = f"the guard (a max_move of {100 * service.max_move:g}%)"
        return f"That is with {guard}, which costs {size}."

    def routing(self) -> str | None:
        """Split a network's gain into routing and pricing, and say what pricing alone loses."""
        answer, sentences = self._answer, []
        if "routing" in answer.parts:
            # Rounded as in the table of the parts.
            steps = np.rint(np.cumsum([g.amount.mean for g in answer.parts.values()]) / self._unit)
            routing = np.diff(steps, prepend=0)[list(answer.parts).index("routing")]
            sentences.append(
                f"Of the gain, {self._money(routing * self._unit)} comes from routing and "
                f"{self._money((steps[-1] - routing) * self._unit)} from pricing."
            )
        if cost := answer.alone_cost:
            alone = f"If each service priced only the room on its own ships, {answer.policy} would"
            sentences.append(
                f"{alone} earn about {self._money(cost.amount.mean, sign='')} less per "
                f"{self._trip} ({percent_interval(cost.share, decimals=1)})."
                if cost.amount.low > 0
                else f"{alone} lose {percent_interval(cost.share, decimals=1)}, which may be luck."
            )
        return " ".join(sentences) or None

    def distrust(self) -> str | None:
        return fit_doubt_warning(self._scenario)

    def ways(self) -> TextTable:
        """Each way of pricing against the baseline, and in a service what it leaves ashore."""
        comparison, answer, service = self._comparison, self._answer, self._scenario.service

        def row(name: str, gain: Gain | None, ashore: Ashore | None) -> list[str]:
            cells = [name, "baseline", ""]
            if gain:
                cells[1:] = self._money(gain.amount.mean), percent_interval(gain.share, "+", 1)
            return cells + (ashore_cells(ashore) if ashore else [])

        def played(name: str) -> list[str]:
            gain = Gain.between(comparison.revenues(name), comparison.revenues(answer.baseline))
            ashore = Ashore.of(comparison.simulation.tallies[name]) if service else None
            return row(name, None if name == answer.baseline else gain, ashore)

        others = comparison.summary["mean"].drop(answer.policy).sort_values(ascending=False)
        lists = [
            row(f"as a {name} list", own.gain, own.ashore) for name, own in answer.lists.items()
        ]
        header = [f"Per {self._trip}", f"Over {answer.baseline}", "In percent"]
        if service:
            header += ["Spot rolled", "Contract rolled"]
        return TextTable(header, [played(answer.policy), *lists, *map(played, others.index)])

    def few_seasons(self) -> str | None:
        """What a list is, and whether the lists and parts rest on fewer seasons than the gain."""
        if not (weekly := self._answer.lists.get("weekly")):
            return None
        words = (
            f"A list holds {self._answer.policy}'s rate for one box, by sailing, and takes "
            f"bookings up to {weekly.overbooking:.0%} of the ship."
        )
        if weekly.seasons < self._comparison.voyages:
            words += (
                f" The lists and the parts rest on the first {counted(weekly.seasons, 'season')}."
            )
        return words

    def policy(self) -> str | None:
        meaning = self._meaning(self._answer.policy)
        return meaning and f"Here {self._answer.policy} means {meaning}."

    def figures(self) -> list[tuple[str, str, str]]:
        """The gain and its range in the fewest words: per trip, and for a service per year."""
        mean, *ends = (gain.amount.mean for gain in (self._answer.gain, *self._answer.range))
        figures = [(self._money(mean), f"per {self._trip}", " to ".join(map(self._money, ends)))]
        if self._a_year:
            figures.append((self._yearly(mean), "a year", " to ".join(map(self._yearly, ends))))
        return figures

    def shares(self) -> str:
        """The range, as shares of today's contribution."""
        return " to ".join(_percent(gain.share.mean) for gain in self._answer.range)

    def parts(self) -> list[Part]:
        """The parts of the gain, rounded so that they sum to it. Any that is 0 is left out."""
        parts = {name: gain.amount for name, gain in self._answer.parts.items() if gain.amount.mean}
        means = np.array([amount.mean for amount in parts.values()])
        steps = np.append(0, means.cumsum())
        shown = np.diff(np.rint(steps / self._unit)) * self._unit
        places = (steps - steps.min()) / (np.ptp(steps) or 1)
        return [
            Part(
                *self._explain(name),
                self._money(shown[at]),
                self._margin(amount),
                start=min(places[at : at + 2]),
                width=abs(places[at + 1] - places[at]),
                is_loss=amount.mean < 0,
            )
            for at, (name, amount) in enumerate(parts.items())
        ]

    def total(self) -> tuple[str, str]:
        amount = self._answer.gain.amount
        return self._money(amount.mean), self._margin(amount)

    def overbooking(self) -> str | None:
        """Why overbooking is no part of the gain, where bookings do fall down."""
        service, parts = self._scenario.service, self._answer.parts
        if not service or "level_of_rates" not in parts:
            return None
        if "overbooking" in parts and parts["overbooking"].amount.mean:
            return None
        if not terms_of(self._scenario).can_roll:
            return "No booking falls down, so there is nothing to gain by overbooking."
        if service.overbooking is not None:
            return f"Today's overbooking limit, {service.overbooking:g}, also suits the new rates."
        baseline = self._answer.baseline
        return (
            f"Today's overbooking limit is not stated, so the {baseline} was given its best, "
            f"{self._limit(baseline):.4g}. State it to see what a better one adds."
        )

    def lanes(self) -> list[tuple[str, str, str]]:
        """The biggest changes, and the rest together: the lane, what happens, and the amount."""
        lanes = self._answer.lanes
        first, rest = lanes[:_LANES], lanes[_LANES:]
        named = [
            (f"{one.origin} to {one.destination}", _in_words(one)) for one in first.itertuples()
        ]
        sums = first["change"].cumsum().tolist()
        if len(rest):
            named.append((counted(len(rest), "other lane"), ""))
        sums[len(named) - 1 :] = [self._answer.gain.amount.mean]
        shown = np.diff(np.rint(np.append(0, sums) / self._unit)) * self._unit
        return [(*words, self._money(amount)) for words, amount in zip(named, shown, strict=True)]

    def directions(self) -> TextTable:
        rows = [
            [
                row.direction[:1].upper()
                + row.direction[1:]
                + (f", across {row.leg}" if row.leg else ""),
                f"{row.volume_before:,.0f}",
                f"{row.volume_after:,.0f}",
                _percent(_change(row.volume_before, row.volume_after), 0),
                _percent(row.rate_change, 0),
            ]
            for row in self._answer.directions.itertuples()
        ]
        return TextTable(
            [
                f"TEU per {self._trip}",
                "Desk" if self._from_desk else "Today",
                "New",
                "Volume",
                "Rates",
            ],
            rows,
        )

    def cases(self) -> TextTable:
        answer = self._answer
        with_fixed = any(case.fixed for case in answer.cases)

        def cells(*gains: Gain | None) -> list[str]:
            return [
                f"{self._money(gain.amount.mean)} ({percent_interval(gain.share, '+', 1)})"
                for gain in gains
                if gain
            ]

        flat = name_of(Fixed, self._comparison.job.policies)
        revenues = self._comparison.revenues
        fixed = (
            Gain.between(revenues(flat), revenues(answer.baseline)) if with_fixed and flat else None
        )
        rows = [["All is as stated", *cells(answer.gain, fixed)]]
        rows += [[case_in_words(case), *cells(case.gain, case.fixed)] for case in answer.cases]
        header = [f"The gain over {answer.baseline} if", f"With {answer.policy}"]
        return TextTable([*header, "With fixed rates"] if with_fixed else header, rows)

    def grounds(self) -> Iterator[str]:
        """What else the answer rests on."""
        defaults = self._scenario.reading.defaults
        source = (
            f"Where the table has none it was assumed ({defaults['elasticity']}); "
            "linersim fit measures it from past quotes."
            if "elasticity" in defaults
            else "It is as the table states it."
        )
        yield f"The elasticity is the percent of bookings lost per percent on the rate. {source}"
        yield from findings.market_in_words(self._comparison)
        if self._from_desk:
            yield (
                f"The desk stands for good practice today: {self._meaning(self._answer.baseline)}. "
                "It knows the schedule, and has the best settings that a search finds."
            )
        yield from filter(None, [index_replayed(self._comparison)])
        yield "This is a gain in a model, in which no competitor answers a change of rates."
        if self._scenario.service and not is_network(self._scenario):
            yield (
                "Budget on the gain that linersim replay finds on your own history. It is usually "
                "smaller, and the replay says why."
            )
        if not self._scenario.service:
            yield (
                "It is for one voyage, on which every booking shows. With --weekly it allows for "
                "cancellations, rolled cargo and contracts."
            )
        if empties := findings.true_empties(self._comparison, self._answer.policy):
            yield empties
        if "roll_cost" in defaults and terms_of(self._scenario).can_roll:
            yield f"The cost of rolling a box was assumed ({defaults['roll_cost']})."
        market = self._comparison.job.market
        noises = (market.demand_noise, market.lane_noise, market.rate_noise)
        if not (any(noises) or self._scenario.indices):
            yield "The market is taken to be steady. In one that moves, reacting is worth more."

    def warnings(self) -> Iterator[str]:
        ends, gain = self._answer.ends, self._answer.gain.amount.mean
        if gain > 0 and ends.gain >= MATTERS * gain:
            counts = {"max_rate": ends.at_highest, "min_rate": ends.at_lowest}
            where = " and ".join(f"{n:,} at {end}" for end, n in counts.items() if n)
            share = "All" if ends.gain >= 0.995 * gain else f"{ends.gain / gain:.0%}"
            yield (
                f"{share} of the gain ({self._money(ends.gain)}) rests on rates at an end of their "
                f"ladder: {where}. There the limit sets the rate, and not the shippers' answer to "
                "it. Check the elasticity, and whether the market would bear those rates."
            )
        luck, (low, high) = self._answer.gain.amount, self._answer.range
        if 0 < luck.low < low.amount.mean and luck.high > high.amount.mean:
            yield (
                f"The luck of the draws, {self._margin(luck)}, is wider than that range. Play more "
                "--replications before quoting either."
            )
        errors = self._comparison.summary.get("empties_error")
        extra = 0 if errors is None else errors[self._answer.policy] - errors[self._answer.baseline]
        if extra > MATTERS * abs(gain):
            yield (
                f"The new rates move the flows of boxes so far that empties would cost "
                f"{self._money(extra, sign='')} more than is charged here, which leaves "
                f"{self._money(gain - extra)}. With --weekly the rates are set for their true cost."
            )

    def _explain(self, part: str) -> tuple[str, str]:
        if part == "overbooking":
            flat = name_of(Fixed, self._comparison.job.policies) or ""
            today, best = self._limit(self._answer.baseline), self._limit(flat)
            return "Overbooking", f"booking up to {best:.1%} of the ship, in place of {today:.1%}"
        if self._from_desk:
            return self._step_from_desk(part)
        # Cheaper back-haul rates lose freight and save empties, so alone they look like a mistake.
        before = ", before empties" if self._answer.parts["empties"].amount.mean else ""
        return {
            "level_of_rates": ("Level of rates", f"a better list of fixed rates{before}"),
            "reacting": (
                "Reacting over time",
                "moving rates as the ship fills and the market moves",
            ),
            "empties": ("Empties", "the change in the cost of bringing empty boxes back"),
        }[part]

    def _step_from_desk(self, part: str) -> tuple[str, str]:
        schedule = self._scenario.schedule
        steering = "Steering around blanks and peaks" if schedule else "Steering week by week"
        plan = "a weekly rate list, from a plan of the sailings ahead"
        return {
            "level_of_rates": ("Level of rates", "the desk's own rule, on a better tariff"),
            "routing": ("Routing", f"the desk's rates, on the routings of {self._answer.policy}"),
            "steering": (steering, plan),
            "level_and_steering": ("Level of rates, and steering", plan),
            "reacting": ("Reacting to bookings", "a price for each request, in place of that list"),
        }[part]

    def _desk(self) -> str:
        if self._scenario.indices:
            return "a desk that follows the index and reviews its rates weekly"
        return "a desk that moves its rates once a week as the ship fills"

    def _meaning(self, policy: str) -> str | None:
        return findings.glossary(self._comparison).get(policy)

    def _limit(self, policy: str) -> float:
        return float(self._comparison.summary["overbooking"][policy])

    def _money(self, amount: float, sign: str = "+") -> str:
        return priced(_to_unit(amount, self._unit, sign), self._scenario.currency)

    def _yearly(self, amount: float, sign: str = "+") -> str:
        times = self._a_year or 1
        unit, amount = _third_figure(self._size * times), amount * times
        if unit < 1e4:
            return priced(_to_unit(amount, unit, sign), self._scenario.currency)
        return priced(
            f"{_to_unit(amount / 1e6, unit / 1e6, sign)} million", self._scenario.currency
        )

    def _margin(self, amount: Estimate) -> str:
        if math.isnan(amount.half_width):
            return "± ?"
        return f"± {_to_unit(math.ceil(amount.half_width / self._unit) * self._unit, self._unit)}"


def _in_words(lane: Any) -> str:
    decimals = int(max(lane.boxes_before, lane.boxes_after) < 10)
    before, after = (f"{boxes:,.{decimals}f}" for boxes in (lane.boxes_before, lane.boxes_after))
    if lane.boxes_after < 0.02 * lane.boxes_before:
        return f"all but closed, from {before} boxes"
    boxes = "as many boxes" if before == after else f"{after} boxes in place of {before}"
    return f"rates {_moved(lane.rate_change)}, and {boxes}"


def _moved(change: float) -> str:
    if not abs(change) >= 0.005:
        return "as they are"
    return f"{'up' if change > 0 else 'down'} {abs(change):.0%}"


def case_in_words(case: Case) -> str:
    if case.input == "demand":
        return f"Requests are {abs((case.scale or 1) - 1):.0%} {case.end}er"
    how = f"{case.scale:g} times the elasticity" if case.scale else f"elasticity_{case.end}"
    return f"Shippers mind price {'less' if case.end == 'low' else 'more'} ({how})"


def _change(before: float, after: float) -> float:
    return after / before - 1 if before else math.nan


def _percent(share: float, decimals: int = 1) -> str:
    return "n/a" if math.isnan(share) else f"{share:+z.{decimals}%}"


def _third_figure(amount: float) -> float:
    return float(10.0 ** (math.floor(math.log10(amount)) - 2)) if amount > 0 else 1.0


def _to_unit(amount: float, unit: float, sign: str = "") -> str:
    decimals = max(0, -round(math.log10(unit)))
    return f"{round(amount / unit) * unit:{sign}z,.{decimals}f}"
