"""The command line, as a user's shell sees it."""

import csv
import json
import subprocess
import sys

import openpyxl
import pytest
from support import ONE_BOX, REFERENCE, run

MINE = """
class Mine:
    stateless = True

    def __init__(self, scenario):
        print("solving")

    def quote(self, request):
        return request.product.prices[0]
"""


def test_json_is_all_that_is_printed_even_beside_a_users_policies_py(tmp_path):
    (tmp_path / "policies.py").write_text(MINE)
    for spec in ("policies.py:Mine", "policies:Mine"):
        done = run("compare", "paper-1", "--policies", f"{spec},first-come", "--json", cwd=tmp_path)
        result = json.loads(done.stdout)
        assert "solving" in done.stderr
        assert result["baseline"] == "Mine"
        assert result["best_bound"] == min(result["bounds"].values())
        assert result["policies"]["first-come"]["difference"] == 0
        keys = {"mean", "std", "stderr", "difference_stderr", "solve_seconds", "simulate_seconds"}
        assert keys <= result["policies"]["Mine"].keys()


def test_help_imports_no_numerical_library():
    code = "import sys, linersim.experiments.cli; print(*sys.modules)"
    loaded = subprocess.check_output([sys.executable, "-c", code], text=True).split()
    assert not {"numpy", "numba", "pandas", "matplotlib", "pydantic"} & set(loaded)


def test_compare_without_arguments_says_what_it_left_out(cli):
    status, output, errors = cli("compare --replications 50")
    assert status == 0
    assert "paper-3-tight: 50 voyages" in output
    assert "Left out tariff: the scenario gives no tariff" in errors


def test_gap_and_bounds(cli, tmp_path):
    reference = REFERENCE["small"]["paper-2-tight"]
    result = json.loads(cli("gap paper-2-tight --policies myopic,bid-price --json --out o")[1])
    assert result["optimal"] == pytest.approx(reference["exact"])
    assert result["policies"]["myopic"]["expected"] == pytest.approx(reference["myopic"])
    assert [row["method"] for row in result["policies"].values()] == ["exact", "simulated"]
    assert (tmp_path / "o/gap.png").exists()
    assert json.loads(cli("bounds intra-asia --json")[1])["bounds"]["G_teu"] is None
    assert "upper limit" in cli("gap intra-asia --policies tariff --replications 5")[1]


def test_solve_then_quote(cli):
    assert cli("solve paper-3-tight --policy exact --out solved")[0] == 0
    ask = ("--product", "A-C 40ft", "--period", "40", "--json", "--remaining", "teu=9,7")
    saved = json.loads(cli("quote solved", *ask, "weight=3")[1])
    assert saved == json.loads(
        cli("quote paper-3-tight --policy exact", *ask, "--remaining", "weight=3,3")[1]
    )
    assert saved != json.loads(cli("quote solved", *ask)[1])


def test_an_analysts_way_from_template_to_rate_sheet(cli, tmp_path):
    assert cli("init service.xlsx")[0] == 0
    assert cli("init service.xlsx")[0] == 2
    checked = cli("check service.xlsx")[1]
    assert "Columns matched" in checked
    assert "wraps" not in checked
    assert "wraps past the first port" in cli("check intra-asia")[1]
    compared = cli("compare service.xlsx --replications 30")[1]
    assert compared.startswith("Against today's tariff, adaptive adds")
    assert len(compared.splitlines()) <= 24
    compared = cli("compare service.xlsx --replications 30 --verbose")[1]
    assert "Level of rates" in compared
    assert "period" not in compared
    assert cli("solve service.xlsx --rate-sheet rates.xlsx")[0] == 0
    before = (tmp_path / "service.xlsx").read_bytes()
    assert "an input" in cli("solve service.xlsx --rate-sheet ./service.xlsx")[2]
    assert (tmp_path / "service.xlsx").read_bytes() == before


def test_check_finds_what_binds_and_where_to_start(cli, tmp_path):
    (tmp_path / "route.csv").write_text(
        "port,departure,teu,tonnes\nA,1,100,900\nB,3,100,9000\nC,5,100,500\n"
    )
    (tmp_path / "demand.csv").write_text(
        "origin,destination,box,tonnes,requests,rate,win_rate,cost\n"
        "C,B,20DC,10,150,500,0.5,100\nB,C,40HC,10,125,500,0.5,100\n"
    )
    facts = json.loads(cli("check demand.csv --route route.csv --json")[1])
    assert [leg["binds"] for leg in facts["legs"]] == [None, "teu", "tonnes"]
    assert facts["legs"][2]["demand"] == pytest.approx({"teu": 75, "tonnes": 750})
    assert facts["wrapping"] == {
        "share": pytest.approx(150 / 400),
        "best_start": "B",
        "best_share": 0,
    }
    assert "elasticity" in facts["defaults"]


@pytest.mark.parametrize("name", ["=1+1", "[bold]", "$_$"])
def test_users_text_stays_text(cli, tmp_path, name):
    text = (
        ONE_BOX.replace('"box"', f'"{name}"').replace('"A"', f'"{name}"').replace("one box", name)
    )
    (tmp_path / "odd.toml").write_text(text)
    status, output, _ = cli("compare odd.toml --policies exact,tariff --replications 9 --out o")
    assert status == 0
    assert f"{name}-B" in output
    with (tmp_path / "o/products.csv").open() as file:
        assert next(csv.DictReader(file))["product"] == ("'=1+1" if name == "=1+1" else name)
    cli("solve odd.toml --rate-sheet rates.xlsx")
    cell = openpyxl.load_workbook(tmp_path / "rates.xlsx")["rates"]["A2"]
    assert (cell.value, cell.data_type) == (name, "s")


@pytest.mark.parametrize(
    ("line", "message"),
    [
        ("compare nowhere.toml", "nowhere.toml: no such file"),
        ("compare bad.toml", "bad.toml"),
        ("compare --policies legwize", "did you mean 'legwise'"),
        ("compare --policies mine.py:Min", "did you mean 'Mine'"),
        ("compare --policies broken.py:X", "SyntaxError"),
        ("compare --policies absent:X", "no module absent"),
        ("compare --policies fixed,fixed", "two policies"),
        ("compare --policies exact --baseline fixed", "not among the policies"),
        ("compare transpacific --policies legwise,exact", "states"),
        ("compare --replications 0", "from 1 to"),
        ("compare --replications 99999999999", "from 1 to"),
        ("compare --seed -1", "seed"),
        ("compare --jobs 0", "jobs"),
        ("compare --engine fast", "unknown engine"),
        ("compare --precision soon", "not a number"),
        ("compare --precision 5", "between 0 and 1"),
        ("compare --demand-scale nan", "demand scale"),
        ("compare --max-memory 0", "positive"),
        ("compare --out bad.toml", "not a writable folder"),
        ("quote paper-1 --product nothing", "no product"),
        ("quote paper-1 --product x --remaining 5", "teu=9,7"),
        ("solve paper-1", "--out"),
        ("solve paper-1 --policy mine.py:Mine --out saved", "only a built-in"),
        ("solve paper-1 --policy mine.py:Mine --out mine.py", "an input"),
        ("sweep paper-1 --along wieght", "did you mean 'weight'"),
        ("sweep paper-1 --values 1,-1", "multiplier"),
    ],
)
def test_bad_input_gets_one_plain_message(cli, tmp_path, line, message):
    (tmp_path / "bad.toml").write_text(ONE_BOX.replace("[0.8]", "[1.8]"))
    (tmp_path / "mine.py").write_text(MINE)
    (tmp_path / "broken.py").write_text("class X(")
    status, output, errors = cli(line)
    assert (status, output) == (2, "")
    assert message in errors
    assert errors.count("Error: ") == 1


def test_slips_in_solve_and_quote_lose_nothing_and_mislead_nobody(cli, tmp_path):
    (tmp_path / "old.xlsx").write_text("mine")
    assert "--rate-sheet" in cli("solve paper-1 --out old.xlsx")[2]
    assert (tmp_path / "old.xlsx").read_text() == "mine"
    ask = ("quote paper-3-tight --policy myopic --product", "A-C 40ft", "--remaining")
    assert "takes all weight as unsold" in cli(*ask, "teu=5")[1]
    assert "no thousands separator" in cli(*ask, "teu=5.000")[2]
