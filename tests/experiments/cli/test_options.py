"""Options that are each valid, but not together."""

import pytest
from support import ferry
from typer.testing import CliRunner

import linersim
from linersim.experiments.cli import app


def invoke(*arguments):
    return CliRunner().invoke(app, list(map(str, arguments)), catch_exceptions=False)


@pytest.mark.parametrize(("history", "out"), [("a/summary.csv", "a"), ("a.csv", "a.csv")])
def test_the_results_do_not_overwrite_the_history(history, out, tmp_path):
    service = ferry(tmp_path, {"waits": 0}).reading.source
    with pytest.raises(linersim.InputError, match="--out writes there too"):
        invoke("compare", service, "--write-history", tmp_path / history, "--out", tmp_path / out)


def test_a_saved_voyage_is_not_silently_taken_for_a_service(tmp_path):
    voyage, saved = ferry(tmp_path), tmp_path / "ferry.policy"
    linersim.save(linersim.Tariff(voyage), saved)
    done = invoke("quote", saved, "--product", voyage.products[0].name, "--weekly")
    assert "--weekly is ignored" in done.output
