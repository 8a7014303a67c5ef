"""The planner as a process, in a user's system: best-effort publishers, and a clock that the test turns."""

import json
import math
import signal

import numpy as np
import pytest

pytest.importorskip("emuo_ros.nodes.conversion", reason="ROS 2 or the built messages are missing")

from diagnostic_msgs.msg import DiagnosticArray, DiagnosticStatus
from rcl_interfaces.srv import GetParameters, SetParameters
from rclpy.parameter import Parameter, parameter_value_to_python
from rosgraph_msgs.msg import Clock
from std_srvs.srv import SetBool, Trigger

from emuo_ros import msg
from emuo_ros.messages.reading import read_inputs, read_plan, stamp_ns, to_ns
from emuo_ros.messages.screening import screened_inputs
from emuo_ros.model.frame import MapFrame
from emuo_ros.model.links import PathGains
from emuo_ros.model.observation import Subscribers, UavMode, Uavs
from emuo_ros.nodes import conversion
from emuo_ros.nodes.topics import TOPICS, advertise, best_effort
from emuo_ros.planning.planner import Planner
from emuo_ros.scenario import load_scenario


class System:
    """Vehicles that fly exactly as told, and people who stand still."""

    def __init__(self, spawn, probe):
        self.probe, self.planner = probe, spawn.node("planner", preset="field", use_sim_time=True)
        self.commands, self.inputs, self.statuses = map(
            probe.listen, ("uav_commands", "planner_inputs", "planner_status")
        )
        self.diagnostics = probe.listen("/diagnostics", DiagnosticArray)
        kinds = {topic: TOPICS[topic] for topic in ("uav_states", "subscriber_states", "link_reports")}
        self.out = {
            topic: probe.node.create_publisher(kind, topic, best_effort(100))
            for topic, kind in (kinds | {"/clock": Clock}).items()
        }
        self.uavs = {"a": np.array([[100.0, 100.0], [0, 0]]), "b": np.array([[800.0, 800.0], [0, 0]])}
        self.people = {"s": (400.0, 100.0), "t": (800.0, 500.0)}
        self.time_s = 0.0
        probe.until(lambda: self.statuses and all(out.get_subscription_count() for out in self.out.values()))

    def uav_state(self, name, time_s=None):
        position_m, velocity_mps = self.uavs[name]
        table = Uavs((name,), position_m, velocity_mps[None])
        return conversion.uav_states(table, to_ns(self.time_s if time_s is None else time_s), 120.0)[0]

    def subscriber_states(self):
        table = Subscribers(tuple(self.people), list(self.people.values()), np.full(len(self.people), 2e6))
        return conversion.subscriber_states(table, to_ns(self.time_s))

    def tick(self):
        self.out["/clock"].publish(Clock(clock=conversion.time_message(to_ns(self.time_s))))

    def speak(self):
        for name in self.uavs:
            self.out["uav_states"].publish(self.uav_state(name))
        self.out["subscriber_states"].publish(self.subscriber_states())

    def status(self, condition, meanwhile=None):
        seen = len(self.statuses)
        self.probe.until(lambda: len(self.statuses) > seen and condition(self.statuses[-1]), meanwhile or self.tick)
        return self.statuses[-1]

    def begin(self, time_s=100.0):
        self.time_s = time_s
        self.status(lambda status: "on uav_states" in status.text and stamp_ns(status) == to_ns(time_s))
        self.speak()
        self.status(lambda status: "its say" in status.text)
        return self.slot(2.5)

    def slot(self, step_s=2.0):
        """The planner's observation and plan at the next boundary."""
        self.time_s += step_s
        self.speak()
        lists = (self.commands, self.inputs, self.statuses)
        now_ns = to_ns(self.time_s)
        self.probe.until(lambda: all(heard and stamp_ns(heard[-1]) == now_ns for heard in lists), self.tick)
        plan = read_plan(self.commands[-1])
        for name, waypoint_m in zip(plan.uav_ids, plan.waypoint_m, strict=True):
            self.uavs[name] = np.array([waypoint_m, (waypoint_m - self.uavs[name][0]) / 2])
        return read_inputs(self.inputs[-1]), plan

    def diagnosis(self, topic, level):
        def latest():
            entries = self.diagnostics[-1].status if self.diagnostics else ()
            return [entry for entry in entries if entry.name == f"/planner: {topic}" and entry.level == level]

        return self.probe.until(latest, self.tick)[0]


@pytest.fixture
def system(spawn, probe):
    return System(spawn, probe)


def test_it_waits_for_the_clock_plans_once_a_slot_and_starts_over_when_time_goes_back(system):
    assert system.statuses[-1].text == "waiting for /clock, because use_sim_time is set"
    system.probe.until(lambda: "waiting for /clock" in system.planner.output)
    system.diagnosis("inputs", DiagnosticStatus.STALE)

    start, flights = dict(system.uavs), []
    for _ in range(2):
        system.uavs = dict(start)
        flights.append([system.begin()[1], *(system.slot()[1] for _ in range(3))])
    assert [commands.slot for commands in system.commands] == [1, 2, 3, 4] * 2
    assert [inputs.step for inputs in system.inputs] == [0, 1, 2, 3] * 2
    assert flights[0][-1].waypoint_m[0, 0] > 130
    np.testing.assert_allclose(flights[0][-1].waypoint_m, flights[1][-1].waypoint_m, atol=5)
    assert system.planner.stop(signal.SIGTERM) == 0


def test_uavs_and_subscribers_join_leave_and_fall_silent(system):
    system.begin()
    system.uavs["c"] = np.array([[300.0, 100.0], [0, 0]])  # between a and its subscriber
    system.people["u"] = (10.0, 900.0)
    seen, plan = system.slot()
    assert (plan.uav_ids, seen.subscribers.ids) == (("a", "b", "c"), ("s", "t", "u"))

    del system.uavs["c"], system.people["u"]
    radii_m = []
    for _ in range(16):
        seen, plan = system.slot()
        radii_m.append(seen.uavs.uncertainty_m[2])
        assert (plan.uav_ids, seen.uavs.mode[2]) == (("a", "b"), UavMode.SILENT)
        assert np.hypot(*(plan.waypoint_m - (300, 100)).T).min() >= radii_m[-1]
    assert radii_m == [20, 40, 60, 80] + [100] * 12
    assert seen.subscribers.ids == ("s", "t")
    assert system.diagnosis("inputs", DiagnosticStatus.WARN).message == "silent: c"

    farewell = system.uav_state("b", system.time_s + 1)
    farewell.mode = msg.UavState.LEFT
    del system.uavs["b"]
    system.out["uav_states"].publish(farewell)
    assert system.slot()[0].uavs.ids == ("a", "c")
    assert system.probe.call("planner/reset", Trigger).message.endswith("forgotten: c")
    assert (system.slot()[0].uavs.ids, system.inputs[-1].step) == (("a",), 0)

    for wave in range(40):
        system.people = {f"w{wave}-{k}": (500.0, 10.0 * k) for k in range(3)}
        seen, _ = system.slot()
    assert len(seen.subscribers) == 3 * 15  # subscriber_timeout_s is 15 slots


def test_bad_messages_are_dropped_and_counted(system):
    system.begin()
    now_s = system.time_s
    states = [system.uav_state("a", time_s) for time_s in (now_s - 60, now_s + 60, now_s, now_s - 1, *[now_s + 2] * 3)]
    states[4].position.x, states[5].position.y, states[6].header.frame_id = math.nan, 1e9, "odom"
    for state in states:
        system.out["uav_states"].publish(state)
    people = system.subscriber_states()
    people.id = ["s", "t", "intruder"]
    system.out["subscriber_states"].publish(people)
    system.out["link_reports"].publish(msg.LinkReports(header=people.header, slot=1, uav_id=["a"]))

    true_m = [position_m for position_m, _ in system.uavs.values()]
    seen, plan = system.slot()
    np.testing.assert_equal(seen.uavs.position_m, true_m)
    assert (plan.uav_ids, seen.subscribers.ids, seen.links) == (("a", "b"), ("s", "t"), None)
    status = system.statuses[-1]
    singles = ("late", "early", "repeated", "out_of_order", "not_finite", "too_far", "wrong_frame")
    assert dict(zip(status.dropped_cause, status.dropped_count, strict=True)) == dict.fromkeys(singles, 1) | {
        "mismatched": 2
    }
    assert "its frame is 'odom'" in system.planner.output
    system.probe.until(lambda: "dropped_too_far" in str(system.diagnostics[-1:]))


def test_services_and_live_weights(system):
    probe = system.probe
    system.begin()
    system.slot()
    system.diagnosis("demand", DiagnosticStatus.WARN)
    assert probe.call("planner/pause", SetBool, data=True).success
    plans = [system.slot()[1] for _ in range(3)]
    assert system.statuses[-1].state == msg.PlannerStatus.PAUSED
    np.testing.assert_allclose(plans[-1].waypoint_m, plans[-2].waypoint_m)
    assert not plans[-1].links.subscriber_ids
    probe.call("planner/pause", SetBool, data=False)

    probe.call("planner/enable", SetBool, data=False)
    system.time_s += 2
    system.speak()
    system.status(lambda status: status.state == status.DISABLED and stamp_ns(status) == to_ns(system.time_s))
    assert (len(system.commands), probe.parameters("planner", "enabled", "preset")) == (5, [False, "field"])
    probe.call(
        "planner/set_parameters", SetParameters, parameters=[Parameter("enabled", value=True).to_parameter_msg()]
    )
    assert np.abs(system.slot()[1].waypoint_m - plans[-1].waypoint_m).max() > 1

    changes = {"lyapunov_v": 20, "latency_weight": "1e-3", "utility_alpha": -1.0, "stall_weight": "x", "slot_s": 1.0}
    wanted = [Parameter(name, value=value).to_parameter_msg() for name, value in changes.items()]
    results = probe.call("planner/set_parameters", SetParameters, parameters=wanted).results
    assert [result.successful for result in results] == [True, True, False, False, False]
    assert "utility_alpha must be a number from" in results[2].reason
    assert "read-only" in results[4].reason
    system.slot()
    used = json.loads(system.inputs[-1].parameters)
    assert [used[name] for name in changes] == [20, 0.001, 1, 4.3, 2]
    assert repr(probe.parameters("planner", "lyapunov_v", "latency_weight")) == "[20.0, 0.001]"


def test_the_uavs_are_on_tf_and_one_that_jumps_is_named_and_left_alone_until_a_reset(system):
    frames = system.probe.listen("/tf", pytest.importorskip("tf2_msgs.msg").TFMessage)
    system.begin()
    seen, _ = system.slot()
    system.probe.until(lambda: frames and stamp_ns(frames[-1].transforms[0]) == to_ns(system.time_s))
    first, second = frames[-1].transforms
    at = first.transform.translation
    assert (first.header.frame_id, first.child_frame_id, second.child_frame_id) == ("map", "emuo/a", "emuo/b")
    assert (at.x, at.y, at.z, first.transform.rotation.w) == (*seen.uavs.position_m[0], 120, 1)

    system.uavs["b"] = np.array([[600.0, 800.0], [0, 0]])
    assert [system.slot()[1].uav_ids for _ in range(5)] == [("a",)] * 5
    assert "'b' jumped" in system.planner.output
    assert system.diagnosis("inputs", DiagnosticStatus.ERROR).message == "jumped, and not commanded: b"
    assert system.probe.call("planner/reset", Trigger).message.endswith("jumped to: b")
    assert system.slot()[1].uav_ids == ("a", "b")


def test_a_users_sorties_and_gains_reach_the_plan_once_the_nodes_agree_on_the_origin(system):
    probe, origins = system.probe, advertise(system.probe.node, "map_origin")
    extras = probe.listen("extra_inputs")
    out = {
        name: probe.node.create_publisher(TOPICS[name], name, best_effort(9)) for name in ("uav_sorties", "path_gains")
    }
    for source, latitude_deg in (("/one", 47.0), ("/two", 47.01)):
        origins.publish(conversion.map_origin(MapFrame(latitude_deg, 8.0), source))
    probe.until(lambda: "1111.7 m apart" in system.planner.output and "nodes to agree" in system.statuses[-1].text)
    origins.publish(conversion.map_origin(MapFrame(47.0, 8.0), "/two"))
    system.begin()

    then_ns = to_ns(system.time_s + 2)
    out["uav_sorties"].publish(conversion.uav_sorties(Uavs(("b",), [[0, 0]], height_m=117.0), then_ns))
    out["path_gains"].publish(conversion.path_gains(PathGains(("b",), ("t",), [0], [0], [-91.0]), then_ns))
    system.slot()
    probe.until(lambda: extras)
    seen = screened_inputs(load_scenario("field").params, system.inputs[-1], extras[-1])
    assert (seen.uavs.height_m[1], seen.gains.uav[0], seen.gains.subscriber[0], seen.gains.gain_db[0]) == (
        117,
        1,
        1,
        -91,
    )


def test_in_lockstep_inputs_keep_however_long_their_mark_takes(spawn, probe):
    world, start_ns = load_scenario().world(), to_ns(2)
    now, commands = world.observation, probe.listen("uav_commands")
    people = conversion.subscriber_states(now.subscribers, start_ns, "simulator", complete=True)
    advertise(probe.node, "subscriber_states").publish(people)
    states = advertise(probe.node, "uav_states")
    for state in conversion.uav_states(now.uavs, start_ns, 500.0):
        states.publish(state)
    planner = spawn.node("planner", pace="lockstep")
    probe.until(lambda: "waiting for the simulator on slot_ends" in planner.output)
    advertise(probe.node, "slot_ends").publish(conversion.slot_end(now, None, world.params, start_ns))
    probe.until(lambda: commands)
    np.testing.assert_equal(read_plan(commands[0]).waypoint_m, Planner(world.params).step(now).waypoint_m)


def test_a_parameter_file_as_people_write_it(spawn, probe, tmp_path):
    (tmp_path / "mine.yaml").write_text(
        "/**:\n  ros__parameters:\n    slot_s: 3\n    bitrate_ladder_bps: [1000, 2000]\n    min_tx_power_w: 5e-06\n"
        '    latency_weight: "1e-3"\n    no_fly_zones: []\n    area_m: 700\n'
    )
    planner = spawn.node("planner", "-r", "__ns:=/north", "--params-file", "mine.yaml", area_m=800, preset="field")
    expected = {
        "slot_s": 3.0,
        "bitrate_ladder_bps": [1000.0, 2000.0],
        "min_tx_power_w": 5e-6,
        "latency_weight": 0.001,
        "no_fly_zones": "",
        "area_m": 800.0,
        "altitude_m": 120.0,
    }
    values = probe.call("/north/planner/get_parameters", GetParameters, names=list(expected)).values
    assert repr([*map(parameter_value_to_python, values)]) == repr(list(expected.values()))
    assert planner.stop(signal.SIGINT) == 0


@pytest.mark.parametrize(
    ("node", "parameters", "message"),
    [
        ("planner", {"slots_s": 2}, "no parameter 'slots_s'; the nearest is slot_s"),
        ("adapter", {"uav_ids": [123e5]}, "read as 12300000.0: put it in quotes"),
        ("adapter", {"uav_ids": ["a", 123e5]}, "looks like a number, put it in quotes"),
        ("simulator", {"speed": -1}, "speed must be max, or a number"),
    ],
)
def test_a_bad_parameter_gets_one_message(spawn, node, parameters, message):
    process = spawn.node(node, **parameters)
    assert process.wait() == 2
    (line,) = [line for line in process.output.splitlines() if node != "adapter" or line.startswith("emuo:")]
    assert message in line
