"""A workbook and a sweep's state, as release 1 wrote them."""

import json
import shutil

import pytest
from support import ROOT

import linersim

STORED = ROOT / "tests/data/format-1"


def test_a_workbook_opens_whole():
    scenario = linersim.read(STORED / "template.xlsx")
    assert scenario.legs == ("Shanghai-Hong Kong", "Hong Kong-Singapore", "Singapore-Shanghai")
    assert scenario.capacity == {
        "teu": (400, 400, 400),
        "tonnes": (5200, 5200, 4600),
        "plugs": (30, 30, 30),
    }
    assert [p.tariff for p in scenario.products] == [260, 480, 820, 1150, 600, 280, 460, 1200]
    lengths = [last - first + 1 for first, last in scenario.bands]
    assert lengths @ scenario.arrivals == pytest.approx([70, 190, 220, 45, 90, 130, 140, 55])
    assert scenario.product("Hong Kong-Singapore 40HC general").cost == 235 + 0.5 * 115
    assert scenario.reading.warnings == ()


def test_a_sweep_resumes_from_its_state(tmp_path, caplog):
    shutil.copy(STORED / "sweep-state.json", tmp_path)
    with caplog.at_level("INFO", "linersim"):
        table = linersim.sweep(
            "paper-2-tight", "myopic,fixed", values=[0.8, 1, 1.2], replications=50, out=tmp_path
        )
    assert "Resuming: 2 of 3 points" in caplog.text
    stored = json.loads((STORED / "sweep-state.json").read_text())["points"]
    rows = [row for rows in stored.values() for row in rows]
    for column in ("mean", "solve_seconds"):
        assert table[column].tolist()[:4] == [row[column] for row in rows]
