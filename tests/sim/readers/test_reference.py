"""The manual's tables of columns are the readers' own declarations."""

import pytest
from column_tables import MARKED, PAGES, TABLES, with_tables


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)
def test_a_page_agrees_with_the_declarations(page):
    text = page.read_text("utf-8")
    assert text == with_tables(text), "run tests/column_tables.py to write the tables again"


def test_the_manual_has_every_table_once():
    marked = [name for page in PAGES for name in MARKED.findall(page.read_text("utf-8"))]
    assert sorted(marked) == sorted(TABLES)
