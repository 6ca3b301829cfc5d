import json

from support import ROOT

BOOK = str(ROOT / "tests/data/format-3/service.xlsx")


def test_the_year_as_it_was_understood(cli):
    facts = json.loads(cli("check --json", BOOK)[1])
    blank, smaller, omitting, late = facts["schedule"]
    assert (blank["departure"], blank["voyage"], blank["status"]) == ("2027-03-29", "003S", "blank")
    assert smaller["capacity"] == {"teu": 300, "tonnes": 4000, "plugs": 20}
    assert [(call["port"], call["status"]) for call in omitting["calls"]] == [("Hong Kong", "omit")]
    (call,) = late["calls"]
    assert (call["departure"], call["expected"], call["late"]) == ("2027-05-04", "2027-05-07", 3)
    south = facts["indices"][0]
    assert (south["base"], south["base_date"], south["last"]) == (1100, "2027-03-12", "2027-03-19")
    assert south["products"] == ["Shanghai-Singapore 40HC"]
    assert [rival["name"] for rival in facts["rivals"]] == ["Blue", "Green"]
    assert facts["service"]["rates_as_of"] == "2027-03-12"

    shown = " ".join(cli("check", BOOK)[1].split())
    for words in (
        "2027-03-29 003S blank",
        "2027-04-05 300 teu, 4,000 tonnes, 20 plugs 1.20",
        "2027-05-04 Singapore 1.10 3 days",
        "Its base is 1,100, of 2027-03-12",
        "Blue tariff 2 0.95 1.5",
    ):
        assert words in shown


def test_a_flag_replaces_the_sheet_and_its_file_is_never_overwritten(cli, tmp_path):
    rows = '[{"departure": "2027-03-22", "status": "blank"}]'
    (tmp_path / "check.json").write_text(rows)
    facts = json.loads(cli("check --json --schedule check.json", BOOK)[1])
    assert [sailing["sailing"] for sailing in facts["schedule"]] == [1]
    assert cli("check --schedule check.json --out .", BOOK)[0] == 2
    assert (tmp_path / "check.json").read_text() == rows
