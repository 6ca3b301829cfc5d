"""A book, its state in memory, and a clock."""

import logging
from collections.abc import Callable, Iterator
from concurrent.futures import Future, ThreadPoolExecutor
from contextlib import contextmanager, suppress
from typing import Any

from linersim.experiments.live import ledger, snapshots
from linersim.experiments.live.beginnings import first_state
from linersim.experiments.live.book_file import BookFile
from linersim.experiments.live.corrections import is_correction, is_outsized
from linersim.experiments.live.events import Event
from linersim.experiments.live.policy import is_recorded, policy_facts, recorded_policy
from linersim.experiments.live.refusals import RefusedError
from linersim.experiments.live.replaying import JournalReplay, after
from linersim.experiments.live.state import State
from linersim.experiments.position.chosen import ADAPTIVE, Choice

Clock = Callable[[], int]
_BETWEEN_SNAPSHOTS = 20_000  # events, which a restart applies in a few seconds
_packer = ThreadPoolExecutor(1, "packing")


class LiveDesk:
    """One thread alone may call it. That is why bookings that race cannot pass a limit together."""

    state: State
    """A forecast or a correction puts a new object here."""

    def __init__(self, file: BookFile, clock: Clock | None, policy: Choice | None = None) -> None:
        """With no `clock`, time moves only when it is set. A new book has no state yet.

        A `policy` other than the book's takes over at the next forecast.
        """
        self.file, self.clock = file, clock
        about = next(file.events(file.last_of("forecast") - 1)).facts["about"] if file.last else {}
        self.policy = policy or recorded_policy(about, str(file.path))
        self.opened_with_a_new_policy = not is_recorded(self.policy, about)
        so_far = ADAPTIVE if self.opened_with_a_new_policy else self.policy
        self._saved = 0, 0  # the last snapshot's event and day
        self._packing: Future[snapshots.Packed] | None = None
        self._recorded: list[Event | State] | None = None  # by the action in progress
        if not file.last:
            with file.writing():
                ledger.make_empty(file.sql)
        elif next(snapshots.latest_first(file.sql), None):
            self.state = self._replay(so_far).state()
        else:
            self._rebuild(so_far)

    def catch_up(self) -> State:
        """Time never goes back, and it stands still from an action's first event to its commit."""
        if self.clock and not self._recorded:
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
        recorded: list[Event | State] = []
        self._recorded = recorded
        try:
            with self.file.writing():
                yield
        finally:
            self._recorded = None
        if recorded:
            self._apply(recorded)

    def record(self, kind: str, facts: dict[str, Any], at: int | None = None) -> None:
        """Write an event, as part of the current action or as an action of its own."""
        if self._recorded is None:
            with self.action():
                self.record(kind, facts, at)
            return
        if kind == "cancelled" and is_outsized(self.state, facts["number"]):
            facts = facts | {"outsized": True}
        elif kind == "forecast":
            facts = facts | {"about": facts["about"] | policy_facts(self.policy)}
        event = Event(self.state.now if at is None else at, kind, facts)
        self.file.append(event)
        ledger.enter(self.file.sql, event)
        if kind == "forecast":  # solved before the commit, so a refused one is never stored
            state = first_state(event, self.file.sql, self.policy)
            snapshots.forget_all(self.file.sql)
            snapshots.save(self.file.sql, snapshots.pack(self.file.last, state.snapshot()))
            self._recorded.append(state)
        elif kind != "history":  # the forecast that follows it learns it
            self._recorded.append(event)

    def save(self) -> None:
        self._keep(self.state, self.file.last)

    def _apply(self, recorded: list[Event | State]) -> None:
        for each in recorded:
            if isinstance(each, State):
                self.state, self._saved, self._packing = each, (self.file.last, each.today), None
            elif is_correction(self.state, each):
                self._store_what_is_packing()  # the replay may start from it, or replace it
                # The replay takes in the rest of the action too.
                self.state = self._replay(self.policy).state(self.state.forecast)
                self.save()
                return
            else:
                self.state = after(self.state, each)
        self._save_when_due()

    def _save_when_due(self) -> None:
        """Another thread packs the snapshot, so that no quote waits. A later action stores it."""
        seq, day = self._saved
        is_due = self.file.last - seq >= _BETWEEN_SNAPSHOTS or day != self.state.today
        if is_due or (self._packing and self._packing.done()):
            self._store_what_is_packing()
        if is_due:
            self._saved = self.file.last, self.state.today
            self._packing = _packer.submit(snapshots.pack, self.file.last, self.state.snapshot())

    def _store_what_is_packing(self) -> None:
        packing, self._packing = self._packing, None
        if packing:
            self._store(packing.result())

    def _keep(self, state: State, seq: int) -> None:
        self._store_what_is_packing()
        self._saved = seq, state.today
        self._store(snapshots.pack(seq, state.snapshot()))

    def _store(self, packed: snapshots.Packed) -> None:
        """A snapshot only saves time, so a full disk may refuse it."""
        with suppress(RefusedError), self.file.writing():
            snapshots.save(self.file.sql, packed)

    def _replay(self, policy: Choice) -> JournalReplay:
        return JournalReplay(self.file, self.file.sql, self.file.last, policy, keep=self._keep)

    def _rebuild(self, policy: Choice) -> None:
        """Make the ledger and the snapshots again. Only the last forecast is solved."""
        file = self.file
        logging.getLogger("linersim").info(
            "Reading all %s events of %s, as another version wrote it.", f"{file.last:,}", file.path
        )
        with file.writing():
            snapshots.forget_all(file.sql)
            self.state = self._replay(policy).from_forecast(file.sql)
            for event in file.events(after=file.last_of("forecast")):
                ledger.enter(file.sql, event)
            self.save()
