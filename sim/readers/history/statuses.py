"""What became of each request of a history, and up to which day the answers are in."""

import numpy as np

from linersim.sim.base.arrays import Bools, Ints
from linersim.sim.model.history import Status
from linersim.sim.readers.analyst.declaration import listed
from linersim.sim.readers.analyst.headers import word_key
from linersim.sim.readers.analyst.table import Table, as_text
from linersim.sim.readers.history.columns import OPEN
from linersim.sim.readers.history.sieve import Sieve

_STATUS_OF = {status.word: status for status in Status}
_OPEN = set(map(word_key, listed(OPEN)))
# In DCSA's booking standard the carrier rejects and declines. Elsewhere the shipper does.
_TWO_SIDED = ("rejected", "declined")
_DCSA_ONLY = {"confirmed", "received", "pendingupdate", "pendingamendment", "completed"}
_TO_ANSWER = 7  # days in which a shipper takes a quote or leaves it
_UNANSWERED = 0.1  # the share of those days' rows that would bend their win rate


def read_statuses(sieve: Sieve) -> tuple[Ints, Bools]:
    """Return each row's status, and whether that status is still open or is unknown."""
    table = sieve.table
    found, codes = sieve.read("status", lambda sample: sample.meanings("status"))
    texts = list(map(as_text, sieve.cells("status")[0]))
    mapped = set(map(word_key, table.columns["status"].chosen_words))
    keys = ["" if key in mapped else key for key in map(word_key, texts)]
    by_shipper = "lost" not in found and _DCSA_ONLY.isdisjoint(keys)
    for at, (text, key) in enumerate(zip(texts, keys, strict=True)):
        if key in _TWO_SIDED:
            how = f"{found[at]}: the carrier's doing, as in DCSA's standard"
            if by_shipper:
                found[at], how = "lost", "lost, since no other status says that"
            advice = f'If it means otherwise, say so, as in --columns status.lost="{text}"'
            table.warn(f"read the status {text!r} as {how}. {advice}")
        elif key in _OPEN:
            table.note(f"read the status {text!r} as lost")
    undecided = [word is None or key in _OPEN for word, key in zip(found, keys, strict=True)]
    numbers = [_STATUS_OF[word or "refused"] for word in found]
    return np.array(numbers)[codes], np.array(undecided)[codes]


def answered_until(table: Table, day: Ints, kept: Ints, undecided: Bools, counts: Bools) -> int:
    """Return the last day whose quotes have their answers.

    A row `counts` unless a later row of its booking stands for it.
    """
    first, last = int(day[kept].min()), int(day[kept].max())
    latest = counts & (day > last - _TO_ANSWER) & (day <= last)
    if (share := undecided[latest].mean()) < _UNANSWERED or last - first < 2 * _TO_ANSWER:
        return last
    table.warn(
        f"{share:.0%} of the last {_TO_ANSWER} days' quotes have no answer yet, so what shippers"
        " would pay is judged from the days before"
    )
    return last - _TO_ANSWER
