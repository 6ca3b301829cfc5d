"""What the routes share: the desk, and a thread for the slow work of reading it."""

import asyncio
import sys
import time
from collections.abc import Callable
from concurrent.futures import ThreadPoolExecutor
from typing import Any, TypeVar

from fastapi import Request

from linersim.experiments.live.desk import LiveDesk
from linersim.experiments.live.times import MINUTE
from linersim.experiments.live.view import DeskView

Result = TypeVar("Result")
_FOR_ONE_QUOTE = 0.004  # seconds


class RightOfWay:
    """Lets quotes go ahead of the slow work of reading the desk.

    Python's threads have no priorities. While another thread is busy, a quote waits for the
    interpreter some twenty times, takes three times as long, and at 100 a second a queue builds up.
    """

    def __init__(self) -> None:
        self._is_claimed = False

    def claim(self) -> None:
        self._is_claimed = True

    def give_in_this_thread(self) -> None:
        """Make this thread pause once, at its next function call, after each claim.

        It runs between the pauses, so a flood of quotes slows it and cannot stop it.
        """
        sys.setprofile(self._give)

    def _give(self, *_: Any) -> None:
        if self._is_claimed:
            time.sleep(_FOR_ONE_QUOTE)
            self._is_claimed = False


class Office:
    """Every route is a coroutine, so the event loop's thread alone touches the desk."""

    def __init__(self, desk: LiveDesk, is_demonstration: bool) -> None:
        self.desk, self.is_demonstration = desk, is_demonstration
        self.one_change_at_a_time = asyncio.Lock()
        self._right_of_way = RightOfWay()
        self._reader = ThreadPoolExecutor(1, "reading", self._right_of_way.give_in_this_thread)
        self._view: DeskView | None = None
        self._read_at: object = None

    def desk_for_selling(self) -> LiveDesk:
        """Return the desk, and hold the reading thread back for a moment."""
        self._right_of_way.claim()
        return self.desk

    async def aside(self, work: Callable[[], Result]) -> Result:
        return await asyncio.get_running_loop().run_in_executor(self._reader, work)

    async def read(self, table: Callable[[DeskView], Result]) -> Result:
        """Readers share one copy of the desk until something happens."""
        desk, state = self.desk, self.desk.catch_up()
        moment = desk.file.last, len(state.quotes.by_number), state.now // MINUTE
        if self._view is None or moment != self._read_at:
            self._view = DeskView(state.snapshot(), desk.file, self._view)
            self._read_at = moment
        view = self._view
        return await self.aside(lambda: table(view))


def office_of(request: Request) -> Office:
    office: Office = request.app.state.office
    return office
