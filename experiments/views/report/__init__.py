"""`report.html`: a comparison as one page that needs no network and no script."""

import os

from linersim.experiments.results.answer import Answer
from linersim.experiments.results.comparison import Compared
from linersim.experiments.results.proposal import Proposal
from linersim.experiments.results.wrapping import warnings_of
from linersim.experiments.runs.lineup import by_reason
from linersim.experiments.views import findings
from linersim.experiments.views.briefing import Briefing
from linersim.experiments.views.pages import write_page
from linersim.experiments.views.proposed_rates import proposal_in_words
from linersim.experiments.views.report import tables
from linersim.experiments.views.report.call import python_call
from linersim.experiments.views.report.figures import network, sections, year
from linersim.experiments.views.service_tables import service_tables
from linersim.experiments.views.words import trip_word
from linersim.experiments.views.year_words import foresight_in_words


def write_report(
    comparison: Compared,
    answer: Answer | None,
    proposal: Proposal | None,
    path: str | os.PathLike[str],
    command: str | None = None,
) -> None:
    """Write the report. If there is an `answer`, the page leads with it and folds the rest away.

    `command` is the one that made the comparison. Without it, the page gives a Python call.
    """
    scenario = comparison.scenario
    explanations = [] if answer else findings.explanations(comparison)
    write_page(
        "report.html",
        path,
        scenario=scenario,
        briefing=answer and Briefing(comparison, answer),
        proposal=proposal and proposal_in_words(comparison, proposal, answer),
        headline=findings.headline(comparison),
        trip=trip_word(scenario),
        sample=findings.sample(comparison),
        meaning=findings.revenue_in_words(scenario),
        explanations=[*explanations, *findings.conditions(comparison)],
        warnings=[*findings.warnings(comparison, answer), *warnings_of(scenario)],
        policies=tables.policy_table(comparison),
        glossary=findings.glossary(comparison),
        service_tables=service_tables(comparison),
        bounds=tables.bound_table(comparison),
        foresight=foresight_in_words(comparison.bounds),
        network=network(comparison, answer),
        year=year(comparison, answer),
        sections=sections(comparison, answer),
        left_out=by_reason(comparison.left_out),
        seed=comparison.settings.seed,
        command=command or python_call(comparison),
    )
