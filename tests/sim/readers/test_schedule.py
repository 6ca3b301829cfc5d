"""Sailing 0 leaves Shanghai on Monday 2027-03-15, Hong Kong on the 17th, Singapore on the 22nd."""

import json
import random
from datetime import date, timedelta

import pandas as pd
import pytest

from linersim.sim.base.errors import InputError
from linersim.sim.model.changes import Change
from linersim.sim.model.timetable import timetable_of
from linersim.sim.readers import read
from linersim.sim.readers.analyst.year_rows import as_records, schedule_rows

SCHEDULE = """\
departure,port,voyage,status,teu,demand,premium,expected
2027-03-29,,013S,blank,,,,
2027-04-05,,014S,,800,1.2,,
2027-04-07,Hong Kong,,omit,,,,
2027-04-19,Singapore,,,,,1.1,2027-04-21
2027-03-08,,,,,0.5,,
"""
UNDERSTOOD = (
    Change(sailing=-1, demand=0.5),
    Change(sailing=2, voyage="013S", status="blank"),
    Change(sailing=3, voyage="014S", capacity={"teu": 800}, demand=1.2),
    Change(sailing=3, call=1, status="omit"),
    Change(sailing=4, call=2, premium=1.1, late=2),
)
TWICE = """\
port,departure,teu,tonnes
Shanghai,2027-03-15,1100,13200
Hong Kong,2027-03-17,1100,13200
Singapore,2027-03-22,1000,11500
Hong Kong,2027-03-24,1100,13200
"""
CALLS = (("Shanghai", 0), ("Hong Kong", 2), ("Singapore", 7))


def day(sailing, offset=0):
    return date(2027, 3, 15) + timedelta(7 * sailing + offset)


@pytest.fixture
def with_schedule(service):
    def read_it(schedule, route=service.route, name="schedule.csv", **options):
        if isinstance(schedule, str):
            (service.folder / name).write_text(schedule, encoding="utf-8")
            schedule = service.folder / name
        return read(*service.files(route=route), schedule=schedule, **options)

    return read_it


def test_a_schedule_makes_the_tables_a_service(with_schedule):
    scenario = with_schedule(SCHEDULE)
    assert (scenario.service.headway, scenario.schedule) == (7, UNDERSTOOD)
    assert scenario.reading.warnings == ()
    assert ("schedule", "premium", "premium") in scenario.reading.columns


def test_every_form_gives_the_same(with_schedule, tmp_path):
    with_schedule(SCHEDULE)
    frame = pd.read_csv(tmp_path / "schedule.csv", parse_dates=["departure", "expected"])
    frame.to_excel(tmp_path / "own.xlsx", index=False)
    records = pd.read_csv(tmp_path / "schedule.csv").to_json(orient="records")
    european = (
        "Sailings 2027\n\nETD;Port;Voy;Status;TEU;Demand;Premium;New ETD\n"
        "29.03.2027;;013S;BLNK\n05.04.2027;;014S;;800;120%\n07.04.2027;HKHKG;;OMIT\n"
        "19.04.2027;singapore;;delayed;;;1,1;21.04.2027\n08.03.2027;;;;;0,5\n"
    )
    unnamed_dates = frame.set_index("departure").rename_axis(None)
    for form in (frame, unnamed_dates, frame.to_dict("records"), tmp_path / "own.xlsx", european):
        assert with_schedule(form).schedule == UNDERSTOOD
    assert with_schedule(records, name="rows.json").schedule == UNDERSTOOD


def test_a_header_can_be_named(with_schedule):
    text = SCHEDULE.replace("departure", "Abfahrt")
    with pytest.raises(InputError, match=r"--columns schedule\.departure="):
        with_schedule(text)
    assert with_schedule(text, columns={"schedule.departure": "Abfahrt"}).schedule == UNDERSTOOD


def test_a_date_means_the_nearest_sailing_and_a_note_says_which(with_schedule):
    scenario = with_schedule("departure,status\n2027-03-25,blank\n2027-04-02,blank\n")
    assert [change.sailing for change in scenario.schedule] == [1, 3]
    assert "took 2027-03-25 for the sailing that usually leaves Shanghai on 2027-03-22" in str(
        scenario.reading.notes
    )


def test_day_and_month_are_told_apart_by_the_routes_weekdays(with_schedule):
    for written in ("05/04/2027", "04/05/2027"):
        assert with_schedule(f"departure,status\n{written},blank\n").schedule[0].sailing == 3


def test_two_rows_add_to_each_other(with_schedule):
    scenario = with_schedule("departure,teu,demand\n2027-03-22,900,\n2027-03-22,900,1.1\n")
    assert scenario.schedule == (Change(sailing=1, capacity={"teu": 900}, demand=1.1),)


def test_a_port_that_is_called_twice_on_one_weekday(with_schedule):
    text = "departure,port,status\n2027-03-31,Hong Kong{},omit\n"
    with pytest.raises(InputError, match=r"write 'Hong Kong \(1\)' or 'Hong Kong \(2\)'"):
        with_schedule(text.format(""), TWICE)
    assert with_schedule(text.format(" (2)"), TWICE).schedule == (
        Change(sailing=1, call=3, status="omit"),
    )
    after_singapore = "departure,port,status\n2027-03-29,Singapore,\n2027-03-31,Hong Kong,omit\n"
    assert with_schedule(after_singapore, TWICE).schedule[0].call == 3


@pytest.mark.parametrize("seed", range(5))
def test_a_schedule_is_written_back_as_it_reads(with_schedule, seed):
    draw, changes = random.Random(seed), []
    for sailing in sorted(draw.sample(range(-20, 40), 12)):
        blank = draw.random() < 0.3
        changes.append(
            Change(sailing=sailing, voyage=f"V{sailing}", status="blank", demand=0.8)
            if blank
            else Change(sailing=sailing, capacity={"teu": 700}, late=draw.randrange(9))
        )
        for call in sorted(draw.sample(range(4), draw.randrange(3))):
            kinds = [
                {"status": "omit"},
                {"premium": 1.25},
                {"capacity": {"teu": 1100}},
                {"late": 6},
            ]
            changes.append(
                Change(sailing=sailing, call=call, **draw.choice(kinds[: 4 - 2 * blank]))
            )
    rows = as_records(schedule_rows(changes, timetable_of(with_schedule([], TWICE))))
    assert with_schedule(json.loads(json.dumps(rows)), TWICE).schedule == tuple(changes)


@pytest.mark.parametrize(
    ("rows", "message"),
    [
        ("2072-03-14,,blank", "row 2, column A (departure): 2072-03-14 matches no sailing"),
        ("12,,blank", "row 2, column A (departure): the route has dates"),
        ("soon,,blank", "row 2, column A (departure): 'soon' is neither a date"),
        (",,blank", "row 2, column A (departure): it is empty"),
        ("2027-03-17,Hong Kon,omit", "row 2, column B (port): 'Hong Kon' is not a port"),
        ("2027-03-22,,omit", "row 2, column C (status): omit needs the port"),
        ("2027-03-22,,cancelled", "row 2, column C (status): unknown status 'cancelled'"),
        ("2027-03-22,,blank,,,2027-03-24", "row 2, column F (expected): the status is blank"),
        ("2027-03-22,,,,,2027-03-02", "a ship can be late, not early"),
        ("2027-03-22,,,,,2028-03-23", "a whole round trip late"),
        ("2027-03-22,,,-5", "row 2, column D (teu): must be a whole number"),
        ("2027-03-22,,,,300", "row 2, column E (premium): must be a multiplier"),
        ("2027-03-22,,,,+30%", "'+30%' is a change, and this is a multiplier"),
        ("2027-03-22,,,900\n2027-03-23,,,800", "row 3, column D (teu): it contradicts row 2"),
        ("2027-03-22,,blank\n2027-03-22,,runs", "row 3, column C (status): it contradicts row 2"),
        ("\n".join(f"{day(n)},,blank" for n in range(52)), "row 2: it blanks everything"),
    ],
    ids=lambda value: value[:30],
)
def test_a_wrong_row_is_named(with_schedule, tmp_path, rows, message):
    with pytest.raises(InputError) as caught:
        with_schedule(f"departure,port,status,teu,premium,expected\n{rows}\n")
    assert str(caught.value).startswith(f"{tmp_path / 'schedule.csv'}: ")
    assert message in str(caught.value)


def test_a_date_between_two_fortnightly_sailings_matches_neither(service, tmp_path):
    with pd.ExcelWriter(tmp_path / "book.xlsx") as book:
        for name, rows in (service.sheets() | {"service": [["every_days", 14]]}).items():
            pd.DataFrame(rows).to_excel(book, sheet_name=name, header=False, index=False)
    with pytest.raises(InputError, match="the nearest leave on 2027-03-15 and 2027-03-29"):
        read(tmp_path / "book.xlsx", schedule=[{"departure": "2027-03-22", "status": "blank"}])


@pytest.mark.parametrize(
    ("rows", "warning"),
    [
        ("2029-03-19,,blank", "row 2, column A (departure): 2029-03-19 is more than a year from"),
        ("2027-03-22,,,11000", "11,000 is far from the route's 1,100"),
        ("2027-03-22,,,0", "if the ship does not sail, write blank"),
        ("2027-03-22,,blank,700", "is blank, so the capacity or the delay"),
        ("2027-03-24,Hong Kong,blank", "the whole of the sailing of 2027-03-22 is taken as blank"),
        ("2027-03-22,Shanghai\n2027-03-24,Hong Kong,blank", "marked blank are taken as omitted"),
        ("2027-03-22,,,,2027-03-21", "an early ship is taken to be on time"),
        ("\n".join(f"{day(n)},,blank" for n in range(9)), "9 sailings in a row load nothing"),
    ],
    ids=lambda value: value[:30],
)
def test_a_doubtful_row_gets_one_warning(with_schedule, rows, warning):
    (said,) = with_schedule(f"departure,port,status,teu,expected\n{rows}\n").reading.warnings
    assert warning in said


def test_a_carriers_full_list_of_calls(with_schedule):
    lines = ["Service,Vessel,Voyage,Port,ETA,ETD,Status,TEU"]
    for n in (0, 1, 2, 3, 5):
        for port, offset in CALLS:
            etd, status = day(n, offset), "Blank" if n == 1 else "Scheduled"
            if (n, port) == (2, "Hong Kong"):
                etd, status = "", "Omitted"
            if (n, port) == (3, "Singapore"):
                etd = day(n, offset + 5)  # nearer to the next ship's date
            voyage = f"{n}{'N' if port == 'Singapore' else 'S'}"
            teu = 900 if (n, port) == (5, "Shanghai") else 1000 if port == "Singapore" else 1100
            lines.append(f"CS1,Ship {n % 2},{voyage},{port},{day(n)},{etd},{status},{teu}")
    lines += [f"CS1,Ship 1,5N,Bunker Bay,,{day(5, 9)},,", f"XX9,Other,1S,Shanghai,,{day(0)},Blank,"]
    scenario = with_schedule("\n".join(lines))
    assert scenario.schedule == (
        Change(sailing=0, voyage="0S"),
        Change(sailing=1, voyage="1S", status="blank"),
        Change(sailing=2, voyage="2S"),
        Change(sailing=2, call=1, status="omit"),
        Change(sailing=3, voyage="3S"),
        Change(sailing=3, call=2, late=5),
        Change(sailing=5, voyage="5S"),
        Change(sailing=5, call=0, capacity={"teu": 900}),
    )
    stranger, gap = scenario.reading.warnings
    assert "left out row 17, as the route has no 'Bunker Bay'" in stranger
    assert "but not the sailing of 2027-04-12. What it does not list is taken to run" in gap


def transport_call(n, call, status=None, late=0, timed=True, terminal="CT1"):
    (_, offset), code = CALLS[call], ("CNSHA", "HKHKG", "SGSIN")[call]
    stamps = [("ARRI", "PLN", offset - 1), ("DEPA", "PLN", offset), ("DEPA", "EST", offset + late)]
    return {
        "transportCallReference": f"{n}-{code}-{terminal}",
        "carrierImportVoyageNumber": f"27{n:02}N",
        "carrierExportVoyageNumber": f"27{n:02}S",
        "location": {"locationType": "FACS", "UNLocationCode": code, "facilitySMDGCode": terminal}
        | ({"locationName": "Port of Singapore"} if call == 2 else {}),
        "timestamps": [
            {
                "eventTypeCode": event,
                "eventClassifierCode": kind,
                "eventDateTime": f"{day(n, days)}T01:00:00+08:00",
            }
            for event, kind, days in stamps * timed
        ],
    } | (status or {})


def test_dcsa_operational_vessel_schedules(with_schedule):
    blank, omit = {"statusCode": "BLNK"}, {"statusCodes": ["PHOT", "OMIT"]}
    first = [transport_call(0, 0), transport_call(0, 1, omit), transport_call(0, 1, terminal="CT2")]
    first += [transport_call(0, 2, late=5)]
    first += [transport_call(2, call, blank, timed=False) for call in range(3)]
    second = [transport_call(1, 0), transport_call(1, 1, omit, timed=False), transport_call(1, 2)]
    second += [transport_call(3, 0, omit), transport_call(7, 1, {"statusCode": "ADHO"})]
    taking_over = [transport_call(3, call, {"statusCode": "PHIN"}) for call in range(3)]
    vessels = [
        {"vesselOperatorSMDGLinerCode": "TBD", "isDummyVessel": True, "transportCalls": calls}
        for calls in (first, second, taking_over)
    ]
    elsewhere = [{"transportCalls": [transport_call(1, 0, blank)]}]
    document = [
        {"carrierServiceName": "Other", "carrierServiceCode": "XX9", "vesselSchedules": elsewhere},
        {"carrierServiceName": "Straits", "carrierServiceCode": "CS1", "vesselSchedules": vessels},
    ]
    scenario = with_schedule(json.dumps(document), name="ovs.json")
    assert scenario.schedule == (
        Change(sailing=0, voyage="2700S"),
        Change(sailing=0, call=2, late=5),
        Change(sailing=1, voyage="2701S"),
        Change(sailing=1, call=1, status="omit"),
        Change(sailing=2, voyage="2702S", status="blank"),
        Change(sailing=3, voyage="2703S"),
    )
    assert scenario.reading.warnings == ()
    first[0]["timestamps"][1]["eventDateTime"] = "Monday"
    place = r"\[1\].vesselSchedules\[0\].transportCalls\[0\].timestamps\[1\].eventDateTime"
    with pytest.raises(InputError, match=f"{place}: it must be a time"):
        with_schedule(json.dumps(document), name="ovs.json")


@pytest.mark.parametrize(
    "text",
    [
        "{",
        "{}",
        "[1]",
        f'[{{"departure": "2027-03-22", "teu": {10**400}}}]',
        '[{"carrierServiceCode": "A"}]',
        "[" * 10**5,
    ],
    ids=len,
)
def test_other_json_is_refused_plainly(with_schedule, text):
    with pytest.raises(InputError, match=r"ovs\.json: "):
        with_schedule(text, name="ovs.json")
