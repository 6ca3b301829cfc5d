"""What the writer sets up, read back by another library."""

import re
import shutil
import subprocess
from datetime import date, datetime

import openpyxl
import pandas as pd
import pytest

from linersim.sim.readers.analyst.template import write_template
from linersim.sim.sheets.workbook import Page, money_format, write_workbook

ROWS = [("lane", "day", "rate"), ("A-B", date(2027, 3, 8), 12_345_678.0), ("B-A", pd.NaT, "closed")]


def written(tmp_path, page, **options):
    write_workbook(tmp_path / "out.xlsx", {"rates": page}, **options)
    return openpyxl.load_workbook(tmp_path / "out.xlsx")["rates"]


def test_a_sheet_filters_freezes_and_prints_one_page_wide_under_its_title(tmp_path):
    sheet = written(tmp_path, ROWS, title="P&O", frozen_columns=1)
    assert (sheet.auto_filter.ref, sheet.freeze_panes) == ("A1:C3", "B2")
    assert sheet.sheet_properties.pageSetUpPr.fitToPage
    assert (sheet.page_setup.paperSize, sheet.page_setup.fitToHeight) == (9, 0)
    assert sheet.print_title_rows == "$1:$1"
    assert sheet.oddHeader.left.text.strip() == "P&&O"


def test_dates_are_dates_and_money_has_its_currency_and_room(tmp_path):
    sheet = written(tmp_path, ROWS, number_formats={"rate": money_format("USD", 2)})
    assert (sheet["B2"].value, sheet["B3"].value) == (datetime(2027, 3, 8), None)
    assert sheet["C2"].number_format == "[$USD] #,##0.00"
    assert sheet.column_dimensions["C"].width > len("USD 12,345,678.00")


def test_the_total_and_the_notes_stay_out_of_the_filter(tmp_path):
    sheet = written(tmp_path, Page(ROWS, total=("Total", None, 7), notes=["=A1"]))
    assert sheet.auto_filter.ref == "A1:C3"
    assert list(sheet.values)[3:5] == [(None, None, None), ("Total", None, 7)]
    assert (sheet["A7"].value, sheet["A7"].data_type) == ("=A1", "s")


@pytest.mark.parametrize(
    ("currency", "expected"), [("", "#,##0"), ("€", "[$€]#,##0"), ('x];"', "[$x] #,##0")]
)
def test_no_currency_can_break_a_format(currency, expected):
    assert money_format(currency) == expected


def test_the_template_prints_a_page_for_each_table_and_none_for_its_help(tmp_path):
    if not (office := shutil.which("soffice")):
        pytest.skip("LibreOffice is not on the PATH")
    write_template(tmp_path / "service.xlsx", weekly=True)
    profile = f"-env:UserInstallation={(tmp_path / 'profile').as_uri()}"
    command = [office, profile, "--headless", "--convert-to", "pdf", "service.xlsx"]
    subprocess.run(command, cwd=tmp_path, capture_output=True, check=True, timeout=120)
    assert len(re.findall(rb"/Type ?/Page\b", (tmp_path / "service.pdf").read_bytes())) == 3
