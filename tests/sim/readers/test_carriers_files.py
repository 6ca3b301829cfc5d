"""Schedules, indices and statuses as carriers and publishers really write them."""

import json
from datetime import UTC, datetime, timedelta, timezone
from pathlib import Path

import histories
import pytest

from linersim import InputError
from linersim.sim.base import limits
from linersim.sim.model.history import Status
from linersim.sim.readers import read
from linersim.sim.readers.history.sources import read_with_route
from linersim.sim.readers.opening import Hints
from linersim.sim.sheets import delimited

CALLS = Path(__file__).parents[2] / "data" / "calls"


def service_with(demand="demand.csv", route="route.csv", **more):
    return read(CALLS / demand, CALLS / route, **more)


def changes(scenario):
    """Sailing, call, and the status or the days of delay, wherever there is one."""
    return [
        (c.sailing, c.call, c.status or c.late) for c in scenario.schedule if c.status or c.late
    ]


@pytest.fixture
def file(tmp_path):
    def file(*lines):
        (tmp_path / "table.csv").write_text("\n".join(lines), "utf-8")
        return tmp_path / "table.csv"

    return file


@pytest.mark.parametrize(
    ("name", "route", "expected"),
    [
        ("dcsa-oosv.json", "route.csv", [(2, None, "blank")]),
        ("dcsa-dryd.json", "route.csv", [(2, 0, "omit")]),
        ("dcsa-bunk.json", "route.csv", []),
        ("omit-etd.csv", "route.csv", [(0, 0, 1), (0, 1, "omit"), (0, 2, 3)]),
        ("cnnbo.csv", "route-ningbo.csv", [(0, 0, 2)]),
    ],
)
def test_a_schedule_reads_as_its_twin(name, route, expected):
    scenario = service_with(route=route, schedule=CALLS / name)
    twin = service_with(route=route, schedule=CALLS / name.replace(".", ".twin."))
    assert changes(scenario) == expected
    assert (scenario.schedule, scenario.reading.warnings) == (twin.schedule, ())


def test_a_ship_four_days_late_keeps_its_sailing(file):
    scenario = service_with(schedule=CALLS / "late.csv")
    assert changes(scenario) == [(0, 0, 4), (0, 1, "omit"), (0, 2, 4)]
    (warning,) = scenario.reading.warnings
    assert "2027-03-15 and 2027-03-22. It is taken for the first, 4 days late" in warning
    unnamed = service_with(schedule=file("departure,status", "2027-03-19,blank"))
    assert changes(unnamed) == [(1, None, "blank")]
    assert "It is taken for the second" in unnamed.reading.warnings[0]


@pytest.mark.parametrize("other", ["B,Shanghai,2027-03-15,", "B,Shanghai,2027-03-26,"])
def test_a_ship_is_early_if_the_other_ships_show_it(file, other):
    path = file("vessel,port,ETD,status", "A,Shanghai,2027-03-19,omit", other)
    assert changes(service_with(schedule=path)) == [(1, 0, "omit")]


@pytest.mark.parametrize(
    ("rows", "expected"),
    [
        (["A,Shanghai,2027-03-15,", "A,Hong Kong,2027-03-18,BUNK"], [(0, 1, "omit")]),
        (["A,Singapore,2027-03-23,", "A,Hong Kong,2027-03-26,BUNK"], []),
        (["A,Shanghai,2027-03-15,", "A,Zhoushan,2027-03-16,Dry dock"], []),
        (["A,Shanghai,2027-03-22,OOSV", "B,Shanghai,2027-03-23,"], []),
        (["A,Shanghai,2027-03-15,OOSV", "A,Hong Kong,2027-03-18,"], [(0, 0, "omit")]),
        ([",,2027-03-22,dry dock"], [(1, None, "blank")]),
    ],
)
def test_a_ship_without_cargo_cancels_only_its_own_call(file, rows, expected):
    assert changes(service_with(schedule=file("vessel,port,ETD,status", *rows))) == expected


def dcsa(*stamps, **fields):
    """A schedule of one call at Shanghai. A stamp is its event, its classifier and its time."""
    keys = ("eventTypeCode", "eventClassifierCode", "eventDateTime", "facilityTypeCode")
    call = {"location": {"locationType": "UNLO", "UNLocationCode": "CNSHA"}, **fields}
    call["timestamps"] = [dict(zip(keys, stamp, strict=False)) for stamp in (PLANNED, *stamps)]
    return [{"carrierServiceCode": "A", "vesselSchedules": [{"transportCalls": [call]}]}]


PLANNED = ("DEPA", "PLN", "2027-03-15T18:00:00+08:00")


@pytest.mark.parametrize("hours", [8, 0, -7, 5.5])
def test_an_instant_gives_one_delay_in_whatever_zone_it_is_written(hours):
    leaves = datetime(2027, 3, 16, 18, tzinfo=UTC).astimezone(timezone(timedelta(hours=hours)))
    stamp = ("DEPA", "EST", leaves.isoformat().replace("+00:00", "Z"))
    assert changes(service_with(schedule=dcsa(stamp))) == [(0, 0, 2)]


@pytest.mark.parametrize(
    ("stamps", "fields", "expected"),
    [
        ([("DEPA", "EST", "2027-03-16T02:00:00+08:00", "PBPL")], {}, []),
        ([("DEPA", "EST", "2027-03-16T02:00:00+08:00", "BRTH")], {}, [(0, 0, 1)]),
        ([("ARRI", "EST", "2027-03-18T02:00:00+08:00")], {}, [(0, 0, 3)]),
        ([], {"statusCodes": [], "statusCode": "OMIT"}, []),
        ([], {"statusCodes": None, "statusCode": "OMIT"}, [(0, 0, "omit")]),
        ([], {"statusCodes": ["CUTR", "ROTC", "SLID", "PHIN", "PHOT"]}, []),
    ],
)
def test_dcsa_field_by_field(stamps, fields, expected):
    scenario = service_with(schedule=dcsa(*stamps, **fields))
    assert (changes(scenario), scenario.reading.warnings) == (expected, ())


def test_dcsa_has_waterways_and_may_get_new_codes():
    document = json.loads((CALLS / "dcsa-bunk.json").read_text("utf-8"))
    calls = document[0]["vesselSchedules"][0]["transportCalls"]
    calls[3] |= {"statusCodes": ["OMIT"], "location": {"locationType": "WWAY"}}
    calls[1]["statusCodes"] = ["STRK"]
    scenario = service_with(schedule=document)
    (warning,) = scenario.reading.warnings
    assert not changes(scenario)
    assert "unknown status 'STRK'" in warning
    assert '--columns schedule.status.WORD="STRK"' in warning
    mapped = service_with(schedule=document, columns={"schedule.status.omit": "STRK"})
    assert (changes(mapped), mapped.reading.warnings) == ([(0, 1, "omit")], ())


def test_the_user_maps_a_schedules_status(file):
    path = file("departure,status", "2027-03-22,Fällt aus", "2027-03-29,X")
    with pytest.raises(InputError, match=r'--columns schedule\.status\.WORD="Fällt aus"'):
        service_with(schedule=path)
    mapped = service_with(schedule=path, columns={"schedule.status.blank": "fällt aus+X"})
    assert changes(mapped) == [(1, None, "blank"), (2, None, "blank")]
    with pytest.raises(InputError, match="status has no word 'blnak'; did you mean 'blank'"):
        service_with(schedule=path, columns={"schedule.status.blnak": "X"})


def test_the_statuses_of_a_sales_system_and_the_users_own():
    drawn = histories.draw(histories.truth(lanes=2, size=0.3), weeks=5)

    def statuses(words, **columns):
        table = histories.export(drawn).replace({"status": words})
        history = read_with_route(table, histories.route(), Hints(columns=columns))[0]
        return [Status(status).word for status in history.records.status]

    truth = drawn.status.tolist()
    assert statuses({"booked": "Ordered"}) == statuses({"booked": "Sales Order"}) == truth
    assert "shipped" in statuses({"lost": "Quotation Sent"})
    own = {"booked": "Gebucht", "lost": "Rejected", "refused": "7"}
    with pytest.raises(InputError, match=r'--columns status\.WORD="Gebucht"'):
        statuses(own)
    assert statuses(own, **{f"status.{word}": text for word, text in own.items()}) == truth


@pytest.mark.parametrize(
    ("name", "demand", "counts"),
    [
        ("fred.csv", "demand.csv", [5]),
        ("ticker.csv", "demand-fbx.csv", [2, 2]),
        ("weeks.csv", "demand.csv", [5]),
    ],
)
def test_an_index_reads_as_its_twin(name, demand, counts):
    indices = service_with(demand, index=CALLS / name).indices
    assert [len(index.days) for index in indices] == counts
    assert indices == service_with(demand, index=CALLS / name.replace(".", ".twin.")).indices


@pytest.mark.parametrize(
    ("lines", "key", "header"),
    [
        (["date,open,close", "2027-03-11,1490,1500", "2027-03-12,1500,1520"], "value", "close"),
        (["date,close,volume", "2027-03-11,1500,0", "2027-03-12,1520,7"], "value", "close"),
        (
            ["date,index,low,high", "2027-03-11,A,1400,1500", "2027-03-12,A,1410,1520"],
            "value",
            "high",
        ),
        (["date,Kürzel,value", "2027-03-11,FBX01,1500", "2027-03-11,FBX02,9"], "index", "Kürzel"),
    ],
)
def test_a_refusal_says_how_to_map_an_index(file, lines, key, header):
    demand = "demand.csv" if key == "value" else "demand-fbx.csv"
    with pytest.raises(InputError, match=rf"--columns index\.{key}="):
        service_with(demand, index=file(*lines))
    mapped = service_with(demand, index=file(*lines), columns={f"index.{key}": header})
    assert mapped.indices[0].values[0] == 1500


def test_an_index_may_begin_with_a_missing_value(file):
    path = file("week,value", "2027-W01,n/a", "2027-W02,1520")
    assert service_with(index=path).indices[0].values == (1520,)


def test_a_week_that_the_year_lacks_is_named(file):
    with pytest.raises(InputError, match=r"row 3, .*'2027-W53'"):
        service_with(index=file("week,value", "2027-W52,1500", "2027-W53,1520"))


def test_45hr_is_as_ambiguous_as_45gp(service):
    assert "'45HR' is a 40ft high cube in ISO" in service.refusal(
        service.demand.replace("20RF", "45HR")
    )


def test_too_long_a_history_is_refused_before_its_rows_are_kept(file, monkeypatch):
    lines = histories.export(histories.draw(histories.truth(lanes=1, size=0.3), weeks=3))
    lines = (
        lines.assign(remark="two\nlines").to_csv(index=False).replace('lines"\n', 'lines"\n,,\n')
    )
    rows = lines.count("two")
    monkeypatch.setattr(limits, "HISTORY", limits.HISTORY._replace(rows=rows))
    assert len(read_with_route(file(lines), histories.route(), Hints())[0].records) == rows
    monkeypatch.setattr(limits, "HISTORY", limits.HISTORY._replace(rows=rows - 1))
    monkeypatch.delattr(delimited, "filled_rows")
    with pytest.raises(InputError, match=f"more rows than the limit of {rows - 1:,}"):
        read_with_route(file(lines), histories.route(), Hints())
