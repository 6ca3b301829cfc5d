"""How two versions of a table differ, how to say that, and how to take it back."""

from collections import Counter
from collections.abc import Iterator, Mapping, Sequence
from functools import partial
from typing import Any, NamedTuple

from linersim.experiments.live.times import in_words
from linersim.experiments.live.words import amount, counted, figure, listed, money

Row = dict[str, Any]
Rows = list[Row]

_KEYS = {
    "schedule": ("service", "departure", "port"),
    "index": ("date", "index"),
    "overrides": ("origin", "destination", "box", "sailing", "service"),
}


class Edit(NamedTuple):
    """One row before and after a change. A row that is absent is empty."""

    old: Row
    new: Row
    place: int  # of the old row; of two overrides for the same cargo, the later one holds

    @property
    def row(self) -> Row:
        return self.new or self.old

    def changes(self, column: str) -> bool:
        return bool(self.old.get(column) != self.new.get(column))


def edits_between(table: str, old: Rows, new: Rows) -> list[Edit]:
    added: dict[object, Rows] = {}
    for _, row in _only_in(new, old):
        added.setdefault(_key(table, row), []).append(row)
    edits = []
    for place, row in _only_in(old, new):
        successors = added.get(_key(table, row))
        edits.append(Edit(row, successors.pop() if successors else {}, place))
    return edits + [Edit({}, row, len(old)) for rows in added.values() for row in rows]


def taken_back(table: str, rows: Rows, edits: Mapping[int, Edit]) -> tuple[Rows, list[int]]:
    """Undo some numbered edits in today's rows. Also list those that a later change has replaced.

    The other cells of an edited row keep what they hold today.
    """
    # Several overrides may be for the same cargo, so only the whole row identifies one.
    identity = _whole if table == "overrides" else partial(_key, table)
    today = {identity(row): row for row in rows}
    replaced, put_back = [], []
    for number, edit in edits.items():
        now = today.get(identity(edit.row), {})
        edited = [name for name in edit.old | edit.new if name not in _KEYS[table]]
        edited = list(filter(edit.changes, edited))
        if any(now.get(name) != edit.new.get(name) for name in edited):
            replaced.append(number)
            continue
        today.pop(identity(edit.row), None)
        restored = {name: edit.row.get(name) for name in _KEYS[table]} | now
        restored |= {name: edit.old.get(name) for name in edited}
        restored = {name: cell for name, cell in restored.items() if cell is not None}
        if restored.keys() - _KEYS[table]:
            put_back.append((edit.place, restored))
    rows = list(today.values())
    for place, row in put_back:
        if identity(row) not in today:
            rows.insert(place, row)
    return rows, replaced


def _only_in(rows: Rows, others: Rows) -> Iterator[tuple[int, Row]]:
    unmatched = Counter(map(_whole, others))
    for place, row in enumerate(rows):
        unmatched[_whole(row)] -= 1
        if unmatched[_whole(row)] < 0:
            yield place, row


def _key(table: str, row: Row) -> object:
    return tuple(map(row.get, _KEYS[table]))


def _whole(row: Row) -> object:
    return frozenset(row.items())


def title_of(table: str, edits: Sequence[Edit], currency: str) -> str:
    """Say what the edits do, as a command. With no edits the title is empty."""
    if not edits:
        return ""
    if table == "overrides":
        first = _about_an_override(edits[0], currency)
    else:
        first = _about_the_index(edits[0]) if table == "index" else _about_the_schedule(edits[0])
    return first + f", and change {counted(len(edits) - 1, 'more row')}" * (len(edits) > 1)


def sailing_in_words(row: Row) -> str:
    """Name what a row of the schedule is about."""
    day, the = in_words(row["departure"]), f"the {row.get('service', '')}".strip()
    return f"{the} call at {row['port']} on {day}" if "port" in row else f"{the} sailing of {day}"


def index_in_words(name: str) -> str:
    return "the index" if name == "index" else f"the index {name}"


def cargo_in_words(row: Row) -> str:
    """Name what an override covers, as "40HC from Ningbo on the sailing of 7 June 2027"."""
    words = [row.get("box", "all spot cargo")]
    words += [f"from {row['origin']}"] if "origin" in row else []
    words += [f"to {row['destination']}"] if "destination" in row else []
    words += [f"by {row['service']}"] if "service" in row else []
    words += [f"on the sailing of {in_words(row['sailing'])}"] if "sailing" in row else []
    return " ".join(words)


def _about_the_schedule(edit: Edit) -> str:
    subject, new = sailing_in_words(edit.row), edit.new
    if edit.changes("status"):
        return f"{new.get('status', 'restore').capitalize()} {subject}"
    for dimension in filter(edit.changes, ("teu", "tonnes", "plugs")):
        ship = f"a ship of {amount(new[dimension], dimension)}" if dimension in new else ""
        return f"Give {subject} {ship or 'its usual ship'}"
    if edit.changes("expected"):
        if "expected" not in new:
            return f"Put {subject} back on time"
        return f"Delay {subject} to {in_words(new['expected'])}"
    if edit.changes("premium"):
        if "premium" not in new:
            return f"Give {subject} its usual rates"
        verb = "Raise" if new["premium"] > 1 else "Lower"
        return f"{verb} the rates of {subject} by {figure(abs(new['premium'] - 1) * 100)}%"
    if edit.changes("demand"):
        return f"Expect {new.get('demand', 1):.0%} of the usual demand for {subject}"
    return f"Name {subject} {new['voyage']}" if "voyage" in new else f"Change {subject}"


def _about_the_index(edit: Edit) -> str:
    subject = f"{index_in_words(edit.row['index'])} on {in_words(edit.row['date'])}"
    old, new = (f"{row['value']:,.12g}" if row else "" for row in (edit.old, edit.new))
    if old and new:
        return f"Correct {subject} from {old} to {new}"
    return f"Enter {new} for {subject}" if new else f"Remove the value {old} of {subject}"


def _about_an_override(edit: Edit, currency: str) -> str:
    def terms(row: Row) -> str:
        limits = [f"a {n} of {money(row[n], currency)}" for n in ("floor", "ceiling") if n in row]
        return listed(limits + ["a closure"] * ("closed" in row))

    old, new, cargo = terms(edit.old), terms(edit.new), cargo_in_words(edit.row)
    if old and new:
        return f"Replace {old} with {new}, for {cargo}"
    return f"Set {new} for {cargo}" if new else f"Remove {old} for {cargo}"
