"""Tables as people save and type them give what clean ones give, or a message."""

import random
import re
from datetime import date

import pytest

from linersim.sim.sheets.numerals import parse_numeral


def european(text):
    return text.replace(",", ";").replace(".", ",")


def each_line(text, change):
    return "".join(change(line) + "\n" for line in text.splitlines())


def in_header(text, change):
    header, body = text.split("\n", 1)
    return f"{change(header)}\n{body}"


CHANGES = {
    "byte-order mark": lambda text: text.encode("utf-8-sig"),
    "utf-16": lambda text: text.replace(",", "\t").encode("utf-16"),
    "utf-16 without a mark": lambda text: text.encode("utf-16-be"),
    "crlf": lambda text: text.replace("\n", "\r\n"),
    "cr": lambda text: text.replace("\n", "\r"),
    "decimal commas": european,
    "declared delimiter": lambda text: "sep=|\n" + text.replace(",", "|"),
    "title": lambda text: "Loop 1, week 11, by lane, box, class\n\n" + european(text),
    "empty rows": lambda text: text.replace("\n", "\n\n,,,\n"),
    "empty columns": lambda text: each_line(text, lambda line: f",{line},,"),
    "totals": lambda text: text + "Grand Total,,,270\n",
    "footnote": lambda text: text + "\nSource: booking desk\n",
    "code fence": lambda text: f"```csv\n{text}```\n",
    "header again": lambda text: text + text.splitlines()[0],
    "row of units": lambda text: text.replace("\n", "\n,,-,-,t\n", 1),
    "spaces": lambda text: text.replace(",", "\xa0 , "),
    "quotes": lambda text: each_line(text, lambda line: '"' + line.replace(",", '", "') + '"'),
    "header case": lambda text: in_header(text, lambda line: line.upper().replace("_", " ")),
    "header remarks": lambda text: in_header(text, lambda line: line.replace("nes", "nes (t)")),
    "column order": lambda text: each_line(text, lambda line: ",".join(line.split(",")[::-1])),
    "thousands": lambda text: re.sub(r"\b(\d\d?)(\d[05]0)\b", r'"\1,\2"', text),
    "european thousands": lambda text: re.sub(r"\b(\d\d?)(\d[05]0)\b", r"\1.\2", european(text)),
    "signs": lambda text: text.replace("460,0.5,235", "$ 460.00,50%,235 USD"),
}


@pytest.mark.parametrize("change", CHANGES.values(), ids=CHANGES)
def test_the_result_is_that_of_clean_tables(service, change):
    assert service.matches(service.read(change(service.demand), change(service.route)))


def test_names_match_in_any_case_and_spacing(service):
    demand = service.demand.replace("Hong Kong", "HONGKONG").replace(
        "40HC,general,23", "40 hc,General,23"
    )
    assert service.matches(service.read(demand))


def test_an_unlabelled_row_of_sums_is_skipped(service):
    assert service.matches(service.read(service.demand + ",,,,,270\n"))
    assert "row 5, column A (origin): it is empty" in service.refusal(service.demand + ",,,,,99\n")


def test_a_half_typed_row_is_not_skipped(service):
    assert "row 5, column B (departure)" in service.refusal(route=service.route + "Busan\n")
    route = service.route.replace("2027-03-15,1100,13200,90", "tbd,tbd,tbd,tbd")
    assert "row 2, column C (teu): 'tbd' is not a number" in service.refusal(route=route)


def test_the_return_to_the_first_port_is_not_a_call(service):
    assert service.matches(service.read(route=service.route + "Shanghai,2027-03-29\n"))


@pytest.mark.parametrize(
    ("port", "encoding"),
    [
        ("São Sebastião", "cp1252"),
        ("Conceição", "cp1252"),
        ("上海", "gbk"),
        ("鲅鱼圈", "gbk"),
        ("Находка", "cp1251"),
        ("ヨコハマ", "cp932"),
    ],
)
def test_code_pages(service, port, encoding):
    tables = (t.replace("Shanghai", port).encode(encoding) for t in (service.demand, service.route))
    scenario = service.read(*tables)
    assert scenario.route.ports[0] == port
    assert "save it as UTF-8" in scenario.reading.notes[0]


def test_a_stray_byte_in_utf8_is_placed(service):
    demand = service.demand.replace("general", "générál").encode().replace(b"reefer", b"r\xe9efer")
    assert "line 4 holds bytes that are not text" in service.refusal(demand)


@pytest.mark.parametrize("port", ["NA", "null", "=1+1", "[bold]", "$_$", "Total"])
def test_any_name_is_a_port(service, port):
    tables = (text.replace("Shanghai", port) for text in (service.demand, service.route))
    assert service.read(*tables).products[0].origin == port


def test_other_columns_are_noted_and_aliases_shown(service):
    demand = service.with_column("Sales rep", "a", "b", "c").replace("origin", "POL")
    reading = service.read(demand).reading
    assert ("demand", "POL", "origin") in reading.columns
    assert "'Sales rep'" in reading.notes[0]


@pytest.mark.parametrize(
    ("text", "value"),
    [
        ("1,234.5", 1234.5),
        ("1.234,5", 1234.5),
        ("1\u202f234,5 €", 1234.5),
        ("1'234.5", 1234.5),
        ("1,00,000", 100_000),
        ("0,620", 0.62),
        ("62 %", 0.62),
        ("\u22122.5", -2.5),
        ("(2.5)", -2.5),
        ("1.25E+03", 1250),
        ("\uffe5\uff14\uff19\uff10", 490),
        (".5", 0.5),
        ("$ -", 0),
    ],
)
def test_numerals(text, value):
    assert set(parse_numeral(text).values.values()) == {value}


@pytest.mark.parametrize("text", ["1,2,3", "12 34", "1.2k", "10-20", "--5", "1/2", "about 5", "$"])
def test_what_is_not_a_numeral(text):
    assert parse_numeral(text) is None


def test_formatted_numbers_read_back():
    rng = random.Random(0)
    for _ in range(500):
        decimals = rng.randrange(5)
        number = round(10 ** rng.uniform(-1, 8), decimals)
        group, mark = rng.choice([",.", ".,", " ,", "'."])
        text = f"{number:,.{decimals}f}".translate(str.maketrans(",.", group + mark))
        assert parse_numeral(text).values[mark] == number


WHOLE = "origin;destination;box;tonnes;requests;rate;win_rate;cost\nShanghai;Singapore;40HC;"


@pytest.mark.parametrize("rate", ["1,250", "1.250"])
def test_an_ambiguous_number_is_refused(service, rate):
    message = service.refusal(f"{WHOLE}14;20;{rate};60%;200\n")
    assert f"row 2, column F (rate): '{rate}' could be 1250 or 1.25" in message
    assert "write 1250, or 1.2500" in message


@pytest.mark.parametrize(("tonnes", "rate"), [("14.5", 1250), ("14,5", 1.25)])
def test_another_cell_settles_an_ambiguous_number(service, tonnes, rate):
    scenario = service.read(f"{WHOLE}{tonnes};20;1,250;60%;200\n")
    assert scenario.products[0].tariff == rate
    assert f"since '{tonnes}'" in scenario.reading.notes[0]


def test_a_point_in_a_ships_weight_is_not_taken_for_decimals(service):
    route = service.route.replace("13200", "13.200").replace("11500", "11.500")
    assert "'13.200' could be 13200 or 13.2" in service.refusal(route=route)
    assert "could be 13200" in service.refusal(route=route.replace(",", ";"))


def test_an_accent_stored_apart_is_the_same_letter(service):
    demand = service.demand.replace("reefer", "re\u0301efer")
    assert service.read(demand).products[2].cargo_class == "r\xe9efer"


def test_cells_that_disagree_settle_nothing(service):
    assert "could be 1250 or 1.25" in service.refusal(f"{WHOLE}14.5;20;1,250;0,6;200\n")


def test_a_percent_sign_in_the_header_serves_the_column(service):
    demand = service.demand.replace("win_rate", "Win rate (%)").replace(",0.62", ",62")
    assert service.matches(service.read(demand.replace(",0.6", ",60").replace(",0.5", ",50")))


@pytest.mark.parametrize(
    "spelling",
    [
        *("{:%Y/%m/%d}", "{:%d/%m/%Y}", "{:%m/%d/%Y}", "{:%d.%m.%y}", "{:%m/%d/%y}", "{:%y-%m-%d}"),
        *("{:%d-%b-%y}", "{:%a, %B %d, %Y}", "{:%d%b%Y}", "{:%Y%m%d}", "{0.year}年3月{0.day}日"),
        *("{}T18:00:00+08:00", "{:%m/%d/%Y} 6:30 PM", "{0.day}th of March 2027"),
    ],
)
def test_spellings_of_dates(service, spelling):
    days = (spelling.format(date(2027, 3, day)) for day in (15, 17, 22))
    scenario = service.read(route=service.with_departures(*days))
    assert scenario.calendar.last_day == date(2027, 3, 22).toordinal()
    assert scenario.route == service.read().route


def test_serial_numbers_are_dates(service):
    calendar = service.read(route=service.with_departures(46461, 46463.75, 46468)).calendar
    assert calendar.label(calendar.last_day) == "2027-03-22"


def test_an_ambiguous_date_is_refused(service):
    message = service.refusal(
        route=service.with_departures("03/04/2027", "05/04/2027", "09/04/2027")
    )
    assert "row 2, column B (departure): '03/04/2027' could be 2027-04-03 or 2027-03-04" in message


@pytest.mark.parametrize(
    ("days", "last"),
    [
        (("03/04/2027", "05/04/2027", "13/04/2027"), "2027-04-13"),
        (("03/04/2027", "03/05/2027", "03/13/2027"), "2027-03-13"),
        (("10/03/2027", "12/03/2027", "02/04/2027"), "2027-04-02"),
    ],
)
def test_other_dates_settle_an_ambiguous_one(service, days, last):
    calendar = service.read(route=service.with_departures(*days)).calendar
    assert calendar.label(calendar.last_day) == last
