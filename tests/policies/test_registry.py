"""A new built-in policy is one file and one line, as the manual says."""

import json
import re
import subprocess
import sys

import pytest
from desks import Client, quote, write_service
from support import ROOT

import linersim

# Adds the two to this process only. An edited copy of the package would be compiled all over again.
ADDING = """
import importlib.abc, importlib.util, sys
from linersim.sim.base import registry
from linersim.sim.base.registry import Listing

registry.REGISTRY["dearest"] = {line}

class Finder(importlib.abc.MetaPathFinder):
    def find_spec(self, name, *_):
        if name == "linersim.policies.dearest":
            return importlib.util.spec_from_file_location(name, "dearest.py")

sys.meta_path.append(Finder())
from linersim.experiments.views.plots.looks import looks
assert looks(["dearest"])["dearest"].color == "#117733"
from linersim.__main__ import main
main()
"""


@pytest.fixture
def command(tmp_path):
    """The start of a command line that runs linersim with the manual's policy built in."""
    section = (ROOT / "docs/policies.md").read_text("utf-8").partition("## Adding a built-in")[2]
    (tmp_path / "dearest.py").write_text(re.search(r"```python\n(.*?)```", section, re.DOTALL)[1])
    return [sys.executable, "-c", ADDING.format(line=re.search(r"`(Listing\(.*?\)),`", section)[1])]


def printed(command, arguments, folder):
    done = subprocess.run(command + arguments.split(), cwd=folder, capture_output=True, text=True)
    assert done.returncode == 0, done.stderr
    return done.stdout


def test_the_manuals_policy_is_played_named_and_coloured(command, tmp_path):
    printed(
        command, "compare paper-1 --policies dearest,myopic --replications 2 --out out", tmp_path
    )
    assert "the highest rate that sells" in (tmp_path / "out/report.html").read_text("utf-8")


def test_it_gives_the_rate_list_and_the_desks_quotes(command, tmp_path):
    write_service(tmp_path / "service.xlsx", index=())
    (tmp_path / "history.csv").write_text(
        "date,departure,origin,destination,box,class,boxes,tonnes,rate,status\n"
        "2027-02-26,2027-03-08,Shanghai,Jakarta,40HC,general,1,16,1500,booked\n"
    )
    product = linersim.read(tmp_path / "service.xlsx").product("Shanghai-Jakarta 40HC general")
    chosen = "service.xlsx --history history.csv --policy dearest"
    listed = json.loads(printed(command, f"rates {chosen} --json", tmp_path))["rates"]
    assert {row["price"] for row in listed if row["product"] == product.name} == {
        product.prices[-1]
    }

    serve = command + f"serve {chosen} --clock manual --port 0".split()
    with subprocess.Popen(serve, cwd=tmp_path, stdout=subprocess.PIPE, text=True) as server:
        try:
            client = Client(int(server.stdout.readline().rpartition(":")[2]), None)
            assert quote(client, departure="2027-03-08")["price"] == product.prices[-1]
        finally:
            server.kill()
