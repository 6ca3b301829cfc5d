"""The bundled scenarios: `NAME.toml`, or an analyst's tables, such as `NAME.demand.csv`."""

from pathlib import Path

_FOLDER = Path(__file__).parent
# An example takes the tables that it lacks from another.
_BASED_ON = {"transpacific-year": "transpacific-weekly", "asia-network": "transpacific-year"}


def names() -> tuple[str, ...]:
    files = [*_FOLDER.glob("*.toml"), *_FOLDER.glob("*.csv")]
    return tuple(sorted({file.name.partition(".")[0] for file in files}))


def locate(name: str) -> tuple[Path, Path | None]:
    """An example's scenario file and None, or its demand table and its route table."""
    return table(name, "demand") or _FOLDER / f"{name}.toml", table(name, "route")


def table(name: str, role: str) -> Path | None:
    """One of an analyst's tables, if the example has it."""
    paths = (_FOLDER / f"{own}.{role}.csv" for own in (name, _BASED_ON.get(name, name)))
    return next((path for path in paths if path.exists()), None)


def notes(name: str) -> tuple[str, ...]:
    """What anyone who reads an example's results should know."""
    return (
        () if name.startswith("paper") else ("This example is synthetic: its figures are made up.",)
    )
