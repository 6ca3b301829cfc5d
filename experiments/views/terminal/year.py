"""A checked service's schedule, indices and rivals, laid out for the terminal."""

from collections.abc import Iterator
from typing import Any

from linersim.experiments.views.terminal.console import say, show_table
from linersim.experiments.views.words import counted

_LANES_NAMED = 24
_SCHEDULE = (
    "Service",
    "Departure",
    "Voyage",
    "Call",
    "Status",
    "Ship",
    "Demand",
    "Premium",
    "Delay",
)
_WORDS = 6  # the first of those columns hold words, and the others figures


def show_year(facts: dict[str, Any]) -> None:
    if facts["schedule"]:
        _show_schedule(facts["schedule"], "day" if facts["days"] else "band")
    for index in facts["indices"]:
        _show_index(index, facts["products"])
    if facts["rivals"]:
        _show_rivals(facts["rivals"])


def _show_rivals(rivals: list[dict[str, Any]]) -> None:
    rows = [
        (
            rival["name"],
            rival["policy"],
            *(f"{rival[key]:g}" for key in ("size", "rate", "ship")),
            f"{rival['elasticity']:.2f}",
        )
        for rival in rivals
    ]
    header = ("Name", "Policy", "Volume", "Rates", "Ship", "Own elasticity")
    show_table("Rivals, as multiples of us", header, rows, left=2)
    say(
        "A carrier's own elasticity is the percent of its spot cargo that it loses by "
        f"raising its rates 1% alone. Ours is {rivals[0]['our_elasticity']:.2f}."
    )


def _show_schedule(sailings: list[dict[str, Any]], unit: str) -> None:
    """A network's seasons would take hundreds of rows, so a sentence stands for them."""
    seasonal = [own["demand"] for own in sailings if _is_seasonal_on_a_network(own)]
    listed = [own for own in sailings if not _is_seasonal_on_a_network(own)]
    if listed:
        _show_rows([row for sailing in listed for row in _rows(sailing, unit)])
    if seasonal:
        say(
            f"The season alone changes {counted(len(seasonal), 'sailing')}, to between "
            f"{min(seasonal):.2f} and {max(seasonal):.2f} times the usual demand."
        )


def _is_seasonal_on_a_network(sailing: dict[str, Any]) -> bool:
    is_changed = sailing["calls"] or sailing["capacity"] or sailing["late"]
    is_usual = sailing["status"] == "runs" and sailing["premium"] == 1
    return bool(sailing["service"] and is_usual and not is_changed)


def _show_rows(rows: list[list[str]]) -> None:
    used = [at for at, cells in enumerate(zip(*rows, strict=True)) if any(cells)]
    show_table(
        "The schedule, where it differs from the usual week",
        [_SCHEDULE[at] for at in used],
        [[row[at] for at in used] for row in rows],
        left=sum(at < _WORDS for at in used),
    )


def _rows(sailing: dict[str, Any], unit: str) -> Iterator[list[str]]:
    """The sailing, and under it each call that differs."""
    undated = isinstance(sailing["departure"], int)
    name = sailing["voyage"] or (f"sailing {sailing['sailing']}" if undated else "")
    for part in (sailing, *sailing["calls"]):
        ship = (part["capacity"] or {}).items()
        yield [
            (sailing["service"] or "") if part is sailing else "",
            _day(part["departure"]),
            name if part is sailing else "",
            part.get("port", ""),
            {"runs": "", "blank": "blank", "omit": "omitted"}[part["status"]],
            ", ".join(f"{amount:,.0f} {dimension}" for dimension, amount in ship),
            *("" if part[key] == 1 else f"{part[key]:.2f}" for key in ("demand", "premium")),
            counted(part["late"], unit) if part["late"] else "",
        ]


def _show_index(index: dict[str, Any], products: int) -> None:
    say(
        "",
        f"The index {index['name']!r} has {counted(index['values'], 'value')}, from "
        f"{_day(index['first'])} to {_day(index['last'])}. Its base is {index['base']:,.12g}, of "
        f"{_day(index['base_date'])}. It ranges from {index['lowest_level']:.2f} to "
        f"{index['highest_level']:.2f} times that, and ends at {index['last_level']:.2f}.",
    )
    lanes, more = index["lanes"][:_LANES_NAMED], len(index["lanes"]) - _LANES_NAMED
    where = ", ".join(lanes) + f" and {more:,} more" * (more > 0)
    followers = f"It is followed by {len(index['products']):,} of the {products:,} products"
    say(f"{followers}, on {where}." if lanes else "No product follows it.")


def _day(day: str | int) -> str:
    return day if isinstance(day, str) else f"day {day}"
