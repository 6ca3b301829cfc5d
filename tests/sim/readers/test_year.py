"""The year's sheets in a workbook and in a scenario file, its rivals, and the new settings."""

from dataclasses import replace
from datetime import date

import pytest
from support import ROOT

from linersim.policies import BUILT_IN
from linersim.sim.base.errors import InputError
from linersim.sim.model.changes import Change
from linersim.sim.model.record import deciding_record, format_of, from_record, to_record
from linersim.sim.model.rival import POLICIES, Rival
from linersim.sim.model.scenario import same_market
from linersim.sim.model.schedule import schedule_of
from linersim.sim.model.variations import with_capacity
from linersim.sim.readers import read
from linersim.sim.readers.analyst.template import write_template
from linersim.sim.readers.analyst.year import with_year
from linersim.sim.readers.opening import Hints
from linersim.sim.readers.year_sources import open_year
from linersim.sim.sheets.workbook import write_workbook

STORED = ROOT / "tests/data/format-3"
BLANK = [("departure", "status"), (date(2027, 3, 29), "blank")]
INDEX = [("date", "South"), (date(2027, 3, 5), 1000), (date(2027, 3, 12), 1100)]


@pytest.fixture
def book(service, tmp_path):
    def write(**sheets):
        write_workbook(tmp_path / "book.xlsx", service.sheets() | sheets)
        return tmp_path / "book.xlsx"

    return write


def test_each_sheet_makes_a_service_and_a_file_takes_its_place(book):
    assert read(book(schedule=BLANK)).schedule == (Change(sailing=2, status="blank"),)
    assert read(book(Index=INDEX)).indices[0].values == (1000, 1100)
    assert read(book(rivals=[("name", "size"), ("A", 2)])).rivals == (
        Rival(name="A", size=2, ship=2),
    )
    wrong = book(schedule=[*BLANK, ("soon", "blank")], index=INDEX)
    scenario = read(wrong, schedule=[{"departure": "2027-03-22", "teu": 900}], index=[])
    assert ([c.sailing for c in scenario.schedule], scenario.indices) == ([1], ())
    with pytest.raises(InputError, match="sheet 'schedule', row 3, column A"):
        read(wrong)


@pytest.mark.parametrize("weekly", [False, True])
@pytest.mark.parametrize(
    ("name", "rows"),
    [
        ("Index", [("Sheet", "Holds"), ("route", "the calls"), ("demand", "the lanes")]),
        ("index", [("Sheet", "Date", "Rows"), ("route", date(2027, 1, 4), 3)]),
        ("Schedule", [("Task", "Date", "Status"), ("Review rates", date(2027, 1, 4), "done")]),
        ("schedule", [("Vessel", "Port", "ETD"), ("Aurora", "Hamburg", date(2027, 1, 4))]),
        ("rivals", [("Name", "Rate"), ("Blue Line", 2350)]),
    ],
)
def test_a_sheet_that_only_shares_the_name_is_left_out(book, name, rows, weekly):
    plain = read(book(), weekly=weekly)
    scenario = read(book(**{name: rows}), weekly=weekly)
    assert deciding_record(scenario) == deciding_record(plain)
    (warning,) = scenario.reading.warnings
    assert f"the sheet {name!r} is left out" in warning


def test_a_route_on_a_sheet_named_schedule_is_the_route(service, tmp_path):
    sheets = service.sheets()
    write_workbook(tmp_path / "b.xlsx", {"Schedule": sheets["route"], "demand": sheets["demand"]})
    scenario = read(tmp_path / "b.xlsx")
    assert (scenario.service, scenario.reading.warnings) == (None, ())


def test_a_column_that_numbers_the_rows_names_no_index(service):
    scenario = read(*service.files(service.with_column("index", 0, 1, 2)), weekly=True)
    assert scenario.reading.warnings == ()


def test_new_rows_replace_a_scenarios_own_and_its_products_keep_their_index(service):
    files = service.files(service.with_column("index", "South", "none", "South"))
    scenario = read(*files, index=[{"date": "2027-03-05", "South": 5}], rivals=[{"name": "A"}])
    rows = [{"date": "2027-03-05", "North": 1, "South": 6}]
    changed = with_year(scenario, open_year(Hints(index=rows)))
    assert [index.values for index in changed.indices] == [(1,), (6,)]
    assert [product.follows for product in changed.products] == ["South", None, "South"]
    assert changed.rivals == (Rival(name="A"),)


def test_the_settings_and_the_ladder(book, service):
    settings = {
        "rates_as_of": "14/03/2027",
        "rolls": "Cheapest",
        "rate_step": "10%",
        "round_to": 25,
    }
    settings |= {"booking_limit": 1.1, "price_test": 0.2, "quote_minutes": 15, "overbooking": 1.05}
    scenario = read(book(service=[("setting", "value"), *settings.items()]))
    stated = settings | {"rates_as_of": date(2027, 3, 14).toordinal(), "rolls": "cheapest"}
    assert {name: getattr(scenario.service, name) for name in settings} == stated | {
        "rate_step": 0.1
    }
    assert scenario.products[0].prices == tuple(range(875, 1876, 125))
    assert "booking_limit" not in str(scenario.reading.notes)
    assert "state booking_limit" in str(read(book(service=[("overbooking", 1.05)])).reading.notes)


@pytest.mark.parametrize(
    ("setting", "value", "message"),
    [
        ("rates_as_of", "03/04/2027", "could be 2027-04-03 or 2027-03-04"),
        ("rates_as_of", 12, "rates_as_of must be a date"),
        ("rolls", "first", "rolls must be last or cheapest"),
        ("rate_step", 5, "did you mean 5%?"),
        ("booking_limit", 0.1, "must be from 0.5 to 2"),
        ("round_to", 0, "must be above 0"),
    ],
)
def test_a_wrong_setting(book, refusal, setting, value, message):
    said = refusal(book(service=[("setting", "value"), (setting, value)]))
    assert "sheet 'service', row 2, column B" in said
    assert message in said


def test_only_a_service_keeps_its_stated_limits(service):
    files = service.files(service.with_column("min_rate,roll_cost", "1000,", ",50", ","))
    products = read(*files, weekly=True).products
    kept = [(p.min_rate, p.max_rate, p.roll_cost_is_default) for p in products]
    assert kept == [(1000, None, True), (None, None, False), (None, None, True)]
    assert format_of(to_record(read(*files))) == format_of(to_record(service.read()))


@pytest.mark.parametrize(
    ("rows", "message"),
    [
        ([{"name": "A", "size": 0}], "row 1, column 'size': must be a multiple of ours from 0.01"),
        ([{"name": "A", "policy": "mine.py:Cut"}], "names code, which a table never may"),
        (
            [{"name": "A", "policy": "exact"}],
            "'exact' is not a built-in policy that plays a service",
        ),
        ([{"name": "A"}, {"name": "a"}], "row 2, column 'name': 'a' is in row 1 too"),
        ([{"name": f"R{n}"} for n in range(9)], "row 9: it has 9 rivals, and the limit is 8"),
    ],
)
def test_wrong_rivals(service, rows, message):
    with pytest.raises(InputError) as caught:
        read(*service.files(), rivals=rows)
    assert message in str(caught.value)


def test_a_total_is_no_rival(service):
    names = ["Orient Star Container Line Ltd", "Total Shipping"]
    rows = [*({"name": name} for name in names), {"name": "Total", "size": 2}, {"name": "* 2027"}]
    assert [rival.name for rival in read(*service.files(), rivals=rows).rivals] == names


def test_a_rival_may_play_every_policy_that_plays_a_service():
    assert {*BUILT_IN} - {*POLICIES} == {"exact", "decomposition"}


def test_the_market_minds_price_less_than_one_carriers_shippers_do(service):
    files = service.files(service.with_column("market_elasticity", -0.8, "", 2.4))
    assert [p.market_elasticity for p in read(*files, weekly=True).products] == [0.8, None, 2.4]
    with pytest.raises(InputError, match=r"row 4.*2.5 must be below the elasticity, 2.5"):
        read(*service.files(service.with_column("market_elasticity", 1, 1, 2.5)), weekly=True)


@pytest.mark.parametrize(
    ("old", "new", "message"),
    [
        ("format = 3", "format = 2", "a file with schedule needs format = 3"),
        ("sailing = 2", "sailing = 2\ndeparture = 4", "schedule, item 1: give the sailing or its"),
        (
            "capacity = { teu = 9 }",
            "teu = 9",
            "schedule, item 2: unknown key 'teu'; write capacity",
        ),
        ("{ teu = 9 }", "{ tue = 9 }", "schedule, item 2, capacity: unknown dimension 'tue'"),
        ('port = "B"', 'port = "C"', "schedule, item 3, column 'port': 'C' is not a port that"),
        ("[100, 110, 95]", "[100, 110]", "index, item 1, values: needs one per day (3), not 2"),
        ("[100, 110, 95]", "[100, 0, 95]", "index 'east', item 2, column 'value': must be above 0"),
        ('"cheapest"', '"first"', "service.rolls: must be 'last' or 'cheapest'"),
        ("min_rate = 700", "min_rate = 850", "850 is above the lowest of prices, 800"),
        ("size = 2", "size = 0", "rivals, item 1, column 'size': must be a multiple"),
        ("[service]", "[route.service]", "schedule: only a service has it"),
    ],
)
def test_a_wrong_scenario_file(tmp_path, refusal, old, new, message):
    text = (STORED / "service.toml").read_text("utf-8")
    (tmp_path / "a.toml").write_text(text.replace(old, new, 1), "utf-8")
    assert message in refusal(tmp_path / "a.toml")


def test_a_file_beside_a_scenario_file():
    scenario = read(STORED / "service.toml", schedule=[{"sailing": 5, "weight": 4}])
    assert scenario.schedule == (Change(sailing=5, capacity={"weight": 4}),)
    assert len(scenario.indices) == len(scenario.rivals) == 1
    with pytest.raises(InputError, match="--rivals is for a service, and this is one voyage"):
        read("paper-1", rivals=[{"name": "A"}])


def test_a_sweep_of_capacity_scales_the_schedules_ships_too():
    doubled = with_capacity(read(STORED / "service.toml"), "teu", 2)
    smaller = schedule_of(doubled, range(3, 4)).capacity[0]
    assert smaller.tolist() == [18, 7, 18, 6]  # three quarters of 24 TEU, and of weights 10 and 9


def test_the_weekly_template_has_a_year(tmp_path):
    write_template(tmp_path / "new.xlsx", weekly=True)
    scenario = read(tmp_path / "new.xlsx")
    assert [change.status for change in scenario.schedule].count("blank") == 4
    assert {p.destination for p in scenario.products if p.follows} == {"Singapore"}
    assert scenario.service.rates_as_of == date(2027, 3, 14).toordinal()
    assert scenario.reading.warnings == ()


def test_a_service_without_a_year_is_known_as_it_was_in_format_2(service):
    scenario = read(*service.files(service.with_column("max_rate", 2000, "", "")), weekly=True)
    as_then = tuple(
        replace(p, max_rate=None, roll_cost_is_default=False) for p in scenario.products
    )
    stored = replace(scenario, products=as_then)
    assert (format_of(to_record(stored)), format_of(to_record(scenario))) == (2, 3)
    assert deciding_record(scenario) == to_record(stored) | {"reading": None}
    assert same_market(scenario, stored)


@pytest.mark.parametrize(
    "damage",
    [
        lambda record: record["schedule"][0].update(call=7),
        lambda record: record["schedule"][1].update(capacity={"feet": 3}),
        lambda record: record["schedule"][1].update(late=-1),
        lambda record: record["indices"][0].update(days=(3, 2, 1)),
        lambda record: record["indices"][0].update(values=(1, 0, 1)),
        lambda record: record["indices"][0].update(name="west"),
        lambda record: record["rivals"][0].update(policy="mine.py:Cut"),
        lambda record: record["service"].update(price_test=2),
        lambda record: record.pop("service"),
    ],
)
def test_a_stored_year_must_hold_together(damage):
    scenario = read(STORED / "service.toml")
    record = to_record(scenario)
    assert to_record(from_record(record, scenario.arrivals)) == record
    damage(record)
    with pytest.raises(ValueError, match="does not hold together"):
        from_record(record, scenario.arrivals)
