"""The weekly decision: what to quote today, given the bookings on hand and the recent outcomes."""

import os
from collections.abc import Mapping
from pathlib import Path

import numpy as np
import pandas as pd

from linersim.experiments.position import (
    Past,
    choose_policy,
    rate_table,
    roll_list,
    sailing_table,
)
from linersim.experiments.position.alerts import large_moves_warning, tripwire_alert
from linersim.experiments.results.rates import Priced
from linersim.experiments.results.service_doubts import fit_doubt_warning
from linersim.experiments.runs.naming import PolicySpec
from linersim.experiments.studies.inputs import (
    ScenarioSpec,
    announce,
    prepare,
    require_analysts_service,
)
from linersim.experiments.studies.rates.cautions import about_the_index, about_the_rates
from linersim.experiments.studies.rates.changes import with_last_quoted, with_week_ago
from linersim.experiments.studies.wording import Day, find_day
from linersim.sim.base.errors import InputError
from linersim.sim.base.files import check_outputs
from linersim.sim.model.scenario import Scenario, network_of
from linersim.sim.readers.sources import Source
from linersim.sim.sheets.workbook import check_name

_WEEK = 7  # days


class Rates(Priced):
    """What a policy would quote for one box, on every open sailing."""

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
    today: Day | None = None,
    columns: Mapping[str, str] | None = None,
    encoding: str | None = None,
    policy: PolicySpec = "adaptive",
) -> Rates:
    """Return the rates to quote today, and the bookings to roll.

    Args:
        scenario: A service from an analyst's tables, such as the workbook that `fit` wrote. To
            give it a schedule or an index from another file, `read` it with them.
        history: One row per request, with the bookings on hand among them.
        today: By default the history's last day if that is plainly unfinished, else the next.
        columns: The history's headers that are not matched by themselves, as in `read`.
        encoding: The history's, as in `read`.
        policy: It gives the prices, and is named as in `compare`. What is believed of the market,
            and the worth of room, are always those of "adaptive".

    Raises:
        InputError: If the scenario is no such service, or the history is not of it.
    """
    service = priced_service(scenario, "`rates`")
    choice = choose_policy(policy)
    past = Past.read(service, history, columns, encoding)
    day = past.next_day if today is None else find_day(service, today)
    position, notes, warnings = past.position_on(day, policy=choice)
    earlier = None
    if past.requests.records.day.min() < day - _WEEK:
        earlier = rate_table(past.position_on(day - _WEEK, policy=choice).position)
    table = with_week_ago(with_last_quoted(rate_table(position), past, position), earlier)
    rolls = roll_list(position)
    spot = network_of(service).requests() * [not p.contract for p in service.products]
    levels = position.market_levels()[: len(spot)]
    index_notes, index_warnings = about_the_index(position, service)
    warnings = [
        *filter(None, [tripwire_alert(position)]),
        *warnings,
        *index_warnings,
        *about_the_rates(position, table, rolls),
        *filter(None, [large_moves_warning(position, table)]),
    ]
    announce([*notes, *index_notes], warnings)
    return Rates(
        scenario=service,
        source=past.history.source,
        date=past.history.when(day),
        rates=table,
        sailings=sailing_table(position),
        roll_list=rolls,
        rate_level=float(np.average(levels, weights=spot if spot.any() else None)),
        unmatched=past.unmatched(day),
        set_aside=pd.DataFrame(past.history.set_aside, columns=["row", "column", "problem"]),
        notes=(*notes, *index_notes),
        warnings=(*filter(None, [fit_doubt_warning(service)]), *warnings),
        tripped=position.chosen_planner.tripped,
        policy=choice.name,
    )


def priced_service(scenario: ScenarioSpec, what: str) -> Scenario:
    """Read the service, and refuse one that a history cannot be priced against."""
    service = prepare(scenario, on_real_dates=True)
    require_analysts_service(service, what)
    if all(product.contract for product in service.products):
        raise InputError(f"{service.name}: every row is a contract, so there is nothing to quote")
    return service
