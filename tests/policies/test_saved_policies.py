"""Solve once, quote many times."""

import json
import zipfile

import numpy as np
import pytest
from support import ROOT, assert_same_voyages

import linersim
from linersim.policies import BUILT_IN
from linersim.sim.model.record import to_record

STORED = ROOT / "tests/data/format-1"


@pytest.mark.parametrize(
    ("example", "name"),
    [("paper-2-tight", name) for name in BUILT_IN if name not in ("tariff", "desk")]
    + [("intra-asia", name) for name in ("legwise", "tariff", "desk", "adaptive")]
    + [("shuttle", name) for name in BUILT_IN if name not in ("exact", "decomposition")],
)
def test_a_saved_policy_comes_back_whole(example, name, tmp_path):
    scenario = linersim.read(example)
    policy = BUILT_IN[name](scenario)
    linersim.save(policy, tmp_path / "policy")
    loaded = linersim.load(tmp_path / "policy")
    assert type(loaded) is type(policy)
    assert to_record(loaded.scenario) == to_record(scenario)
    assert_same_voyages(
        *(linersim.compare(p.scenario, p, replications=5) for p in (policy, loaded))
    )
    assert [path.name for path in tmp_path.iterdir()] == ["policy"]


@pytest.mark.parametrize("name", ["exact", "legwise", "tariff", "bid-price"])
def test_files_of_format_1_still_open(name):
    """These files are never made again: they stand for what users have stored."""
    stored = json.loads((STORED / "quotes.json").read_text())[name]
    policy = linersim.load(STORED / f"{name}.policy")
    quote = linersim.quote(policy.scenario, policy, **stored["ask"])
    assert quote.price == stored["price"]
    assert quote.opportunity_cost == pytest.approx(stored["opportunity_cost"])


def test_damage_anywhere_is_reported_or_harmless(tmp_path):
    whole, path = (STORED / "exact.policy").read_bytes(), tmp_path / "damaged"
    good, rng, refused = linersim.load(STORED / "exact.policy"), np.random.default_rng(0), 0
    for place in rng.integers(len(whole), size=150):
        path.write_bytes(whole[:place])
        with pytest.raises(linersim.InputError, match="damaged"):
            linersim.load(path)
        path.write_bytes(whole[:place] + bytes([whole[place] ^ 0x11]) + whole[place + 1 :])
        try:
            loaded = linersim.load(path)
        except linersim.InputError:
            refused += 1
        else:
            assert all(map(np.array_equal, loaded.rule, good.rule))
    assert refused > 100


def rewritten(path, member, write):
    with zipfile.ZipFile(STORED / "exact.policy") as old, zipfile.ZipFile(path, "w") as new:
        for name in old.namelist():
            with new.open(name, "w") as file:
                write(file, old.read(name)) if name == member else file.write(old.read(name))
    return path


@pytest.mark.parametrize(
    ("member", "array"),
    [
        ("values.npy", np.array([print], object)),
        ("values.npy", np.zeros((3, 1))),
        ("stride.npy", np.array([10**9])),
        ("resource.npy", np.array([7])),
    ],
)
def test_pickles_and_tables_that_do_not_fit_are_refused(member, array, tmp_path):
    path = rewritten(tmp_path / "forged", member, lambda file, _: np.save(file, array))
    with pytest.raises(linersim.InputError, match="damaged"):
        linersim.load(path)


def test_a_newer_format_asks_for_an_upgrade(tmp_path):
    def newer(file, text):
        file.write(text.replace(b'"format": 1', b'"format": 99'))

    with pytest.raises(linersim.InputError, match=r"format 99.*upgrade"):
        linersim.load(rewritten(tmp_path / "newer", "linersim-policy.json", newer))


def test_a_failed_save_keeps_the_old_file(tmp_path, monkeypatch):
    def disk_full(*arguments, **options):
        raise OSError(28, "No space left on device")

    (tmp_path / "policy").write_text("old")
    monkeypatch.setattr("linersim.policies.store.write_array", disk_full)
    with pytest.raises(linersim.InputError, match="No space"):
        linersim.save(linersim.Myopic(linersim.read("paper-1")), tmp_path / "policy")
    assert [path.read_text() for path in tmp_path.iterdir()] == ["old"]
