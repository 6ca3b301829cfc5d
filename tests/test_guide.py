"""The researcher's guide, run as one notebook in a real Jupyter kernel."""

import json
import re
import sys

import nbformat
import pytest
from nbclient import NotebookClient
from support import ROOT

CHECKS = """
assert trained.summary["method"]["agent"] == "exact"
assert trained.summary["gap"]["agent"] < trained.summary["gap"]["fixed"]
assert gaps[:, 0].mean() < gaps[:, 1].mean()
"""
SLOW = """
import time
class Slow:
    def start(self, rng): time.sleep(0.05)
    def quote(self, request): return None
linersim.compare(scenario, Slow, replications=30, jobs=1).bounds
"""


class Listening(NotebookClient):
    """Keeps what a cell displayed, even if it was taken away again."""

    def process_message(self, message, *arguments):
        self.shown.append(message["content"].get("data", {}).get("text/html", ""))
        return super().process_message(message, *arguments)


@pytest.fixture
def kernel(tmp_path, monkeypatch):
    """This very Python, whichever kernels the machine has installed."""
    (folder := tmp_path / "kernels/ours").mkdir(parents=True)
    command = [sys.executable, "-m", "ipykernel_launcher", "-f", "{connection_file}"]
    (folder / "kernel.json").write_text(json.dumps({"argv": command, "display_name": "ours"}))
    monkeypatch.setenv("JUPYTER_PATH", str(tmp_path))
    monkeypatch.delenv("MPLBACKEND", raising=False)
    return "ours"


def test_the_guide_runs_in_jupyter_with_tables_progress_and_a_figure(kernel, tmp_path):
    page = (ROOT / "docs/workbench.md").read_text("utf-8")
    code = [*re.findall(r"```python\n(.*?)```", page, re.DOTALL), CHECKS, SLOW]
    notebook = nbformat.v4.new_notebook(cells=list(map(nbformat.v4.new_code_cell, code)))
    client = Listening(notebook, kernel_name=kernel, resources={"metadata": {"path": tmp_path}})
    client.shown = []
    client.execute()

    outputs = [output for cell in notebook.cells for output in cell.outputs]
    tables = [out.data["text/html"] for out in outputs if out.output_type == "execute_result"]
    assert len(tables) == 5
    assert all("<table" in table for table in tables)
    assert "played on the truth, weak demand" in tables[1]
    assert any("image/png" in output.get("data", {}) for output in outputs)
    assert any("Simulating <progress" in shown for shown in client.shown)
    assert "<progress" not in json.dumps(outputs)
    assert b"/Type3" not in (tmp_path / "revenue.pdf").read_bytes()
