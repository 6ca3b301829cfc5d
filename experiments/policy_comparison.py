"""Which policy earns the most? Print the comparison, and plot each one's gain over the baseline.

Run `python -m linersim.experiments.policy_comparison`, or copy this file and change it.
"""

import argparse
from pathlib import Path

from matplotlib import pyplot

import linersim


def main(arguments: list[str] | None = None) -> None:
    parser = argparse.ArgumentParser(description="Compare pricing policies on the same shippers.")
    parser.add_argument("scenario", nargs="?", default="paper-3-tight", help="a file or an example")
    parser.add_argument("--out", default="policy_comparison.png", help="the picture's name")
    options = parser.parse_args(arguments)
    try:
        picture = Path(options.out if Path(options.out).suffix else f"{options.out}.png")
        table = picture.with_suffix(".csv")
        comparison = linersim.compare(options.scenario, seed=0)  # 1,000 voyages, or 20 seasons
        columns = ["mean", "share_of_bound", "difference", "difference_low", "difference_high"]
        print(comparison.summary[columns].round(3).to_string())
        linersim.plot_differences(comparison)
        pyplot.savefig(picture, dpi=200)
        comparison.summary.to_csv(table)
    except (linersim.LinersimError, OSError, ValueError) as error:
        parser.exit(2, f"error: {error}\n")
    print(f"Differences are from {comparison.baseline}. Saved {picture} and {table}")


if __name__ == "__main__":
    main()
