"""A cell means what its owner sees: with its format, its header and the cells merged with it."""

import random
from datetime import date
from html import escape
from zipfile import ZipFile

import pytest
import xlsxwriter
import xlwt

from linersim import InputError
from linersim.sim.readers import read
from linersim.sim.readers.analyst.boxes import parse_box
from linersim.sim.sheets.number_formats import sign_of_format
from linersim.sim.sheets.workbook import write_workbook

ODS = (
    '<office:document-content xmlns:office="urn:oasis:names:tc:opendocument:xmlns:office:1.0"'
    ' xmlns:table="urn:oasis:names:tc:opendocument:xmlns:table:1.0"'
    ' xmlns:text="urn:oasis:names:tc:opendocument:xmlns:text:1.0"><office:body><office:spreadsheet>'
    '<table:table table:name="demand">{}</table:table>'
    "</office:spreadsheet></office:body></office:document-content>"
)


class Grid:
    """Rows of cells, with number formats, cells merged down and hidden columns, in any format."""

    def __init__(self, rows):
        self.rows, self.formats, self.down, self.hidden = rows, {}, {}, set()

    def cells(self):
        """Row, column, value, format and height of each; the height is 0 if it is covered."""
        covered = {(r + n, c) for (r, c), height in self.down.items() for n in range(1, height)}
        for r, row in enumerate(self.rows):
            for c, value in enumerate(row):
                height = 0 if (r, c) in covered else self.down.get((r, c), 1)
                yield r, c, value, self.formats.get((r, c), "General"), height

    def xlsx(self, path):
        with xlsxwriter.Workbook(path) as book:
            sheet = book.add_worksheet("demand")
            for r, c, value, shown, height in self.cells():
                style = book.add_format({"num_format": shown})
                if height > 1:
                    sheet.merge_range(r, c, r + height - 1, c, value, style)
                elif height:
                    sheet.write(r, c, value, style)
            for c in self.hidden:
                sheet.set_column(c, c, options={"hidden": True})

    def xls(self, path):
        book = xlwt.Workbook()
        sheet = book.add_sheet("demand")
        for r, c, value, shown, height in self.cells():
            if height:
                sheet.write_merge(r, r + height - 1, c, c, value, xlwt.easyxf(num_format_str=shown))
        for c in self.hidden:
            sheet.col(c).hidden = True
        book.save(path)

    def ods(self, path):
        rows = [""] * len(self.rows)
        for r, _, value, shown, height in self.cells():
            kind = "string" if isinstance(value, str) else "percentage" if "%" in shown else "float"
            number = "" if kind == "string" else f' office:value="{value}"'
            cell = (
                f'<table:table-cell table:number-rows-spanned="{height}" office:value-type="{kind}"'
                f"{number}><text:p>{escape(str(value))}</text:p></table:table-cell>"
            )
            rows[r] += cell if height else "<table:covered-table-cell/>"
        seen = ["collapse" if c in self.hidden else "visible" for c in range(len(self.rows[0]))]
        parts = [f'<table:table-column table:visibility="{how}"/>' for how in seen]
        parts += [f"<table:table-row>{row}</table:table-row>" for row in rows]
        with ZipFile(path, "w") as archive:
            archive.writestr("mimetype", "application/vnd.oasis.opendocument.spreadsheet")
            archive.writestr("META-INF/manifest.xml", "<manifest/>")
            archive.writestr("content.xml", ODS.format("".join(parts)))

    def html(self, path):
        rows = ["<tr>"] * len(self.rows)
        for r, _, value, shown, height in self.cells():
            text = f"{100 * value:g}%" if "%" in shown else escape(str(value))
            rows[r] += f"<td rowspan={height}>&nbsp;<b>{text}</b>" if height else ""
        path.write_text(f"<html><style>td {{}}</style><h1>Rates</h1><table>{''.join(rows)}</table>")


KINDS = ("xlsx", "xls", "ods", "html")
WIN_RATE = 7


@pytest.fixture
def grid(service):
    return Grid(service.sheets()["demand"])


@pytest.fixture
def files(service, grid, tmp_path):
    def save(kind="xlsx"):
        getattr(grid, kind)(path := tmp_path / f"kept.{kind}")
        return path, service.files()[1]

    return save


@pytest.mark.parametrize("seed", range(24))
def test_a_table_written_in_random_ordinary_ways_reads_back(service, grid, files, seed):
    rng, rows = random.Random(seed), grid.rows
    rows[0][WIN_RATE] = rng.choice(["Win rate (%)", "win %", "win_rate_pct"])
    for r in (1, 2, 3):
        share, way = rows[r][WIN_RATE], rng.randrange(3)
        rows[r][WIN_RATE] = (share, round(100 * share), f"{share:.0%}")[way]
        grid.formats[r, WIN_RATE] = "General" if way else "0%"
    for c in range(len(rows[0])):
        for r in (1, 2):
            if rows[r][c] == rows[r + 1][c] and rng.random() < 0.7:
                grid.down[r, c] = 2
    rows[1][2] = rng.choice(["40HC", "40' 9'6\""])
    rows[0] = [rng.choice([str, str.upper, str.title])(name) for name in rows[0]]
    assert service.matches(read(*files(KINDS[seed % len(KINDS)])))


@pytest.mark.parametrize("kind", KINDS)
def test_a_merged_count_may_be_a_total_and_is_refused(grid, files, refusal, kind):
    grid.down[1, 5] = 2
    assert "row 3, column F (requests): a merged figure covers it" in refusal(*files(kind))


@pytest.mark.parametrize("kind", KINDS[:3])
def test_a_hidden_column_that_is_used_is_warned_of(grid, files, kind):
    grid.hidden = {6}
    assert "column G (rate): it is hidden" in read(*files(kind)).reading.warnings[0]


def test_a_percent_sign_that_is_only_shown(service, grid, files):
    grid.rows[1][WIN_RATE], grid.formats[1, WIN_RATE] = 60, '0"%"'
    assert service.matches(read(*files()))


def test_a_small_number_under_a_percent_header(service):
    demand = service.with_column("no_show_rate (%)", 0.5, 0.8, 0)
    with pytest.raises(InputError, match=r"0\.5 could be 0\.5% or 50%"):
        read(*service.files(demand), weekly=True)
    in_percent = demand.replace("win_rate", "win (%)").replace(",0.62,", ",62,")
    in_percent = in_percent.replace(",0.6,", ",60,").replace(",0.5,", ",50,")
    for text in (in_percent, demand.replace("0.8\n", "8\n")):
        assert read(*service.files(text), weekly=True).products[0].no_show_rate == 0.005
    in_shares = read(*service.files(demand.replace("win_rate", "win (%)")), weekly=True)
    assert "read 0.5 as 50%" in in_shares.reading.warnings[0]


@pytest.fixture
def with_setting(service, tmp_path):
    def read_with(name, value):
        sheets = service.sheets() | {"service": [["setting", "value"], [name, value]]}
        write_workbook(tmp_path / "service.xlsx", sheets)
        return read(tmp_path / "service.xlsx").service

    return read_with


def test_a_setting_in_percent(with_setting):
    assert with_setting("waits (%)", 20).waits == 0.2
    assert with_setting("overbooking (%)", 1.1).overbooking == 1.1
    with pytest.raises(InputError, match=r"could be 0\.5% or 50%"):
        with_setting("waits (%)", 0.5)


def test_too_many_ships_are_blamed_on_the_setting(with_setting):
    with pytest.raises(InputError, match=r"round_trip_days is 1,407, .* takes 201 ships"):
        with_setting("round_trip_days", 1407)


@pytest.mark.parametrize(
    ("number_format", "sign"),
    [
        (r"[$R-1C09]\ #,##0", "ZAR"),
        ("[$R-en-ZA]0", "ZAR"),
        ('"R" 0', "ZAR"),
        ("[$¥-804]0", "CNY"),
        ("[$¥-411]0", "JPY"),
        ("[$$-C09]0", "AUD"),
        ("0 [$kr.-406]", "DKK"),
        ("0 [$Ft-40E]", "HUF"),
        ("[$€-x-euro2]0", "EUR"),
        ("[$Q]0", "Q"),
        ("0.0%", "%"),
    ],
)
def test_a_sign_is_placed_by_its_country(number_format, sign):
    assert sign_of_format(number_format) == sign


def test_a_built_in_currency_format_is_a_currency(grid, files, refusal):
    grid.formats = {(1, 6): "[$€-407]#,##0", (2, 6): 7}
    assert "it is in $, but other amounts are in EUR" in refusal(*files())


@pytest.mark.parametrize("sign", ["HK $", "$HK", "SG$", "JP¥", "R"])
def test_a_second_currency_in_a_header(service, sign):
    demand = service.demand.replace(",rate,", f",rate ({sign}),").replace(",cost", ",cost (USD)")
    assert "use one currency" in service.refusal(demand)


@pytest.mark.parametrize(
    ("written", "usual"),
    [("40' 9'6\"", "40HC"), ("20' 8'6", "20DC"), ("40 8 6", "40DC"), ("55G1", "45HC")],
)
def test_boxes_by_their_measures(written, usual):
    assert parse_box(written) == parse_box(usual)


@pytest.mark.parametrize(
    ("days", "last"),
    [
        (("030427", "050427", "130427"), date(2027, 4, 13)),
        ((30427, 50427, 130427), date(2027, 4, 13)),
        ((31527, 31727, 32227), date(2027, 3, 22)),
        ((41027, 41030, 41035), date(2012, 5, 6)),
    ],
)
def test_dates_without_separators_are_told_from_serial_numbers(service, days, last):
    assert service.read(route=service.with_departures(*days)).calendar.last_day == last.toordinal()


def test_cargo_that_may_need_a_plug_that_it_does_not_get(service):
    def warnings(demand, route=service.route):
        return " ".join(read(*service.files(demand, route), weekly=True).reading.warnings)

    assert "if it needs one, write 20RF" in warnings(service.demand.replace("20RF", "20DC"))
    assert "if it needs one, write 40RH" in warnings(service.with_column("Reefer", "Y", "N", "Y"))
    contract = service.with_column("contract", "no", "no", "yes")
    assert "books and is turned away" in warnings(contract, service.route.replace(",90", ",0"))


@pytest.mark.parametrize(
    ("text", "kind"),
    [
        ('<?xml version="1.0"?><Workbook><Table/></Workbook>', "an XML spreadsheet of Excel 2003"),
        ("MIME-Version: 1.0\n\n<table><tr><td>1", "a web archive"),
        ("<!DOCTYPE html><p>Please log in", "a web page or XML with no table"),
    ],
)
def test_other_markup_is_named_with_how_to_save_it(service, text, kind):
    assert f"it is {kind}, whatever its name; open it" in service.refusal(text)


@pytest.mark.parametrize("role", ["schedule", "index"])
def test_a_table_of_dates_may_end_in_a_total_and_a_remark(service, tmp_path, role):
    header = {"schedule": "departure,demand", "index": "date,SCFI"}[role]
    rows = [f"2027-03-{day:02},{1 + day / 100}" for day in (1, 8, 15, 22, 29)][
        2 * (role != "index") :
    ]
    scenarios = []
    for end in ([], ["Total,5.75", "Results truncated"]):
        (path := tmp_path / f"{role}.csv").write_text("\n".join([header, *rows, *end]))
        scenarios.append(read(*service.files(), **{role: path}))
    plain, ended = scenarios
    assert repr((ended.schedule, ended.indices)) == repr((plain.schedule, plain.indices))
    assert "it says 'Results truncated'" in " ".join(ended.reading.warnings)
