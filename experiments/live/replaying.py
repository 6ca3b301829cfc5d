"""Working out the state from the book: after a restart, after a correction, or for a preview.

All three start from the latest snapshot in which no corrected mistake has left a trace, and apply
the later events as they would have been without the mistakes.
"""

import json
import sqlite3
from collections.abc import Callable, Iterator, Sequence
from contextlib import closing
from itertools import chain

from linersim.experiments.live import ledger, snapshots
from linersim.experiments.live.beginnings import first_state, started_again
from linersim.experiments.live.book_file import BookFile
from linersim.experiments.live.corrections import Corrections, is_correction
from linersim.experiments.live.events import Event, scenario_facts, scenario_in
from linersim.experiments.live.forecast import SolvedWorkbook
from linersim.experiments.live.state import Snapshot, State
from linersim.experiments.position.chosen import Choice

_MAY_CORRECT = """SELECT seq, at, kind, facts FROM journal WHERE seq > ? AND seq <= ?
    AND (kind = 'index' OR kind = 'cancelled' AND instr(facts, '"outsized"'))"""


def after(state: State, event: Event) -> State:
    """Apply an event that is neither a forecast nor a correction."""
    if event.kind == "clock" and state.next_number == 1:
        return started_again(state, event.at)
    state.apply(event)
    return state


def state_after(snapshot: Snapshot, file: BookFile, seq: int, event: Event) -> State:
    """Try an event on a snapshot that was taken after event `seq`. Any thread may call this."""
    state = State.restored(snapshot)
    if not is_correction(state, event):
        return after(state, event)
    with file.reading() as sql:
        return JournalReplay(file, sql, seq, snapshot.forecast.policy, [event]).state(
            snapshot.forecast
        )


class JournalReplay:
    def __init__(
        self,
        file: BookFile,
        sql: sqlite3.Connection,
        last: int,
        policy: Choice,
        tried: Sequence[Event] = (),
        keep: Callable[[State, int], None] = lambda state, seq: None,
    ) -> None:
        """Read the journal up to event `last`, and take the events `tried` to follow that.

        `keep` is given each day's state on the way, with the number of its last event.
        """
        self._file, self._sql, self._last, self._keep = file, sql, last, keep
        self._policy = policy
        self._tried = list(enumerate(tried, last + 1))

    def state(self, forecast: SolvedWorkbook | None = None) -> State:
        """Give the `forecast` if it is at hand, and it need not be solved again."""
        later, until = self._tried, self._last
        for seq, content in snapshots.latest_first(self._sql, self._last):
            snapshot = snapshots.from_bytes(content, forecast, self._policy)
            later, until = [*self._may_correct(seq, until), *later], seq
            forecast = snapshot.forecast
            corrections = Corrections(later, snapshot.workbook, forecast.solved)
            if not corrections.has_left_a_trace(snapshot):
                snapshot = snapshot._replace(workbook=corrections.workbook(snapshot.workbook))
                return self._go_on(State.restored(snapshot), seq, corrections)
        # The mistake came with the forecast, which learnt from the ledger as it then stood.
        with closing(sqlite3.connect("")) as ledger_then:
            ledger_then.row_factory = sqlite3.Row
            return self.from_forecast(ledger_then)

    def from_forecast(self, ledger_then: sqlite3.Connection) -> State:
        """Make the ledger again up to the last forecast, and go on from there with no snapshot."""
        query = "SELECT max(seq) FROM journal WHERE kind = 'forecast' AND seq <= ?"
        seq = self._sql.execute(query, (self._last,)).fetchone()[0]
        ledger.make_empty(ledger_then)
        for _, forecast in self._events(0, seq):
            ledger.enter(ledger_then, forecast)
        workbook = scenario_in(forecast.facts)
        later = [*self._may_correct(seq, self._last), *self._tried]
        corrections = Corrections(later, workbook, workbook)
        facts = forecast.facts | scenario_facts(corrections.workbook(workbook))
        corrected = forecast._replace(facts=facts)
        state = first_state(corrected, ledger_then, self._policy, corrections.erased)
        self._keep(state, seq)
        return self._go_on(state, seq, corrections)

    def _go_on(self, state: State, start: int, corrections: Corrections) -> State:
        today = state.today
        for seq, event in chain(self._events(start, self._last), self._tried):
            state = after(state, corrections.event(seq, event))
            if state.today != today:
                today = state.today
                self._keep(state, seq)
        return state

    def _events(self, start: int, last: int) -> Iterator[tuple[int, Event]]:
        return zip(range(start + 1, last + 1), self._file.events(start, self._sql), strict=False)

    def _may_correct(self, start: int, last: int) -> Iterator[tuple[int, Event]]:
        for seq, at, kind, facts in self._sql.execute(_MAY_CORRECT, (start, last)).fetchall():
            yield seq, Event(at, kind, json.loads(facts))
