"""Comparing a pilot's two arms, week by week."""

from collections.abc import Iterator
from functools import cached_property

import numpy as np
import pandas as pd

from linersim.experiments.results.estimates import Estimate
from linersim.experiments.results.pilot import Measured, Verdict
from linersim.experiments.studies.pilot.room import price_room
from linersim.experiments.studies.pilot.sales import Sales
from linersim.sim.base.arrays import Bools
from linersim.sim.model.history import Arm
from linersim.sim.readers.history.requests import History
from linersim.solver.estimation.weeks import WEEK
from linersim.solver.intervals import critical_value
from linersim.solver.sequential import Blocks, critical_values, weeks_to_settle

_FEWEST_ENQUIRIES, _FEWEST_BOOKINGS = 30, 20  # in each arm, and in both, before any verdict
# The price of room is itself an estimate. With this standard error, the interval allows for the
# charge for room to be wrong by nearly a quarter. docs/pilot.md says why.
_ROOM_ERROR = 0.075
_MIXED = 0.02  # the share of enquiries with rows in both arms that is worth a warning
_LARGE_CUSTOMER = 1 / 3  # of the contribution


class Arms:
    """The spot enquiries that have an arm, in those weeks of the pilot that have both arms."""

    def __init__(self, sales: Sales, history: History) -> None:
        self._sales, self._history = sales, history
        day, arm = sales.asked.records.day, sales.asked.records.arm
        has_arm = sales.spot & (arm != Arm.NONE)
        self._start = int(day[has_arm & (arm == Arm.LINERSIM)].min())
        self._end = min(int(day[has_arm].max()), history.answered_until)
        in_time, week = (self._start <= day) & (day <= self._end), (day - self._start) // WEEK
        self._weeks = np.intersect1d(
            *(week[has_arm & in_time & (arm == each)] for each in (Arm.OWN, Arm.LINERSIM))
        )
        self._in_those_weeks: Bools = in_time & np.isin(week, self._weeks)
        self._week = np.searchsorted(self._weeks, week)
        self._counted: Bools = self._in_those_weeks & has_arm
        self._advised: Bools = arm[self._counted] == Arm.LINERSIM
        self._room = price_room(sales)

    @property
    def can_be_compared(self) -> bool:
        sales = self._sales
        return bool(self._weeks.size and sales.contribution[self._in_those_weeks].sum() > 0)

    @cached_property
    def _blocks(self) -> Blocks:
        return Blocks(self._week[self._counted], self._advised)

    def measure(self) -> Measured:
        looks = self._looks()
        now = looks.iloc[-1]
        gain = Estimate(*(float(now[name]) for name in Estimate._fields))
        verdict = self._verdict(gain)
        relative = Estimate(*(figure / now["base"] for figure in gain))
        noise, lasting = now["noise"] * np.sqrt(now["weeks"]), float(now["room_error"])
        more_weeks = weeks_to_settle(gain.mean, noise, now["weeks"], lasting)
        shown = looks[["date", "weeks", "enquiries"]].assign(
            **{name: looks[name] / looks["base"] for name in ("mean", "low", "high")}
        )
        return Measured(
            verdict=verdict,
            weeks=float(now["weeks"]),
            share=float(self._advised.mean()),
            more_weeks=0 if verdict in ("gain", "loss") else more_weeks,
            gain=gain,
            relative_gain=relative,
            plain_difference=self._plain_difference(now["enquiries"] / now["weeks"] / now["base"]),
            weekly_noise=float(noise / now["base"]),
            arms=self._table(),
            looks=shown[looks["base"] > 0],
        )

    def _looks(self) -> pd.DataFrame:
        """One row for each week, with the estimate from all weeks up to it. Money is per week."""
        sales, counted, blocks = self._sales, self._counted, self._blocks
        likely_boxes = sales.asked.records.boxes * sales.usual_win_rate
        per_box = np.column_stack([sales.usual_rate, sales.cost, self._room.asked_for])
        predictors = (likely_boxes[:, None] * per_box)[counted]
        charge = (sales.boxes_shown * self._room.taken)[counted]
        effects = blocks.effects(sales.contribution[counted] - charge, predictors)

        first_days = self._start + WEEK * self._weeks
        last_days = np.minimum(first_days + WEEK - 1, self._end)
        weeks = (last_days + 1 - first_days).cumsum() / WEEK
        enquiries = np.bincount(self._week[counted]).cumsum()
        mean, noise = (figure * enquiries / weeks for figure in effects)
        room_error = _ROOM_ERROR * blocks.effects(charge, predictors).mean * enquiries / weeks
        stderr = np.hypot(noise, room_error)
        half_width = critical_values(weeks) * stderr

        # What the whole service earned, less linersim's part in that, is what the own desk earns.
        everything = self._in_those_weeks
        earned = (
            np.bincount(self._week[everything], sales.contribution[everything]).cumsum() / weeks
        )
        share = np.bincount(self._week[counted], self._advised).cumsum() / enquiries
        return pd.DataFrame(
            {
                "date": [str(self._history.when(day)) for day in last_days.tolist()],
                "weeks": weeks,
                "enquiries": enquiries,
                "mean": mean,
                "stderr": stderr,
                "low": mean - half_width,
                "high": mean + half_width,
                "noise": noise,
                "room_error": room_error,
                # In a pilot's first days the estimate can be wild, and the base must stay positive.
                "base": np.maximum(earned - share * mean, earned / 2),
            }
        )

    def _verdict(self, gain: Estimate) -> Verdict:
        records = self._sales.ended.records[self._counted]
        if self._arms_follow:
            return "not random"
        if (
            min(self._advised.sum(), (~self._advised).sum()) < _FEWEST_ENQUIRIES
            or records.won.sum() < _FEWEST_BOOKINGS
            or not (self._room.judged or np.isfinite(records.break_even).any())
        ):
            return "too early"
        return "gain" if gain.low > 0 else "loss" if gain.high < 0 else "open"

    @cached_property
    def _arms_follow(self) -> str:
        """What the arms follow in place of chance, or "" if they look random."""
        sales = self._sales
        groups = {"customer": sales.customer + 1, "product": sales.asked.product}
        found = [name for name in groups if self._blocks.arms_follow(groups[name][self._counted])]
        return " and the ".join(found)

    def _plain_difference(self, scale: float) -> Estimate:
        """The difference of the arms' mean contributions, with the interval for a single look."""
        earned = self._sales.contribution[self._counted] * scale
        advised, own = earned[self._advised], earned[~self._advised]
        mean = float(advised.mean() - own.mean())
        stderr = float(np.sqrt(advised.var() / len(advised) + own.var() / len(own)))
        half_width = critical_value(len(earned)) * stderr
        return Estimate(mean, stderr, mean - half_width, mean + half_width)

    def _table(self) -> pd.DataFrame:
        sales, records = self._sales, self._sales.ended.records
        figures = pd.DataFrame(
            {
                "enquiries": 1,
                "booked": records.won,
                "boxes": sales.boxes_shown,
                "open_bookings": sales.is_open,
                "contribution": sales.contribution,
                "room": sales.boxes_shown * self._room.taken,
            }
        )
        arm = np.where(self._advised, Arm.LINERSIM.word, Arm.OWN.word)
        table = figures[self._counted].groupby(arm).sum().rename_axis("arm").reset_index()
        return table.assign(win_rate=table["booked"] / table["enquiries"])

    def notes(self) -> Iterator[str]:
        sales, shares = self._sales, self._blocks.shares
        if merged := int(self._counted[sales.enquiries.of_row].sum() - self._counted.sum()):
            yield f"{merged:,} rows continue an earlier enquiry, and are counted with it."
        if still_open := int(sales.is_open[self._counted].sum()):
            yield (
                f"{still_open:,} bookings are still open. Each counts with its chance of shipping,"
                " so the figures of recent weeks will still move a little."
            )
        if left_out := (self._end - self._start) // WEEK + 1 - len(shares):
            yield f"Weeks in which only one arm had enquiries are left out: {left_out} of them."
        if not self._room.judged:
            yield (
                "No departure has both filled and left within this history, so the price of room"
                " cannot be judged yet. Each booking is charged the room in its break_even, if the"
                " history has that column. Export the weeks before the pilot too."
            )

    def warnings(self) -> Iterator[str]:
        sales, enquiries = self._sales, self._sales.enquiries
        if self._arms_follow:
            yield (
                f"The arms were not drawn at random: they follow the {self._arms_follow}. So the"
                " difference between them may have nothing to do with their prices. Draw the arm"
                " afresh for each enquiry."
            )
        other_arm = enquiries.rows.arm != sales.asked.records.arm[enquiries.of_row]
        mixed = np.bincount(enquiries.of_row, other_arm)[self._counted] > 0
        if mixed.mean() > _MIXED:
            yield (
                f"{mixed.mean():.0%} of the enquiries have rows in both arms. Each counts for its"
                " first arm, which makes any gain or loss look smaller. Keep the arm when a"
                " customer asks again, and export the column enquiry."
            )
        named = self._counted & (sales.customer >= 0)
        earned = np.bincount(sales.customer[named], sales.contribution[named], 1)
        total = sales.contribution[self._counted].sum()
        if earned.max() > _LARGE_CUSTOMER * total > 0:
            yield (
                f"{sales.customer_names[earned.argmax()]} brings {earned.max() / total:.0%} of the"
                " contribution in the pilot, so the result says much about that one customer."
            )
        refuses = (~sales.ended.records.quoted).any()
        if self._room.judged and self._room.taken[self._counted].any() and not refuses:
            yield (
                "Some ships left full, but the history has no refused request. If you did refuse"
                " cargo, export those rows too: without them room is charged too little, which"
                " favours the arm that books more."
            )
