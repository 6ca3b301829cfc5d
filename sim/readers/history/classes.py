"""A history's classes of cargo, without those that only a slip or a gap has made."""

from collections import Counter
from difflib import SequenceMatcher

import numpy as np

from linersim.sim.base.arrays import Ints
from linersim.sim.readers.analyst.headers import words
from linersim.sim.readers.analyst.route import name_key
from linersim.sim.readers.analyst.table import unguarded
from linersim.sim.readers.history.sieve import Sieve

_RARE = 0.05  # of the rows of the class that is meant
_COMMON = 20  # classes that a slip is compared with
_SHORTEST = 4  # letters of a word in which a slip can be told; "tier A" is no "tier B"


def read_classes(sieve: Sieve, box: Ints) -> tuple[list[str], Ints]:
    """Return the distinct classes and each row's place among them. `box` numbers the boxes."""
    names, codes = sieve.read("class", lambda t: [unguarded(n) for n in t.texts("class")])
    rows: Counter[str] = Counter()
    for name, count in zip(names, np.bincount(codes).tolist(), strict=True):
        rows[name_key(name)] += count
    spelt = {name_key(name): name for name in reversed(names)}
    common = [(spelt[key], count) for key, count in rows.most_common(_COMMON)]
    table, slips = sieve.table, {}
    for at, name in enumerate(names):
        likelier = (other for other, count in common if rows[name_key(name)] <= _RARE * count)
        if meant := next((other for other in likelier if _is_slip(name, other)), None):
            slips[name], names[at] = meant, meant
    if slips:
        read = ", ".join(f"{slip!r} as {meant!r}" for slip, meant in slips.items())
        warning = f"read {read:.300}, since it is rare and nearly the same"
        table.warn(warning, column="class")
    return names, _fill_gaps(sieve, names, codes, box)


def _is_slip(name: str, meant: str) -> bool:
    """Whether they differ by about one letter in one word, or by a stray stop at the end."""
    if name_key(name) != name_key(meant) and name_key(name.rstrip(".,;")) == name_key(meant):
        return True
    if len(words(name)) != len(words(meant)):
        return False
    differing = [pair for pair in zip(words(name), words(meant), strict=True) if len(set(pair)) > 1]
    return len(differing) == 1 and all(
        (one + other).isalpha()
        and len(other) >= _SHORTEST
        and abs(len(one) - len(other)) <= 1
        and SequenceMatcher(None, one, other).ratio() >= 0.8
        for one, other in differing
    )


def _fill_gaps(sieve: Sieve, names: list[str], codes: Ints, box: Ints) -> Ints:
    """Where nearly every row of a box has a class, the few without are of its commonest."""
    blank = np.array([not name for name in names])[codes]
    filled = codes.copy()
    for one in np.flatnonzero(np.bincount(box[blank], minlength=1)):
        own = box == one
        if blank[own].mean() <= _RARE:
            filled[own & blank] = np.bincount(codes[own & ~blank]).argmax()
    if count := np.count_nonzero(filled != codes):
        note = f"rows without a class are taken to be of their box's commonest: {count:,}"
        sieve.table.note(note, column="class")
    return filled
