"""A command loses nothing of the user's, however it ends."""

import subprocess
import sys

import histories
import openpyxl
import pytest

import linersim
from linersim.experiments.views import report
from linersim.sim.sheets.workbook import write_workbook

# Ctrl-C comes as a module is first imported, and perhaps where it cannot pass as it is.
INTERRUPTED = """
import signal, sys, time

def plainly():
    signal.raise_signal(signal.SIGINT)

def in_a_compiled_module():
    try:
        plainly()
    except KeyboardInterrupt as error:
        raise ImportError("initialization failed") from error

def in_a_finalizer():
    type("Doomed", (), dict(__del__=lambda self: plainly()))()
    for _ in range(3000):
        time.sleep(0.01)

class Finder:
    def find_spec(self, name, *rest):
        if name == {module!r}:
            {how}()

signal.signal(signal.SIGINT, signal.default_int_handler)
sys.meta_path.insert(0, Finder())
sys.argv = ["linersim", "check", "paper-1"]
from linersim.__main__ import main
main()
"""


@pytest.mark.parametrize(
    ("module", "how"),
    [("typer", "plainly"), ("numpy", "in_a_compiled_module"), ("numpy", "in_a_finalizer")],
)
def test_ctrl_c_during_the_imports_prints_nothing(module, how):
    script = INTERRUPTED.format(module=module, how=how)
    done = subprocess.run([sys.executable, "-c", script], capture_output=True, text=True)
    assert (done.returncode, done.stdout, done.stderr.strip()) == (130, "", "")


def test_a_workbook_that_was_edited_is_kept_and_one_that_was_not_is_replaced(tmp_path, caplog):
    path = tmp_path / "service.xlsx"
    for fee in (None, None, 50, 75):
        if fee:
            book = openpyxl.load_workbook(path)
            book["demand"]["A2"] = fee
            book.save(path)
        write_workbook(path, {"demand": [["cancel_fee"], [0]]})
    fees = {f.name: openpyxl.load_workbook(f)["demand"]["A2"].value for f in tmp_path.iterdir()}
    assert fees == {"service.xlsx": 0, "service.old-1.xlsx": 50, "service.old-2.xlsx": 75}
    assert f"kept as {tmp_path / 'service.old-2.xlsx'}" in caplog.text


def test_a_fit_keeps_the_workbook_that_it_replaces(tmp_path):
    drawn = histories.draw(histories.truth(lanes=1, size=0.2), weeks=5)
    (path := tmp_path / "service.xlsx").write_text("mine")
    linersim.fit(histories.export(drawn), histories.route()).save(path)
    assert (tmp_path / "service.old-1.xlsx").read_text() == "mine"
    assert len(linersim.read(path).products) == 4


def test_ctrl_c_leaves_a_folder_with_one_runs_files(tmp_path, monkeypatch):
    def interrupt(*arguments):
        raise KeyboardInterrupt

    earlier = dict.fromkeys(("summary.csv", "revenue.png", "report.html"), b"earlier")
    for name, content in earlier.items():
        (tmp_path / name).write_bytes(content)
    comparison = linersim.compare("paper-1", "myopic", replications=5, jobs=1)
    monkeypatch.setattr(report, "write_report", interrupt)
    with pytest.raises(KeyboardInterrupt):
        comparison.save(tmp_path)
    assert {path.name: path.read_bytes() for path in tmp_path.iterdir()} == earlier
