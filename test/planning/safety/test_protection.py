"""The safety claims, on the whole planner with a simulated fleet."""

from dataclasses import replace

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from emuo_ros import Decision, Fallback, Planner, Policy, UavMode, Uavs, load_scenario
from emuo_ros.model.geometry import closest_approach_m, length

ZONES = "circle 100 100 40; polygon 200 150 280 150 240 230"


class Reckless(Policy):
    """Rams the others, the zones and the fence, at ten times the power."""

    def decide(self, slot):
        count = len(slot.uav_ids)
        aims_m = [slot.position_m.mean(axis=0), slot.position_m[::-1], [100, 100], [240, 180], [-1e4, 1e4]]
        aim_m = np.broadcast_to(aims_m[slot.number // 6 % 5], (count, 2))
        return Decision(aim_m, np.full(count, 5.0), np.full(count, -1))


class SwapSides(Policy):
    def decide(self, slot):
        self.goal_m = getattr(self, "goal_m", 400 - slot.position_m)
        return Decision(slot.waypoints_toward(self.goal_m), slot.max_tx_power_w, np.full(len(slot.uav_ids), -1))


LIMITS = st.fixed_dictionaries(
    {
        "seed": st.integers(0, 1000),
        "uavs": st.integers(1, 10),
        "max_speed_mps": st.floats(1, 130),
        "max_accel_mps2": st.just(0) | st.floats(0.5, 20),
        "min_separation_m": st.floats(0, 50),
        "tracking_margin_m": st.sampled_from([0, 4]),
        "slot_s": st.sampled_from([0.5, 2, 5]),
        "mean_total_power_w": st.floats(0.025, 0.45),
        "no_fly_zones": st.sampled_from(["", ZONES]),
    }
)


@settings(max_examples=30)
@given(LIMITS, st.sampled_from([None, Reckless]))
def test_no_limit_is_broken_as_subscribers_come_and_go(fly, limits, policy):
    rng = np.random.default_rng(limits["seed"])

    def some(seen):
        return replace(seen, subscribers=seen.subscribers.take(np.flatnonzero(rng.random(8) < rng.random() + 0.3)))

    figures, _, _ = fly("field", policy, see=some, area_m=300, subscribers=8, slots=30, **limits)
    assert (figures["breaches"], figures["fallbacks"]) == ({}, {})
    apart_m = limits["min_separation_m"] + 2 * limits["tracking_margin_m"]
    assert (figures["closest_approach_m"] or np.inf) >= apart_m - 1e-6


@settings(max_examples=25)
@given(LIMITS)
def test_separation_holds_when_states_and_commands_are_lost(limits):
    scenario = load_scenario("field", settings={"area_m": 300, **limits})
    params, world, rng = scenario.params, scenario.world(), np.random.default_rng(limits["seed"])
    planner, known, silent_s = Planner(params, Reckless(params)), world.observation.uavs, np.zeros(params.uavs)
    for _ in range(30):
        truth, heard = world.observation.uavs, rng.random(params.uavs) < 0.7
        silent_s = (silent_s + params.slot_s) * ~heard
        known = Uavs(
            truth.ids,
            np.where(heard[:, None], truth.position_m, known.position_m),
            np.where(heard[:, None], truth.velocity_mps, known.velocity_mps),
            np.where(heard, UavMode.COMMANDABLE, UavMode.SILENT),
            uncertainty_m=np.minimum(silent_s * params.max_speed_mps, 30),
        )
        plan = planner.step(replace(world.observation, uavs=known))
        lost = rng.random((len(plan.uav_ids), 1)) < 0.3
        after = world.advance(replace(plan, waypoint_m=np.where(lost, np.nan, plan.waypoint_m))).uavs
        assert closest_approach_m(truth.position_m, after.position_m) >= params.min_separation_m - 1e-6


def test_without_the_filter_a_policy_runs_as_it_is(fly):
    figures, _, _ = fly("paper", Reckless, slots=30)
    assert {"separation", "geofence", "mean_power"} <= set(figures["breaches"])


@pytest.mark.parametrize("preset", ["paper", "field"])
def test_sixteen_uavs_in_400_m_serve_everyone(fly, preset):
    figures, _, _ = fly(preset, uavs=16, subscribers=40, area_m=400, slots=60)
    assert (figures["breaches"], figures["fallbacks"], figures["never_served"]) == ({}, {}, 0)
    assert figures["demand_met"] == 1 or preset == "paper"  # where 16 UAVs at 500 m drown each other out


@pytest.mark.parametrize("count", [2, 4, 16])
def test_a_ring_swaps_sides_without_deadlock(fly, count):
    angle = np.arange(count) * 2 * np.pi / count
    start_m = 200 + 180 * np.column_stack([np.cos(angle), np.sin(angle)])
    figures, _, seen = fly("field", SwapSides, start_m.tolist(), area_m=400, slots=90)
    assert figures["breaches"] == {}
    assert seen[-1].uavs.position_m == pytest.approx(400 - start_m, abs=0.1)


@pytest.mark.parametrize(
    ("start", "velocity_mps"),
    [
        ([[500, 500]] * 5, None),
        ([[500, 500], [503, 500], [506, 500]], None),
        ([[-300, 500], [1300, 1300]], [[-10, 0], [0, 0]]),
        ([[400, 500], [470, 500]], [[30, 0], [-30, 0]]),
        ([[100, 100], [240, 170]], None),
    ],
)
def test_a_bad_start_recovers(fly, start, velocity_mps):
    _, plans, seen = fly("field", None, start, velocity_mps, slots=40, no_fly_zones=ZONES)
    assert plans[0].status.fallback == Fallback.RECOVERING
    assert {plan.status.fallback for plan in plans} == {Fallback.RECOVERING, Fallback.NONE}
    assert {plan.status.fallback for plan in plans[25:]} == {Fallback.NONE}
    end = seen[-1].uavs
    assert closest_approach_m(end.position_m, end.position_m) >= 20
    assert length(end.velocity_mps).max() <= 10 + 1e-6


def test_with_nobody_to_serve_the_uavs_hold(fly):
    _, plans, seen = fly("field", None, [[100, 100]], [[10, 0]], subscribers=0, slots=4)
    assert [after.uavs.position_m[0, 0] for after in seen] == pytest.approx([108] * 4)
    assert plans[-1].links.tx_power_w == [0.001]
