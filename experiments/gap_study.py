"""Where does a policy fail? Measure its exact gap on random voyages, by how tight each limit is.

Run `python -m linersim.experiments.gap_study`, or copy this file and change it.
"""

import argparse
from itertools import product
from pathlib import Path

import pandas as pd
from matplotlib import pyplot

import linersim

DEMANDS = (0.75, 1.0, 1.5, 2.0, 3.0)  # the TEU asked for at the tariff, over the slots
BALANCES = (0.5, 0.75, 1.0, 1.33, 2.0)  # how much tighter the limit on weight is than that on TEU


def study(policy: str, count: int, seed: int) -> pd.DataFrame:
    """Return a row for each voyage. Every case has the same `count` ships and lanes."""
    rows = []
    for demand, balance in product(DEMANDS, BALANCES):
        weight = demand * balance
        for scenario in linersim.generate(
            count, seed=seed, teu_demand=demand, weight_demand=weight
        ):
            gap = linersim.gap(scenario, [policy]).summary.iloc[0]
            facts = {"scenario": scenario.name, "demand": demand, "balance": balance}
            rows.append(facts | {"gap": gap["gap"], "method": gap["method"]})
    return pd.DataFrame(rows)


def draw(gaps: pd.DataFrame, policy: str) -> None:
    by_case = gaps.groupby(["demand", "balance"])["gap"]
    mean, worst = by_case.mean().unstack().to_numpy(), by_case.max().unstack().to_numpy()
    ax = pyplot.figure(figsize=(5, 4.8), layout="constrained").add_subplot()
    ax.imshow(mean, origin="lower", cmap="Oranges", vmin=0, vmax=1.5 * max(mean.max(), 0.01))
    for row, column in product(range(len(DEMANDS)), range(len(BALANCES))):
        figures = f"{mean[row, column]:z.1%}\n({worst[row, column]:z.1%})"
        ax.text(column, row, figures, ha="center", va="center", color="black")
    ax.set_xticks(range(len(BALANCES)), [f"{balance:g}" for balance in BALANCES])
    ax.set_yticks(range(len(DEMANDS)), [f"{demand:g}" for demand in DEMANDS])
    ax.set(xlabel="Tightness of weight, over that of TEU", ylabel="Demand over capacity, in TEU")
    ax.set_title(f"Mean gap of {policy} (and the worst)")


def main(arguments: list[str] | None = None) -> None:
    parser = argparse.ArgumentParser(description="Measure a policy's gap on random voyages.")
    parser.add_argument("policy", nargs="?", default="decomposition", help="a name or file.py:Name")
    parser.add_argument("--count", type=int, default=20, help="voyages for each of the 25 cases")
    parser.add_argument("--seed", type=int, default=0)
    parser.add_argument("--out", default="gap_study.png", help="the picture's name")
    options = parser.parse_args(arguments)
    try:
        picture = Path(options.out if Path(options.out).suffix else f"{options.out}.png")
        table = picture.with_suffix(".csv")
        gaps = study(options.policy, options.count, options.seed)
        print(gaps["gap"].describe(percentiles=[0.5, 0.9, 0.99]).round(4).to_string())
        draw(gaps, options.policy)
        with pyplot.rc_context({"pdf.fonttype": 42}):  # publishers refuse the default, Type 3
            pyplot.savefig(picture, dpi=200)
        gaps.to_csv(table, index=False)
    except (linersim.LinersimError, OSError, ValueError) as error:
        parser.exit(2, f"error: {error}\n")
    print(f"Saved {picture} and {table}")


if __name__ == "__main__":
    main()
