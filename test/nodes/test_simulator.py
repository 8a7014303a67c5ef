"""The simulator and the planner as processes that were started by hand."""

import json
import signal
from dataclasses import replace

import numpy as np
import pytest

pytest.importorskip("emuo_ros.nodes.conversion", reason="ROS 2 or the built messages are missing")

from rosgraph_msgs.msg import Clock
from std_srvs.srv import SetBool

from emuo_ros import msg
from emuo_ros.analysis.trace import positions_m, read_trace
from emuo_ros.messages.reading import stamp_ns, to_ns
from emuo_ros.model.frame import MapFrame
from emuo_ros.model.observation import UavMode, Uavs
from emuo_ros.nodes import conversion
from emuo_ros.nodes.topics import TOPICS, advertise, subscribe


def test_uavs_stop_when_the_planner_is_killed_and_serve_again_when_it_is_back(spawn, probe, tmp_path):
    ends, statuses = probe.listen("slot_ends"), probe.listen("planner_status")
    simulator = spawn.node("simulator", preset="field", speed=2, slots=1000, out="out")
    planner = spawn.node("planner", preset="field", use_sim_time=True)
    probe.until(lambda: sum(end.commanded for end in ends) >= 4)
    planner.stop(signal.SIGKILL)
    probe.until(lambda: not any(end.commanded for end in ends[-4:]))

    # The clock stands still while Python starts, which on a busy machine would take any number of slots.
    probe.call("simulator/pause", SetBool, data=True)
    first_id = statuses[-1].planner_id
    spawn.node("planner", preset="field", use_sim_time=True)
    probe.until(lambda: statuses[-1].planner_id != first_id and stamp_ns(statuses[-1]))
    restarted = ends[-1].slot
    probe.call("simulator/pause", SetBool, data=False)
    probe.until(lambda: ends[-1].slot >= restarted + 5)
    assert simulator.stop(signal.SIGTERM) == 0

    rows = list(read_trace(tmp_path / "out")[1])
    steps_m = np.hypot(*np.diff([positions_m(row["uavs"]) for row in rows[:restarted]], axis=0).T)
    assert (steps_m.max() > 10, steps_m[:, -1].max()) == (True, 0)
    assert not any(rows[restarted - 1]["uavs"]["serves"])
    assert any("planner" in row for row in rows[restarted + 1 : restarted + 4])  # the slots begun since
    assert any(sum(row["subscribers"]["rate_bps"]) for row in rows[restarted:])
    summary = json.loads((tmp_path / "out/summary.json").read_text())
    assert (summary["slots"], any(summary["broken"].values())) == (len(rows), False)


def test_a_full_disk_is_reported_and_does_not_stop_the_flight(spawn, probe, tmp_path):
    commands = probe.listen("uav_commands")
    simulator = spawn.node("simulator", speed="max", slots=6, out="out")
    probe.until((tmp_path / "out").is_dir)
    (tmp_path / "out/trace.jsonl").symlink_to("/dev/full")
    spawn.node("planner", pace="lockstep")
    assert simulator.wait() == 1
    assert "No space left on device" in simulator.output
    probe.until(lambda: len(commands) >= 6)
    assert [each.slot for each in commands] == [1, 2, 3, 4, 5, 6]
    assert json.loads((tmp_path / "out/summary.json").read_text())["slots"] == 6


def test_with_external_uavs_it_follows_their_clock_and_needs_no_planner(spawn, probe, tmp_path):
    simulator = spawn.node("simulator", external_uavs=True, use_sim_time=True, uavs=2, slots=3, out="out")
    ends, clock = probe.listen("slot_ends"), probe.node.create_publisher(Clock, "/clock", 1)
    states, sorties = advertise(probe.node, "uav_states"), advertise(probe.node, "uav_sorties")
    advertise(probe.node, "map_origin").publish(conversion.map_origin(MapFrame(47.4, 8.5, 489.0), "/bridge"))

    def fly(time_s, mode=UavMode.COMMANDABLE):
        uavs = Uavs(("uav2", "uav1"), [[time_s, 0], [time_s, 99]], np.array([[1.0, 0]] * 2), np.full(2, mode))
        sorties.publish(conversion.uav_sorties(replace(uavs, height_m=[118.0, 121.0]), to_ns(time_s)))
        for state in conversion.uav_states(uavs, to_ns(time_s), 120.0):
            states.publish(state)
        clock.publish(Clock(clock=conversion.time_message(to_ns(time_s))))

    probe.until(lambda: "one that can be commanded" in simulator.output, lambda: fly(1, UavMode.UNCOMMANDABLE))
    assert not ends
    for slot, time_s in enumerate((1.5, 3.6, 5.7, 7.5)):
        probe.until(lambda slot=slot: len(ends) > slot, lambda time_s=time_s: fly(time_s))
    assert simulator.wait() == 0
    start_s = stamp_ns(ends[0]) / 1e9
    header, rows = read_trace(tmp_path / "out")
    assert (header["measured"], MapFrame(**header["origin"])) == (True, MapFrame(47.4, 8.5, 489.0))
    assert "latitude 47.4000000, longitude 8.5000000, 489 m above the sea, says '/bridge'" in simulator.output
    for row in rows:
        assert row["uavs"]["z"] == [121, 118]
        assert row["uavs"]["id"] == ["uav1", "uav2"]
        assert row["uavs"]["x"] == pytest.approx([start_s + 2 * row["slot"]] * 2)


def test_a_recorded_run_begins_only_when_the_recorder_hears_every_topic(spawn, probe):
    """The probe is both the planner and the recorder."""
    advertise(probe.node, "uav_commands")
    advertise(probe.node, "recorder_status").publish(msg.RecorderStatus())
    for topic in TOPICS.keys() - {"uav_commands", "slot_ends"}:
        subscribe(probe.node, topic, lambda _message: None)
    ends = probe.listen("slot_ends")
    simulator = spawn.node("simulator", recorded=True, speed=1000, out="out")
    probe.until(lambda: ends or "waiting for the recorder" in simulator.output)
    assert not ends
    probe.listen("uav_commands")
    probe.until(lambda: ends)
    assert "does not answer" not in simulator.output
