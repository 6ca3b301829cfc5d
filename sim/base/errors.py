"""The errors that users see. Each message is complete without a traceback."""

from collections.abc import Iterable, Sequence
from difflib import get_close_matches

MOST_PROBLEMS_SHOWN = 50


class LinersimError(Exception):
    """Base of every error that is the input's fault and not the program's."""


class InputError(LinersimError, ValueError):
    """A file, table or argument is wrong."""


class OutOfReachError(LinersimError):
    """The computation would not fit the budget of memory and time."""


class PolicyError(LinersimError):
    """A policy raised, or quoted a price that is not on the ladder."""


def raise_problems(source: str, problems: Sequence[str]) -> None:
    """Report everything that is wrong with `source` in one error, if anything is."""
    if len(problems) == 1:
        raise InputError(f"{source}: {problems[0]}")
    if problems:
        lines = [f"{source}: {len(problems):,} problems"]
        lines += [f"  - {problem}" for problem in problems[:MOST_PROBLEMS_SHOWN]]
        if len(problems) > MOST_PROBLEMS_SHOWN:
            lines.append(f"  ... and {len(problems) - MOST_PROBLEMS_SHOWN:,} more")
        raise InputError("\n".join(lines))


def suggest(word: str, known: Iterable[str]) -> str:
    """The clause that follows "unknown X": the nearest known value, else some of them."""
    by_folded = {name.casefold(): name for name in known}
    nearest = get_close_matches(word.casefold(), by_folded, n=1)
    if nearest:
        return f"did you mean {by_folded[nearest[0]]!r}?"
    names = list(by_folded.values())
    return "choose from " + ", ".join(names[:12]) + (", ..." if len(names) > 12 else "")
