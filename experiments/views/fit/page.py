"""The page that shows a fit beside its history."""

from pathlib import Path

from linersim.experiments.results.fit import Fitted
from linersim.experiments.views.fit import plots, words
from linersim.experiments.views.pages import embedded, write_page

_SHOWN = 40
_CUSTOMERS_SHOWN = 15


def write_fit_page(fit: Fitted, path: Path) -> None:
    write_page(
        "fit.html",
        path,
        title=f"{Path(fit.history.source).name}: what the history shows",
        headline=words.elasticity(fit),
        findings=[words.extent(fit), *words.findings(fit)],
        warnings=fit.warnings,
        confounding=words.confounding(fit),
        response=embedded(plots.plot_price_response, fit),
        comparisons=words.comparisons(fit),
        customers=words.largest_customers(fit, _CUSTOMERS_SHOWN),
        schedule=words.schedule(fit),
        seasons=embedded(plots.plot_seasons, fit),
        about_index=words.index(fit),
        index=embedded(plots.plot_index, fit) if fit.market.pricing.levels.indices else [],
        booking=embedded(plots.plot_booking_curves, fit),
        market=embedded(plots.plot_weekly_volume, fit) + embedded(plots.plot_rate_level, fit),
        verdict=words.backtest(fit),
        backtest=embedded(plots.plot_backtest, fit),
        products_title=words.products_title(fit, _SHOWN),
        products=words.largest_rows(fit, _SHOWN),
        notes=fit.notes,
    )
