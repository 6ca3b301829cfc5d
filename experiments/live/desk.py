"""A book, its state in memory, and a clock."""

import logging
from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress
from typing import Any

from linersim.experiments.live import ledger, snapshots
from linersim.experiments.live.book_file import BookFile, last_snapshot
from linersim.experiments.live.events import Event
from linersim.experiments.live.refusals import RefusedError
from linersim.experiments.live.state import State
from linersim.experiments.live.times import DAY

Clock = Callable[[], int]
WEEK = 7 * DAY
_BETWEEN_SNAPSHOTS = 20_000  # events, which a restart applies in a few seconds


class LiveDesk:
    """One thread alone may call it. That is why bookings that race cannot pass a limit together."""

    state: State

    def __init__(self, file: BookFile, clock: Clock | None) -> None:
        """With no `clock`, time moves only when it is set. A new book has no state yet."""
        self.file, self.clock = file, clock
        self._saved = 0, 0  # the last snapshot's event and day
        self._recorded: list[Event | State] | None = None  # by the action in progress
        if not file.last:
            with file.writing():
                ledger.make_empty(file.sql)
        elif not self._resume():
            self._rebuild()

    def catch_up(self) -> State:
        """Time never goes back, whatever the machine's clock does."""
        if self.clock:
            self.state.advance(self.clock())
        return self.state

    def is_untouched(self) -> bool:
        """Whether it has had no request, and its clock has never been set."""
        return self.state.next_number == 1 and not self.file.last_of("clock")

    @contextmanager
    def action(self) -> Iterator[None]:
        """Record any number of events in one transaction. Calls may be nested.

        The ledger takes each event at once. The state takes them only after the commit, so an
        action that fails changes nothing.
        """
        if self._recorded is not None:
            yield
            return
        self._recorded = recorded = []
        try:
            with self.file.writing():
                yield
        finally:
            self._recorded = None
        for each in recorded:
            if isinstance(each, State):
                self.state = each
            elif each.kind != "history":  # a forecast follows it
                self._apply(each)
        seq, day = self._saved
        is_applied = recorded and isinstance(recorded[-1], Event) and recorded[-1].kind != "history"
        if is_applied and (self.file.last - seq >= _BETWEEN_SNAPSHOTS or day != self.state.today):
            self.save()

    def record(self, kind: str, facts: dict[str, Any], at: int | None = None) -> None:
        """Write an event, as part of the current action or as an action of its own."""
        event = Event(self.state.now if at is None else at, kind, facts)
        with self.action():
            assert self._recorded is not None
            self.file.append(event)
            ledger.enter(self.file.sql, event)
            if kind == "forecast":  # solved before the commit, so a refused one is never stored
                self.file.forget_snapshots()
                state = State.from_forecast(event, self.file.sql)
                self.file.save_snapshot(event.at, snapshots.to_bytes(state.snapshot()), 0)
                self._recorded.append(state)
            else:
                self._recorded.append(event)

    def save(self) -> None:
        """A snapshot only saves time, so a full disk may refuse it. One is kept for each of the
        last days, since the rates are shown beside those of a week ago."""
        state = self.state
        self._saved = self.file.last, state.today
        with suppress(RefusedError):
            self.file.save_snapshot(
                state.now, snapshots.to_bytes(state.snapshot()), state.now - WEEK
            )

    def _apply(self, event: Event) -> None:
        if event.kind == "clock" and self.state.next_number == 1:
            self.state = self.state.started_at(event.at)
        else:
            self.state.apply(event)

    def _resume(self) -> bool:
        if (found := last_snapshot(self.file.sql)) is None:
            return False
        seq, content = found
        self.state = State.restored(snapshots.from_bytes(content))
        self._saved = seq, self.state.today
        for event in self.file.events(after=seq):
            self._apply(event)
        return True

    def _rebuild(self) -> None:
        """Only the last forecast is solved. Before it, the journal needs no carrier."""
        file = self.file
        logging.getLogger("linersim").info(
            "Reading all %s events of %s, as another version wrote it.", f"{file.last:,}", file.path
        )
        forecast = file.last_of("forecast")
        with file.writing():
            ledger.make_empty(file.sql)
            file.forget_snapshots()
            for seq, event in enumerate(file.events(), 1):
                ledger.enter(file.sql, event)
                if seq > forecast:
                    self._apply(event)
                elif seq == forecast:
                    self.state = State.from_forecast(event, file.sql)
            self.save()
