"""Compiled code on disk: stale, damaged, or with nowhere to go."""

import errno
import importlib
import sys

import numba
import pytest
from numba.core import caching

from linersim.sim.base import code_cache, jit

LOOP = """
from linersim.sim.base.jit import in_place
from hot.helper import (
    scaled,
)

@in_place
def total(x):
    return scaled(x) + 1
"""
HELPER = """
from linersim.sim.base.jit import inlined
from hot import constants

@inlined
def scaled(x):
    return constants.SCALE * x
"""


@pytest.fixture
def start(tmp_path, monkeypatch):
    """Loads a small package as a new process would, and returns its compiled function."""
    (package := tmp_path / "hot").mkdir()
    for name, text in {"__init__": "", "loop": LOOP, "helper": HELPER}.items():
        (package / f"{name}.py").write_text(text)
    monkeypatch.syspath_prepend(tmp_path)
    monkeypatch.setattr(sys, "dont_write_bytecode", True)
    monkeypatch.setattr(numba.config, "CACHE_DIR", "")

    def start(scale=2, module="hot.loop"):
        (package / "constants.py").write_text(f"SCALE = {scale}")
        for name in [name for name in sys.modules if name.partition(".")[0] == "hot"]:
            del sys.modules[name]
        code_cache._stamp.cache_clear()
        code_cache._read.cache_clear()
        total = importlib.import_module("hot.loop").total
        total.py_func.__module__ = module
        return total

    return start


def was_loaded(total):
    return total(10) == 21 and bool(total.stats.cache_hits)


def test_code_is_kept_until_anything_that_it_imports_changes(start):
    assert not was_loaded(start())
    assert was_loaded(start())
    assert start(scale=3)(10) == 31


@pytest.mark.parametrize("files", ["*.nbi", "*.nbc"])
@pytest.mark.parametrize(
    "damage",
    [lambda b: b"", lambda b: b[: len(b) // 2], lambda b: b[:200] + bytes(100) + b[300:]],
    ids=["empty", "cut short", "zeroed"],
)
def test_a_damaged_file_is_compiled_again_and_mended(start, tmp_path, files, damage):
    start()(10)
    (file,) = tmp_path.rglob(files)
    file.write_bytes(damage(file.read_bytes()))
    assert not was_loaded(start())
    assert was_loaded(start())


def test_a_full_disk_neither_stops_a_run_nor_leaves_old_code_in_use(start, monkeypatch):
    def full(*_):
        raise OSError(errno.ENOSPC, "No space left on device")

    start()(10)
    with monkeypatch.context() as patch:
        patch.setattr(caching.IndexDataCacheFile, "_save_data", full)
        assert start(scale=3)(10) == 31
    assert start(scale=3)(10) == 31


def test_with_no_writable_folder_it_runs_and_promises_nothing(start, tmp_path, monkeypatch, notes):
    for blocked in ("hot/__pycache__", "home"):  # files, since modes do not stop root
        (tmp_path / blocked).touch()
    for name in ("HOME", "XDG_CACHE_HOME"):
        monkeypatch.setenv(name, str(tmp_path / "home"))
    assert start(module="linersim.hot")(10) == 21
    (note,) = notes()
    assert note.startswith("Compiling. No folder can keep it")


def test_one_note_explains_the_pause_and_only_when_there_is_one(start, notes):
    said, awaited = [], []
    for arguments in ([10, 0.5], [10]):
        hot = start(module="linersim.solver.kernel")
        awaited.append(jit.awaits_compiling(hot))
        list(map(hot, arguments))
        said.append([note.partition(",")[0] for note in notes()])
    assert (said, awaited) == ([["Compiling"], []], [True, False])


@pytest.fixture
def notes(caplog):
    """Takes the notes so far, and forgets them as a new process would."""

    def take():
        said = caplog.messages
        caplog.clear()
        jit._compiling.has_spoken = False
        return said

    caplog.set_level("INFO", "linersim")
    take()
    return take
