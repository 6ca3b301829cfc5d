"""How a column is declared.

The readers, the templates, the workbook that `fit` writes and the tables in the manual all come
from these declarations.
"""

from collections.abc import Mapping
from dataclasses import KW_ONLY, dataclass, field
from typing import Literal

Unit = Literal["", "money", "share", "tonnes", "teu", "days"]


@dataclass(frozen=True)
class Range:
    """The numbers that a column allows, and their unit."""

    lowest: float
    highest: float
    unit: Unit = ""
    example: str = ""
    _: KW_ONLY
    kind: str = ""
    """What such a number is, as in "a multiplier", where users may take it for something else."""
    zero: bool = True
    """Whether 0 is allowed, if it lies in the range."""
    whole: bool = False

    def __contains__(self, number: float) -> bool:
        return (
            self.lowest <= number <= self.highest
            and (self.zero or number != 0)
            and (not self.whole or abs(number - round(number)) < 1e-9)
        )

    @property
    def rule(self) -> str:
        lowest, highest = f"{self.lowest:,.15g}", f"{self.highest:,.15g}"
        rule = f"{'a whole number' if self.whole else self.kind} from {lowest} to {highest}".strip()
        if not self.zero:
            rule = f"{rule} and not 0" if self.lowest else f"above 0 and at most {highest}"
        return f"{rule}, such as {self.example}" if self.example else rule


@dataclass(frozen=True)
class Column:
    """One column of a table, or one setting. A list of names is one text with commas."""

    name: str
    meaning: str
    allowed: Range | None = None
    """None for text and dates."""
    _: KW_ONLY
    default: float | str | None = None
    """What a blank cell stands for, as a number or in words. None if the cell must be filled."""
    aliases: str = ""
    """Other headers that surely mean this column."""
    guesses: str = ""
    """Headers that probably mean it. They are tried last, and a note says when one is taken."""
    signs: str = ""
    """A pattern of words that only hint at it. A header with one of them gets a warning."""
    words: Mapping[str, str] = field(default_factory=dict)
    """For a column such as status: each word that it may hold, and that word's other spellings."""
    blanks: str = ""
    """Texts that mean a blank cell here, besides those that do in any optional column."""
    unless: tuple[str, ...] = ()
    """Columns that can stand in for this one."""
    ranked: bool = False
    """Whether an export may have it twice, as a code and as a name. The earlier name then wins."""
    any_unit: bool = False
    """Whether a unit in its header makes no difference."""

    # The rest is set while one file is read.
    plain: bool = False
    """Whether only its name and aliases are matched."""
    chosen: str | None = None
    """The header that the user named for it; "" to leave it out."""
    chosen_words: Mapping[str, str] = field(default_factory=dict)
    """The user's own spellings, each with the one of `words` that it stands for."""
    part: Literal["", "added", "included", "base"] = ""
    """For a part of the rate: a surcharge to add, one that the rate includes, or its base."""
    ignored: str = ""
    """Why it is not used, if it is not."""

    @property
    def optional(self) -> bool:
        return self.default is not None

    @property
    def unit(self) -> Unit:
        return self.allowed.unit if self.allowed else ""

    @property
    def names(self) -> tuple[str, ...]:
        return self.name, *listed(self.aliases), *listed(self.guesses)

    @property
    def default_in_words(self) -> str:
        if isinstance(self.default, str | None):
            return self.default or ""
        return f"{self.default:g}" + (" days" if self.unit == "days" else "")


Columns = Mapping[str, Column]


def by_name(*columns: Column) -> dict[str, Column]:
    return {column.name: column for column in columns}


def listed(text: str) -> tuple[str, ...]:
    return tuple(text.split(", ")) if text else ()


def required(columns: Columns) -> list[str]:
    return [name for name, column in columns.items() if not column.optional]
