"""Reading and writing workbooks, and the templates."""

from datetime import date, datetime
from zipfile import ZIP_DEFLATED, ZipFile

import numpy as np
import openpyxl
import pytest

from linersim.sim.base import limits
from linersim.sim.base.errors import InputError
from linersim.sim.readers import read
from linersim.sim.readers.analyst.columns import BASIC_DEMAND, ROUTE
from linersim.sim.readers.analyst.template import write_template
from linersim.sim.sheets.workbook import write_workbook


@pytest.fixture
def book(service):
    book = openpyxl.Workbook()
    for name, rows in service.sheets().items():
        sheet = book.create_sheet(name)
        for row in rows:
            sheet.append(row)
    return book


@pytest.fixture
def save(book, tmp_path):
    def saved():
        book.save(tmp_path / "service.xlsx")
        return tmp_path / "service.xlsx"

    return saved


def test_a_workbook_as_people_keep_it(service, book, save):
    book["route"]["B2"] = datetime(2027, 3, 15, 18, 30)
    book["route"]["B3"] = date(2027, 3, 17)
    book["demand"]["H2"] = "60%"
    book["demand"].merge_cells("C2:C3")
    book["route"].move_range("A1:E4", rows=3, cols=1)
    book["route"]["A1"] = "Schedule"
    book["route"].title = "Route "
    book["Sheet"]["XFD1048576"] = "far away, on a sheet that is not read"
    assert service.matches(read(save()))


def test_a_table_may_be_the_only_sheet_of_its_own_workbook(service, tmp_path):
    for name, rows in service.sheets().items():
        write_workbook(tmp_path / f"{name}.xlsx", {"Sheet1": rows})
    assert service.matches(read(tmp_path / "demand.xlsx", tmp_path / "route.xlsx"))


@pytest.mark.parametrize(
    ("cell", "message"),
    [
        ("#DIV/0!", "'#DIV/0!' is not a number"),
        ("=I3/2", "a formula with no saved value"),
        ("1,250", "'1,250' could be 1250 or 1.25"),
        (True, "'True' is not a number"),
        (date(2027, 5, 17), "'2027-05-17' is not a number"),
    ],
)
def test_a_bad_cell_is_placed_and_not_taken_for_blank(book, save, refusal, cell, message):
    book["demand"]["J3"] = cell
    book["demand"].insert_rows(1, 2)
    place = "service.xlsx: sheet 'demand', row 5, column J (empty_cost)"
    assert f"{place}: {message}" in refusal(save())


def test_a_sheet_is_found_by_its_columns(service, book, save, refusal):
    book["demand"].title = "demands"
    assert service.matches(read(save()))
    book.copy_worksheet(book["demands"]).title = "last year"
    assert "'demands', 'last year' could each be the demand table" in refusal(save())
    book["last year"].sheet_state = "hidden"
    assert "took the sheet 'demands'" in read(save()).reading.notes[0]
    del book["route"]
    assert "no sheet is named 'route' or has the columns" in refusal(save())


def test_an_empty_sheet(book, save, refusal):
    book["route"].delete_rows(1, 4)
    assert "sheet 'route': no header row found" in refusal(save())


def test_a_far_away_cell_is_refused_but_far_away_formatting_is_not(service, book, save, refusal):
    book["demand"]["XFD1048576"].number_format = "0.00"
    assert service.matches(read(save()))
    book["demand"]["XFD1048576"] = 1
    assert "sheet 'demand': its cells reach row 1,048,576 and column XFD" in refusal(save())


def test_a_workbook_that_unpacks_too_far(save, refusal, monkeypatch):
    monkeypatch.setattr(limits, "UNPACKED_BYTES", 1_000_000)
    path = save()
    with ZipFile(path, "a", ZIP_DEFLATED) as archive:
        archive.writestr("xl/padding.xml", bytes(1_000_000))
    assert "unpacks to more than the limit of 1 MB" in refusal(path)


def test_written_text_stays_text(tmp_path):
    texts = ["=1+1", "{=A1}", "+1", "007", "https://example.com", "$_$", "上海", "<r>a & b</r>"]
    write_workbook(tmp_path / "out.xlsx", {"rates": [texts, texts]})
    for row in openpyxl.load_workbook(tmp_path / "out.xlsx")["rates"]:
        cells = [(cell.value, cell.data_type, cell.hyperlink) for cell in row]
        assert cells == [(text, "s", None) for text in texts]


def test_written_cells_keep_their_types_and_are_readable(tmp_path):
    header = ["lane", "rate", "boxes", "day", "none", "nan"]
    row = ["Ho Chi Minh City-Shanghai", 514.5, np.int64(3), date(2027, 3, 15), None, np.nan]
    write_workbook(tmp_path / "out.xlsx", {"rates": [header, row]}, number_formats={"rate": "0.00"})
    sheet = openpyxl.load_workbook(tmp_path / "out.xlsx")["rates"]
    assert [cell.value for cell in sheet[2]] == [*row[:3], datetime(2027, 3, 15), None, None]
    assert (sheet.freeze_panes, sheet["A1"].font.b, sheet["B2"].number_format) == (
        "A2",
        True,
        "0.00",
    )
    assert sheet.column_dimensions["A"].width > len(row[0])
    assert [path.name for path in tmp_path.iterdir()] == ["out.xlsx"]


@pytest.mark.parametrize("name", ["service.xlsx", "service.toml", "new/SERVICE.XLSX"])
def test_a_template_reads_back_and_is_never_overwritten(tmp_path, name):
    write_template(tmp_path / name)
    scenario = read(tmp_path / name)
    assert all(product.tariff for product in scenario.products)
    assert scenario.reading.warnings == scenario.reading.notes == ()
    (tmp_path / name).write_text("mine")
    with pytest.raises(InputError, match="exists already"):
        write_template(tmp_path / name)
    assert (tmp_path / name).read_text() == "mine"


def test_every_header_of_the_template_explains_itself(tmp_path):
    write_template(tmp_path / "service.xlsx")
    book = openpyxl.load_workbook(tmp_path / "service.xlsx")
    for role, columns in (("route", ROUTE), ("demand", BASIC_DEMAND)):
        for cell, column in zip(book[role][1], columns.values(), strict=True):
            assert cell.value == column.name
            assert column.meaning in cell.comment.text


def test_a_template_of_another_kind_is_refused(tmp_path):
    with pytest.raises(InputError, match=r"\.xlsx or \.toml"):
        write_template(tmp_path / "service.csv")
