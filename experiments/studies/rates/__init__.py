"""The weekly decision: what to quote today, given the bookings on hand and the recent outcomes."""

import os
from collections.abc import Iterator, Mapping
from pathlib import Path

import numpy as np
import pandas as pd

from linersim.experiments.results.rates import Priced
from linersim.experiments.studies.inputs import (
    ScenarioSpec,
    announce,
    prepare,
    require_analysts_service,
)
from linersim.experiments.studies.rates.level import Move, follow_market
from linersim.experiments.studies.rates.position import Position
from linersim.experiments.studies.rates.quoting import Counter
from linersim.experiments.studies.rates.replay import Replay
from linersim.policies.adaptive import Adaptive
from linersim.sim.base.errors import InputError
from linersim.sim.base.files import check_outputs
from linersim.sim.model.scenario import Scenario, network_of
from linersim.sim.readers.analyst.table import name_rows
from linersim.sim.readers.history.sources import read_history
from linersim.sim.readers.sources import Hints, Source
from linersim.sim.sheets.currencies import common_currency
from linersim.sim.sheets.workbook import check_name

_OVERFULL = 1.05  # times capacity


class Rates(Priced):
    """What `adaptive` would quote for one box, on every open sailing."""

    def save(self, path: str | os.PathLike[str]) -> None:
        """Write the workbook (.xlsx)."""
        from linersim.experiments.views.weekly_rates import write_weekly_rates

        check_name(path)
        check_outputs([Path(path)], [Path(self.source), Path(self.scenario.reading.source)])
        write_weekly_rates(self, Path(path))


def rates(
    scenario: ScenarioSpec,
    history: Source,
    *,
    columns: Mapping[str, str] | None = None,
    encoding: str | None = None,
) -> Rates:
    """The rates to quote on the day after the history's last.

    Args:
        scenario: A service from an analyst's tables, such as the workbook that `fit` wrote.
        history: One row per request, up to yesterday, with the bookings on hand among them.
        columns: The history's headers that are not matched by themselves, as in `read`.
        encoding: The history's, as in `read`.

    Raises:
        InputError: If the scenario is no such service, or the history is not of it.
    """
    service = prepare(scenario)
    require_analysts_service(service, "`rates`")
    assert service.route
    if all(product.contract for product in service.products):
        raise InputError(f"{service.name}: every row is a contract, so there is nothing to quote")
    past = read_history(history, service, Hints(columns=columns, encoding=encoding))
    if past.currency and common_currency(service.currency, past.currency) is None:
        raise InputError(
            f"{past.source}: it is in {past.currency}, but {service.name} is in {service.currency}"
        )
    position = Position(service, past)
    if (position.product < 0).all():
        raise InputError(
            f"{past.source}: no row matches a product of {service.name}. Its first is for"
            f" {past.kinds[0].name!r}; the scenario has such as {service.products[0].name!r}"
        )
    if move := follow_market(position):
        position = Position(move.scenario, past)
    policy, replay = Adaptive(position.scenario), Replay(position, move.since if move else None)
    policy.start()
    replay.teach(policy)
    counter, unmatched = Counter(position, policy, replay.first), position.unmatched()
    levels = policy.playing.believed_rates() * (
        move.levels if move else np.ones(len(service.products))
    )
    table = counter.rates()
    table["market"] = table["product"].map({p.name: levels[p.index] for p in service.products})
    spot = network_of(service).requests() * [not p.contract for p in service.products]
    result = Rates(
        scenario=service,
        source=past.source,
        date=past.when(position.today),
        rates=table,
        sailings=counter.sailings(),
        rate_level=float(np.average(levels, weights=spot if spot.any() else None)),
        unmatched=unmatched,
        set_aside=pd.DataFrame(past.set_aside, columns=["row", "column", "problem"]),
        notes=past.notes,
        warnings=(
            *past.warnings,
            *position.timetable.warnings,
            *_about_strangers(unmatched, past.source),
            *([_about_the_move(service, move)] if move else []),
            *replay.warnings(),
            *_about_the_rates(position.scenario, table),
        ),
    )
    announce(result.notes, result.warnings)
    return result


def _about_strangers(unmatched: pd.DataFrame, source: str) -> Iterator[str]:
    for counted, own in unmatched.groupby("load_counted"):
        names = name_rows([f"{row.cargo} ({row.first_row})" for row in own.itertuples()])
        load = (
            f"They get no rate, but their {own['boxes_on_hand'].sum():,} boxes on hand count"
            if counted
            else "Their load cannot be placed, since a port is not on the route; name the hub"
        )
        rows = "1 row matches" if own["rows"].sum() == 1 else f"{own['rows'].sum():,} rows match"
        yield f"{source}: {rows} no product: {names}. {load}."


def _about_the_move(scenario: Scenario, move: Move) -> str:
    spot = move.levels[[not product.contract for product in scenario.products]]
    span = " to ".join(dict.fromkeys(f"{level:.2f}" for level in (spot.min(), spot.max())))
    return (
        f"By the latest quotes, shippers pay {span} times what {scenario.name} says. Its rates were"
        " moved with them, and so was any min_rate or max_rate that is blank or that the quotes"
        " have passed. Fit it again."
    )


def _about_the_rates(scenario: Scenario, table: pd.DataFrame) -> Iterator[str]:
    if full := list(map(str, table["sailing"][table["expected"] > _OVERFULL].unique())):
        yield (
            f"More is expected to show than the ship holds on the sailing of {name_rows(full)}."
            " What will roll is not yet in the next one's load; give it its new departure."
        )
    for end, held in ((-1, "down by max_rate; raise"), (0, "up by min_rate; lower")):
        ends = table["product"].map({p.name: p.prices[end] for p in scenario.products})
        if (share := (table["price"] == ends).mean()) > 0.1:
            yield f"{share:.0%} of the rates are held {held} it if the market allows."
