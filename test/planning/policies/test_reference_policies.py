"""Policy `paper` and its five baselines, in the closed loop."""

import subprocess
import sys
from dataclasses import replace
from itertools import pairwise

import numpy as np
import pytest

from emuo_ros import Planner, Subscribers, UavMode, Uavs, World, load_scenario, run
from emuo_ros.analysis.trace import positions_m

POLICIES = ("paper", "nnas", "sude", "sumtp", "cutr", "cumtp")


def fly(policy, preset="paper", **settings):
    """The summary, the UAVs' positions (T + 1, N, 2), and the trace's rows."""
    scenario, rows = load_scenario(preset, settings={"policy": policy, **settings}), []
    summary = run(scenario, on_slot=rows.append)
    path_m = np.array([scenario.world().observation.uavs.position_m, *(positions_m(row["uavs"]) for row in rows)])
    return summary, path_m, rows


@pytest.mark.parametrize("policy", POLICIES)
@pytest.mark.parametrize("preset", ["field", "mission"])
def test_each_serves_within_the_limits_of_a_real_fleet(policy, preset):
    summary, _, _ = fly(policy, preset, slots=12)
    assert not any((summary["broken"] | summary["broken_airspace"]).values())
    assert not summary["fallbacks"]
    assert summary["never_served"] < 60 if preset == "mission" else summary["network_profit"] > 0


@pytest.mark.parametrize("policy", POLICIES)
def test_each_follows_a_fleet_that_changes(policy):
    params = load_scenario(settings={"policy": policy}).params
    planner, seen = Planner(params), World(params).observation
    corners_m = np.array([[100.0, 100], [400, 100], [100, 400], [400, 400], [250, 250]])
    for slot, present in enumerate([[0, 1, 2], [0, 2], [4], [0, 1, 2, 3, 4]]):
        uavs = Uavs(tuple(f"u{k}" for k in present), corners_m[present])
        plan = planner.step(replace(seen, slot=slot, uavs=uavs))
        assert (plan.uav_ids, plan.status.reason) == (uavs.ids, "")
    assert len(plan.links.uav)


def test_paper_keeps_the_limits_that_the_paper_states_and_repeats_itself():
    summary, path_m, _ = fly("paper", slots=25)
    assert {name for name, count in summary["broken"].items() if count} <= {"swept_separation"}
    assert summary["broken_airspace"]["geofence"] == summary["missed_links"] == 0
    assert summary["never_served"] < fly("sude", slots=25)[0]["never_served"]
    assert (fly("paper", slots=4)[1] == path_m[:5]).all()


def test_power_control_beats_full_power_on_the_same_course():
    for tuned, full in (("sude", "sumtp"), ("cutr", "cumtp")):
        (ours, our_path_m, _), (theirs, their_path_m, _) = fly(tuned, slots=10), fly(full, slots=10)
        assert (our_path_m == their_path_m).all()
        assert theirs["total_power_w"] == pytest.approx(2.0)
        assert ours["energy_efficiency"] > theirs["energy_efficiency"] + 50


def test_stationary_uavs_hover_where_they_start():
    _, path_m, _ = fly("sumtp", slots=5)
    assert (path_m == path_m[0]).all()


def test_circling_uavs_start_a_quarter_kilometre_over_n_apart_and_fly_at_2_mps():
    _, path_m, _ = fly("cumtp", slots=10, uavs=5)
    assert [np.linalg.norm(a - b) for a, b in pairwise(path_m[0])] == pytest.approx([1000 / (4 * 5)] * 4)
    assert np.ptp(np.linalg.norm(path_m - 250, axis=2), axis=0).max() < 1e-9
    assert np.linalg.norm(np.diff(path_m, axis=0), axis=2) == pytest.approx(4.0, rel=0.01)


@pytest.mark.parametrize("settings", [{"uavs": 8, "area_m": 200}, {"no_fly_zones": "circle 560 500 30"}])
def test_circling_uavs_start_elsewhere_when_their_line_is_not_safe(settings):
    summary, _, _ = fly("cumtp", "field", slots=10, **settings)
    assert not any((summary["broken"] | summary["broken_airspace"]).values())


@pytest.mark.parametrize("policy", ["sumtp", "cumtp"])
def test_a_uav_returns_to_its_course_after_a_battery_swap(policy):
    settings = {"uavs": 1, "subscribers": 2, "area_m": 300, "swap_s": 4, "slots": 100}
    _, course_m, _ = fly(policy, "field", **settings)
    _, path_m, rows = fly(policy, "field", battery_j=30_000, **settings)
    swapping = [row["slot"] for row in rows if row["uavs"]["mode"] == [UavMode.SWAPPING]]
    assert np.linalg.norm(path_m - course_m, axis=2)[swapping[0]] > 30
    assert path_m[swapping[0] + 20] == pytest.approx(course_m[swapping[0] + 20], abs=0.1)


@pytest.mark.parametrize(("policy", "served"), [("nnas", {"near"}), ("sude", {"near", "far"})])
def test_only_nnas_stays_with_the_nearest_whatever_the_backlogs(policy, served):
    params = load_scenario(settings={"policy": policy, "uavs": 1, "max_speed_mps": 0.01}).params
    crowd = Subscribers(("far", "near"), np.array([[300.0, 250], [260, 250]]), np.full(2, 3e6))
    seen = replace(World(params).observation, uavs=Uavs(("u",), np.array([[250.0, 250]])), subscribers=crowd)
    planner = Planner(params)
    assert {planner.step(replace(seen, slot=slot)).links.subscriber_ids[0] for slot in range(6)} == served


def test_without_cvxpy_the_convex_policies_name_it_and_the_others_run():
    script = """
import sys
sys.modules["cvxpy"] = None
from emuo_ros import MissingPackageError, load_scenario, run
run(load_scenario(settings={"policy": "sumtp", "slots": 1}))
try:
    run(load_scenario(settings={"policy": "sude", "slots": 1}))
except MissingPackageError as error:
    print(error)
"""
    assert "pip install cvxpy" in subprocess.check_output([sys.executable, "-c", script], text=True)
