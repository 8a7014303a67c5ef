import copy
import json
import subprocess
import sys
from pathlib import Path

import gymnasium
import numpy as np
import pytest
from gymnasium.utils.env_checker import check_env
from pettingzoo.test import api_test, parallel_api_test, parallel_seed_test
from pettingzoo.utils import parallel_to_aec

from emuo_ros import Decision, InputError, Planner, load_scenario, read_trace, summarise
from emuo_ros.analysis.summary import limits_broken
from emuo_ros.cli.main import main
from emuo_ros.learning import ParallelSwarmEnv, SwarmEnv, Task, TrainedPolicy

SMALL = {"uavs": 3, "subscribers": 12, "area_m": 300, "slots": 8, "no_fly_zones": "", "climb_speed_mps": 30}
PRESETS = ["paper", "field", "mission", "town"]


def small(preset="town", **settings):
    return load_scenario(preset, settings=SMALL | settings)


def play(env, act, **how):
    """The rewards, and the last info."""
    observation, _ = env.reset(**how)
    rewards, over = [], False
    while not over:
        observation, reward, ended, over, info = env.step(act(observation))
        assert (observation in env.observation_space, ended) == (True, False)
        rewards.append(reward)
    return rewards, info


def network(observations):
    """Any function of all the observations."""
    weights = np.random.default_rng(0).normal(size=(observations.size, 9))
    return np.tanh(observations.ravel() @ weights)


@pytest.mark.filterwarnings("error")
@pytest.mark.parametrize("preset", PRESETS)
def test_the_checks_of_gymnasium(preset):
    check_env(gymnasium.make("emuo_ros.learning:EmuoSwarm-v0", scenario=small(preset)).unwrapped)


@pytest.mark.filterwarnings("error")
@pytest.mark.parametrize("preset", PRESETS)
def test_the_checks_of_pettingzoo(preset):
    parallel_api_test(ParallelSwarmEnv(small(preset)))
    parallel_seed_test(lambda: ParallelSwarmEnv(small(preset)))


@pytest.mark.filterwarnings("ignore:We recommend agents to be named")  # they have the ids of traces and topics
def test_pettingzoo_can_make_the_agents_take_turns():
    api_test(parallel_to_aec(ParallelSwarmEnv(small("mission"))), 10)


@pytest.mark.parametrize("preset", ["field", "town"])
def test_a_seed_gives_the_crowd_and_the_site_of_emuo_run(preset, tmp_path):
    flags = [f"--set={name}={value}" for name, value in (SMALL | {"seed": 7}).items()]
    assert main(["run", "--preset", preset, *flags, "--out", str(tmp_path / "run")]) == 0
    _, info = play(SwarmEnv(small(preset)), network, seed=7, options={"out": tmp_path / "episode"})
    (theirs, their_rows), (ours, our_rows) = (read_trace(tmp_path / name) for name in ("run", "episode"))
    assert (ours.get("site"), ours["uavs"]) == (theirs.get("site"), theirs["uavs"])
    for our_row, their_row in zip(our_rows, their_rows, strict=True):
        for name in ("id", "x", "y", "demand_bps"):
            assert our_row["subscribers"][name] == their_row["subscribers"][name]
    assert summarise(*read_trace(tmp_path / "episode")) == info["summary"]
    assert main(["report", str(tmp_path / "episode")]) == 0


@pytest.mark.parametrize("preset", PRESETS)
def test_both_environments_and_the_trained_policy_fly_alike(preset):
    class Trained(TrainedPolicy):
        act = staticmethod(network)

    scenario = small(preset, seed=5)
    world, planner = scenario.world(), Planner(scenario.params, Trained(scenario.params))
    whole, each = SwarmEnv(scenario), ParallelSwarmEnv(scenario)
    observation, _ = whole.reset(seed=5)
    each.reset(seed=5)
    while each.agents:
        world.advance(planner.step(world.observation))
        seen, rewards, *_ = each.step(dict(zip(each.agents, network(each.state()).reshape(3, 3), strict=True)))
        observation, reward, *_ = whole.step(network(observation))
        assert np.array_equal(observation, np.concatenate(list(seen.values())))
        assert list(rewards.values()) == pytest.approx([reward] * 3)
        for truth in (whole.world.truth, each.world.truth):
            assert np.array_equal(truth.uavs.position_m, world.truth.uavs.position_m)
            assert np.array_equal(truth.links.rate_bps, world.truth.links.rate_bps)
    assert world.truth.links.rate_bps.any()


def test_the_mean_reward_is_the_energy_efficiency():
    rewards, info = play(SwarmEnv(small("field")), network, seed=0)
    assert np.mean(rewards) == pytest.approx(info["summary"]["energy_efficiency"])


def test_with_players_it_is_the_playback_score_less_the_start_up():
    rewards, info = play(SwarmEnv(small(slots=30, area_m=200)), lambda _: [0, 0, 1] * 3, seed=0)
    summary = info["summary"]
    assert summary["never_served"] == 0
    assert np.mean(rewards) == pytest.approx(summary["playback_score"] - 4.3 * summary["startup_delay_s"] * 4 / 60)


@pytest.mark.parametrize("preset", ["paper", "mission"])
def test_no_actions_break_a_limit_or_miss_a_swap(preset):
    def ram(observation):
        position = observation.reshape(3, -1)[:, 1:3]
        aim = position.mean(axis=0) if env.world.truth.slot < 20 else 9
        return np.column_stack([1e6 * (aim - position), np.full(3, 1e6)])

    env = SwarmEnv(small(preset, slots=70, battery_j=20_000 * (preset == "mission"), swap_s=10))
    _, info = play(env, ram, seed=0)
    assert not any(limits_broken(info["summary"]).values())
    assert info["summary"]["closest_approach_m"] < 1.5 * env.world.params.min_separation_m


def test_unseeded_episodes_differ_follow_from_the_last_seed_and_leave_the_low_seeds():
    def seeds(env):
        env.reset(seed=3)
        return [env.reset()[1] for _ in range(3)]

    drawn = [info["seed"] for info in seeds(SwarmEnv("field"))]
    assert drawn == [infos["uav1"]["seed"] for infos in seeds(ParallelSwarmEnv("field"))]
    assert (len(set(drawn)), min(drawn) >= 1_000_000) == (3, True)


def test_people_may_come_and_go(tmp_path):
    (tmp_path / "t.csv").write_text("id,time,x,y\na,0,0,0\na,4,9,0\nb,10,200,200\nb,14,200,190\n")
    env = SwarmEnv(load_scenario("town", settings={"uavs": 3, "vertical_flight": False}, tracks=[tmp_path / "t.csv"]))
    rewards, _ = play(env, network, seed=0)
    assert (rewards[2:4], np.isfinite(rewards).all()) == ([0, 0], True)


@pytest.mark.parametrize("preset", ["mission", "town"])
def test_a_copy_goes_on_alike(preset):
    env = SwarmEnv(small(preset, vertical_flight=False))
    env.reset(seed=0)
    env.step(np.ones(9))
    twin = copy.deepcopy(env)
    assert np.array_equal(env.step(np.ones(9))[0], twin.step(np.ones(9))[0])


def test_an_episode_that_is_left_early_is_stored(tmp_path):
    env = SwarmEnv(small("field"))
    env.reset(options={"out": tmp_path})
    env.step(np.zeros(9))
    env.close()
    assert json.loads((tmp_path / "summary.json").read_text())["slots"] == 1


def test_a_task_may_change_what_is_seen_done_and_earned():
    class Hover(Task):
        observation_size = action_size = 1

        def observe(self, slot):
            return np.full(3, slot.number / 4)

        def decide(self, slot, actions):
            return Decision(slot.position_m, actions[:, 0], np.full(3, -1))

        def reward(self, slot, after, score):
            return after.links.tx_power_w

    env = ParallelSwarmEnv(small("field"), Hover)
    env.reset()
    observations, rewards, *_ = env.step({"uav3": [0.3], "uav1": [0.1], "uav2": 0.2})
    assert (observations["uav2"].tolist(), rewards) == ([0.5], {"uav1": 0.1, "uav2": 0.2, "uav3": 0.3})
    with pytest.raises(InputError, match=r"the task's decision is wrong: .*a power is negative"):
        env.step(dict.fromkeys(env.agents, -1))


@pytest.mark.parametrize(
    ("action", "message"),
    [
        (np.zeros(8), r"must have the shape \(3, 3\), not \(8,\)"),
        (np.zeros((9, 1)), "must have the shape"),
        ([np.nan] * 9, "must be finite"),
        ("north", "must be numbers"),
    ],
)
def test_a_bad_action_is_refused_and_costs_no_slot(action, message):
    env = SwarmEnv(small("field"))
    env.reset()
    with pytest.raises(InputError, match=f"the actions {message}"):
        env.step(action)
    assert env.world.truth.slot == 0


def test_other_mistakes_are_named():
    with pytest.raises(InputError, match="scenario must be"):
        SwarmEnv(small("field").params)
    with pytest.raises(InputError, match="task must be"):
        SwarmEnv("field", Task(small("field").params))
    env = ParallelSwarmEnv(small("field", slots=1))
    with pytest.raises(InputError, match=r"call reset\(\) first"):
        env.step({})
    env.reset()
    with pytest.raises(InputError, match="one for each of uav1 to uav3"):
        env.step({"uav1": np.zeros(3)})
    env.step(dict.fromkeys(env.agents, np.zeros(3)))
    with pytest.raises(InputError, match="the episode is over"):
        env.step({})


def test_a_trained_policy_needs_neither_library():
    code = "import sys; sys.modules.update(gymnasium=None, pettingzoo=None); import emuo_ros.learning as learning"
    done = subprocess.run(
        [sys.executable, "-c", f"{code}; learning.TrainedPolicy; learning.SwarmEnv"], capture_output=True, check=False
    )
    assert b"MissingPackageError: SwarmEnv needs the Python package gymnasium" in done.stderr


def test_the_manuals_example(tmp_path, monkeypatch):
    page = (Path(__file__).parents[2] / "docs/learning.md").read_text("utf-8")
    monkeypatch.chdir(tmp_path)
    exec(page.split("```python")[1].split("```")[0], {})
    assert json.loads((tmp_path / "episode/summary.json").read_text())["slots"] == 40
