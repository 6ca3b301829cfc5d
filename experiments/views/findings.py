"""What a comparison shows, in words, for the terminal and the report alike."""

from linersim.experiments.results.comparison import Compared
from linersim.experiments.results.estimates import figure_in
from linersim.experiments.results.gain import dynamic_policy, gain_split
from linersim.experiments.runs.lineup import name_of
from linersim.experiments.views.words import (
    is_analysts,
    money_interval,
    percent_interval,
    revenue_word,
)
from linersim.policies import Tariff
from linersim.sim.market import FORECAST


def headline(comparison: Compared) -> str:
    """The finding, in a sentence."""
    summary, baseline = comparison.summary, comparison.baseline
    word, like = revenue_word(comparison.scenario), summary["mean"].abs().max()
    others = summary.drop(baseline)
    if others.empty:
        earned = money_interval(figure_in(summary.loc[baseline], "mean"))
        return f"{baseline} earns a mean {word} of {earned} per voyage."
    best = others["mean"].idxmax()
    from_tariff = baseline == name_of(Tariff, comparison.job.policies)
    if from_tariff:
        best = dynamic_policy(comparison) or best
    gain = figure_in(summary.loc[best], "difference")
    share = percent_interval(figure_in(summary.loc[best], "relative_difference"), "+")
    amount = f"{money_interval(gain, like, '+')} in {word} per voyage ({share})"
    against = "today's tariff" if from_tariff else baseline
    if comparison.settings.market != FORECAST:
        against += " in a market unlike the forecast"
    if gain.low > 0:
        return f"Against {against}, {best} adds {amount}."
    if gain.high < 0:
        return f"Against {against}, {best} earns less: {amount}."
    return f"These voyages cannot tell {best} from {against}: {amount}."


def explanations(comparison: Compared) -> list[str]:
    """Where the gain comes from, and the inputs that it rests on."""
    lines = []
    if split := gain_split(comparison):
        like = comparison.summary["mean"].abs().max()
        fixed, changing = (
            f"{money_interval(amount, like, '+')} ({percent_interval(share, '+')})"
            for amount, share in (split.fixed_rates, split.changing_rates)
        )
        if min(split.fixed_rates[0].mean, split.changing_rates[0].mean) >= 0:
            lines.append(
                f"Better fixed rates add {fixed} to the tariff. Changing them over time, as "
                f"{split.policy} does, adds a further {changing}."
            )
        else:
            lines.append(
                f"The fixed rates that suit the forecast make a difference of {fixed}. Changing "
                f"them over time, as {split.policy} does, makes one of {changing}."
            )
    if is_analysts(comparison.scenario):
        defaults = comparison.scenario.reading.defaults
        given = (
            "a default for some or all rows"
            if "elasticity" in defaults
            else "as the table states it"
        )
        lines.append(
            f"The gain rests on the elasticity, which is {given}. The intervals cover only the "
            "luck of the voyages, not errors in the inputs."
        )
        assumed = "; ".join(f"{column}: {what}" for column, what in defaults.items())
        lines.append(f"Defaults assumed: {assumed or 'none'}.")
    return lines


def conditions(comparison: Compared) -> list[str]:
    """How the run differed from a plain one."""
    settings, lines = comparison.settings, []
    if (market := settings.market) != FORECAST:
        lines.append(
            f"The market differs from the forecast: demand times {market.demand_scale:g}, with "
            f"noise {market.demand_noise:g}, and elasticity times {market.elasticity_scale:g}."
        )
    if (comparison.summary["mean"] > comparison.bounds.best).any():
        lines.append("A simulated mean is above the best bound. That is luck; see its interval.")
    if settings.precision:
        verdict = "reached after" if comparison.precision_reached else "not reached at the cap of"
        lines.append(
            f"The precision of {100 * settings.precision:g}% was {verdict} "
            f"{comparison.voyages:,} voyages."
        )
    return lines
