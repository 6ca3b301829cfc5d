"""The plots draw the result's own figures, whatever its size and whatever its names."""

import io
import logging
import warnings
from dataclasses import replace
from datetime import date

import matplotlib
import numpy as np
import pandas as pd
import pytest
from matplotlib import pyplot
from matplotlib.colors import to_hex
from matplotlib.figure import Figure
from matplotlib.text import Text

import linersim
from linersim.experiments.results.timeline import like_for_like
from linersim.experiments.views import plots
from linersim.experiments.views.plots.style import EMPTY, draw, render, save_plot
from linersim.experiments.views.plots.sweep import save_sweep_plot

OTHERS = ("plot_gaps", "plot_sweep", "plot_beliefs", "plot_bookings", "plot_season", "plot_year")
OF_COMPARISONS = [getattr(plots, name) for name in plots.__all__ if name not in OTHERS]
ODD_NAMES = ["=1+1", "$_$", "[bold]", "<script>", "_mine", "上海", r"\$x^$", "long" * 40]
every_plot = pytest.mark.parametrize("plot", OF_COMPARISONS)


class Closed:
    def quote(self, request):
        return None


@pytest.fixture(autouse=True)
def no_screen():
    pyplot.switch_backend("agg")
    yield
    pyplot.close("all")


@pytest.fixture(scope="module")
def small():
    policies = ["exact", "fixed", "myopic"]
    return linersim.compare("paper-3-tight", policies, replications=60, jobs=1)


@pytest.fixture(scope="module")
def analysts():
    return linersim.compare("intra-asia", ["tariff", "myopic"], replications=12, jobs=1)


@pytest.fixture(scope="module")
def odd():
    scenario = linersim.read("paper-3-tight")
    products = tuple(replace(p, name=n) for p, n in zip(scenario.products, ODD_NAMES, strict=False))
    scenario = replace(scenario, name="$_$ 上海", legs=("$_$", "_<b>"), products=products)
    return linersim.compare(scenario, dict.fromkeys(ODD_NAMES, "myopic"), replications=3, jobs=1)


def axes(plot, result, **options):
    (ax,) = draw(plot, result, **options).axes
    return ax


def line(ax, label):
    (found,) = (line for line in ax.lines if line.get_label() == label)
    return found


def svg(ax):
    file = io.BytesIO()
    render(ax.figure, file, "svg")
    return file.getvalue().decode()


def words(ax):
    texts = [ax.get_title("left"), ax.get_xlabel(), ax.get_ylabel()]
    return " ".join(" ".join([*texts, *(text.get_text() for text in ax.texts)]).split())


def test_revenue_marks_the_means_their_intervals_and_the_bounds(small):
    ax = axes(plots.plot_revenue, small)
    spans = [list(each.get_xdata()) for each in ax.lines]
    for name, row in small.summary.iterrows():
        assert line(ax, name).get_xdata() == [row["mean"]]
        assert [row["low"], row["high"]] in spans
    assert line(ax, "optimum").get_xdata()[0] == small.optimal
    assert line(ax, small.bounds.best_name).get_xdata()[0] == small.bounds.best
    assert ax.get_xlim()[1] > small.bounds.best
    assert "A bound limits the mean, not a single voyage." in words(ax)


def test_a_loose_bound_is_named_but_does_not_stretch_the_axis(small, monkeypatch):
    monkeypatch.setattr(small, "bounds", linersim.Bounds({"fluid": 7000.0, "G_far": 1e6}, {}))
    ax = axes(plots.plot_revenue, small)
    assert ax.get_xlim()[1] < 10_000
    assert "G_far bound: 1,000,000.0 (off the scale)" in svg(ax)


def test_differences_are_paired(small):
    ax = axes(plots.plot_differences, small)
    assert line(ax, "exact").get_xdata() == [small.summary["difference"]["exact"]]
    ax = axes(plots.plot_differences, small, baseline="myopic", relative=True)
    gain = small.difference("fixed", "myopic", relative=True)
    assert line(ax, "fixed").get_xdata() == [gain.mean]


def test_loads_and_the_end_of_the_fill_are_the_load_table(small):
    loads = small.loads.query("policy == 'fixed' and dimension == 'weight'")["load_factor"].tolist()
    ax = axes(plots.plot_loads, small, dimension="weight")
    assert line(ax, "fixed").get_ydata().tolist() == loads
    fill = line(axes(plots.plot_fill, small, dimension="weight", leg="B-C"), "fixed")
    assert (fill.get_xdata()[0], fill.get_xdata()[-1]) == (small.scenario.periods, 0)
    assert fill.get_ydata()[[0, -1]] == pytest.approx([0, loads[1]], abs=1e-5)


@pytest.mark.parametrize("by", ["cargo", "lane", "product"])
def test_cargo_mix_leaves_out_no_booking(analysts, by):
    bookings = line(axes(plots.plot_cargo_mix, analysts, by=by), "tariff").get_ydata()
    assert len(bookings) <= 10
    expected = analysts.replications.query("policy == 'tariff'")["bookings"].mean()
    assert bookings.sum() == pytest.approx(expected)


def test_lost_requests_are_shares_of_all_requests(small):
    totals = small.replications.groupby("policy", sort=False).sum()
    causes = axes(plots.plot_lost_requests, small).containers
    for bars, cause in zip(causes, ["lost_price", "lost_closed", "lost_no_room"], strict=True):
        shares = (totals[cause] / totals["requests"]).tolist()
        assert [bar.get_width() for bar in bars] == pytest.approx(shares)


def test_fixed_prices_are_flat_though_the_mix_of_cargo_changes(analysts):
    ax = axes(plots.plot_quotes, analysts)
    assert line(ax, "tariff").get_ydata() == pytest.approx(1)
    assert np.ptp(line(ax, "myopic").get_ydata()) < 1e-6
    product = analysts.scenario.products[1]
    quotes = line(axes(plots.plot_quotes, analysts, product=product.name), "tariff").get_ydata()
    assert quotes[np.isfinite(quotes)] == pytest.approx(product.tariff)


def test_the_index_finds_a_fall_that_a_plain_mean_shows_as_a_rise():
    rng = np.random.default_rng(0)
    voyage, stage = np.repeat(np.arange(40), 300), rng.integers(3, size=12_000)
    dear = (rng.random(12_000) < 0.1 + 0.4 * stage).astype(int)
    values = 10 * dear - stage + rng.normal(size=40)[voyage]
    assert values[stage == 2].mean() > values[stage == 0].mean()
    mean, half = like_for_like(values, np.ones(12_000), voyage, dear, stage, 3)
    assert np.diff(mean) == pytest.approx([-1, -1], abs=0.1)
    # Forty voyages of spread 1, and not 12,000 independent requests.
    assert half == pytest.approx(2 / np.sqrt(40), rel=0.3)


def test_opportunity_costs_do_not_depend_on_the_engine(small):
    slow = linersim.compare(small.scenario, ["exact"], replications=60, jobs=1, engine="simpy")
    one, other = (axes(plots.plot_opportunity_costs, each) for each in (small, slow))
    costs = line(one, "exact").get_ydata()
    assert np.nanmax(costs) > 0.5
    np.testing.assert_array_equal(costs, line(other, "exact").get_ydata())
    assert [text.get_text() for text in one.get_legend().get_texts()] == ["exact", "myopic"]


def test_one_products_plot_ends_when_its_port_is_left(analysts):
    product = analysts.scenario.products[0]
    ax = axes(plots.plot_quotes, analysts, product=product.name)
    assert date.fromordinal(int(ax.get_xlim()[1])) == date(2027, 3, 15)
    assert product.origin in words(ax)
    assert "Hong Kong" not in words(ax)


def test_a_comparison_is_replayed_once(small):
    assert small.timeline is small.timeline


def test_an_analyst_reads_dates_tonnes_and_contribution(analysts):
    text = " ".join(words(axes(plot, analysts)) for plot in OF_COMPARISONS)
    text += svg(axes(plots.plot_fill, analysts, dimension="tonnes"))
    for expected in ("Contribution per voyage", "14 Mar", "Share of tonnes sold", "Hong Kong"):
        assert expected in text
    assert "period" not in text.lower()
    assert "revenue" not in text.lower()


def test_gaps_say_when_they_are_upper_limits(analysts):
    exact = linersim.gap("paper-2-tight", ["myopic"], jobs=1)
    ax = axes(plots.plot_gaps, exact)
    assert line(ax, "myopic").get_xdata() == [exact.summary["gap"]["myopic"]]
    assert "Upper limits" not in words(ax)
    limited = linersim.gap(analysts.scenario, ["tariff"], replications=2, jobs=1)
    assert "Upper limits" in words(axes(plots.plot_gaps, limited))


def test_a_policy_keeps_its_look(small, analysts, odd):
    def look(plot, result, name, **options):
        drawn = line(axes(plot, result, **options), name)
        return to_hex(drawn.get_color()), drawn.get_marker()

    assert look(plots.plot_revenue, small, "myopic") == look(plots.plot_fill, analysts, "myopic")
    alone = look(plots.plot_loads, odd, "[bold]", policy="[bold]")
    assert alone == look(plots.plot_revenue, odd, "[bold]") != look(plots.plot_fill, odd, "=1+1")


@every_plot
def test_users_text_stays_text_and_inside_the_figure(plot, odd):
    ax = axes(plot, odd)
    with warnings.catch_warnings(action="error"):  # such as that the layout collapsed
        text = svg(ax)
    for name in ("=1+1", "$_$", "[bold]", "&lt;script&gt;", "_mine", "上海", r"\$x^$"):
        assert f">{name}</text>" in text
    width, height = ax.figure.get_size_inches()
    with warnings.catch_warnings(action="ignore"):
        drawn = ax.figure.get_tightbbox()
    slack = 0.05  # inches: it was laid out for SVG, and is measured as pixels
    assert -slack <= drawn.x0 < drawn.x1 <= width + slack
    assert -slack <= drawn.y0 < drawn.y1 <= height + slack


def test_missing_glyphs_get_one_warning_at_most(odd, tmp_path, caplog, recwarn):
    with caplog.at_level(logging.WARNING):
        for suffix in ("png", "pdf"):
            save_plot(plots.plot_revenue, odd, tmp_path / f"odd.{suffix}")
    assert not recwarn.list
    assert len([record for record in caplog.records if record.name != "fontTools.subset"]) <= 1


@pytest.fixture(scope="module", params=["one voyage", "no revenue", "no requests", "no route"])
def degenerate(request):
    scenario = linersim.read("paper-2-tight")
    silent = replace(scenario, arrivals=0 * scenario.arrivals)
    fares = [replace(p, purchase_probabilities=(1, 0, 0, 0, 0)) for p in scenario.products]
    scenario, policy, voyages = {
        "one voyage": (scenario, "myopic", 1),
        "no revenue": (scenario, Closed, 3),
        "no requests": (silent, "myopic", 3),
        "no route": (replace(scenario, route=None, products=tuple(fares)), "myopic", 6),
    }[request.param]
    return linersim.compare(scenario, [policy], replications=voyages, jobs=1)


@pytest.mark.filterwarnings("error")
def test_degenerate_results_are_drawn_without_nan(degenerate):
    for plot in OF_COMPARISONS:
        ax = axes(plot, degenerate)
        assert ax.get_xlabel()
        assert ax.get_ylabel()
        assert "nan" not in words(ax).replace("%", " ").split()
        assert ax.has_data() or ax.get_gid() == EMPTY
        assert np.isfinite(ax.get_tightbbox().bounds).all()


@every_plot
def test_a_plot_uses_the_given_axes_and_leaves_no_trace(plot, small):
    before, figure = dict(matplotlib.rcParams), Figure(figsize=(5, 3))
    ax = figure.add_subplot()
    assert plot(small, ax) is ax
    assert figure.axes == [ax]
    assert figure.get_size_inches().tolist() == [5, 3]
    assert not pyplot.get_fignums()
    assert dict(matplotlib.rcParams) == before


def test_without_axes_a_plot_is_pyplots(small):
    assert [plots.plot_revenue(small).figure.number] == pyplot.get_fignums()


@pytest.mark.parametrize(
    ("suffix", "start"), [("png", b"\x89PNG"), ("SVG", b"<?xml"), ("pdf", b"%PDF")]
)
def test_the_suffix_chooses_the_format(small, tmp_path, suffix, start):
    before = dict(matplotlib.rcParams)
    save_plot(plots.plot_differences, small, tmp_path / f"plot.{suffix}")
    assert [file.read_bytes()[: len(start)] for file in tmp_path.iterdir()] == [start]
    assert not pyplot.get_fignums()
    assert dict(matplotlib.rcParams) == before


@pytest.mark.parametrize(
    ("plot", "options", "hint"),
    [
        (plots.plot_revenue, {"policy": "fixd"}, "'fixed'"),
        (plots.plot_loads, {"dimension": "wieght"}, "'weight'"),
        (plots.plot_fill, {"leg": "A-Z"}, "A-B"),
        (plots.plot_quotes, {"product": "A-C 40"}, "'A-C 40ft'"),
        (plots.plot_cargo_mix, {"by": "lanes"}, "'lane'"),
    ],
)
def test_a_wrong_option_gets_a_hint_and_opens_no_figure(small, plot, options, hint):
    with pytest.raises(linersim.InputError, match=hint):
        plot(small, **options)
    assert not pyplot.get_fignums()


def test_an_unknown_format_writes_nothing(small, tmp_path):
    with pytest.raises(linersim.InputError, match=r"\.png, \.svg or \.pdf"):
        save_plot(plots.plot_revenue, small, tmp_path / "plot.xlsx")
    assert not list(tmp_path.iterdir())


@pytest.fixture(scope="module")
def swept():
    options = {"values": [1.2, 0.8, 1], "replications": 20, "jobs": 1}
    return linersim.sweep("paper-2-tight", policies=["fixed", "myopic"], **options)


@pytest.mark.parametrize(
    ("show", "column"), [("revenue", "mean"), ("gap", "gap"), ("difference", "relative_difference")]
)
def test_a_sweep_is_drawn_in_order_with_a_break_where_a_policy_is_missing(swept, show, column):
    table = swept.query("policy != 'myopic' or value != 1")
    drawn = line(axes(plots.plot_sweep, table, show=show), "myopic")
    figures = table.query("policy == 'myopic'").set_index("value")[column]
    assert drawn.get_xdata().tolist() == [0.8, 1, 1.2]
    np.testing.assert_array_equal(drawn.get_ydata(), [figures[0.8], np.nan, figures[1.2]])


def test_a_sweep_says_where_gaps_are_upper_limits(swept, tmp_path):
    assert "upper limits" not in words(axes(plots.plot_sweep, swept, show="gap"))
    table = swept.assign(optimal=swept["optimal"].where(swept["value"] < 1.2))
    save_sweep_plot(table, tmp_path / "sweep.svg")
    text = (tmp_path / "sweep.svg").read_text("utf-8")
    for expected in ("Mean revenue", "Gain over fixed", "At 1.2 the optimum is out of reach"):
        assert expected in text
    with pytest.raises(linersim.InputError, match="needs a table"):
        plots.plot_sweep(pd.DataFrame())


@pytest.mark.parametrize("kind", ["violin", "histogram", "cumulative"])
@pytest.mark.parametrize("layout", [None, "constrained"])
def test_revenue_fits_a_journals_column_in_the_users_font(small, kind, layout, tmp_path):
    with matplotlib.rc_context({"font.size": 8}):
        figure, ax = pyplot.subplots(figsize=(3.4, 2.6), layout=layout)
        plots.plot_revenue(small, ax, kind=kind)
        figure.savefig(tmp_path / "column.pdf")
    drawn = figure.get_tightbbox()
    assert min(drawn.x0, drawn.y0, 3.4 - drawn.x1, 2.6 - drawn.y1) >= 0
    assert ax.get_position().width > 0.65
    assert ax.get_position().height > 0.45
    assert max(text.get_fontsize() for text in figure.findobj(Text) if text.get_text()) == 8
    assert b"/Type3" not in (tmp_path / "column.pdf").read_bytes()
    assert matplotlib.rcParams["pdf.fonttype"] == 3


def test_a_histogram_and_a_distribution_are_of_the_voyages_revenues(small):
    revenues = small.revenues("fixed")
    ax = axes(plots.plot_revenue, small, kind="histogram")
    ((shares, edges, _),) = (p.get_data() for p in ax.patches if p.get_label() == "fixed")
    assert shares * len(revenues) == pytest.approx(np.histogram(revenues, edges)[0])
    assert shares.sum() == pytest.approx(1)
    amounts, below = line(axes(plots.plot_revenue, small, kind="cumulative"), "fixed").get_data()
    assert list(amounts[1:]) == sorted(revenues)
    assert below[-1] == 1


@every_plot
def test_a_title_can_be_dropped_or_replaced(small, plot):
    assert "95%" not in words(bare := axes(plot, small, title=False))
    assert bare.get_title("left") == ""
    assert axes(plot, small, title="Figure 2").get_title("left") == "Figure 2"


def test_the_users_settings_win(small):
    colours = matplotlib.cycler(color=["#110000", "#220000"])
    settings = {"figure.figsize": (7, 3), "axes.titlesize": 20, "axes.prop_cycle": colours}
    with matplotlib.rc_context(settings | {"axes.titlelocation": "right", "xtick.labelsize": 5}):
        ax = plots.plot_differences(small)
    assert list(ax.figure.get_size_inches()) == [7, 3]
    assert ax.get_title("right") == "Gain over fixed"
    assert ax.get_xticklabels()[0].get_fontsize() == 5
    assert to_hex(line(ax, "exact").get_color()) == "#110000"
