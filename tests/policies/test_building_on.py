"""What a researcher builds on: the solved tables, subclasses, and policies that learn."""

import logging
from itertools import product as combinations

import numpy as np
import pytest
from support import ROOT, brute_force, ferry, random_scenario

import linersim
from linersim.experiments.runs import parallel


def smaller(scenario, periods, remaining):
    """The same voyage, with only so many periods and so much room left."""
    document = scenario.to_dict()
    kept = [place for place, (first, _) in enumerate(document["bands"]) if first <= periods]
    document["bands"] = [[a, min(b, periods)] for a, b in document["bands"][: len(kept)]]
    for product in document["products"]:
        product["arrivals"] = product["arrivals"][: len(kept)]
    document["route"] |= {"departures": None, "capacity": remaining}
    return linersim.read(document | {"periods": periods})


@pytest.mark.parametrize("seed", range(25))
def test_the_tables_hold_the_value_and_the_price_of_any_state(seed):
    scenario, rng = random_scenario(seed), np.random.default_rng(seed)
    exact, heuristic = linersim.Exact(scenario), linersim.Decomposition(scenario)
    assert exact.resources == tuple(combinations(scenario.dimensions, scenario.legs))
    assert not exact.value_table()[0].any()
    for _ in range(3):
        period = int(rng.integers(1, scenario.periods + 1))
        left = {
            name: rng.integers(np.add(room, 1)).tolist() for name, room in scenario.capacity.items()
        }
        state, rest = (
            (period, *np.concatenate(list(left.values()))),
            smaller(scenario, period, left),
        )
        assert exact.value_table()[state] == pytest.approx(brute_force(rest))
        limits = [table[period, *left[name]] for name, table in heuristic.g_tables().items()]
        assert limits == pytest.approx([brute_force(rest, dimensions=[name]) for name in left])
        assert heuristic.value_table()[state] == min(limits)
        for policy, product in combinations((exact, heuristic), scenario.products):
            quoted = linersim.quote(scenario, policy, product, period=period, remaining=left).price
            assert np.array_equal(policy.price_table(product)[state], quoted or np.nan, True)


def test_a_stored_policy_gives_its_tables_and_they_cannot_be_changed():
    policy = linersim.load(ROOT / "tests/data/format-1/exact.policy")
    table = policy.value_table()
    assert table.flat[-1] == pytest.approx(linersim.gap(policy.scenario, "myopic").optimal)
    with pytest.raises(ValueError, match="read-only"):
        table[1] = 0
    with pytest.raises(linersim.OutOfReachError):
        policy.value_table(budget=linersim.Budget(gigabytes=1e-9))


def scaled(parent, factor):
    class Scaled(parent):
        def opportunity_cost(self, request):
            return super().opportunity_cost(request) * factor

    return Scaled


@pytest.mark.parametrize("parent", [linersim.Adaptive, linersim.Legwise, linersim.BidPrice])
@pytest.mark.parametrize(
    "settings",
    [None, {"waits": 0.7}, {"waits": 0.5, "max_move": 0.1, "price_test": 0.2}],
    ids=["voyage", "service", "guarded"],
)
def test_a_subclass_that_changes_nothing_earns_what_its_parent_does(parent, settings, tmp_path):
    scenario = ferry(tmp_path, settings)
    policies = {"parent": parent, "same": scaled(parent, 1), "nearly": scaled(parent, 1 + 1e-13)}
    options = {"replications": 1, "sailings": 4} if settings else {"replications": 8}
    result = linersim.compare(scenario, policies, rate_scale=0.75, jobs=1, **options)
    assert np.array_equal(result.revenues("same"), result.revenues("parent"))
    assert result.revenues("nearly") == pytest.approx(result.revenues("parent"), rel=1e-3)


class Learner:
    """It is slow to change its prices, so a worker plays the first voyage as this process did."""

    def __init__(self):
        self.episodes, self.cache = 0, {}

    def start(self, rng):
        self.episodes += 1
        self.rng = rng

    def quote(self, request):
        self.last = request
        return self.cache.setdefault(request.product.name, request.product.prices[0])


def test_a_policy_that_learns_across_voyages_sees_them_all_and_is_warned_of(monkeypatch, caplog):
    monkeypatch.setattr(parallel, "_worth_processes", lambda *_: True)
    learner = Learner()
    with caplog.at_level(logging.WARNING, "linersim"):
        result = linersim.compare("paper-1", learner, replications=50, jobs=2)
    assert "carries memory from one voyage to the next, in self.episodes, and" in caplog.text
    assert learner.episodes == 50
    result.events("Learner"), result.timeline.quotes("Learner")
    assert learner.episodes == 50


def test_events_leave_alone_what_a_class_or_a_closure_remembers():
    asked = []

    class Counting:
        calls = 0

        def quote(self, request):
            Counting.calls += 1
            asked.append(request.period)

    result = linersim.compare("shuttle", Counting, replications=1, sailings=1, jobs=1)
    before = Counting.calls
    assert (result.events("Counting")["event"] == "closed").any()
    assert Counting.calls == len(asked) == before


class Diary:
    def __init__(self):
        self.seen = []

    def quote(self, request):
        return None

    def observe(self, request, price, booked):
        self.seen.append((request.sailing, request.date, request.index_level, request.product))


@pytest.mark.parametrize("source", ["voyage", "weekly", "dated"])
def test_a_request_has_the_date_that_the_events_give(source, tmp_path):
    scenario = ferry(tmp_path, None if source == "voyage" else {"waits": 0})
    if source == "dated":
        scenario = linersim.read(ROOT / "tests/data/format-4/scenario.toml")
    diary, options = Diary(), {"sailings": 2} if scenario.service else {}
    result = linersim.compare(scenario, diary, replications=1, **options)
    requests = result.events("Diary").query(
        "event in ('booked', 'closed', 'no room', 'no sailing')"
    )
    dates = [str(date) for _, date, _, _ in diary.seen]
    assert dates == list(requests["date"].str.removeprefix("day "))


def test_a_request_has_the_index_that_was_published_before_its_day():
    scenario, diary = linersim.read(ROOT / "tests/data/format-4/scenario.toml"), Diary()
    linersim.compare(scenario, diary, replications=1, sailings=12, index_from="2027-03-08")
    levels = {(str(date), level) for _, date, level, product in diary.seen if product.follows}
    assert {level for date, level in levels if date <= "2027-03-15"} == {1}
    assert {level for date, level in levels if date > "2027-03-15"} == {1.1}
    assert {level for _, _, level, product in diary.seen if product.contract} == {1}
