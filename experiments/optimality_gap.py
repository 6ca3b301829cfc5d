"""How far is each policy from the best possible? Print the gaps and plot them.

Run `python -m linersim.experiments.optimality_gap`, or copy this file and change it.
"""

import argparse
from pathlib import Path

from matplotlib import pyplot

import linersim


def main(arguments: list[str] | None = None) -> None:
    parser = argparse.ArgumentParser(description="Measure each policy's optimality gap.")
    parser.add_argument("scenario", nargs="?", default="paper-3-tight", help="a file or an example")
    parser.add_argument("--out", default="optimality_gap.png", help="the picture's name")
    options = parser.parse_args(arguments)
    try:
        picture = Path(options.out if Path(options.out).suffix else f"{options.out}.png")
        table = picture.with_suffix(".csv")
        gaps = linersim.gap(options.scenario)
        print(gaps)
        linersim.plot_gaps(gaps)
        pyplot.savefig(picture, dpi=200)
        gaps.summary.to_csv(table)
    except (linersim.LinersimError, OSError, ValueError) as error:
        parser.exit(2, f"error: {error}\n")
    print(f"Saved {picture} and {table}")


if __name__ == "__main__":
    main()
