"""The report says what the comparison found, in one file, and a browser shows it so."""

import base64
import os
import shutil
import subprocess
from dataclasses import replace
from html.parser import HTMLParser
from xml.etree import ElementTree

import pandas as pd
import pytest
from matplotlib import pyplot
from PIL import Image

import linersim
from linersim.experiments.results.estimates import figure_in
from linersim.experiments.results.wrapping import warnings_of
from linersim.experiments.studies.answer import propose
from linersim.experiments.views import findings
from linersim.experiments.views.briefing import Briefing
from linersim.experiments.views.report import write_report
from linersim.experiments.views.report.call import python_call
from linersim.experiments.views.words import money_interval

MARKUP = "<script>document.title='ran'</script><b id='made'>"
NAMES = ["=1+1", "$_$", "<i>&amp;", "{{ 7 * 7 }}", "上海"]
BROWSER_FLAGS = (
    "--headless --disable-gpu --disable-quic --no-first-run --disable-background-networking "
    "--disable-component-update --disable-sync"
)


class Page(HTMLParser):
    def __init__(self, html):
        super().__init__()
        self.elements, self._pieces = [], []
        self.feed(html)
        self.text = " ".join(" ".join(self._pieces).split())
        self.tags = {tag for tag, _ in self.elements}
        self.images = [attributes for tag, attributes in self.elements if tag == "img"]

    def handle_starttag(self, tag, attrs):
        self.elements.append((tag, dict(attrs)))

    def handle_data(self, data):
        if self.lasttag not in ("style", "title"):
            self._pieces.append(data)


def report(comparison, folder, command=None):
    write_report(
        comparison, comparison.answer, propose(comparison), folder / "report.html", command
    )
    return Page((folder / "report.html").read_text("utf-8"))


@pytest.fixture(scope="module")
def analysts(tmp_path_factory):
    comparison = linersim.compare(
        "intra-asia", ["tariff", "fixed", "myopic"], replications=10, seed=7, jobs=1
    )
    return comparison, report(comparison, tmp_path_factory.mktemp("report"), "linersim compare x")


@pytest.fixture(scope="module")
def odd(tmp_path_factory):
    scenario = linersim.read("paper-2-tight")
    reading = replace(scenario.reading, notes=(f"note {MARKUP}",), warnings=(f"odd {MARKUP}",))
    scenario = replace(scenario, name=MARKUP, reading=reading)
    policies = dict.fromkeys(NAMES, "first-come")
    folder = tmp_path_factory.mktemp("report")
    comparison = linersim.compare(scenario, policies, replications=1, jobs=1)
    return folder / "report.html", report(comparison, folder, f"command {MARKUP}")


@pytest.fixture
def browse(tmp_path):
    found = filter(None, map(shutil.which, ("chromium", "chromium-browser", "google-chrome")))
    browser = next(found, None)
    if browser is None:
        pytest.skip("neither Chromium nor Chrome is on the PATH")
    command = [browser, *BROWSER_FLAGS.split(), f"--user-data-dir={tmp_path / 'profile'}"]
    if hasattr(os, "geteuid") and os.geteuid() == 0:
        command.append("--no-sandbox")
    return lambda path, *flags: subprocess.run(
        [*command, *flags, path.as_uri()], capture_output=True, check=True, timeout=120
    ).stdout.decode()


def test_it_opens_with_the_finding_and_ends_with_how_to_reproduce_it(analysts):
    comparison, page = analysts
    front, _, folded = page.text.partition("Every policy, the bounds and the method")
    order = [Briefing(comparison, comparison.answer).headline(), "What happens to volume"]
    order += ["The biggest changes by lane", "rates.xlsx", "What the answer rests on"]
    assert sorted(order, key=front.index) == order
    assert ("details", {}) in page.elements
    for jargon in ("bound", "myopic"):
        assert jargon not in front
        assert jargon in folded
    assert page.text.endswith(f"Seed 7 Version linersim {linersim.__version__} linersim compare x")


def test_an_analyst_gets_freight_the_elasticity_and_every_caveat(analysts):
    comparison, page = analysts
    for name, row in comparison.summary.iterrows():
        mean, freight = (figure_in(row, column) for column in ("mean", "freight"))
        cells = f"{name} {money_interval(mean)} {money_interval(freight)}"
        assert cells in page.text
    for case in ("(0.6 times the elasticity)", "(1.6 times", "20% lower", "20% higher"):
        assert case in page.text
    caveats = [*warnings_of(comparison.scenario), *comparison.scenario.reading.notes]
    for line in (*Briefing(comparison, comparison.answer).grounds(), *caveats):
        assert line in page.text
    assert "G_teu" not in page.text
    assert "today's rates" in page.text


def test_every_figure_is_in_the_page_itself(analysts, tmp_path):
    assert len(analysts[1].images) == 2
    policies = ["tariff", "myopic"]
    page = report(
        linersim.compare("intra-asia", policies, replications=5, baseline="myopic"), tmp_path
    )
    assert [image["alt"].partition(":")[0] for image in page.images] == [
        *("Contribution by policy", "Gain over myopic", *["Load by leg"] * 3),
        *("How the ship fills", "Quotes up to departure", "Opportunity costs"),
        *("Cargo mix", "Lost requests by cause"),
    ]
    links = [a[key] for _, a in page.elements for key in ("src", "href") if key in a]
    assert all(link.startswith("data:image/svg+xml;base64,") for link in links)
    assert not page.tags & {"script", "link", "iframe"}
    assert not pyplot.get_fignums()


def test_policies_left_out_and_a_changed_market_are_told(tmp_path):
    comparison = linersim.compare("paper-2-tight", replications=2, demand_scale=1.2, jobs=1)
    text = report(comparison, tmp_path).text
    assert f"Left out tariff: {comparison.left_out['tariff']}" in text
    assert "The market differs from the forecast: demand times 1.2." in text
    assert text.startswith(
        f"paper-2-tight: pricing policies compared {findings.headline(comparison)}"
    )
    assert text.endswith("demand_scale=1.2, )")


@pytest.mark.parametrize(
    ("scenario", "policies"),
    [("paper-2-tight", ["myopic", "fixed"]), ("intra-asia", {"today": "tariff", "b": "myopic"})],
)
def test_the_python_call_repeats_the_comparison(scenario, policies):
    first = linersim.compare(scenario, policies, replications=4, seed=3, demand_noise=0.2, jobs=1)
    again = eval(python_call(first), {"linersim": linersim})
    pd.testing.assert_frame_equal(first.replications, again.replications)


def test_users_text_stays_text_in_the_figures(odd):
    _, page = odd
    drawing = ElementTree.fromstring(base64.b64decode(page.images[0]["src"].partition(",")[2]))
    assert set(NAMES) <= set(drawing.itertext())
    assert not any("Opportunity" in image["alt"] for image in page.images)  # first-come has none
    assert "nan" not in page.text.replace("%", " ").split()


def test_a_browser_shows_users_text_as_text_and_draws_the_figures(odd, browse, tmp_path):
    path, _ = odd
    shot = tmp_path / "shot.png"
    page = Page(browse(path, "--dump-dom", f"--screenshot={shot}", "--window-size=1000,1400"))
    assert not page.tags & {"script", "b", "i"}
    for text in (*NAMES, f"note {MARKUP}", f"odd {MARKUP}", f"command {MARKUP}"):
        assert text in page.text
    with Image.open(shot) as image:
        colours = {colour for _, colour in image.convert("RGB").getcolors(1 << 24)}
    assert (0x88, 0x22, 0x55) in colours  # the first policy's marker, which only a figure has


def test_policies_that_a_poor_one_would_crowd_together_get_a_close_up(tmp_path):
    names = ["exact", "decomposition", "first-come"]
    crowded, even = (linersim.compare("paper-2", names[k:], replications=20) for k in (0, 1))
    assert "close up" in report(crowded, tmp_path).text
    assert "close up" not in report(even, tmp_path).text
