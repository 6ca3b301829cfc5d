"""Programs that were written against a release keep working. The pins are never regenerated."""

import json
import subprocess
import sys

import pytest
import released
from support import ROOT

import linersim

RELEASES = sorted((ROOT / "tests/data").glob("release-*"))
SPELLED_ANEW = {
    # Left out, it is the scenario's own noise, which is 0 in all that release 1 could read.
    ("demand_noise", "0.0"): "None",
    ("--demand-noise", "0.0"): "None",
    ("--clock", "<Clock.REAL: 'real'>"): "<ClockKind.REAL: 'real'>",
}


def pinned(topic, since=1):
    return [json.loads((folder / f"{topic}.json").read_text()) for folder in RELEASES[since - 1 :]]


def test_every_name_takes_the_arguments_that_it_took():
    today = released.signatures()
    for name, before in (item for pins in pinned("signatures") for item in pins.items()):
        now = today[name]
        before = [[*p[:2], SPELLED_ANEW.get((p[0], p[2]), p[2])] for p in before]
        by_place = [parameter for parameter in before if parameter[1] != "KEYWORD_ONLY"]
        assert now[: len(by_place)] == by_place, name
        assert [parameter for parameter in before if parameter not in now] == [], name
        assert all(p in before for p in now if p[2] == "required"), name


def test_every_flag_keeps_its_default():
    today = released.flags()
    for command, before in (item for pins in pinned("flags") for item in pins.items()):
        before = {flag: SPELLED_ANEW.get((flag, was), was) for flag, was in before.items()}
        assert before.items() <= today[command].items(), command


def test_every_key_file_and_column_is_still_written():
    today = released.outputs()
    for output, before in (item for pins in pinned("outputs") for item in pins.items()):
        assert set(before) <= set(today[output]), output
        is_a_table = output.endswith(".csv") and output not in released.COMMANDS
        if is_a_table:  # a program may read columns by their place
            assert today[output][: len(before)] == before, output


@pytest.mark.parametrize("name", released.SEEDED)
def test_seeded_results_are_the_same(name):
    today = released.seeded(name, released.SEEDED[name])
    for pins in pinned("seeded"):
        assert {policy: today[policy] for policy in pins[name]} == pins[name]


@pytest.mark.parametrize("name", released.REACTING)
def test_adaptive_and_desk_play_one_voyage_as_they_did(name):
    today = released.seeded(name, released.REACTING[name])
    for pins in pinned("reacting", since=2):
        assert today == pins[name]


@pytest.mark.parametrize(
    ("name", "policies"),
    [
        ("shuttle", "tariff,fixed,legwise,adaptive,desk,bid-price"),
        ("transpacific-weekly", "tariff,legwise,adaptive,desk"),
    ],
)
def test_a_service_with_no_schedule_earns_what_it_did(name, policies):
    """The shippers are the same, so a margin over `tariff` is known far better than a mean."""
    before = json.loads((ROOT / "tests/data/release-2/service-means.json").read_text())[name]
    today = linersim.compare(name, policies, jobs=1, **before["options"])
    assert today.bounds["fluid"] == pytest.approx(before["fluid"], rel=1e-6)
    for policy, row in today.summary.iterrows():
        was = before["policies"][policy]
        change, error = row["mean"] - was["mean"], was["over_tariff_stderr"]
        if policy == "tariff":
            assert row["mean"] == pytest.approx(was["mean"], rel=1e-5)
            assert row["overbooking"] == was["overbooking"]
        else:  # these have been improved on
            assert change > -error


@pytest.mark.parametrize("script", ["policy_comparison", "optimality_gap", "revenue_distribution"])
def test_the_scripts_run_under_their_names(script, tmp_path):
    command = [sys.executable, "-m", f"linersim.experiments.{script}", "paper-3", "--out", "a.svg"]
    subprocess.run(command, cwd=tmp_path, check=True, capture_output=True)
    assert "<svg" in (tmp_path / "a.svg").read_text("utf-8")
