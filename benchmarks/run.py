"""Measure linersim and its peers in one run, and print a Markdown table.

    python benchmarks/run.py [PART ...], from those in PARTS

It stops if a peer gives another answer. It exits with status 1 if a target is missed, unless
docs/results.md lists it under "Missed targets".
"""

import importlib
import logging
import sys
from pathlib import Path

PARTS = (
    "recursions",
    "voyages",
    "workbench",
    "revenues",
    "linerlib_networks",
    "services",
    "markets",
    "years",
    "rivals",
    "rate_sheets",
    "commands",
    "reading",
    "fitting",
    "loop",
    "closed_loop",
    "guard",
    "extremes",
    "piloting",
    "replays",
    "serving",
)


def main(parts: list[str]) -> int:
    if not set(parts) <= set(PARTS):
        raise SystemExit(f"{__doc__}\nPARTS: {', '.join(PARTS)}")
    logging.getLogger("linersim").setLevel(logging.ERROR)
    print("| Work | Measured | Target | |\n|---|---|---|---|")
    admitted, failed = admitted_misses(), False
    for part in parts or PARTS:
        for row in importlib.import_module(part).measure():
            short = "missed, as the results say" if row.what in admitted else "MISSED"
            verdict = "" if not row.target else "met" if row.met else short
            print(f"| {row.what} | {row.measured} | {row.target} | {verdict} |", flush=True)
            failed |= verdict == "MISSED"
    return int(failed)


def admitted_misses() -> set[str]:
    """The first column of that table."""
    results = (Path(__file__).parents[1] / "docs/results.md").read_text("utf-8")
    section = results.partition("\n## Missed targets\n")[2].partition("\n## ")[0]
    return {line.split("|")[1].strip() for line in section.splitlines() if line.startswith("|")}


if __name__ == "__main__":
    sys.exit(main(sys.argv[1:]))
