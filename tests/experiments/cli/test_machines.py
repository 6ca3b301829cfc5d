"""The command line on machines that are set up badly, or full."""

import os
import subprocess
import sys
from pathlib import Path

import pytest
from support import command

SMALL = ("paper-1", "--policies", "myopic", "--replications", 3)


def run_with(arguments, env=(), **options):
    options = {"stdout": subprocess.PIPE, "stderr": subprocess.PIPE, "text": True} | options
    return subprocess.run(command(*arguments), env=os.environ | dict(env), **options)


def test_the_command_line_writes_its_files_whatever_backend_is_named(tmp_path):
    arguments = ("sweep", *SMALL, "--values", 1, "--out", tmp_path)
    done = run_with(arguments, {"MPLBACKEND": "missing"})
    assert done.returncode == 0, done.stderr
    assert (tmp_path / "sweep.png").read_bytes().startswith(b"\x89PNG")


def test_a_script_that_a_notebook_starts_can_plot():
    jupyter = os.environ | {"MPLBACKEND": "module://matplotlib_inline.backend_inline"}
    script = [sys.executable, "-m", "linersim.experiments.optimality_gap", "--help"]
    done = subprocess.run(script, env=jupyter, capture_output=True, text=True)
    assert done.returncode == 0, done.stderr


def test_a_file_that_does_not_fit_leaves_the_old_one_whole(tmp_path):
    resource = pytest.importorskip("resource")
    (old := tmp_path / "mine.policy").write_text("old")
    done = run_with(
        ("solve", "paper-1", "--policy", "myopic", "--out", old),
        {"PYTHONDONTWRITEBYTECODE": "1"},
        preexec_fn=lambda: resource.setrlimit(resource.RLIMIT_FSIZE, (500, 500)),
    )
    assert done.returncode == 2
    assert done.stderr.splitlines()[-1] == f"Error: {old}: cannot write it: File too large"
    assert {path.name: path.read_text() for path in tmp_path.iterdir()} == {old.name: "old"}


@pytest.mark.skipif(not Path("/dev/full").exists(), reason="needs a device that is always full")
@pytest.mark.parametrize("arguments", [("--version",), ("check", "paper-1")])
def test_results_sent_to_a_full_disk_get_one_message(arguments):
    with Path("/dev/full").open("w") as full:
        done = run_with(arguments, stdout=full)
    assert (done.returncode, done.stderr) == (2, "Error: cannot finish: No space left on device\n")
