"""How much does revenue vary between voyages? Print its percentiles, and plot it with the bounds.

Run `python -m linersim.experiments.revenue_distribution`, or copy this file and change it.
"""

import argparse
from pathlib import Path

from matplotlib import pyplot

import linersim


def main(arguments: list[str] | None = None) -> None:
    parser = argparse.ArgumentParser(description="Show the distribution of revenue per voyage.")
    parser.add_argument("scenario", nargs="?", default="paper-3-tight", help="a file or an example")
    parser.add_argument("--out", default="revenue_distribution.png", help="the picture's name")
    options = parser.parse_args(arguments)
    try:
        picture = Path(options.out if Path(options.out).suffix else f"{options.out}.png")
        table = picture.with_suffix(".csv")
        scenario = linersim.read(options.scenario)
        replications = 20 if scenario.service else 2000  # a season has 52 sailings
        comparison = linersim.compare(scenario, replications=replications, seed=0)
        voyages = comparison.sailings if scenario.service else comparison.replications
        revenue = voyages.groupby("policy", sort=False)["revenue"]
        spread = revenue.describe(percentiles=[0.05, 0.5, 0.95])
        print(spread.round(1).to_string())
        linersim.plot_revenue(comparison)
        pyplot.savefig(picture, dpi=200)
        spread.to_csv(table)
    except (linersim.LinersimError, OSError, ValueError) as error:
        parser.exit(2, f"error: {error}\n")
    print(f"No policy's mean can pass {comparison.bounds.best:,.1f}. Saved {picture} and {table}")


if __name__ == "__main__":
    main()
