"""A fit in a few lines, with its largest rows."""

from linersim.experiments.results.fit import Fitted
from linersim.experiments.views.fit import words
from linersim.experiments.views.terminal.console import say, show_table

_SHOWN = 10


def show_fit(fit: Fitted, *, saved: bool) -> None:
    say(words.extent(fit), words.elasticity(fit), *words.findings(fit), words.backtest(fit))
    show_table(words.products_title(fit, _SHOWN), *words.largest_rows(fit, _SHOWN))
    if not saved:
        say("", "Add --out service.xlsx to write the workbook, and a page that shows the fit.")
