"""What a release offers to programs, as plain data.

`python tests/released.py FOLDER` pins the installed release in a new folder of `tests/data`.
"""

import hashlib
import inspect
import json
import shlex
import sys
import tempfile
from contextlib import chdir
from pathlib import Path

import pandas as pd
import typer.main
from support import run

import linersim
from linersim.experiments.cli import app

COMMANDS = (
    "init service.xlsx",
    "check service.xlsx --out check",
    "compare service.xlsx --replications 3 --policies legwise,fixed,tariff --out analyst",
    "compare paper-2-tight --replications 3 --out compare",
    "gap paper-2-tight --replications 3 --out gap",
    "bounds paper-2-tight --out bounds",
    "solve paper-2-tight --out solved.policy",
    "quote solved.policy --product '{product}' --period 9 --remaining teu=9 weight=6 --out quote",
    "sweep paper-2-tight --policies myopic,fixed --values 1,1.2 --replications 3 --out sweep",
    "paper",
    "init --weekly weekly.xlsx",
    "check weekly.xlsx",
    "compare weekly.xlsx --policies adaptive,desk,tariff --replications 2 --sailings 8"
    " --write-history history.csv --out weekly",
    "fit history.csv --route weekly.xlsx --out fitted.xlsx",
    "rates weekly.xlsx --history history.csv",
    "gap shuttle --policies tariff --replications 2 --sailings 2",
    "bounds shuttle",
    "sweep shuttle --along overbooking --policies tariff --values 1,1.1 --replications 2",
)
# The keys under these are facts about the input: its blank columns, and its dates.
BY_INPUT = ("/defaults", "/beliefs/demand")
SEEDED = {
    "paper-2-tight": {},
    "paper-3-tight": {"seed": 7, "demand_scale": 1.3, "demand_noise": 0.2},
    "loop-3": {"seed": 3, "policies": "legwise,bid-price,fixed,myopic,first-come"},
}
# The two policies that release 2 added, on one voyage.
REACTING = {
    "loop-3": {"policies": "adaptive", "seed": 5, "demand_noise": 0.3},
    "intra-asia": {"policies": "adaptive,desk", "lane_noise": 0.2, "rate_noise": 0.1},
}


def signatures():
    """By public name: its parameters, as name, kind and default, and a class's members."""
    found = {}
    for name in linersim.__all__:
        thing = getattr(linersim, name)
        if inspect.isfunction(thing) or hasattr(thing, "stateless") or name == "Budget":
            found[name] = _parameters(thing)
        if inspect.isclass(thing):
            own = [kind for kind in thing.__mro__ if kind.__module__.startswith("linersim")]
            for kind in reversed(own):
                for member in (*vars(kind), *getattr(kind, "__annotations__", ())):
                    if not member.startswith("_"):
                        method = getattr(thing, member, None)
                        is_method = inspect.isfunction(method)
                        found[f"{name}.{member}"] = _parameters(method) if is_method else []
        found.setdefault(name, [])
    return found


def _parameters(function):
    return [
        [p.name, p.kind.name, "required" if p.default is p.empty else repr(p.default)]
        for p in inspect.signature(function).parameters.values()
    ]


def flags():
    """By command, each flag or argument and its default."""
    return {
        name: {parameter.opts[0]: repr(parameter.default) for parameter in command.params}
        for name, command in typer.main.get_command(app).commands.items()
    }


def outputs():
    """The JSON keys of each command, the files that they write, and those tables' columns."""
    product = linersim.read("paper-2-tight").products[0].name
    found = {}
    with tempfile.TemporaryDirectory() as folder, chdir(folder):
        for command in COMMANDS:
            done = run(*shlex.split(command.format(product=product)), "--json")
            assert done.returncode == 0, done.stderr
            found[command] = sorted(set(_keys(json.loads(done.stdout))))
        for path in sorted(Path().glob("*/*")):
            found[path.as_posix()] = list(pd.read_csv(path)) if path.suffix == ".csv" else []
    comparison = linersim.compare("paper-2-tight", "myopic", replications=2)
    found["Comparison"] = [name for name in vars(comparison) if not name.startswith("_")]
    found["events"] = list(comparison.events("myopic"))
    return found


def _keys(value, path=""):
    if isinstance(value, list):
        for item in value:
            yield from _keys(item, path)
    elif isinstance(value, dict):
        for key, item in value.items():
            yield f"{path}/{key}"
            yield from () if f"{path}/{key}".endswith(BY_INPUT) else _keys(item, f"{path}/{key}")


def seeded(name, options):
    """By policy: its mean, and a digest of every voyage's counts and revenue."""
    table = linersim.compare(name, replications=200, **options).replications
    columns = ["revenue", "freight", "bookings", "lost_price", "lost_closed", "lost_no_room"]
    return {
        policy: [
            round(rows["revenue"].mean(), 6),
            hashlib.sha256(repr(rows[columns].round(4).to_numpy().tolist()).encode()).hexdigest(),
        ]
        for policy, rows in table.groupby("policy")
    }


if __name__ == "__main__":
    pins = {
        "signatures": signatures(),
        "flags": flags(),
        "outputs": outputs(),
        "seeded": {name: seeded(name, options) for name, options in SEEDED.items()},
        "reacting": {name: seeded(name, options) for name, options in REACTING.items()},
    }
    for topic, pinned in pins.items():
        lines = ",\n".join(f"{json.dumps(k)}: {json.dumps(v)}" for k, v in pinned.items())
        with Path(sys.argv[1], f"{topic}.json").open("x", encoding="utf-8") as file:
            file.write(f"{{\n{lines}\n}}\n")
