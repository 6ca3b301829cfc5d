"""The book's file through backups, restores, crashes and slips of the hand."""

import json
import shutil
import sqlite3
from contextlib import closing

import pytest
from desks import book, in_process, ok
from support import run

from linersim.experiments.live.backups import back_up, restore
from linersim.experiments.live.book_file import FORMAT, BookFile
from linersim.sim.base.errors import InputError


def references(path):
    with in_process(path) as client:
        return sorted(each["reference"] for each in ok(client.get("/api/bookings"))["bookings"])


def files_in(folder):
    return {path.name: path.read_bytes() for path in folder.iterdir() if path.is_file()}


@pytest.fixture
def crashed(book_path, tmp_path):
    """A book as a crash leaves it, with A and B, and a backup that has only A."""
    folder = tmp_path / "crashed"
    folder.mkdir()
    with in_process(book_path) as client:
        book(client, "A")
        back_up(book_path, folder / "backup.db")
        book(client, "B")
        for name in ("desk.db", "desk.db-wal", "desk.db-shm", "desk.db-lock"):
            shutil.copy(tmp_path / name, folder)
    return folder / "desk.db", folder / "backup.db"


def test_the_commands_restore_a_backup_over_a_crashed_book_and_keep_that_one(crashed):
    path, _ = crashed
    saved = json.loads(run("backup", "--json", cwd=path.parent).stdout)
    done = run("restore", "backup.db", cwd=path.parent)
    assert "kept as desk.before-restore-1.db" in done.stdout, done.stderr
    assert references(path) == ["A"]
    assert references(path.with_name("desk.before-restore-1.db")) == ["A", "B"]
    assert references(path.with_name(saved["backup"])) == ["A", "B"]


@pytest.mark.parametrize("was_served", [False, True])
def test_a_backup_that_is_copied_over_a_crashed_book_is_not_undone(crashed, was_served, caplog):
    path, backup = crashed
    if was_served:
        references(backup)
    shutil.copy(backup, path)
    back_up(path, again := path.with_name("again.db"))
    assert references(path) == references(again) == ["A"]
    assert "kept as desk.db-wal.stale-1" in caplog.text


def test_a_second_backup_replaces_the_first_unless_that_would_lose_events(crashed):
    path, backup = crashed
    first = shutil.copy(backup, backup.with_name("first.db"))
    back_up(path, backup)
    assert references(backup) == ["A", "B"]
    assert not (kept := backup.with_name("backup.old-1.db")).exists()
    back_up(first, backup)
    assert (references(backup), references(kept)) == (["A"], ["A", "B"])


def test_a_mistaken_command_writes_nothing(crashed, workbook):
    path, backup = crashed
    folder = path.parent
    (empty := folder / "empty.db").touch()
    sheet = type(path)(shutil.copy(workbook, folder))
    cut = folder / "cut.db"
    cut.write_bytes(backup.read_bytes()[: backup.stat().st_size // 2])
    for name, damage in (
        ("gap", "DELETE FROM journal"),
        ("torn", "UPDATE journal SET facts = '{'"),
    ):
        with closing(sqlite3.connect(shutil.copy(backup, folder / f"{name}.db"))) as sql:
            sql.executescript(f"{damage} WHERE seq = 2")
    mistakes = [
        (back_up, folder / "nowhere.db", backup, "no such book"),
        (back_up, empty, backup, "it is empty"),
        (back_up, path, path, "an input of the command"),
        (back_up, backup, path, "a book in use"),
        (back_up, path, sheet, "not a backup"),
        (restore, empty, path, "it is empty"),
        (restore, sheet, path, "cannot be used as a book"),
        (restore, cut, path, "cannot be used as a book"),
        (restore, folder / "gap.db", path, "lacks event 2"),
        (restore, folder / "torn.db", path, "event 2 of its journal cannot be read"),
    ]
    before = files_in(folder)
    for command, source, target, words in mistakes:
        with pytest.raises(InputError, match=words):
            command(source, target)
    assert references(path) == ["A", "B"]
    after = files_in(folder)
    others = [name for name in before | after if not name.startswith("desk.db")]
    assert [name for name in others if before.get(name) != after.get(name)] == []


def test_a_damaged_book_can_be_restored(crashed):
    path, backup = crashed
    path.write_text("not a book")
    assert restore(backup, path).kept_as.read_text() == "not a book"
    assert references(path) == ["A"]


def test_a_clean_stop_leaves_one_whole_file_though_a_reader_was_left_open(book_path, tmp_path):
    with in_process(book_path) as client:
        download = client.desk.file.reading()
        unread = download.__enter__().execute("SELECT * FROM sqlite_master")
        unread.fetchone()
        book(client, "later")
    assert sorted(files_in(tmp_path)) == ["desk.db", "desk.db-lock"]
    assert references(type(book_path)(shutil.copy(book_path, tmp_path / "alone.db"))) == ["later"]


def test_a_book_of_no_bytes_is_never_started_in_silence(crashed, tmp_path, caplog):
    path, _ = crashed
    path.write_bytes(b"")
    before = files_in(path.parent)
    with pytest.raises(InputError, match=r"empty \(0 bytes\).*linersim restore"):
        BookFile(path)
    assert files_in(path.parent) == before
    (fresh := tmp_path / "from-mktemp").touch()
    BookFile(fresh).close()
    assert "from-mktemp is empty (0 bytes)" in caplog.text


def test_an_old_sqlite_is_named(book_path, monkeypatch):
    monkeypatch.setattr(sqlite3, "sqlite_version_info", (3, 31, 1))
    with pytest.raises(InputError, match=r"needs SQLite 3\.32 or later.* has 3\.31\.1"):
        BookFile(book_path)


def test_a_book_keeps_its_older_format_until_it_gets_a_new_event(book_path):
    def execute(statement):
        with closing(sqlite3.connect(book_path)) as sql:
            return sql.execute(statement).fetchone()

    execute("PRAGMA user_version = 1")
    assert (references(book_path), execute("PRAGMA user_version")) == ([], (1,))
    with in_process(book_path) as client:
        book(client)
    assert execute("PRAGMA user_version") == (FORMAT,)
