import asyncio
from contextlib import closing, suppress

from support import run

from linersim.experiments.live import demonstration
from linersim.experiments.live.book_file import BookFile
from linersim.experiments.live.desk import LiveDesk
from linersim.experiments.live.times import DAY


def test_its_shippers_fill_the_book_and_keep_coming(tmp_path, monkeypatch):
    monkeypatch.setattr(demonstration, "_FILLING", 1)
    monkeypatch.setattr(demonstration, "_SECONDS_A_DAY", 4)
    with closing(BookFile(tmp_path / "desk.db", durable=False)) as file:
        shippers = demonstration.demonstrate(desk := LiveDesk(file, None))
        filled, began = file.last, desk.catch_up().now
        with suppress(TimeoutError):
            asyncio.run(asyncio.wait_for(shippers.keep_coming(), 0.5))
        assert 1000 < filled < file.last
        assert began + DAY / 25 < desk.catch_up().now
        assert {"request", "booking", "cancelled"} <= {event.kind for event in file.events()}


def test_a_book_that_is_not_there_is_not_made_up(tmp_path):
    done = run("serve", "--book", "old.db", "--port", 0, cwd=tmp_path)
    assert (done.returncode, list(tmp_path.iterdir())) == (2, [])
    assert "old.db: there is no such book" in done.stderr


def test_a_start_that_fails_leaves_no_book(workbook, tmp_path):
    (tmp_path / "h.csv").write_text(
        "date,departure,origin,destination,box,class,tonnes,rate,status\n"
        "2099-02-25,2099-03-09,Shanghai,Jakarta,40HC,general,16,1500,booked\n"
    )
    done = run("serve", workbook, "--history", "h.csv", "--port", 0, cwd=tmp_path)
    assert "add --clock manual" in done.stderr
    assert not (tmp_path / "desk.db").exists()
