"""The machine's clock, with a watch for jumps.

Whatever is booked when its ship's day ends has shipped, and the desk's time never goes back. So
after a jump the desk keeps counting from the time that it knew, until a user accepts the new time
or the machine's clock comes back.
"""

import logging
import time
from collections.abc import Callable

from linersim.experiments.live.times import DAY, MINUTE, iso_time, real_time

LARGEST_STEP = 60 * MINUTE  # by which the machine's clock may be set while the desk runs
LONGEST_STOP = 14 * DAY  # after which a restart still believes the machine's clock


def elapsed_time() -> int:
    """Microseconds that nobody can set. On Linux they include the time that the machine sleeps."""
    if (boot_time := getattr(time, "CLOCK_BOOTTIME", None)) is not None:
        return time.clock_gettime_ns(boot_time) // 1000
    return time.monotonic_ns() // 1000


class WatchedClock:
    """Call it for the moment that the desk should take as now."""

    def __init__(
        self, machine: Callable[[], int] = real_time, elapsed: Callable[[], int] = elapsed_time
    ) -> None:
        self._machine, self._elapsed = machine, elapsed
        self._is_in_doubt = False
        self._start = machine() - elapsed()

    def __call__(self) -> int:
        machine, elapsed = self._machine(), self._elapsed()
        counted = self._start + elapsed
        was_in_doubt, self._is_in_doubt = self._is_in_doubt, abs(machine - counted) > LARGEST_STEP
        if not self._is_in_doubt:
            self._start = machine - elapsed
            return machine
        if not was_in_doubt:
            logging.getLogger("linersim").warning(
                "This machine's clock says %s, but the desk had reached %s. The desk keeps its own"
                " time. If the machine is right, accept its time on the page, or with"
                " PUT /api/clock.",
                *map(_in_words, (machine, counted)),
            )
        return counted

    def questioned(self) -> int | None:
        """What the machine's clock says, if the desk does not believe it."""
        self()
        return self._machine() if self._is_in_doubt else None

    def accept_if_it_says(self, moment: int) -> bool:
        """Believe a clock that is in question, if it agrees with the time that a user gives."""
        machine = self.questioned()
        if machine is None or abs(machine - moment) > LARGEST_STEP:
            return False
        self._start = machine - self._elapsed()
        return True

    def resume_from(self, moment: int) -> None:
        """Go on from the last moment of a book, if the machine's clock is far ahead of it."""
        if self._machine() - moment > LONGEST_STOP:
            self._start = moment - self._elapsed()


def _in_words(moment: int) -> str:
    return f"{iso_time(moment)[:16].replace('T', ' ')} UTC"
