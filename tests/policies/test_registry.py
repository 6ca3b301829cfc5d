"""A new built-in policy is one file and one line, as the manual says."""

import re
import subprocess
import sys

from support import ROOT

# Adds the two to this process only. An edited copy of the package would be compiled all over again.
ADDING = """
import importlib.abc, importlib.util, sys
from linersim.sim.base import registry
from linersim.sim.base.registry import Entry

registry.REGISTRY["dearest"] = {line}

class Finder(importlib.abc.MetaPathFinder):
    def find_spec(self, name, *_):
        if name == "linersim.policies.dearest":
            return importlib.util.spec_from_file_location(name, "dearest.py")

sys.meta_path.append(Finder())
from linersim.experiments.views.plots.looks import looks
assert looks(["dearest"])["dearest"].color == "#117733"
from linersim.__main__ import main
sys.argv[1:] = "compare paper-1 --policies dearest,myopic --replications 2 --out out".split()
main()
"""


def test_the_manuals_policy_is_played_named_and_coloured(tmp_path):
    section = (ROOT / "docs/policies.md").read_text("utf-8").partition("## Adding a built-in")[2]
    (tmp_path / "dearest.py").write_text(re.search(r"```python\n(.*?)```", section, re.DOTALL)[1])
    code = ADDING.format(line=re.search(r"`(Entry\(.*?\)),`", section)[1])
    done = subprocess.run(
        [sys.executable, "-c", code], cwd=tmp_path, capture_output=True, text=True
    )
    assert done.returncode == 0, done.stderr
    report = (tmp_path / "out/report.html").read_text("utf-8")
    assert "the highest rate that sells" in report
