"""`report.html`: a comparison as one page that needs no network and no script."""

import os
from collections.abc import Mapping
from importlib import resources
from typing import Any

from jinja2 import Environment, StrictUndefined

from linersim.experiments.results.comparison import Compared
from linersim.experiments.results.wrapping import warnings_of
from linersim.experiments.views import findings
from linersim.experiments.views.report import tables
from linersim.experiments.views.report.call import python_call
from linersim.experiments.views.report.figures import sections
from linersim.experiments.views.words import is_analysts, revenue_word
from linersim.sim.base.files import replacing
from linersim.sim.base.version import VERSION


def write_report(
    comparison: Compared,
    sensitivities: Mapping[str, Any],
    path: str | os.PathLike[str],
    command: str | None = None,
) -> None:
    """`command` is the one that made the comparison; without it, the page gives a Python call."""
    folder, scenario = resources.files(__name__), comparison.scenario
    environment = Environment(
        autoescape=True, undefined=StrictUndefined, trim_blocks=True, lstrip_blocks=True
    )
    page = environment.from_string((folder / "report.html").read_text("utf-8")).render(
        stylesheet=(folder / "report.css").read_text("utf-8"),
        scenario=scenario,
        comparison=comparison,
        word=revenue_word(scenario),
        analysts=is_analysts(scenario),
        headline=findings.headline(comparison),
        explanations=[*findings.explanations(comparison), *findings.conditions(comparison)],
        warnings=warnings_of(scenario),
        policies=tables.policy_table(comparison),
        glossary=tables.glossary(comparison),
        sensitivity=tables.sensitivity_table(comparison, sensitivities["elasticity"], "elasticity"),
        forecast=tables.sensitivity_table(comparison, sensitivities["demand"], "demand"),
        bounds=tables.bound_table(comparison),
        sections=sections(comparison),
        seed=comparison.settings.seed,
        version=VERSION,
        command=command or python_call(comparison),
    )
    with replacing(path) as scratch:
        scratch.write_text(page, "utf-8", errors="replace")  # a file's name need not be Unicode
