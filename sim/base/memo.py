"""Working something out once for each object, for as long as that object lives."""

from collections.abc import Callable
from functools import wraps
from threading import RLock
from typing import TypeVar
from weakref import WeakKeyDictionary

Owner = TypeVar("Owner")
Result = TypeVar("Result")


def once_each(function: Callable[[Owner], Result]) -> Callable[[Owner], Result]:
    """The result must not refer to the owner, or neither is ever freed."""
    known: WeakKeyDictionary[Owner, Result] = WeakKeyDictionary()
    working = RLock()

    @wraps(function)
    def remembering(owner: Owner) -> Result:
        if owner not in known:
            with working:  # a second thread waits for the answer
                if owner not in known:
                    known[owner] = function(owner)
        return known[owner]

    return remembering
