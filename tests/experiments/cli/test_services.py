"""Every command on a service."""

import json
import zipfile

import numpy as np
import pytest
from services import one_price, product, toml_of
from support import REFERENCE, ferry

import linersim
from linersim.policies import BUILT_IN

FLUID = REFERENCE["weekly"]["shuttle"]["fluid"]
NOT_THE_RULE = ("linersim-policy.json", "arrivals")
INDICES = ("slot", "starts", "offer", "lane", "place", "highest", "stage")
BRIEFLY = "--replications 3 --sailings 4 --jobs 1"


@pytest.fixture
def answer(cli):
    def strict(constant):
        raise AssertionError(f"{constant} is not JSON")

    def call(line, *more):
        status, printed, errors = cli(f"{line} --json", *more)
        assert not status, errors
        return json.loads(printed, parse_constant=strict)

    return call


def write(path, *products, **service):
    route = {"ports": list("ABC"), "departures": [21, 11, 1], "capacity": {"teu": 6}}
    service = {"headway": 1, "ships": 3, "overbooking": 1.2} | service
    rows = [sold | {"arrivals": [0.45] * 3} for sold in products]
    path.write_text(toml_of([10] * 3, route, service, rows))


def test_compare_gap_and_bounds(answer, tmp_path):
    compared = answer(f"compare shuttle --policies legwise,tariff --out results {BRIEFLY}")
    gaps = answer(f"gap shuttle --policies legwise,tariff {BRIEFLY}")
    for result in (compared, gaps, answer("bounds shuttle --sailings 4")):
        assert result["service"] == {"sailings": 4, "warm_up": 12}
        assert result["bounds"] == {"fluid": pytest.approx(FLUID)}
        assert set(result["out_of_reach"]) == {"G_teu", "G_weight", "legwise"}
    for name, limit in {"legwise": 2, "tariff": 1.3}.items():
        row = compared["policies"][name]
        assert row["overbooking"] == limit and row["rolled_boxes_stderr"] >= 0
        assert gaps["policies"][name]["gap"] == pytest.approx(1 - row["share_of_bound"])
    assert len((tmp_path / "results/sailings.csv").read_text().splitlines()) == 1 + 2 * 3 * 4


def test_the_defaults_and_the_shortest_season(answer):
    usual = answer("compare shuttle --policies tariff --jobs 1")
    assert (usual["replications"], usual["service"]["sailings"]) == (20, 52)
    shortest = answer("compare shuttle --policies tariff,adaptive --replications 1 --sailings 1")
    assert shortest["policies"]["adaptive"]["rolled_boxes_stderr"] is None


@pytest.mark.parametrize("line", ["check", "bounds", f"compare --policies legwise {BRIEFLY}"])
@pytest.mark.parametrize(
    ("terms", "warning"),
    [
        (one_price(30) | {"contract": True, "roll_cost": 90}, "contracts alone overfill"),
        ({"no_show_rate": 0.4, "no_show_fee": 90}, "overbooking for the fees"),
        ({"purchase_probabilities": [0] * 5}, None),
    ],
)
def test_odd_terms_run_with_the_warning_that_is_due(cli, tmp_path, line, terms, warning):
    write(tmp_path / "odd.toml", product("box", "CB", **terms))
    status, printed, errors = cli(f"{line} odd.toml")
    said = " ".join((printed + errors).split())
    assert not status
    for known in ("contracts alone overfill", "overbooking for the fees"):
        assert (known in said) == (known == warning)
    assert "nan" not in printed.split()


@pytest.mark.parametrize("name", ["legwise", "adaptive", "bid-price", "tariff"])
def test_a_solved_policy_quotes_as_it_did(answer, name):
    assert answer(f"solve shuttle --policy {name} --out saved")["files"] == ["saved"]
    prices = []
    for left in (9, 2, -9):
        ask = ["--product", "A-C 20ft", "--period", "45", "--remaining", f"weight={left}"]
        quoted = answer("quote saved", *ask)
        assert quoted == answer(f"quote shuttle --policy {name}", *ask)
        prices.append(quoted["price"] or np.inf)
    assert prices == sorted(prices) and prices[0] < prices[-1]
    contract = answer("quote saved --remaining teu=-12", "--product", "A-B 20ft")
    assert contract["price"] == 361


@pytest.mark.parametrize(
    ("along", "values"),
    [
        ("overbooking", "1,1.5"),
        ("downfall", "0,2"),
        ("demand", "0.5,3"),
        ("volume", "0.5,2"),
        ("demand-noise", "0,0.5"),
        ("lane-noise", "0,0.5"),
        ("rate-noise", "0,0.3"),
        ("rate-scale", "0.8,1.2"),
    ],
)
def test_a_sweep(answer, tmp_path, along, values):
    ferry(tmp_path, {"overbooking": 1.1})
    line = f"sweep ferry.xlsx --along {along} --values {values} --policies tariff {BRIEFLY}"
    low, high = answer(line)["rows"]
    assert low["mean"] != high["mean"]
    if "-" in along:
        alone = answer(f"compare ferry.xlsx --{along} {values[-3:]} --policies tariff {BRIEFLY}")
        assert high["mean"] == alone["policies"]["tariff"]["mean"]


@pytest.mark.parametrize(
    ("line", "cause"),
    [
        ("compare shuttle --sailings 0", "sailings"),
        ("compare shuttle --sailings 10000000", "sailings"),
        ("compare shuttle --sailings 5000 --replications 100000", "sailings"),
        ("compare paper-1 --sailings 5", "one voyage"),
        ("compare shuttle --policies exact", "one voyage"),
        ("solve shuttle --policy decomposition --out saved", "one voyage"),
        ("compare shuttle --lane-noise -0.1", "lane noise"),
        ("compare shuttle --demand-noise nan", "demand noise"),
        ("compare shuttle --rate-scale 0", "rate scale"),
        ("bounds shuttle --rate-noise 0.1", "analyst"),
        ("sweep shuttle --along rate-scale", "analyst"),
        ("sweep shuttle --along overbooking --values 1,0.9", "from 1 to 2"),
        ("sweep shuttle --along downfall --values 1,3", "would show"),
        ("sweep shuttle --along lane-noise --lane-noise 0.2", "leave that option out"),
        ("sweep paper-1 --along overbooking", "only a service"),
        ("quote shuttle --remaining teu=-99 --product", "must be from -14"),
        ("check few.toml", "at least 3 ships"),
    ],
)
def test_a_bad_option_gets_one_message(cli, tmp_path, line, cause):
    write(tmp_path / "few.toml", product("box"), ships=2)
    status, printed, errors = cli(line, *["A-B 40ft"] * line.endswith("--product"))
    assert (status, printed) == (2, "")
    assert " ".join(errors.split()).count(cause) >= 1 and "Traceback" not in errors
    assert "Solving" not in errors and not (tmp_path / "saved").exists()


def with_member(source, path, member, content):
    with zipfile.ZipFile(source) as old, zipfile.ZipFile(path, "w") as new:
        for name in old.namelist():
            with new.open(name, "w") as file:
                if name != member:
                    file.write(old.read(name))
                elif isinstance(content, bytes):
                    file.write(content)
                else:
                    np.save(file, content)
    return path


@pytest.mark.parametrize("name", ["legwise", "adaptive", "desk"])
def test_a_damaged_policy_is_refused(cli, tmp_path, name):
    write(tmp_path / "loop.toml", product("box", "CB", no_show_rate=0.1), product("other"))
    saved, damaged = tmp_path / "saved", tmp_path / "damaged"
    linersim.save(BUILT_IN[name](linersim.read(tmp_path / "loop.toml")), saved)
    with np.load(saved) as archive:
        arrays = {key: archive[key] for key in archive.files if key not in NOT_THE_RULE}
        manifest = json.loads(archive["linersim-policy.json"])
    changes = [(f"{key}.npy", array[..., :0]) for key, array in arrays.items()]
    with np.errstate(invalid="ignore"):
        changes += [(f"{key}.npy", array.astype(np.int8)) for key, array in arrays.items()]
    changes += [
        (f"{key}.npy", np.full_like(array, far))
        for key, array in arrays.items()
        for far in (-30_000, 30_000)
        if key.endswith(INDICES)
    ]
    changes += [
        ("linersim-policy.json", json.dumps(manifest | change).encode())
        for change in ({"overbooking": 7}, {"overbooking": "x"}, {"policy": "other"})
    ]
    opened = []
    for member, content in changes:
        try:
            linersim.load(with_member(saved, damaged, member, content))
            opened.append(member)
        except linersim.InputError as error:
            assert "damaged" in str(error)
    assert not opened, opened
    damaged.write_bytes(saved.read_bytes()[:-40])
    status, _, errors = cli("quote damaged --product box")
    assert status == 2 and "damaged" in errors
