"""Measure linersim and its peers in one run, and print a Markdown table.

    python benchmarks/run.py [PART ...], from those in PARTS

It stops if a peer gives another answer, and exits with status 1 if a target is missed. An aim
that is not binding is only reported.
"""

import importlib
import logging
import sys

PARTS = (
    "recursions",
    "voyages",
    "revenues",
    "services",
    "markets",
    "years",
    "rivals",
    "rate_sheets",
    "commands",
    "reading",
    "fitting",
    "loop",
    "serving",
)


def main(parts: list[str]) -> int:
    if not set(parts) <= set(PARTS):
        raise SystemExit(f"{__doc__}\nPARTS: {', '.join(PARTS)}")
    logging.getLogger("linersim").setLevel(logging.ERROR)
    print("| Work | Measured | Target | |\n|---|---|---|---|")
    missed = 0
    for part in parts or PARTS:
        for row in importlib.import_module(part).measure():
            short = "MISSED" if row.binding else "short of the aim"
            verdict = "" if not row.target else "met" if row.met else short
            print(f"| {row.what} | {row.measured} | {row.target} | {verdict} |", flush=True)
            missed += row.binding and not row.met
    return int(missed > 0)


if __name__ == "__main__":
    sys.exit(main(sys.argv[1:]))
