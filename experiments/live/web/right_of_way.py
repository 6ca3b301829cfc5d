"""Quotes go ahead of the slow work of reading the desk.

Python's threads have no priorities. While another thread is busy, a quote waits for the interpreter
some twenty times, takes three times as long, and at 100 a second a queue builds up.
"""

import sys
import time
from typing import Any

_FOR_ONE_QUOTE = 0.004  # seconds


class RightOfWay:
    def __init__(self) -> None:
        self._is_claimed = False

    def claim(self) -> None:
        self._is_claimed = True

    def give_in_this_thread(self) -> None:
        """From now on, this thread pauses once at its next function call after each claim. It
        runs between the pauses, so a flood of quotes slows it and cannot stop it."""
        sys.setprofile(self._give)

    def _give(self, *_: Any) -> None:
        if self._is_claimed:
            time.sleep(_FOR_ONE_QUOTE)
            self._is_claimed = False
