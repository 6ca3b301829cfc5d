"""Fitting a main line and its feeder from one export of the outside market."""

import numpy as np
import pandas as pd
import pytest
from outside.market import FEEDER, FEEDER_CARGO, HUB, KINDS, PORTS, date_of, departure_day
from outside.trial import Trial

import linersim
from linersim.sim.model.scenario import same_market


@pytest.fixture(scope="module")
def trial(tmp_path_factory):
    return Trial(KINDS["feeder"], 0, tmp_path_factory.mktemp("feeder"), weeks=20)


def fit_of(trial, history=None):
    tables = {name: trial.folder / f"{name}.csv" for name in ("route", "ports", "index")}
    return linersim.fit(trial.folder / "history.csv" if history is None else history, **tables)


def test_one_export_gives_a_workbook_of_the_whole_network(trial):
    fit = fit_of(trial)
    fit.save(trial.folder / "network.xlsx")
    network = linersim.read(trial.folder / "network.xlsx")
    assert same_market(network, fit.scenario)
    assert network.reading.warnings == ()
    (routing,) = network.product("Qingdao-Davao 40HC").routings
    assert (routing.name, routing.transship_cost, routing.transit_days) == (
        "MAIN > Manila > FEED",
        70,
        12,
    )
    requests = fit.rows.set_index(["origin", "destination", "box"])["requests"]
    for cargo in FEEDER_CARGO:
        found = requests[PORTS[cargo.origin], PORTS[cargo.destination], cargo.box]
        assert found == pytest.approx(KINDS["feeder"].demand * cargo.enquiries, rel=0.25)
    assert fit.elasticity["mean"] == pytest.approx(trial.true_elasticity, rel=0.3)


def test_each_service_has_its_own_blanks_and_delays(trial):
    history = pd.read_csv(trial.folder / "history.csv", keep_default_na=False)
    blank, late = (str(date_of(departure_day(s, FEEDER.calls[0]))) for s in (10, 14))
    on_feeder = history["Service"] == FEEDER.name
    week = pd.to_datetime(history["ETD"]).between(blank, str(date_of(departure_day(10, 6))))
    history.loc[on_feeder & (history["ETD"] == late), ["ETD", "Original ETD"]] = str(
        date_of(departure_day(14, FEEDER.calls[0]) + 3)
    )
    schedule = fit_of(trial, history[~(on_feeder & week)]).schedule.astype(str)
    blanks = schedule[schedule["status"] == "blank"]
    assert blanks[["service", "departure"]].to_numpy().tolist() == [
        ["MAIN", str(date_of(departure_day(6, 0)))],
        ["FEED", blank],
    ]
    delayed = schedule[schedule["expected"].str.startswith("2026", na=False)]
    assert delayed[["service", "departure"]].to_numpy().tolist() == [["FEED", late]]


def test_a_row_for_each_ride_gives_the_same_fit_as_one_row_for_the_booking(trial):
    history = pd.read_csv(trial.folder / "history.csv", keep_default_na=False)
    through = (history["T/S port"] != "") & (history["Booking No"] != "")
    first = history[through].assign(POD=PORTS[HUB])
    onward = np.where(first["POL"] == PORTS[0], 8, 5)
    leaves = (pd.to_datetime(first["ETD"]) + pd.to_timedelta(onward, "D")).dt.date.astype(str)
    second = history[through].assign(POL=PORTS[HUB], Service=FEEDER.name, ETD=leaves)
    second = second.assign(**{"Original ETD": leaves, "All-in Rate": "", "Variable Cost": ""})
    rides = pd.concat([first, second]).assign(**{"T/S port": ""})
    split = pd.concat([history[~through], rides]).sort_index(kind="stable")
    pd.testing.assert_frame_equal(fit_of(trial, split).rows, fit_of(trial).rows)
