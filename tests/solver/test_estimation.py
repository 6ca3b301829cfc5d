import histories
import numpy as np
import pytest
import statsmodels.api as sm
from fitting_support import fitted
from scipy.linalg import orth
from scipy.stats import multivariate_normal, norm

from linersim.sim.model.history import Catalogue
from linersim.solver.estimation import pooling
from linersim.solver.estimation.backtest import backtest
from linersim.solver.estimation.response import Doubt, quotes_needed


def backtested(table, rows):
    return backtest(fitted(table, rows), 2.5)


def test_over_many_seeds_the_truth_is_found_and_the_ranges_cover_it():
    errors, covered, noises = [], [], []
    for seed in range(8):
        rows = histories.truth(seed)
        table = histories.draw(rows, seed, lanes=0.2)
        fit, weights = fitted(table, rows), rows.requests
        errors.append(
            np.average(abs(fit.pricing.today.elasticity / rows.elasticity - 1), weights=weights)
        )
        covered.append(
            rows.elasticity.between(fit.pricing.today.low, fit.pricing.today.high).mean()
        )
        (index,), noise = fit.pricing.levels.indices, fit.movement
        rates = np.hypot(np.log(index.values).std(), noise.rate_noise)
        rates /= np.log(table.market).std()
        noises.append([noise.demand_noise, noise.lane_noise, rates, noise.persistence])
        asked = weights.sum() * table.attrs["demand"]
        assert fit.volume.requests.sum() == pytest.approx(asked, rel=0.05)
        for name, found in {
            "cancel_rate": fit.cancel_rate,
            "no_show_rate": fit.no_show_rate,
            "win_rate": fit.pricing.today.win_rate,
            "lead_days": fit.volume.lead_days,
            "boxes": fit.boxes,
            "tonnes": fit.tonnes,
        }.items():
            assert np.average(found / rows[name], weights=weights) == pytest.approx(1, abs=0.07)
    assert max(errors) < 0.15
    assert 0.87 < np.mean(covered) < 0.995
    assert np.mean(noises, axis=0) == pytest.approx([0.12, 0.2, 1, 0.8], rel=0.2)


@pytest.mark.parametrize("turns", [0, 3])
def test_a_desk_that_follows_the_market_does_not_hide_the_elasticity(turns):
    rows = histories.truth(scatter=0, lanes=3).assign(elasticity=2.0)
    table = histories.draw(rows, turns=turns, rates=0.2)
    premium = np.log(table.rate) - np.log(table.rate).groupby(table["product"]).transform("mean")
    won = table.status != "lost"
    assert -np.polyfit(premium, won, 1)[0] / won.mean() < 1  # the plain regression
    fit = fitted(table, rows)
    assert (fit.weeks.first_day - histories.MONDAY) % 7 == turns
    assert fit.pricing.response.overall[0] == pytest.approx(
        2.0, abs=2.5 * fit.pricing.response.overall[1]
    )


def test_with_many_quotes_a_week_it_agrees_with_a_probit_with_an_effect_for_each():
    rows = histories.truth(size=20).iloc[:1]
    table = histories.draw(rows, weeks=6)
    lead = table.departure - table.date
    table = table[lead.between(7, 20) & (table.departure - histories.MONDAY).between(14, 49)]
    keys = (table.date, table.departure, table.departure - table.date)
    dummies = np.column_stack([key.to_numpy()[:, None] == key.unique() for key in keys])
    effects = orth(dummies.astype(float))
    probit = sm.Probit(table.status != "lost", np.column_stack([np.log(table.rate), effects]))
    theirs, ours = probit.fit(disp=False), fitted(table, rows).pricing.response
    assert ours.slope[0] == pytest.approx(-theirs.params.iloc[0], rel=0.01)
    relative_error = ours.stderr[0] / ours.elasticity[0]
    assert relative_error == pytest.approx(-1 / theirs.tvalues.iloc[0], rel=0.02)


def test_lanes_that_are_quoted_high_up_one_curve_are_found_to_be_more_elastic():
    """Plain pooling would pull every lane toward one elasticity, and be a fifth off."""
    rows = histories.truth(scatter=0)
    slope = rows.elasticity * rows.win_rate / norm.pdf(norm.ppf(rows.win_rate))
    rows["win_rate"] = np.random.default_rng(0).uniform(0.15, 0.8, len(rows))
    rows["elasticity"] = slope * norm.pdf(norm.ppf(rows.win_rate)) / rows.win_rate
    found = fitted(histories.draw(rows, weeks=52, spread=0.05), rows).pricing.today.elasticity
    assert np.average(abs(found / rows.elasticity - 1), weights=rows.requests) < 0.1


def test_a_few_quotes_a_week_do_not_overstate_it():
    """With a free constant for each product and week, it would be about a third too high."""
    rows = histories.truth(scatter=0).assign(requests=4.0, elasticity=2.0)
    table = histories.draw(rows, weeks=150, spread=0.25)
    assert fitted(table, rows).pricing.today.elasticity.mean() == pytest.approx(2.0, rel=0.06)


def test_pooling_is_the_posterior_of_its_normal_model(monkeypatch):
    monkeypatch.setattr(pooling, "_SIZES", np.array([0.5, 2.0]))
    monkeypatch.setattr(pooling, "_PRIOR", np.array([0.7, 0.3]))
    classes, boxes = np.array([0, 0, 0, 1, 1, 2]), np.array([0, 0, 1, 0, 0, 1])
    estimates, precisions = np.array([1, 2, 4, 0, 7, 3.0]), np.array([4, 1, 0.2, 9, 1e-6, 2])
    catalogue = Catalogue(
        lane=boxes, box=boxes, cargo_class=classes, contract=boxes < 0, departure=boxes, headway=7
    )
    alike = [np.equal.outer(g, g) for g in (classes, 2 * classes + boxes, np.arange(6))]
    total, first, second = 0, 0, 0
    for choice in np.ndindex(2, 2, 2):
        prior = 1e5 + sum(
            pooling._SIZES[at] ** 2 * same for at, same in zip(choice, alike, strict=True)
        )
        seen = prior + np.diag(1 / precisions)
        weight = pooling._PRIOR[list(choice)].prod() * multivariate_normal(cov=seen).pdf(estimates)
        gain = prior @ np.linalg.inv(seen)
        mean, variance = gain @ estimates, np.diag(prior - gain @ prior)
        total, first = total + weight, first + weight * mean
        second = second + weight * (variance + mean**2)
    pooled = pooling.Family(catalogue).pool(estimates, precisions, typical=1)
    assert pooled.mean == pytest.approx(first / total, abs=1e-3)
    assert pooled.stderr == pytest.approx(np.sqrt(second / total - (first / total) ** 2), abs=1e-3)


@pytest.mark.parametrize("cut", ["by date of quote", "by date of departure", "with a gap"])
def test_the_edges_of_an_export_do_not_thin_it(cut):
    rows = histories.truth(size=4, lanes=2).assign(lead_days=20.0)
    table = histories.draw(rows, weeks=6 if cut == "by date of quote" else 18, demand=0)
    week = (table[["date", "departure"]] - histories.MONDAY) // 7
    if cut == "by date of departure":
        table = table[week.departure.between(12, 15)]
    elif cut == "with a gap":
        table = table[~week.date.between(5, 8)]
    fit = fitted(table, rows)
    assert fit.volume.requests.sum() == pytest.approx(rows.requests.sum(), rel=0.03)
    assert fit.volume.lead_days.mean() == pytest.approx(20, rel=0.03)
    assert fit.cancel_rate.mean() == pytest.approx(0.14, abs=0.02)
    assert fit.movement.demand_noise < 0.04


def test_what_cannot_tell_the_elasticity_keeps_the_default_and_fits_the_rest():
    rows = histories.truth(lanes=2)
    table = histories.draw(rows, weeks=10)
    lost = table.status == "lost"
    dearer_if_won = table.assign(rate=table.rate * np.where(lost, 0.9, 1.1))
    for doubt, history in {
        Doubt.NO_LOST_QUOTES: table[~lost],
        Doubt.NO_VARIATION: histories.draw(rows, weeks=10, spread=0, turns=2),
        Doubt.TOO_LITTLE: histories.draw(rows, weeks=10, spread=0.005),
        Doubt.WRONG_SIGN: dearer_if_won,
    }.items():
        fit = fitted(history, rows)
        assert fit.pricing.response.doubt == doubt
        assert set(fit.pricing.today.elasticity) == {2.5}
        won = (history.status != "lost").sum() / 10
        assert fit.requests @ fit.pricing.today.win_rate == pytest.approx(won, rel=0.15)


def test_a_rise_that_the_market_did_not_share_lowers_the_win_rate():
    rows = histories.truth(size=3, lanes=2, scatter=0).assign(win_rate=0.6, elasticity=2.0)
    before = histories.draw(rows, weeks=12, rates=0)
    score = norm.ppf(0.6) - np.log(1.15) * 0.6 * 2.0 / norm.pdf(norm.ppf(0.6))
    dearer = rows.assign(rate=rows.rate * 1.15, win_rate=norm.cdf(score))
    dearer["elasticity"] = 2.0 * 0.6 / norm.pdf(norm.ppf(0.6)) * norm.pdf(score) / norm.cdf(score)
    after = histories.draw(dearer, weeks=12, rates=0)
    late = before.date >= histories.MONDAY + 70
    fit = fitted(before.where(~late, after), rows)
    assert (fit.rate / dearer.rate).mean() == pytest.approx(1, abs=0.01)
    assert fit.pricing.today.win_rate.mean() == pytest.approx(norm.cdf(score), abs=0.03)
    assert fit.pricing.today.elasticity.mean() == pytest.approx(dearer.elasticity.mean(), rel=0.12)


def test_the_price_test_is_as_large_as_it_needs_to_be():
    count, rng = quotes_needed(0.6, 2.5, spread=0.1, within=0.2), np.random.default_rng(0)
    low, high = (rng.binomial(count // 2, 0.6 * (1 + s), 20_000) for s in (0.25, -0.25))
    found = (low - high) / (low + high) / 0.1
    assert np.mean(abs(found / 2.5 - 1) < 0.2) == pytest.approx(0.95, abs=0.02)


def test_the_backtest_beats_the_naive_forecast_and_never_sees_the_week_it_forecasts():
    rows = histories.truth()
    table = histories.draw(rows)
    test = backtested(table, rows)
    assert test.error(test.fitted) < test.error(test.naive)
    last = table.date >= test.starts[-1]
    assert test.actual[:, -1].sum() == (table.status[last] != "lost").sum()
    table.loc[last & (table.index % 2 == 0), "status"] = "lost"
    changed = backtested(table, rows)
    assert changed.fitted == pytest.approx(test.fitted, rel=1e-6)
    assert backtested(histories.draw(rows, weeks=7), rows) is None
