"""Replacing an output."""

import os
import signal
import sqlite3
import stat
from contextlib import closing, nullcontext
from itertools import product
from pathlib import Path
from zipfile import ZipFile

import pytest

from linersim import InputError
from linersim.sim.base.files import check_outputs, replacing, together

pytestmark = pytest.mark.skipif(os.name != "posix", reason="modes, links and pipes")


def write(path, text="new"):
    check_outputs([path])
    with replacing(path) as scratch:
        scratch.write_text(text)
        return mode(scratch)


def mode(path):
    return stat.S_IMODE(path.stat().st_mode)


@pytest.mark.parametrize("permissions", [0o600, 0o664, 0o444])
def test_a_replaced_file_keeps_its_mode_and_is_private_meanwhile(tmp_path, permissions):
    (path := tmp_path / "out.csv").write_text("old")
    path.chmod(permissions)
    assert write(path) == 0o600
    assert (path.read_text(), mode(path)) == ("new", permissions)


def test_a_new_file_has_the_usual_mode(tmp_path):
    (tmp_path / "usual").touch()
    write(tmp_path / "new")
    assert mode(tmp_path / "new") == mode(tmp_path / "usual")


@pytest.mark.parametrize("exists", [True, False])
def test_a_link_stays_and_its_target_is_written(tmp_path, exists):
    (tmp_path / "kept").mkdir()
    link, target = tmp_path / "latest.csv", tmp_path / "kept/march"
    if exists:
        target.write_text("old")
    link.symlink_to("kept/march")
    write(link)
    assert link.is_symlink()
    assert target.read_text() == "new"


def test_a_circle_of_links_is_refused(tmp_path):
    (link := tmp_path / "out.csv").symlink_to("out.csv")
    with pytest.raises(InputError, match=r"out\.csv: cannot write it"):
        write(link)


def test_a_pipe_stays_a_pipe(tmp_path):
    os.mkfifo(pipe := tmp_path / "out.csv")
    reader = os.open(pipe, os.O_RDONLY | os.O_NONBLOCK)
    write(pipe)
    assert os.read(reader, 10) == b"new"
    assert pipe.is_fifo()
    os.close(reader)


def contents(folder):
    return {path.name: path.read_text() for path in folder.iterdir()}


def test_files_written_together_are_all_old_after_an_interruption(tmp_path):
    for name in "ab":
        write(tmp_path / name, "old")
    with pytest.raises(KeyboardInterrupt), together():
        write(tmp_path / "a")
        with replacing(tmp_path / "b"):
            raise KeyboardInterrupt
    assert contents(tmp_path) == {"a": "old", "b": "old"}


def test_or_all_new_if_it_comes_while_they_move(tmp_path, monkeypatch):
    def interrupted(scratch, target):
        os.replace(scratch, target)  # noqa: PTH105 - it stands in for Path.replace
        signal.raise_signal(signal.SIGINT)

    monkeypatch.setattr(Path, "replace", interrupted)
    usual = signal.signal(signal.SIGINT, signal.default_int_handler)
    with pytest.raises(KeyboardInterrupt), together():
        write(tmp_path / "a"), write(tmp_path / "b")
    signal.signal(signal.SIGINT, usual)
    assert contents(tmp_path) == {"a": "new", "b": "new"}


def _book(path):
    with closing(sqlite3.connect(path)) as sql:
        sql.execute("CREATE TABLE journal (event)")


def _policy(path):
    with ZipFile(path, "w") as archive:
        archive.writestr("linersim-policy.json", "{}")


def _workbook(path):
    with ZipFile(path, "w") as archive:
        archive.writestr("xl/workbook.xml", "")


def _text(path):
    path.write_text("origin,destination")


@pytest.mark.parametrize(
    ("old", "new"), list(product([_book, _policy, _workbook, _text], repeat=2))
)
def test_no_file_replaces_one_of_another_kind(tmp_path, old, new):
    path = tmp_path / "mine"
    old(path)
    before = path.read_bytes()
    refusal = pytest.raises(InputError, match=r"mine: this is .* may not replace it")
    with nullcontext() if old is new else refusal, replacing(path) as scratch:
        new(scratch)
    assert list(tmp_path.iterdir()) == [path]
    assert old is new or path.read_bytes() == before


def test_a_file_of_another_kind_is_refused_before_any_work(tmp_path):
    _book(tmp_path / "summary.csv")
    with pytest.raises(InputError, match="this is a live desk's book"):
        check_outputs([tmp_path / "summary.csv"])
