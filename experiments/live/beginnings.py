"""The first state under a new forecast, which learns from the ledger as `rates` does."""

import sqlite3
from collections.abc import Collection
from contextlib import suppress

import numpy as np
import pandas as pd

from linersim.experiments.live import ledger
from linersim.experiments.live.callers import Callers
from linersim.experiments.live.enquiries import DAYS_WITH_AN_ID
from linersim.experiments.live.events import Event, scenario_in
from linersim.experiments.live.forecast import SolvedWorkbook
from linersim.experiments.live.overrides import Override
from linersim.experiments.live.past import WON, past_of, requests_since, weighed
from linersim.experiments.live.refusals import RefusedError
from linersim.experiments.live.state import LIFE, State, run_of
from linersim.experiments.live.times import day_of, start_of
from linersim.experiments.position import empty_position
from linersim.experiments.position.chosen import Choice
from linersim.policies.adaptive import Adaptive
from linersim.sim.model.enquiries import ENQUIRY_DAYS, enquiries_of
from linersim.sim.model.scenario import opening_day

_WITHOUT_HISTORY = (
    "This book began without a history, so any bookings made before it are missing from the loads,"
    " and the rates may be too low. To count them, start a new book with --history."
)


def first_state(
    forecast: Event, sql: sqlite3.Connection, policy: Choice, erased: Collection[int] = ()
) -> State:
    """Solve the forecast's workbook, and teach it the ledger's requests but for those `erased`."""
    facts, today = forecast.facts, day_of(forecast.at)
    workbook = scenario_in(facts)
    assert workbook.service
    headway, callers = workbook.service.headway, Callers(workbook)
    since = opening_day(workbook) + headway * run_of(workbook, today).start
    rows = requests_since(sql, forecast.at, since)
    rows = weighed(rows[~rows["number"].isin(list(erased))], callers)
    if rows.empty:
        position = empty_position(
            Adaptive(workbook), today, LIFE // headway, policy.solve(workbook)
        )
        warnings, by_weight = [_WITHOUT_HISTORY], False
    else:
        past = past_of(workbook, rows, facts.get("answered_until", today))
        position, _, warnings = past.position_on(today, LIFE // headway, policy)
        position.carrier.renumber_bookings(past.requests.records.booking.astype(np.int64))
        contract = np.array([bool(kind.contract) for kind in past.history.kinds])
        by_weight = enquiries_of(past.history.records, headway, contract).by_weight
    solved = SolvedWorkbook.of(position, {"warnings": warnings} | facts["about"], by_weight)
    solved = solved.priced_by(policy, position.chosen)
    state = State(solved, workbook, position, forecast.at)
    state.next_number = ledger.next_number(sql)
    state.overrides = tuple(Override(**row) for row in facts["overrides"])
    state.index_entered_on = today if facts.get("index_is_new") else 0
    state.learning.callers.activity = callers.activity
    state.begin()
    _remember_enquiries(state, rows)
    for row in ledger.open_quotes(sql, forecast.at):
        if row["number"] not in erased:
            _keep_open(state, row)
    return state


def started_again(state: State, moment: int) -> State:
    """Begin a book that has no requests at another time, as if it had been opened then.

    The weeks that are skipped would otherwise be learnt as weeks without demand.
    """
    forecast, today = state.forecast, day_of(moment)
    position = forecast.blank_position(run_of(forecast.solved, today))
    position.start_empty(today)
    new = State(forecast, state.workbook, position, moment)
    new.overrides, new.index_entered_on = state.overrides, state.index_entered_on
    new.begin()
    return new


def _remember_enquiries(state: State, rows: pd.DataFrame) -> None:
    """A shipper who asked under the last forecast, or in the history, may ask again now."""
    has_an_id = rows["enquiry"].notna() & (rows["at"] >= start_of(state.today - DAYS_WITH_AN_ID))
    is_named = rows["customer"].notna() & (rows["at"] >= start_of(state.today - ENQUIRY_DAYS))
    recent = rows[(has_an_id | is_named) & (rows["contract"] == 0)].sort_values("at", kind="stable")
    for row in recent.astype(object).where(recent.notna(), None).to_dict("records"):
        request = {str(name): value for name, value in row.items()}
        request["factor"] = row["factor"] or state.workbook.customers.factor(
            row["customer"], row["tier"]
        )
        with suppress(RefusedError):  # the cargo is no longer sold
            ask = state.ask_of(request)
            if ask.first_asked >= 0:
                state.learning.remember(request, ask, row["status"] in WON)


def _keep_open(state: State, row: ledger.Row) -> None:
    """Carry a quote over from the last forecast. If its cargo is no longer sold, it lapses."""
    with suppress(RefusedError):
        request = dict(row)
        state.learning.open(request, state.ask_of(request), state.now)
        if row["accepted"]:
            state.learning.accept(row["number"], state.now, booked=False)
        if row["status"] == "void":
            state.quotes.settle(row["number"], void=True)
