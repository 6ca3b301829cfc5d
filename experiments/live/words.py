"""Figures and lists as the desk's messages write them."""

from collections.abc import Sequence

_UNITS = {"teu": "TEU", "plugs": "reefer plugs"}
_MOST_NAMED = 3


def counted(number: int, one: str, many: str = "") -> str:
    """Write "1 booking" or "2 bookings". Give `many` where adding an s will not do."""
    return f"{number:,} {one if number == 1 else many or one + 's'}"


def figure(number: float) -> str:
    """Write a number with no decimals if it is large, and with at most two if it is small."""
    return f"{round(number, 0 if abs(number) >= 100 else 2):,.12g}"


def amount(number: float, dimension: str) -> str:
    return f"{figure(number)} {_UNITS.get(dimension, dimension)}"


def money(number: float, currency: str) -> str:
    return f"{figure(number)} {currency}".rstrip()


def listed(names: Sequence[str]) -> str:
    """Write "a, b and c". A long list ends with the number that it leaves out."""
    if len(names) > _MOST_NAMED + 1:
        names = [*names[:_MOST_NAMED], f"{len(names) - _MOST_NAMED:,} more"]
    return " and ".join(filter(None, [", ".join(names[:-1]), *names[-1:]]))


def sentence(clause: str) -> str:
    return clause[:1].upper() + clause[1:] + ("" if clause.endswith((".", "?")) else ".")


def at_most(sentences: Sequence[str], most: int = 5) -> list[str]:
    """Cut a long list of warnings short, and say so."""
    if len(sentences) <= most + 1:
        return list(sentences)
    return [*sentences[:most], f"There are {len(sentences) - most:,} more warnings like these."]
