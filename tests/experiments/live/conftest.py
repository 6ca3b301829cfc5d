import shutil

import pytest
from desks import in_process, write_service

from linersim.experiments.live.forecast import SolvedWorkbook


@pytest.fixture(scope="session")
def workbook(tmp_path_factory):
    return write_service(tmp_path_factory.mktemp("workbook") / "service.xlsx")


@pytest.fixture(scope="session")
def _new_book(workbook, tmp_path_factory):
    path = tmp_path_factory.mktemp("new") / "desk.db"
    with in_process(path, workbook) as client:
        return path, client.desk.state.forecast


@pytest.fixture
def book_path(_new_book, tmp_path, monkeypatch):
    """A new book of the small service. Opening it in this process does not solve it again."""
    path, forecast = _new_book
    solve = SolvedWorkbook.from_facts
    known = forecast.about["fingerprints"]
    monkeypatch.setattr(
        SolvedWorkbook,
        "from_facts",
        lambda facts: (
            forecast if facts["terms"]["about"]["fingerprints"] == known else solve(facts)
        ),
    )
    return type(path)(shutil.copy(path, tmp_path / "desk.db"))


@pytest.fixture
def client(book_path):
    with in_process(book_path) as client:
        yield client
