"""`read` tells the kinds of input apart, and says what is wrong with the rest."""

import random
import subprocess
import sys
from zipfile import ZipFile

import pandas as pd
import pytest

from linersim.sim.readers import examples, read


@pytest.mark.parametrize("name", examples.names())
def test_bundled_examples_are_clean(name):
    reading = read(name).reading
    assert (reading.source, reading.warnings) == (name, ())


def test_a_file_goes_before_an_example(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    (tmp_path / "paper-1").write_bytes(examples.locate("paper-2")[0].read_bytes())
    assert read("paper-1").name == "paper-2"


def test_dataframes(service):
    demand_file, route_file = service.files()
    demand, route = pd.read_csv(demand_file), pd.read_csv(route_file, parse_dates=["departure"])
    assert service.matches(read(demand, route))
    assert service.matches(read(demand.convert_dtypes(), route.set_index("port")))
    assert service.matches(read(demand.astype(str), route_file))


def test_a_fault_in_a_dataframe_is_placed_by_index(service, refusal):
    demand, route = map(pd.read_csv, service.files())
    demand.index = [10, 20, 30]
    demand.loc[20, "cost"] = None
    expected = "the demand DataFrame: index 20, column 'cost': it is empty"
    assert refusal(demand, route).startswith(expected)
    assert "needs its route table" in refusal(demand)
    assert "no header row" in refusal(pd.DataFrame(), route)
    assert "not list" in refusal([], route)


def test_tables_given_the_wrong_way(service, refusal):
    demand, route = service.files()
    assert "needs its route table too: --route" in refusal(demand)
    assert "this is a route table" in refusal(route)
    assert "swapped" in refusal(route, demand)
    assert "its own route" in refusal(examples.locate("paper-1")[0], route)
    assert "its own route" in refusal("intra-asia", route)
    assert "gone.csv: no such file" in refusal(demand, "gone.csv")


def test_what_is_not_a_file(tmp_path, refusal):
    assert "this is a folder" in refusal(tmp_path)
    assert "no such file" in refusal(tmp_path / "gone.toml")
    assert "did you mean 'transpacific'?" in refusal("trans-pacific")


@pytest.mark.parametrize(
    ("name", "content", "message"),
    [
        ("empty.xlsx", b"", "the file is empty"),
        ("junk.xlsx", random.Random(0).randbytes(2000), "bytes that are not text"),
        ("cut.xlsx", b"PK\x03\x04" + bytes(50), "damaged, or is not a workbook"),
        ("cut.xls", b"\xd0\xcf\x11\xe0" + bytes(50), "damaged, or is not a workbook"),
        ("letter.txt", b"Dear all,\nhello.", "not a scenario"),
    ],
    ids=lambda value: value if isinstance(value, str) else "",
)
def test_files_of_no_known_kind(tmp_path, refusal, name, content, message):
    (tmp_path / name).write_bytes(content)
    assert refusal(tmp_path / name).startswith(str(tmp_path / name))
    assert message in refusal(tmp_path / name)


def test_a_zip_that_is_no_workbook(tmp_path, refusal):
    with ZipFile(tmp_path / "policy.npz", "w") as archive:
        archive.writestr("values.npy", "")
    assert "only `linersim quote` opens it" in refusal(tmp_path / "policy.npz")


def test_a_scenario_file_loads_no_spreadsheet_library():
    code = "import sys, linersim.sim.readers as r; r.read('paper-1'); print(*sys.modules)"
    loaded = subprocess.check_output([sys.executable, "-c", code], text=True).split()
    assert not {"python_calamine", "xlsxwriter"} & set(loaded)
