"""What a comparison shows, in words, for the terminal and the report alike."""

from dataclasses import asdict

from linersim.experiments.results.answer import Answer
from linersim.experiments.results.ashore import Ashore
from linersim.experiments.results.comparison import Compared
from linersim.experiments.results.comparison import other_market as about_the_truth
from linersim.experiments.results.estimates import figure_in
from linersim.experiments.results.gain import dynamic_policy, gain_over_desk, gain_split
from linersim.experiments.runs.lineup import name_of
from linersim.experiments.views.ashore import excess_in_words
from linersim.experiments.views.rivals import about_rivals
from linersim.experiments.views.words import (
    counted,
    is_analysts,
    money,
    money_interval,
    percent_interval,
    priced,
    replication_word,
    revenue_word,
    trip_word,
)
from linersim.experiments.views.year_words import index_replayed, market_warnings
from linersim.policies import Tariff, built_in_name
from linersim.sim.base.registry import REGISTRY
from linersim.sim.market import forecast_of
from linersim.sim.model.scenario import Scenario, is_dated

_MEANINGS = {name: entry.label for name, entry in REGISTRY.items()}
_IN_A_SERVICE = {"desk": "today's rates, with a weekly surcharge where a ship is over-subscribed"}
_WITH_AN_INDEX = {
    "desk": "today's rates, moved with the index, and with a weekly surcharge where a ship is "
    "over-subscribed",
    "fixed": "the best list of rates that was found, moved only with the index",
    "tariff": "today's rates, moved only with the index",
}
_WITH_A_CALENDAR = {
    "legwise": "rates from a plan of the sailings ahead, which follow each booking",
    "adaptive": "rates from a plan of the sailings ahead, which follow each booking and what is "
    "learned of the market",
}
_BY_LUCK = 2  # half-widths of its interval by which a mean may pass a bound


def headline(comparison: Compared) -> str:
    """The finding, in a sentence."""
    summary, baseline = comparison.summary, comparison.baseline
    word, like = revenue_word(comparison.scenario), summary["mean"].abs().max()
    trip, currency = trip_word(comparison.scenario), comparison.scenario.currency
    if len(summary) == 1:
        earned = money_interval(figure_in(summary.loc[baseline], "mean"))
        return f"{baseline} earns a mean {word} of {priced(earned, currency)} per {trip}."
    best, from_tariff = _challenger(comparison), _is_from_tariff(comparison)
    gain = figure_in(summary.loc[best], "difference")
    share = percent_interval(figure_in(summary.loc[best], "relative_difference"), "+")
    size = priced(money_interval(gain, like, "+"), currency)
    amount = f"{size} in {word} per {trip} ({share})"
    against = ("today's tariff" if from_tariff else baseline) + other_market(comparison)
    if gain.low > 0:
        return f"Against {against}, {best} adds {amount}."
    if gain.high < 0:
        return f"Against {against}, {best} earns less: {amount}."
    runs = replication_word(comparison.scenario)
    return f"These {runs}s cannot tell {best} from {against}: {amount}."


def _is_from_tariff(comparison: Compared) -> bool:
    return comparison.baseline == name_of(Tariff, comparison.job.policies)


def _challenger(comparison: Compared) -> str:
    """The policy that the headline sets against the baseline, if there is another."""
    best: str = comparison.summary["mean"].drop(comparison.baseline).idxmax()
    return (_is_from_tariff(comparison) and dynamic_policy(comparison)) or best


def explanations(comparison: Compared) -> list[str]:
    """Where the gain comes from, in a comparison that has no analyst's answer."""
    lines, like = [], comparison.summary["mean"].abs().max()
    if split := gain_split(comparison):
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
    if gain := gain_over_desk(comparison):
        lines.append(
            f"Against a desk that reacts once a week, {dynamic_policy(comparison)} makes a "
            f"difference of {money_interval(gain.amount, like, '+')} "
            f"({percent_interval(gain.share, '+')})."
        )
    if empties := true_empties(comparison, dynamic_policy(comparison) or comparison.baseline):
        lines.append(empties)
    if is_analysts(comparison.scenario):
        lines.append(
            "Any gain rests on the elasticity. The intervals cover only the luck of the draws, not "
            "errors in the inputs."
        )
    return [*lines, *filter(None, [index_replayed(comparison)]), *market_in_words(comparison)]


def true_empties(comparison: Compared, policy: str) -> str | None:
    """On one voyage, how far the true cost of empties is from the charge in the accounts."""
    summary, scenario = comparison.summary, comparison.scenario
    if "empties_error" not in summary or not any(p.empties_charge for p in scenario.products):
        return None
    like = summary["mean"].abs().max()
    errors = {name: summary["empties_error"][name] for name in (policy, comparison.baseline)}
    charged = "Empties are charged at their cost at the margin, at today's flows."
    if all(abs(error) < 1e-6 * like for error in errors.values()):
        return f"{charged} Their true cost at the new flows is the same."
    told = (
        f"{priced(money(error, like, '+'), scenario.currency)} under {name}"
        for name, error in errors.items()
    )
    return f"{charged} At a policy's own flows their true cost differs by {' and '.join(told)}."


def conditions(comparison: Compared) -> list[str]:
    """What to bear in mind in reading the table of policies."""
    settings, lines = comparison.settings, about_rivals(comparison)
    lines += about_the_truth(settings, comparison.scenario)
    is_above = (comparison.summary["mean"] > comparison.bounds.best).any()
    if is_above and not _above_the_bound(comparison):
        lines.append("A simulated mean is above the best bound. That is luck; see its interval.")
    if settings.precision:
        verdict = "reached after" if comparison.precision_reached else "not reached at the cap of"
        lines.append(
            f"The precision of {100 * settings.precision:g}% was {verdict} {sample(comparison)}."
        )
    return lines


def warnings(comparison: Compared, answer: Answer | None = None) -> list[str]:
    """Why the gain in the headline, which is the answer's if there is one, may mislead."""
    return [
        *market_warnings(comparison),
        *_more_ashore(comparison, answer and answer.lead),
        *_above_the_bound(comparison),
    ]


def _more_ashore(comparison: Compared, answer: Answer | None) -> list[str]:
    tallies = comparison.simulation.tallies
    if not comparison.scenario.service or len(tallies) == 1:
        return []
    policy, baseline, lists = _challenger(comparison), comparison.baseline, {}
    if answer:
        policy, baseline, lists = answer.policy, answer.baseline, answer.lists
    baselines = Ashore.of(tallies[baseline])
    excess = excess_in_words(Ashore.of(tallies[policy]), baselines)
    # The lists play only the first seasons, and the table shows the baseline over all of them.
    often = [
        name
        for name, own in lists.items()
        if set(own.ashore.beyond(own.baseline_ashore)) & set(own.ashore.beyond(baselines))
    ]
    as_list = f"as a {' or '.join(often)} list"
    if excess:
        also = f" It does {as_list} too." if often else ""
        return [f"{policy} leaves more ashore per sailing than {baseline}: {excess}.{also}"]
    return [f"Used {as_list}, {policy} leaves more cargo ashore than {baseline}."] if often else []


def _above_the_bound(comparison: Compared) -> list[str]:
    """Warn of each policy that is above the bound by more than luck."""
    summary, bound = comparison.summary, comparison.bounds.best
    lowest = summary["mean"] - _BY_LUCK * (summary["high"] - summary["mean"])
    cause = (
        "It may favour the measured sailings at the expense of those around them"
        if comparison.scenario.service
        else "It may know something of the shippers that no policy can"
    )
    return [
        f"{name} is well above the bound on any policy's long-run mean, {money(bound)}. {cause}, "
        "so do not expect this figure."
        for name in summary.index[lowest > bound + 1e-9 * abs(bound)]
    ]


def other_market(comparison: Compared) -> str:
    return " in a market unlike the forecast" if market_in_words(comparison) else ""


def market_in_words(comparison: Compared) -> list[str]:
    """Nothing if the market is the scenario's own."""
    forecast = asdict(forecast_of(comparison.scenario))
    differences = [
        f"{name.replace('_scale', ' times').replace('_', ' ')} {figure:g}"
        for name, figure in asdict(comparison.job.market).items()
        if figure != forecast[name] and name != "index_from"
    ]
    return (
        [f"The market differs from the forecast: {', '.join(differences)}."] if differences else []
    )


def glossary(comparison: Compared) -> dict[str, str]:
    """What each built-in policy of the comparison does."""
    kinds = {name: built_in_name(type(p)) for name, p in comparison.job.policies.items()}
    scenario = comparison.scenario
    meanings = (
        _MEANINGS
        | (_IN_A_SERVICE if scenario.service else {})
        | (_WITH_A_CALENDAR if is_dated(scenario) else {})
        | (_WITH_AN_INDEX if scenario.indices else {})
    )
    return {name: meanings[kind] for name, kind in kinds.items() if kind}


def sample(comparison: Compared) -> str:
    """What was simulated."""
    runs = counted(comparison.voyages, replication_word(comparison.scenario))
    sailings = comparison.job.sailings
    return f"{runs} of {counted(sailings, 'sailing')}" if sailings else runs


def revenue_in_words(scenario: Scenario) -> str:
    paid = "gross freight" if is_analysts(scenario) else "the prices paid"
    what = f"{revenue_word(scenario).capitalize()} is {paid}"
    if scenario.service:
        return f"{what} and fees, less the costs of loaded, rolled and empty boxes."
    return f"{what} less the costs of loaded and empty boxes."
