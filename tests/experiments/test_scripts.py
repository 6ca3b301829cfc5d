"""The scripts that a researcher copies."""

import ast
import shutil
import subprocess
import sys
from pathlib import Path

import pandas as pd
import pytest
from matplotlib import pyplot

import linersim
from linersim.experiments import gap_study, optimality_gap, policy_comparison, revenue_distribution

TITLES = {
    policy_comparison: "Gain over fixed",
    optimality_gap: "Optimality gaps: paper-2-tight",
    revenue_distribution: "Revenue by policy: paper-2-tight",
}
every_script = pytest.mark.parametrize("script", TITLES, ids=lambda script: script.__name__)


@pytest.fixture(autouse=True)
def no_screen():
    pyplot.switch_backend("agg")
    yield
    pyplot.close("all")


@every_script
def test_it_prints_a_table_and_saves_its_plot(script, tmp_path, capsys):
    script.main(["paper-2-tight", "--out", str(tmp_path / "plot.svg")])
    rows = [line.split()[0] for line in capsys.readouterr().out.splitlines()]
    assert {"exact", "decomposition", "fixed", "first-come"} <= set(rows)
    assert TITLES[script] in (tmp_path / "plot.svg").read_text("utf-8")
    assert "decomposition," in (tmp_path / "plot.csv").read_text("utf-8")


def test_a_bare_name_saves_a_picture_and_a_table_and_says_their_names(tmp_path, capsys):
    policy_comparison.main(["paper-2-tight", "--out", str(tmp_path / "run")])
    assert f"Saved {tmp_path / 'run.png'} and {tmp_path / 'run.csv'}" in capsys.readouterr().out
    assert sorted(path.name for path in tmp_path.iterdir()) == ["run.csv", "run.png"]
    assert pd.read_csv(tmp_path / "run.csv", index_col="policy")["difference"]["fixed"] == 0


def test_on_a_service_the_spread_is_of_the_sailings_of_20_seasons(monkeypatch, capsys, tmp_path):
    monkeypatch.chdir(tmp_path)
    compare = linersim.compare
    monkeypatch.setattr(
        linersim, "compare", lambda scenario, **given: compare(scenario, "tariff", **given)
    )
    monkeypatch.setattr(pyplot, "savefig", lambda *_, **__: None)
    revenue_distribution.main(["shuttle"])
    assert capsys.readouterr().out.splitlines()[2].split()[:2] == ["tariff", f"{20 * 52}.0"]


@every_script
def test_bad_input_gets_one_line_and_status_2(script, tmp_path, capsys):
    with pytest.raises(SystemExit) as stopped:
        script.main([str(tmp_path / "absent.toml")])
    (message,) = capsys.readouterr().err.splitlines()
    assert stopped.value.code == 2
    assert "absent.toml" in message


@pytest.mark.parametrize("name", ["no/such/folder.png", "plot.xlsx"])
def test_a_picture_that_cannot_be_saved_gets_one_line_and_status_2(name, tmp_path, capsys):
    with pytest.raises(SystemExit) as stopped:
        optimality_gap.main(["paper-2-tight", "--out", str(tmp_path / name)])
    assert stopped.value.code == 2
    assert len(capsys.readouterr().err.splitlines()) == 1


@every_script
def test_it_uses_only_the_public_api(script):
    nodes = list(ast.walk(ast.parse(Path(script.__file__).read_text("utf-8"))))
    imported = {node.module for node in nodes if isinstance(node, ast.ImportFrom)}
    imported |= {a.name for node in nodes if isinstance(node, ast.Import) for a in node.names}
    assert imported == {"argparse", "linersim", "matplotlib", "pathlib"}
    used = {
        node.attr
        for node in nodes
        if isinstance(node, ast.Attribute) and getattr(node.value, "id", "") == "linersim"
    }
    assert used <= set(linersim.__all__)


def test_a_copy_runs_with_no_arguments(tmp_path):
    copied = shutil.copy(policy_comparison.__file__, tmp_path)
    done = subprocess.run([sys.executable, copied], cwd=tmp_path, capture_output=True, text=True)
    assert (done.returncode, done.stderr) == (0, "")
    assert (tmp_path / "policy_comparison.png").read_bytes().startswith(b"\x89PNG")


def test_the_gap_study_finds_the_heuristic_exact_where_one_limit_binds(tmp_path, monkeypatch):
    monkeypatch.setattr(gap_study, "DEMANDS", (2.0,))
    monkeypatch.setattr(gap_study, "BALANCES", (0.3, 1.0))
    gap_study.main(["--count", "2", "--out", str(tmp_path / "study")])
    worst = pd.read_csv(tmp_path / "study.csv").groupby("balance")["gap"].max()
    assert worst[0.3] < 1e-4 < worst[1.0]
    assert (tmp_path / "study.png").exists()
