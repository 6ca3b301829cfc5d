"""A carrier's exports are read as they are kept, and never misread in silence."""

import json
import re
from zipfile import ZipFile

import pytest
import xlsxwriter
from support import outside, run

from linersim.sim.base.errors import InputError
from linersim.sim.readers import read
from linersim.sim.readers.analyst.boxes import parse_box
from linersim.sim.sheets.code_pages import guess_code_page
from linersim.sim.sheets.number_formats import sign_of_format


def with_header(text, header):
    return header + "\n" + text.split("\n", 1)[1]


def warnings(scenario):
    return " ".join(scenario.reading.warnings)


@pytest.fixture
def xlsx(service, tmp_path):
    """Saves the tables after `change(book, demand sheet)`, then edits the sheets' XML."""

    def save(change=None, edit=None):
        path = tmp_path / "service.xlsx"
        with xlsxwriter.Workbook(path) as book:
            for name, rows in service.sheets().items():
                sheet = book.add_worksheet(name)
                for number, row in enumerate(rows):
                    sheet.write_row(number, 0, row)
            if change:
                change(book, sheet)
        with ZipFile(path) as archive:
            parts = {name: archive.read(name).decode() for name in archive.namelist()}
        with ZipFile(path, "w") as archive:
            for name, xml in parts.items():
                archive.writestr(
                    name, edit(xml) if edit and re.search(r"sheet\d|book\.xml$", name) else xml
                )
        return path

    return save


def formulas(*values):
    def change(book, sheet):
        for row, value in enumerate(values, 2):
            sheet.write_formula(f"J{row}", f"=I{row}/2", None, value)

    return change


def test_formulas_that_were_never_calculated(xlsx, refusal):
    message = refusal(xlsx(formulas(0, 0, 0)))
    assert "row 2, column J (empty_cost): a formula with no saved value; open" in message
    assert "(also row 3, row 4)" in message


def test_a_calculated_zero_is_a_zero(xlsx):
    scenario = read(xlsx(formulas(100, 100, 0)))
    assert [product.empty_cost for product in scenario.products] == [100, 100, 0]
    assert warnings(scenario) == ""
    saved_again = xlsx(formulas(0, 0, 0), lambda xml: xml.replace(' fullCalcOnLoad="1"', ""))
    assert "every formula here gives 0" in warnings(read(saved_again))


SPELLINGS = {
    "prefixed": lambda xml: re.sub(r"<(/?)(?=\w)", r"<\1x:", xml).replace("xmlns=", "xmlns:x="),
    "indented": lambda xml: re.sub(r"><(?=[cfv])", ">\n  <", xml),
    "reordered": lambda xml: xml.replace('r="J3" t="e"', "t='e' cm=\"1\" r='J3'"),
    "unplaced": lambda xml: re.sub(r'(?<=<c) r="\w+"', "", xml),
    "no value": lambda xml: xml.replace("<v>#N/A</v>", ""),
}


@pytest.mark.parametrize("edit", SPELLINGS.values(), ids=SPELLINGS)
def test_an_error_cell_however_its_xml_is_written(xlsx, refusal, edit):
    assert "row 3, column J (empty_cost): '#" in refusal(xlsx(formulas(100, "#N/A"), edit))


def test_an_error_is_no_class_of_cargo(service):
    assert "a formula's error" in service.refusal(service.demand.replace("reefer", "#REF!"))


def test_hidden_rows_are_named(xlsx, service):
    scenario = read(xlsx(lambda book, sheet: sheet.set_row(2, options={"hidden": True})))
    assert "hidden or filtered out count too: row 3;" in warnings(scenario)
    assert service.matches(scenario)


def test_currencies_in_number_formats(xlsx, refusal):
    def shown(first, second):
        def change(book, sheet):
            sheet.write("G2", 1250, book.add_format({"num_format": first}))
            sheet.write("I3", 235, book.add_format({"num_format": second}))

        return xlsx(change)

    assert read(shown("$#,##0", "[$SGD] 0")).currency == "SGD"
    assert "(cost): it is in THB, but other amounts are in EUR" in refusal(
        shown("#,##0 [$€-407]", '0 "THB"')
    )


@pytest.mark.parametrize(
    ("number_format", "currency"),
    [
        ("[$-409]#,##0;[Red]0", ""),
        ("General", ""),
        ("#,##0_€", ""),
        ('0 "all-in"', ""),
        (r"#,##0\ \k\r", "kr"),
        ("[$HK$-C04]0", "HKD"),
        ('_("$"* #,##0_)', "$"),
    ],
)
def test_what_a_number_format_shows(number_format, currency):
    assert sign_of_format(number_format) == currency


@pytest.mark.parametrize(
    ("old", "new", "currency"),
    [
        ("1250", "1250 VND", "VND"),
        (",rate,", ",Rate in myr,", "MYR"),
        (",rate,", ",Rate (all-in),", ""),
        ("rate,win_rate,cost", "rate ($),win_rate,cost (US$)", "USD"),
    ],
)
def test_one_currency_is_named(service, old, new, currency):
    scenario = service.read(service.demand.replace(old, new))
    assert (scenario.currency, warnings(scenario)) == (currency, "")
    assert service.matches(scenario)


@pytest.mark.parametrize("header", ["Curr.", "Rate currency", "Unit"])
def test_two_currencies_in_a_column(service, header):
    assert "it is in NOK, but" in service.refusal(service.with_column(header, "SEK", "SEK", "NOK"))


@pytest.mark.parametrize(
    "extra",
    [
        {"Currency adjustment factor": (10, 20, 30)},
        {"Cur. volume": (10, 20, 30)},
        {"THC": ("-", "-", "-"), "THC currency": ("CNY", "EUR", "CNY")},
        {"Commodity": ("ALL", "ALL", "ALL")},
        {"Currency": ("USD", "n/a", "tbc")},
        {"Rate SGD": (1, 2, 3)},
        {"Rate win": (1, 2, 3)},
        {"Bookings (2025)": (1, 2, 3), "Bookings (2026)": (1, 2, 3)},
    ],
    ids=lambda extra: list(extra)[-1],
)
def test_columns_of_no_concern_change_nothing(service, extra):
    demand = service.with_column(
        *map(",".join, zip(*([k, *map(str, v)] for k, v in extra.items()), strict=True))
    )
    scenario = service.read(demand.replace(",rate,", ",Rate (USD; TOP 10 shippers),"))
    assert service.matches(scenario)
    assert "'Currency'" not in " ".join(scenario.reading.notes)


@pytest.mark.parametrize(
    ("header", "column"),
    [("Avg lead time", "lead_days"), ("Floor rate", "min_rate"), ("Rate min", "min_rate")],
)
def test_plainly_named_tables_get_no_loose_match_but_a_warning(service, header, column):
    files = service.files(service.with_column(header, 300, 300, 300))
    scenario = read(*files)
    assert f'add --columns {column}="{header}"' in warnings(scenario)
    for taken in (read(*files, weekly=True), read(*files, columns={column: header})):
        assert ("demand", header, column) in taken.reading.columns
    assert service.matches(scenario)


def test_a_column_product_renames_nothing_in_plainly_named_tables(service):
    scenario = service.read(service.demand.replace("class", "Product"))
    assert scenario.products[0].name == "Shanghai-Singapore 40HC"


def test_a_lone_cost_of_empties_is_not_the_cost(service):
    demand = service.demand.replace(",cost,empty_cost", ",Cost (empty),x")
    assert "the column 'cost' is missing" in service.refusal(demand)


def test_a_sheet_of_facts_about_the_service_holds_no_settings(xlsx):
    def facts(book, sheet):
        sheet = book.add_worksheet("Service")
        sheet.write_row(0, 0, ["Name", "Value"])
        sheet.write_row(1, 0, ["Operator", "X"])

    assert read(xlsx(facts)).service is None


def test_three_decimals_are_decimals_where_the_amount_is_then_a_likely_one(service):
    route = service.route.replace("1100,13200", "90,950.500")
    assert service.read(route=route).capacity["tonnes"][0] == 950.5
    assert "could be" in service.refusal(route=route.replace("90,950", "9000,950"))


@pytest.mark.parametrize(
    ("header", "column"), [("Cancellation %", "cancel_rate"), ("No-show %", "no_show_rate")]
)
def test_downfall_in_percent_is_read_and_a_count_of_it_is_warned_of(service, header, column):
    scenario = read(*service.files(service.with_column(header, 15, 15, 15)), weekly=True)
    assert getattr(scenario.products[0], column) == 0.15
    counted = service.with_column(header.replace(" %", "s"), 1, 0, 1)
    assert f"if it is {column}" in warnings(read(*service.files(counted), weekly=True))


@pytest.mark.parametrize(
    ("old", "new", "doubted"),
    [
        ("requests", "Requests (4 weeks)", True),
        ("requests", "Requests (Q1)", True),
        (",rate", ",Rate (per tonne)", True),
        ("tonnes", "Weight (total)", True),
        ("tonnes", "Weight (short tons)", True),
        ("requests", "Requests (per sailing)", False),
        (",rate", ",Rate (USD per box)", False),
    ],
)
def test_a_remark_that_may_change_the_unit(service, old, new, doubted):
    scenario = service.read(service.demand.replace(old, new))
    assert ("the header says" in warnings(scenario)) == doubted


KEPT = (
    "Load Port,Discharge Port,Eqp,Product,Avg VGM (t),No. of quotes,All-in rate (USD),Conversion,"
)


@pytest.mark.parametrize(
    "header",
    [
        KEPT + "Variable cost,Empty repo",
        KEPT + "Cost (loaded),Cost (empty)",
        "Port of,,box,class,tonnes,requests,rate,win_rate,Cost,\n"
        "loading,discharge,,,,,,,loaded,empty",
        "Lane,,Cargo,,,Market,,,,\n"
        "origin,destination,box,class,tonnes,requests,rate,win_rate,cost,empty_cost",
    ],
)
def test_headers_as_carriers_write_them(service, header):
    route = with_header(service.route, "Port,ETD,Spot alloc (TEU),Spot alloc (MT),Reefer plugs")
    assert service.matches(service.read(with_header(service.demand, header), route))


def test_a_header_merged_over_two_rows(service, tmp_path):
    with xlsxwriter.Workbook(tmp_path / "demand.xlsx") as book:
        sheet, (header, *rows) = book.add_worksheet(), service.sheets()["demand"]
        for column, name in enumerate(header):
            sheet.merge_range(0, column, 1, column, name)
        sheet.merge_range("K1:L1", "Sales")
        sheet.write_row("K2", ["office", "rep"])
        for number, row in enumerate(rows, 2):
            sheet.write_row(number, 0, row)
    assert service.matches(read(tmp_path / "demand.xlsx", service.files()[1]))


def test_columns_can_be_named(service):
    demand = service.with_column("Rate", 1, 1, 1).replace(",rate,", ",Sell (net),")
    files = service.files(demand, service.route.replace("tonnes", "DW"))
    chosen = ["--columns", "rate=Sell (net),class=", "route.tonnes=DW"]
    facts = json.loads(run("check", files[0], "--route", files[1], *chosen, "--json").stdout)
    taken = {found["column"]: found["header"] for found in facts["columns"]}
    assert (taken["rate"], "class" in taken) == ("Sell (net)", False)
    assert service.matches(read(*files, columns={"rate": "sell", "tonnes": "DW"}))


@pytest.mark.parametrize(
    ("columns", "message"),
    [
        ({"rat": "rate"}, "unknown column 'rat'; did you mean 'rate'?"),
        ({"rate": "Sell"}, "no header 'Sell', which was named for rate"),
        ({"rate": ""}, "rate cannot be left out"),
        ("rate=Sell", "expected a dict"),
    ],
)
def test_columns_named_wrongly(service, columns, message):
    with pytest.raises(InputError, match=re.escape(message)):
        read(*service.files(), columns=columns)


def test_a_missing_column_lists_the_unused_headers_and_misleads_no_one(service):
    message = service.refusal(service.demand.replace("win_rate", "Base rate"))
    assert "Headers that went unused: 'Base rate'" in message
    assert "is meant" not in message


def test_an_ignored_cost_is_a_warning(service):
    assert "looks like a cost: 'THC (USD)'" in warnings(
        service.read(service.with_column("THC (USD)", 9, 9, 0))
    )
    assert warnings(service.read(service.with_column("Cost centre", "a", "b", "c"))) == ""


@pytest.mark.parametrize(("cell", "share"), [("0", 0.01), ("100%", 0.99)])
def test_a_sure_win_rate_does_not_block_the_file(service, cell, share):
    scenario = service.read(service.demand.replace("0.62", cell))
    reefer = scenario.products[2]
    assert reefer.purchase_probabilities[reefer.prices.index(490)] == share
    assert f"is taken as {share:.0%}: row 4" in warnings(scenario)
    assert "every win rate is 0% or 100%" in service.refusal(
        re.sub(r"0\.\d+", cell, service.demand)
    )


def test_a_row_without_requests_needs_no_win_rate(service):
    demand = service.demand.replace("10,490,0.62", "0,490,#DIV/0!")
    assert not service.read(demand).arrivals[:, 2].any()


@pytest.mark.parametrize("cell", ["", "-", "0", "TBA"])
def test_a_row_without_a_rate_is_left_out(service, cell):
    scenario = service.read(service.demand.replace("490,0.62,150", f"{cell},,"))
    assert len(scenario.products) == 2
    assert "for want of a rate: row 4" in warnings(scenario)


def test_a_port_off_the_route_may_be_a_feeders(service):
    message = service.refusal(service.demand.replace("Hong Kong", "Haiphong"))
    assert "name the hub" in message
    assert "add the feeder's cost" in message


def test_a_back_haul_below_cost_is_no_mistake(service):
    demand = service.demand.replace("460,0.5,235,100", "200,0.5,235,0").replace(",100\n", ",0\n")
    assert warnings(service.read(demand)) == ""


@pytest.mark.parametrize(
    ("usual", "spellings"),
    [
        ("20DC", "20ST|20' DRY VAN|D20|20 DRY 8'6|2210|2200|22GP|2SD|D2"),
        ("40DC", "40DRY|4310|42G0|40' Standard|D40"),
        ("40HC", "40HDRY|D40H|4510|4500|40 DRY 9'6|4EG1|40' High Cube|D5"),
        ("45HC", "45HDRY|9510|L5GP|D45H"),
        ("20RF", "20REEF|2232|22RT|22H0"),
        ("40RH", "40HREEF|40RQ|R40H|4532|45RT|40'RF HC"),
        ("40NOR", "40HNOR|40 non-operating reefer"),
        ("20OT", "2251|22U1|20' open top"),
        ("40FR", "4363|42P3|42PC"),
        ("20TK", "2270|22T6|22K2|22TG"),
    ],
)
def test_carriers_codes(usual, spellings):
    assert {parse_box(code) for code in spellings.split("|")} == {parse_box(usual)}


@pytest.mark.parametrize(
    ("code", "facts"),
    [("12G1", (10, 1, 0)), ("32B0", (30, 2, 0)), ("22H5", (20, 1, 0)), ("MFR1", (48, 2, 1))],
)
def test_the_rarer_iso_codes(code, facts):
    box = parse_box(code)
    assert (box.feet, box.teu, box.plugs) == facts


@pytest.mark.parametrize("code", ["40HDRX", "41HC", "40DRYREEF", "45HX", "box"])
def test_a_hint_names_no_other_box(code):
    with pytest.raises(ValueError, match="unknown box") as caught:
        parse_box(code)
    assert "did you mean" not in str(caught.value)


@pytest.mark.parametrize(
    ("encoding", "ports"),
    [
        ("big5", "高雄,基隆"),
        ("big5", "麥寮,馬公"),
        ("cp949", "부산,인천"),
        ("cp949", "동해,여수"),
        ("cp1251", "СОЧИ,ТУАПСЕ"),
        ("cp1250", "Gdańsk,Gdynia"),
        ("cp1250", "Darłowo,Korčula"),
        ("cp1253", "ΠΕΙΡΑΙΑΣ"),
        ("cp1253", "Κέρκυρα,Χανιά"),
        ("cp1254", "İzmir,Mersin"),
        ("cp1254", "Muğla,Çeşme"),
        ("cp1252", "Ísafjörður,Coruña,Sète"),
        ("cp1252", "Pointe-à-Pitre,£5"),
    ],
)
def test_short_lists_of_ports(encoding, ports):
    data = ports.encode(encoding)
    assert data.decode(guess_code_page(data)) == ports


def test_an_encoding_can_be_stated(service):
    demand, route = (text.replace("Shanghai", "Győr") for text in (service.demand, service.route))
    files = service.files(demand.encode("cp1250"), route.encode())
    scenario = read(*files, encoding="cp1250")
    assert (scenario.products[0].origin, scenario.reading.notes) == ("Győr", ())
    for encoding, message in (("ascii", "not text in ascii"), ("hex", "unknown encoding 'hex'")):
        with pytest.raises(InputError, match=message):
            read(*files, encoding=encoding)


def test_an_analysts_workbook_as_it_is_kept():
    kept, tidied = (read(outside(f"faults/analyst{end}.xlsx")) for end in ("-as-kept", ""))
    assert len(kept.products) == 96
    assert (kept.capacity, kept.currency) == (tidied.capacity, "USD")
    assert [p.uses for p in kept.products] == [p.uses for p in tidied.products]
    assert [p.cost for p in kept.products] == [p.cost for p in tidied.products]
    assert tidied.reading.warnings == ()
