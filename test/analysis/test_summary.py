import json
import subprocess
import sys

import pytest

from emuo_ros import InputError, Params, load_scenario, read_trace, run, summarise


def trace(path_m, subscribers=None, power_w=0.1, serves=None, **params):
    """A hand-made trace from each slot's UAV positions, the start first."""

    def places(points_m):
        return {
            "id": [f"u{k}" for k in range(len(points_m))],
            "x": [p[0] for p in points_m],
            "y": [p[1] for p in points_m],
        }

    people = {"id": ["a", "b"], "x": [0, 400], "y": [0, 400], "demand_bps": [1e6, 1e6]}
    rows = [
        {
            "slot": slot,
            "plan_s": 0.01,
            "uavs": {**places(now_m), "tx_power_w": [power_w] * len(now_m), "serves": serves or [[]] * len(now_m)},
            "subscribers": people | (subscribers[slot - 1] if subscribers else {}),
        }
        for slot, now_m in enumerate(path_m[1:], 1)
    ]
    return {"format": "emuo-trace", "version": 1, "params": Params(**params).to_dict(), "uavs": places(path_m[0])}, rows


@pytest.mark.parametrize(
    ("made", "broken"),
    [
        (trace([[(0, 0)], [(250, 0)]]), {}),
        (trace([[(0, 0)], [(251, 0)]]), {"speed": 1}),
        (trace([[(0, 0)], [(12, 0)], [(11, 0)]], max_accel_mps2=3), {"acceleration": 1}),
        (trace([[(0, 0), (99, 0)], [(99, 0), (0, 0)]]), {"swept_separation": 1}),
        (trace([[(0, 0), (99, 0)], [(50, 0), (99, 0)]]), {"separation": 1, "swept_separation": 1}),
        (trace([[(0, 0)]] * 3, power_w=0.49), {"power": 2, "mean_power": 1}),
        (trace([[(0, 0), (99, 0)]] * 2, serves=[["a"], ["a"]]), {"double_service": 1}),
        (trace([[(0, 0)]] * 2, serves=[["a", "b"]], time_sharing=True), {}),
        (trace([[(0, 0)], [(-116, 0)]]), {"geofence": 1}),
        (trace([[(0, 0)], [(200, 0)]], no_fly_zones="circle 100 5 10"), {"no_fly": 1}),
    ],
)
def test_broken_limits_are_counted(made, broken):
    figures = summarise(*made)
    assert {name: n for name, n in (figures["broken"] | figures["broken_airspace"]).items() if n} == broken


def test_playback_figures_worked_by_hand():
    def slot(played_s, stalled_s, bitrate_bps, switched_bps):
        columns = {
            "played_s": played_s,
            "stalled_s": stalled_s,
            "bitrate_bps": bitrate_bps,
            "switched_bps": switched_bps,
        }
        return {name: [value, 0] for name, value in (columns | {"switches": int(switched_bps > 0)}).items()}

    slots = [slot(0, 0, 0, 0), slot(2, 0, 1e6, 0), slot(2, 0, 3e6, 2e6), slot(0, 2, 0, 0)]
    figures = summarise(*trace([[(0, 0)]] * 5, slots, playback_buffer_s=60))
    # One waits 2 s, plays 4 s and stalls 2 s. The other never starts, which counts as 8 s stalled.
    assert figures["stall_fraction"] == pytest.approx(10 / 14)
    assert (figures["startup_delay_s"], figures["mean_bitrate_bps"], figures["bitrate_switches"]) == (2, 2e6, 1)
    assert figures["playback_score"] == pytest.approx((2 - 2 - 4.3 * 10) / 4)
    assert (figures["no_picture_fraction"], figures["worst_stall_fraction"]) == (12 / 16, 1)
    assert (figures["longest_without_picture_s"], figures["longest_stall_s"]) == (8, 2)


def test_a_spell_without_a_picture_counts_parts_of_slots_and_ends_with_a_whole_one():
    played_s = [0, 2, 0.5, 0, 1, 2, 0, 0]
    slots = [
        {"played_s": [each_s, 2], "stalled_s": [(2 - each_s) * (slot > 0), 0]}
        | {name: [0, 0] for name in ("bitrate_bps", "switches", "switched_bps")}
        for slot, each_s in enumerate(played_s)
    ]
    figures = summarise(*trace([[(0, 0)]] * 9, slots, playback_buffer_s=60))
    assert figures["longest_without_picture_s"] == figures["longest_stall_s"] == 4.5
    assert figures["worst_stall_fraction"] == pytest.approx(8.5 / 14)
    assert figures["no_picture_fraction"] == pytest.approx(10.5 / 32)


@pytest.mark.parametrize(("preset", "policy"), [("paper", "emuo"), ("field", "emuo"), ("paper", "sumtp")])
def test_the_summary_agrees_with_the_referee(shared, tmp_path, preset, policy):
    figures = run(load_scenario(preset, settings={"policy": policy, "slots": 30}), tmp_path)
    command = [sys.executable, shared / "referee.py", tmp_path / "trace.jsonl"]
    for name, value in json.loads(subprocess.run(command, capture_output=True, check=True).stdout).items():
        assert figures[name] == pytest.approx(value, abs=1e-6), name


@pytest.fixture
def stored(tmp_path):
    figures = run(load_scenario("mission", settings={"slots": 4}), tmp_path)
    return tmp_path / "trace.jsonl", figures


def test_a_stored_trace_gives_its_summary_again(stored):
    path, figures = stored
    assert summarise(*read_trace(path)) == figures == json.loads(path.with_name("summary.json").read_text())


def test_a_killed_run_opens_as_far_as_it_went(stored):
    path, _ = stored
    path.write_bytes(path.read_bytes()[:-100])
    assert summarise(*read_trace(path))["slots"] == 3


@pytest.mark.parametrize(
    ("old", "new", "message"),
    [
        ('"version":1', '"version":2', "line 1: trace version 2 is newer"),
        ("emuo-trace", "other", "line 1: not a trace"),
        ('{"slot":2', '{slot":2', "line 3: not a line of a trace"),
        ('"tx_power_w":[', '"tx_power_w":[1,', "line 2: 'tx_power_w' must be a list with one"),
        ('"demand_bps":[', '"demand_bps":null,"was":[', "line 2: 'demand_bps' must be a list"),
        ('"plan_s":', '"plan_s":NaN,"was":', "line 2: 'plan_s' holds a number that is not finite"),
        ('"plan_s":', '"plan_s":"1","was":', "line 2: 'plan_s' holds something that is not a number"),
        ('"uav2"', '"uav1"', "line 1: 'id' must be a list of different texts"),
        ('"stalled_s"', '"stalls"', "line 2: the key 'stalled_s' is missing"),
        ('"planner":', '"planner":3,"was":', "line 2: 'planner' must be an object"),
        ('"serves"', '"served"', "line 2: the key 'serves' is missing"),
    ],
)
def test_a_damaged_trace_names_its_line(stored, old, new, message):
    path, _ = stored
    path.write_text(path.read_text().replace(old, new))
    with pytest.raises(InputError, match=message):
        summarise(*read_trace(path))


def test_a_minimal_trace_names_its_policy_in_the_header_and_has_no_fallbacks():
    header, rows = trace([[(0, 0)]] * 2)
    figures = summarise(header | {"policy": "mine", "seed": 4, "params": {"slot_s": 2}}, rows)
    assert (figures["policy"], figures["seed"], figures["fallbacks"]) == ("mine", 4, {})


def test_missing_slots_break_no_limit():
    header, rows = trace([[(20 * slot, 0)] for slot in range(8)], max_speed_mps=10, max_accel_mps2=3)
    assert not any(summarise(header, [*rows[2:4], *rows[5:]])["broken"].values())


def test_a_uav_that_joins_in_flight_breaks_no_limit():
    header, rows = trace([[], [(0, 0)], [(20, 0)], [(40, 0)]], max_speed_mps=10, max_accel_mps2=3)
    assert not any(summarise(header, rows)["broken"].values())
