"""The bundled scenarios: `NAME.toml`, or an analyst's `NAME.demand.csv` and `NAME.route.csv`."""

from pathlib import Path

_FOLDER = Path(__file__).parent
_SYNTHETIC = frozenset({"intra-asia", "loop-3", "shuttle", "transpacific", "transpacific-weekly"})


def names() -> tuple[str, ...]:
    files = [*_FOLDER.glob("*.toml"), *_FOLDER.glob("*.demand.csv")]
    return tuple(sorted(file.name.partition(".")[0] for file in files))


def locate(name: str) -> tuple[Path, Path | None]:
    """An example's scenario file and None, or its demand table and its route table."""
    scenario = _FOLDER / f"{name}.toml"
    if scenario.exists():
        return scenario, None
    return _FOLDER / f"{name}.demand.csv", _FOLDER / f"{name}.route.csv"


def settings(name: str) -> Path | None:
    """The table `service`, if the example is an analyst's service."""
    path = _FOLDER / f"{name}.service.csv"
    return path if path.exists() else None


def notes(name: str) -> tuple[str, ...]:
    """What anyone who reads an example's results should know."""
    return ("This example is synthetic: its figures are made up.",) if name in _SYNTHETIC else ()
