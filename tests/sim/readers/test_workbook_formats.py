"""Workbooks other than .xlsx."""

import struct
from zipfile import ZipFile

import pytest
import xlwt

from linersim.sim.readers import read

ERROR_CODES = {"#DIV/0!": 0x07, "#N/A": 0x2A}


def write_ods(path, sheets, last_row=""):
    def cell(value):
        if value == "":
            return "<table:table-cell/>"
        if isinstance(value, float):
            return f'<table:table-cell office:value-type="float" office:value="{value}"/>'
        # As LibreOffice marks an error.
        error = ' office:string-value="" calcext:value-type="error"' * (value in ERROR_CODES)
        text = f"<text:p>{value}</text:p>"
        return f'<table:table-cell office:value-type="string"{error}>{text}</table:table-cell>'

    tables = "".join(
        f'<table:table table:name="{name}">'
        + "".join(f"<table:table-row>{''.join(map(cell, row))}</table:table-row>" for row in rows)
        + f"{last_row}</table:table>"
        for name, rows in sheets.items()
    )
    with ZipFile(path, "w") as archive:
        archive.writestr("mimetype", "application/vnd.oasis.opendocument.spreadsheet")
        archive.writestr("META-INF/manifest.xml", "<manifest:manifest/>")
        archive.writestr("content.xml", f"<office:spreadsheet>{tables}</office:spreadsheet>")
    return path


def write_xls(path, sheets):
    book = xlwt.Workbook()
    for name, rows in sheets.items():
        sheet = book.add_sheet(name)
        for row, cells in enumerate(rows):
            for column, value in enumerate(cells):
                if value in ERROR_CODES:
                    sheet.row(row).set_cell_error(column, ERROR_CODES[value])
                else:
                    sheet.write(row, column, value)
    book.save(path)
    return path


def record(kind, body=b""):
    head = [kind] if kind < 128 else [kind % 128 + 128, kind // 128]
    return bytes([*head, len(body)]) + body


def write_xlsb(path, sheets, last_row=b""):
    def wide(text):
        return struct.pack("<I", len(text)) + text.encode("utf-16-le")

    def cell(column, value):
        place = struct.pack("<II", column, 0)
        if isinstance(value, float):
            return record(5, place + struct.pack("<d", value))
        if value in ERROR_CODES:  # one typed in, and one that a formula gave
            return record(3 if value == "#N/A" else 11, place + bytes([ERROR_CODES[value]]))
        return record(6, place + wide(str(value)))

    with ZipFile(path, "w") as archive:
        listed, links = b"", ""
        for number, (name, rows) in enumerate(sheets.items()):
            part = f"worksheets/sheet{len(sheets) - number}.bin"
            listed += record(156, bytes(8) + wide(f"rId{number}") + wide(name))
            links += f'<Relationship Id="rId{number}" Type="x/worksheet" Target="{part}"/>'
            cells = b"".join(
                record(0, struct.pack("<I", row)) + b"".join(map(cell, range(99), values))
                for row, values in enumerate(rows)
            )
            start = record(148, bytes(16)) + record(145)
            archive.writestr(f"xl/{part}", start + cells + last_row + record(146))
        archive.writestr("xl/workbook.bin", listed + record(144) + record(132))
        archive.writestr("xl/_rels/workbook.bin.rels", f"<Relationships>{links}</Relationships>")
    return path


@pytest.fixture(params=[write_ods, write_xls, write_xlsb])
def save(request, tmp_path):
    path = tmp_path / request.param.__name__.replace("write_", "service.")
    return lambda sheets: request.param(path, sheets)


def test_it_reads_the_same_whatever_errors_another_sheet_has(service, save):
    scratch = [["#N/A"] * 5] * 5
    assert service.matches(read(save({"scratch": scratch, **service.sheets()})))


@pytest.mark.parametrize("error", ERROR_CODES)
def test_an_error_in_an_optional_column_is_not_taken_for_blank(service, save, refusal, error):
    sheets = service.sheets()
    sheets["demand"] = [list(row) for row in sheets["demand"]]
    sheets["demand"][2][9] = error
    place = "sheet 'demand', row 3, column J (empty_cost)"
    assert f"{place}: '{error}' is not a number" in refusal(save(sheets))


def test_an_error_is_placed_past_empty_rows_and_cells(service, save, refusal):
    sheets = service.sheets()
    sheets["demand"] = [[], *(["", *row] for row in sheets["demand"])]
    sheets["demand"][3][10] = "#N/A"
    assert "row 4, column K (empty_cost): '#N/A' is not a number" in refusal(save(sheets))


def test_a_far_away_cell_in_an_open_document(service, tmp_path, refusal):
    far = (
        '<table:table-row table:number-rows-repeated="1000000">'
        '<table:table-cell table:number-columns-repeated="1024"{}/></table:table-row>'
    )
    path = tmp_path / "service.ods"
    assert service.matches(read(write_ods(path, service.sheets(), far.format(""))))
    filled = far.format(' office:value-type="float" office:value="1"')
    assert "past the limit" in refusal(write_ods(path, service.sheets(), filled))


def test_a_far_away_cell_in_a_binary_workbook(service, tmp_path, refusal):
    far = record(0, struct.pack("<I", 999_999)) + record(5, struct.pack("<IId", 701, 0, 1.0))
    path = write_xlsb(tmp_path / "far.xlsb", service.sheets(), far)
    assert "row 1,000,000 and column ZZ" in refusal(path)


def test_hidden_rows_and_currencies_in_an_open_document(service, tmp_path):
    cells = ["Shanghai", "Singapore", "20DC", "general", 9.0, 5.0, 700.0, 0.5, 100.0, 50.0]
    row = "".join(
        f'<t:table-cell o:value-type="string"><text:p>{cell}</text:p></t:table-cell>'
        if isinstance(cell, str)
        else f'<t:table-cell o:value="{cell}" o:value-type="currency" o:currency="THB"/>'
        for cell in cells
    )
    row = f'<t:table-row t:visibility="filter">{row}</t:table-row>'
    row = row.replace("<t:", "<table:").replace("</t:", "</table:").replace(" o:", " office:")
    path = write_ods(tmp_path / "demand.ods", {"demand": service.sheets()["demand"]}, row)
    scenario = read(path, service.files()[1])
    assert scenario.currency == "THB"
    assert "count too: row 5;" in scenario.reading.warnings[0]


def test_hidden_rows_and_currencies_in_an_old_workbook(service, tmp_path):
    book = xlwt.Workbook()
    sheet, style = book.add_sheet("demand"), xlwt.easyxf(num_format_str="[$THB] 0")
    for row, cells in enumerate(service.sheets()["demand"]):
        for column, value in enumerate(cells):
            sheet.write(row, column, value, style)
    sheet.row(2).hidden = True
    book.save(tmp_path / "demand.xls")
    scenario = read(tmp_path / "demand.xls", service.files()[1])
    assert scenario.currency == "THB"
    assert "count too: row 3;" in scenario.reading.warnings[0]


def test_hidden_rows_and_currencies_in_a_binary_workbook(service, tmp_path):
    hide = record(0, struct.pack("<IIHBB", 2, 0, 300, 0, 0x10))
    path = write_xlsb(tmp_path / "demand.xlsb", {"demand": service.sheets()["demand"]}, hide)
    shown = record(44, struct.pack("<HI", 164, 8) + "[$THB] 0".encode("utf-16-le"))
    style = record(47, struct.pack("<HH", 0, 164) + bytes(12))
    one = struct.pack("<I", 1)
    with ZipFile(path, "a") as archive:
        archive.writestr("xl/styles.bin", record(615, one) + shown + record(617, one) + style)
    scenario = read(path, service.files()[1])
    assert scenario.currency == "THB"
    assert "count too: row 3;" in scenario.reading.warnings[0]


def test_merged_cells_and_hidden_columns_in_a_binary_workbook(service, tmp_path):
    rows = service.sheets()["demand"]
    rows[2][8] = ""
    merge = record(176, struct.pack("<4I", 1, 2, 8, 8))
    hide = record(60, struct.pack("<4IH", 6, 6, 2000, 0, 1))
    path = write_xlsb(tmp_path / "demand.xlsb", {"demand": rows}, merge + hide)
    scenario = read(path, service.files()[1])
    assert service.matches(scenario)
    assert "column G (rate): it is hidden" in scenario.reading.warnings[0]
