"""The Gymnasium environment, against Gymnasium's own checks and against `compare`."""

import subprocess
import sys
import warnings

import gymnasium
import numpy as np
import pytest
from gymnasium.utils.env_checker import check_env
from support import ROOT, brute_force, ferry, random_scenario

import linersim

NETWORK = str(ROOT / "tests/data/format-5/scenario.toml")
YEAR = ROOT / "tests/data/format-3/service.toml"


def erratic(observations, masks):
    """An agent for rows of observations. Any entry changes its action, which may be masked."""
    weights = np.arange(1, observations.shape[-1] + 1) * 7919.0
    return (np.rint(observations * weights).sum(axis=-1) % masks.shape[-1]).astype(int)


def returns(env, agent, seed, episodes):
    totals = []
    for episode in range(episodes):
        observation, info = env.reset(seed=None if episode else seed)
        assert info["replication"] == episode
        rewards, over = [], False
        while not over:
            assert observation in env.observation_space
            action = agent(observation, info["action_mask"])
            observation, reward, over, _, info = env.step(action)
            rewards.append(reward)
        totals.append(rewards)
    return totals


def year():
    return linersim.read(YEAR, rivals=[])


@pytest.mark.parametrize("source", ["paper-3-tight", "intra-asia", "shuttle", "year", NETWORK])
def test_it_passes_gymnasiums_checks_without_a_warning(source):
    env = linersim.Environment(year() if source == "year" else source)
    with warnings.catch_warnings(action="error"):
        check_env(env)
    assert len(env.features) == env.observation_space.shape[0]


def test_a_voyage_earns_what_compare_says_on_the_same_seed():
    for seed in range(12):  # some have voyages with no request, and boxes that never fit
        scenario = random_scenario(seed, scale=1 + seed % 3)
        env = linersim.Environment(scenario, demand_noise=0.3)
        result = linersim.compare(
            scenario, env.policy(erratic), seed=seed, replications=9, demand_noise=0.3, jobs=1
        )
        totals = map(sum, returns(env, erratic, seed, 9))
        assert list(totals) == pytest.approx(result.revenues("agent"))


@pytest.mark.parametrize("source", ["shuttle", "year", "ferry", NETWORK])
def test_a_season_earns_what_compare_says_on_the_same_seed(source, tmp_path):
    scenario = {"year": year, "ferry": lambda: ferry(tmp_path, {"waits": 0.6})}.get(
        source, lambda: linersim.read(source)
    )()
    env = linersim.Environment(scenario, sailings=8, overbooking=1.2, demand_scale=1.5)
    options = {"seed": 4, "replications": 2, "sailings": 8, "demand_scale": 1.5, "jobs": 1}
    result = linersim.compare(scenario, env.policy(erratic), **options)
    seasons = returns(env, erratic, 4, 2)
    assert [sum(rewards) / 8 for rewards in seasons] == pytest.approx(result.revenues("agent"))
    assert all(min(rewards[:-1]) < 0 for rewards in seasons)  # a booking gave its margin back


@pytest.mark.parametrize(("source", "count"), [("paper-3-tight", 300), ("shuttle", 4)])
def test_a_vector_plays_every_replication_once(source, count):
    options = {"sailings": 2} if source == "shuttle" else {}
    envs = linersim.Environment(source, **options).vector(3)
    observations, info = envs.reset(seed=8)
    totals, ended = np.zeros(count + 50), set()
    while not ended.issuperset(range(count)):
        assert observations in envs.observation_space
        assert np.array_equal(envs.action_masks(), info["action_mask"])
        observations, rewards, over, _, info = envs.step(erratic(observations, info["action_mask"]))
        totals[info["replication"]] += rewards
        ended.update(info["replication"][over].tolist())
    result = linersim.compare(
        source, envs.policy(erratic), seed=8, replications=count, jobs=1, **options
    )
    assert totals[:count] / options.get("sailings", 1) == pytest.approx(result.revenues("agent"))


def test_gymnasiums_wrappers_take_the_vector():
    envs = linersim.Environment("paper-1").vector(4)
    wrappers = gymnasium.wrappers.vector
    envs = wrappers.DictInfoToList(wrappers.RecordEpisodeStatistics(envs))
    envs.reset(seed=0)
    steps = [envs.step(np.ones(4, int))[-1][0] for _ in range(60)]
    first = next(info["episode"]["r"] for info in steps if "episode" in info)
    assert first == pytest.approx(
        sum(returns(linersim.Environment("paper-1"), lambda *_: 1, 0, 1)[0])
    )


def test_an_agents_gap_is_exact():
    scenario = random_scenario(3, scale=2)
    env = linersim.Environment(scenario)

    def by_room(observations, masks):
        return np.where(observations[..., 1] > 0.5, 1, 2)

    def quote(period, product, remaining):
        rung = 0 if remaining["teu"][0] > scenario.capacity["teu"][0] / 2 else 1
        return product.prices[rung] if rung < len(product.prices) else None

    agents = {"one": env.policy(by_room), "rows": env.vector(2).policy(by_room)}
    summary = linersim.gap(scenario, agents).summary
    assert list(summary["method"]) == ["exact", "exact"]
    assert list(summary["expected"]) == pytest.approx([brute_force(scenario, quote)] * 2)


def test_a_price_that_nobody_pays_is_masked_and_closes_the_sale():
    env = linersim.Environment("paper-3-tight")
    _, info = env.reset(seed=0)
    assert info["action_mask"].tolist() == env.action_masks().tolist() == [1, 1, 1, 1, 1, 0]
    assert sum(returns(env, lambda *_: 5, 0, 1)[0]) == 0


def test_reset_can_go_to_any_replication():
    env = linersim.Environment("paper-3-tight")
    env.reset(seed=2)
    seventh = [env.reset()[0] for _ in range(7)][-1]
    assert np.array_equal(env.reset(seed=2, options={"replication": 7})[0], seventh)


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (lambda env: env.step(6), "from 0 to 5, not 6"),
        (lambda env: env.step(1.5), "a whole number"),
        (lambda env: env.reset(seed=-1), "the seed"),
        (lambda env: env.reset(options={"replicate": 1}), "no option 'replicate'"),
        (lambda env: env.vector(0), "number of environments"),
        (lambda env: env.vector(2).step([1]), "expected 2 actions"),
        (lambda env: env.vector(2).step([1, -1]), "from 0 to 5"),
        (lambda env: env.policy("ppo"), "must be a function"),
        (lambda env: linersim.Environment("paper-1", overbooking=1.2), "cannot be overbooked"),
        (lambda env: linersim.Environment(YEAR), "has rivals"),
        (lambda env: linersim.compare("paper-1", env.policy(erratic)), "it was trained on"),
        (lambda env: linersim.gap("paper-3-tight", env.policy(lambda *_: 9)), "from 0 to 5"),
    ],
)
def test_misuse_is_explained(call, message):
    env = linersim.Environment("paper-3-tight")
    with pytest.raises(gymnasium.error.ResetNeeded):
        env.step(0)
    env.reset(seed=0)
    with pytest.raises(linersim.LinersimError, match=message):
        call(env)


def test_everything_else_works_without_gymnasium():
    code = "import sys; sys.modules['gymnasium'] = None; from linersim import *; Environment('x')"
    done = subprocess.run([sys.executable, "-c", code], capture_output=True, text=True)
    assert done.stderr.endswith('install it with `pip install "linersim[rl]"`.\n')
