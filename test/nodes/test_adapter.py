import math
import time

import numpy as np
import pytest

from emuo_ros.bags import bag_trace
from emuo_ros.cli.main import main
from emuo_ros.model.errors import InputError
from emuo_ros.model.frame import MapFrame

pytest.importorskip("emuo_ros.msg", reason="the messages are not built")

from diagnostic_msgs.msg import DiagnosticArray
from geometry_msgs.msg import Point, PoseStamped, Quaternion
from nav_msgs.msg import Odometry
from sensor_msgs.msg import BatteryState, NavSatFix
from std_msgs.msg import Bool, Float64

from emuo_ros import msg
from emuo_ros.nodes.adapter.settings import OPTIONS, Settings, options_of_each
from emuo_ros.nodes.conversion import header, time_message
from emuo_ros.nodes.topics import advertise, best_effort
from emuo_ros.px4.waypoint import COAST_S

# Every command then comes before the tick that follows the odometry.
WITHOUT_STEERING = """
from emuo_ros.nodes.adapter.node import AdapterNode, main
AdapterNode.tick = lambda self: self._ports.report()
main()
"""


def odometry(x, y, *, frame="map", yaw_rad=0.0, forward_mps=0.0):
    message = Odometry(header=header(time.time_ns()), child_frame_id="base_link")
    message.header.frame_id, pose = frame, message.pose.pose
    pose.position.x, pose.position.y, message.twist.twist.linear.x = float(x), float(y), forward_mps
    pose.orientation = Quaternion(z=math.sin(yaw_rad / 2), w=math.cos(yaw_rad / 2))
    return message


def pose(x, y, frame="map"):
    message = PoseStamped(pose=odometry(x, y).pose.pose)  # unstamped, as `ros2 topic pub` sends it
    message.header.frame_id = frame
    return message


def fix(latitude, longitude, status=0):
    message = NavSatFix(latitude=latitude, longitude=longitude)
    message.header.frame_id, message.status.status = "gps_antenna", status
    return message


@pytest.fixture
def send(probe):
    """Publishes best-effort, as sensors do."""
    publishers = {}

    def publish(messages):
        for topic, message in messages.items():
            if topic not in publishers:
                publishers[topic] = probe.node.create_publisher(type(message), topic, best_effort(1))
            publishers[topic].publish(message)

    return publish


def last(heard, name):
    return next((message for message in reversed(heard) if name in np.atleast_1d(message.id)), None)


def test_inputs_are_converted_or_refused_by_name(spawn, probe, send):
    ids = {"uav_ids": ["a", "lost", "wild"], "pose_subscriber_ids": ["ann", "bob"]}
    fixes = {"fix_subscriber_ids": ["cy", "indoors", "swapped"], "origin_deg": [48, 11]}
    started_s = time.monotonic()
    adapter = spawn.node("adapter", odometry_topic="/fleet/{id}/odom", **ids, **fixes)
    uavs, people = probe.listen("uav_states"), probe.listen("subscriber_states")
    reports = probe.listen("/diagnostics", DiagnosticArray)

    def sensors():
        send(
            {
                "/fleet/a/odom": odometry(10, 20, yaw_rad=math.pi / 2, forward_mps=3.0),
                "/fleet/lost/odom": odometry(0, 0, frame="odom"),
                "/fleet/wild/odom": odometry(math.nan, 0),
                "a/battery": BatteryState(percentage=0.5),
                "ann/pose": pose(5, 6),
                "ann/demand_bps": Float64(data=2e6),
                "bob/pose": pose(5, 6, frame=""),
                "bob/demand_bps": Float64(data=-1.0),
                "cy/fix": fix(48.001, 11.002),
                "indoors/fix": fix(48.0, 11.0, status=-1),
                "swapped/fix": fix(11.0, 48.0),
            }
        )

    refusals = [
        "/fleet/lost/odom: its frame is 'odom', not 'map'",
        "/fleet/wild/odom: position.x of 'wild' is nan",
        "/bob/pose: its frame is '', not 'map'",
        "/bob/demand_bps: a demand must be",
        "/indoors/fix: the receiver has no fix",
        "km from origin_deg (latitude comes first)",
    ]
    probe.until(lambda: all(text in adapter.output for text in refusals), sensors)
    probe.until(lambda: last(uavs, "a") and last(uavs, "a").battery_fraction == 0.5 and last(people, "cy"), sensors)
    probe.until(lambda: last(people, "ann") and last(people, "ann").demand_bps[0] == 2e6, sensors)
    probe.until(lambda: any(pair.key == "dropped_wrong_frame" for r in reports for pair in r.status[0].values), sensors)

    state, ann, cy = last(uavs, "a"), last(people, "ann"), last(people, "cy")
    assert (state.position.x, state.position.y, state.velocity.x, state.velocity.y) == pytest.approx((10, 20, 0, 3))
    assert (ann.x_m[0], ann.y_m[0]) == (5, 6)
    # At 48°, a degree is 74.625 km to the east and 111.190 km to the north.
    assert (cy.x_m[0], cy.y_m[0], cy.demand_bps[0]) == pytest.approx((149.25, 111.19, 3.16e6), abs=0.01)
    assert {each.id for each in uavs} | {each.id[0] for each in people} == {"a", "ann", "cy"}
    assert adapter.output.count("its frame is 'odom'") <= 1 + (time.monotonic() - started_s) // 15
    assert adapter.stop() == 0


def test_only_safe_commands_pass_and_they_lapse(spawn, probe, send):
    adapter = spawn.node("adapter", uav_ids=["a"], preset="field", max_accel_mps2=0, slot_s=1)
    states, planner = probe.listen("uav_states"), advertise(probe.node, "uav_commands")
    goals, setpoints = probe.listen("a/goal_pose", PoseStamped), probe.listen("a/setpoint", PoseStamped)
    powers, landings = probe.listen("a/tx_power_w", Float64), probe.listen("a/land", Bool)
    inputs = {"a/commandable": Bool(data=True)}

    def sensors():
        send(inputs | {"a/odom": odometry(100, 100, yaw_rad=1.0)})

    def command(start_x, x, *, frame="map", lasts_s=30.0, altitude_m=120.0):
        now_ns = time.time_ns()
        message = msg.UavCommands(header=header(now_ns), uav_id=["a"], land=[True], tx_power_w=[0.2], channel=[0])
        message.start_x_m, message.waypoint_x_m, message.start_y_m, message.waypoint_y_m = (
            [start_x],
            [x],
            [100.0],
            [100.0],
        )
        message.header.frame_id, message.altitude_m = frame, altitude_m
        message.arrival, message.expiry = time_message(now_ns + 10**9), time_message(now_ns + int(lasts_s * 1e9))
        planner.publish(message)

    def insist(condition, *arguments, **options):
        probe.until(condition, lambda: (sensors(), command(*arguments, **options)))

    probe.until(lambda: states, sensors)
    insist(lambda: "its frame is 'odom'" in adapter.output, 100.0, 110.0, frame="odom")
    insist(lambda: "planned 50 m from where the vehicle is" in adapter.output, 150.0, 160.0)
    insist(lambda: "a waypoint is nan" in adapter.output, 100.0, math.nan)
    insist(lambda: "altitude_m is 500, and the adapter's 120" in adapter.output, 100.0, 110.0, altitude_m=500.0)
    assert goals == setpoints == powers == []

    insist(lambda: goals and powers and landings, 100.0, 110.0, lasts_s=1.0)
    goal = goals[0].pose
    assert (goals[0].header.frame_id, goal.position.x, goal.position.y, goal.position.z) == ("map", 110, 100, 120)
    assert (goal.orientation.z, powers[0].data, landings[0].data) == (pytest.approx(math.sin(0.5)), 0.2, True)
    probe.until(lambda: powers[-1].data == 0.001 and setpoints and setpoints[-1].pose.position.x == 110, sensors)
    assert all(100 <= each.pose.position.x <= 110 + 10 * COAST_S for each in setpoints)

    for commandable, mode in ((False, "SWAPPING"), (True, "COMMANDABLE"), (False, "UNCOMMANDABLE")):
        inputs["a/commandable"].data = commandable
        probe.until(lambda: states[-1].mode == getattr(msg.UavState, mode), sensors)  # noqa: B023


def test_a_vehicle_that_follows_its_setpoints_serves_a_person_and_the_bag_replays(spawn, probe, send, tmp_path):
    shared = {"preset": "field", "slot_s": 0.4, "max_speed_mps": 50, "max_accel_mps2": 0, "tracking_margin_m": 10}
    namespace = ("-r", "__ns:=/site")
    recorder = spawn.node("recorder", *namespace, out=str(tmp_path), **shared)
    spawn.node("planner", *namespace, **shared)
    spawn.node("adapter", *namespace, uav_ids=["a"], pose_subscriber_ids=["ann"], **shared)
    setpoints, commands = probe.listen("/site/a/setpoint", PoseStamped), probe.listen("/site/uav_commands")
    spawn.until(lambda: probe.subscribes("recorder", "/site/planner_inputs", "/site/uav_commands"))

    def fly():
        at = setpoints[-1].pose.position if setpoints else odometry(100, 100).pose.pose.position
        send({"/site/a/odom": odometry(at.x, at.y), "/site/ann/pose": pose(300, 100)})

    # She starts 200 m away, and the cone's radius is 156 m.
    probe.until(lambda: sum("ann" in each.link_subscriber_id for each in commands) >= 3, fly)
    assert setpoints[-1].pose.position.x > 120
    assert recorder.stop() == 0
    assert main(["replay", str(tmp_path / "bag")]) == 0
    assert ["ann"] in [row["uavs"]["serves"][0] for row in bag_trace(tmp_path / "bag")[1]]


def test_vehicles_with_origins_of_their_own_and_vehicles_that_cannot_be_where_they_say(spawn, probe, send):
    frames = {
        "map_frame": "world",
        "a.offset_m": [100.0, 50.0, 2.0],
        "b.frame": "b/map",
        "b.origin_deg": [48.001, 11.0],
    }
    ids = ["a", "b", "twins", "c", "d"]
    adapter = spawn.node("adapter", uav_ids=ids, origin_deg=[48, 11], preset="field", slot_s=1, **frames)
    states, origins, planner = (
        probe.listen("uav_states"),
        probe.listen("map_origin"),
        advertise(probe.node, "uav_commands"),
    )
    goals = {name: probe.listen(f"{name}/goal_pose", PoseStamped) for name in ids}
    at_m = np.array([[100, 50], [0, 111.19], [300, 300], [500, 500], [500, 500]])

    def sensors():
        send({"a/odom": odometry(0, 0, frame="world"), "b/odom": odometry(0, 0, frame="b/map")})
        send({f"{name}/odom": odometry(500, 500, frame="world") for name in "cd"})
        for y_m in (360, 300):
            send({"twins/odom": odometry(300, y_m, frame="world")})

    def command():
        sensors()
        now_ns, (x_m, y_m) = time.time_ns(), at_m.T.tolist()
        message = msg.UavCommands(header=header(now_ns), uav_id=ids, land=[False] * 5, altitude_m=120.0)
        message.start_x_m, message.start_y_m, message.waypoint_y_m = x_m, y_m, y_m
        message.waypoint_x_m, message.tx_power_w, message.channel = [x + 5 for x in x_m], [0.1] * 5, [0] * 5
        message.arrival, message.expiry = time_message(now_ns + 10**9), time_message(now_ns + 30 * 10**9)
        planner.publish(message)

    probe.until(lambda: "'twins' jumped 60 m" in adapter.output and "c, d are in one place" in adapter.output, sensors)
    probe.until(lambda: len(goals["a"]) > 3 and goals["b"], command)
    assert goals["twins"] == goals["c"] == goals["d"] == []
    for name, frame, height_m in (("a", "world", 118), ("b", "b/map", 120)):
        goal, state = goals[name][0], last(states, name)
        assert (goal.header.frame_id, state.header.frame_id) == (frame, "map")
        assert (goal.pose.position.x, goal.pose.position.y, goal.pose.position.z) == pytest.approx(
            (5, 0, height_m), abs=0.01
        )
        assert (state.position.x, state.position.y) == pytest.approx(at_m[ids.index(name)], abs=0.01)
    assert (origins[0].source, origins[0].latitude_deg) == ("/adapter", 48)


@pytest.mark.parametrize("start", [(), ("-c", WITHOUT_STEERING)], ids=["as it is", "commands before any tick"])
def test_vehicles_that_all_begin_at_zero_stay_refused_and_so_does_one_at_a_wrong_height(spawn, probe, send, start):
    frames = {"sunk.origin_deg": [48.001, 11.0, 0.0], "placed.offset_m": [0.0, 50.0]}
    ids = ["a", "b", "late_fix", "sunk", "placed"]
    settings = {"uav_ids": ids, "origin_deg": [48, 11, 489], "preset": "field", "slot_s": 1, **frames}
    adapter = spawn.node("adapter", start=start, **settings)
    states, planner = probe.listen("uav_states"), advertise(probe.node, "uav_commands")
    goals = {name: probe.listen(f"{name}/goal_pose", PoseStamped) for name in ids}
    at_m = dict.fromkeys(ids, (0, 0)) | {"a": (0.3, 0), "b": (0, -0.2)}

    def sensors():
        send({f"{name}/odom": odometry(*at_m[name]) for name in ids})

    def command():
        sensors()
        now_ns, seen = time.time_ns(), [last(states, name).position for name in ids]
        message = msg.UavCommands(header=header(now_ns), uav_id=ids, land=[False] * 5, altitude_m=120.0)
        message.start_x_m = message.waypoint_x_m = [each.x for each in seen]
        message.start_y_m = message.waypoint_y_m = [each.y for each in seen]
        message.tx_power_w, message.channel = [0.1] * 5, [0] * 5
        message.arrival, message.expiry = time_message(now_ns + 10**9), time_message(now_ns + 30 * 10**9)
        planner.publish(message)

    probe.until(lambda: all(last(states, name) for name in ids), sensors)
    at_m |= {"a": (4, 0), "b": (0, -4), "late_fix": (-3, 3)}
    probe.until(lambda: len(goals["late_fix"]) > 3 and goals["placed"], command)
    probe.until(lambda: "would be -489 m above the base's ground" in adapter.output, command)
    assert goals["a"] == goals["b"] == goals["sunk"] == []
    assert "all began at (0, 0), and are not commanded" in adapter.output


def test_with_a_site_the_users_own_map_is_laid_on_the_sites():
    options = {name: each.default for name, each in OPTIONS.items()} | {"uav_ids": ["a"], "a.offset_m": ["10", "0"]}
    site, own = MapFrame(60.0, 10.0, 100.0), MapFrame(60.01, 10.05, 130.0)
    frame = Settings(options | {"origin_deg": ["60.01", "10.05", "130"]}, site).frame_of("a")
    point = frame.to_map(Point(x=490.0, y=800.0, z=90.0))
    assert (point.x, point.y, point.z) == pytest.approx((*site.to_map(*own.to_degrees([500, 800])), 120), abs=0.01)
    back = frame.from_map(point.x, point.y, point.z)
    assert (back.x, back.y, back.z) == pytest.approx((490, 800, 90))


@pytest.mark.parametrize(
    ("options", "cause"),
    [
        ({}, r"has no uav_ids.*keyed on /\*\*"),
        ({"uav_ids": ["a"], "pose_subscriber_ids": ["a"]}, "'a' is listed 2 times"),
        ({"fix_subscriber_ids": ["a"]}, "needs origin_deg"),
        ({"fix_subscriber_ids": ["a"], "origin_deg": ["127.4", "36.4"]}, r"needs origin_deg.*not \[127.4, 36.4\]"),
        ({"uav_ids": ["a"], "b.offset_m": ["1", "2"]}, "'b' is not in uav_ids"),
        ({"uav_ids": ["a"], "a.offset": ["1", "2"]}, "each id has frame, offset_m, origin_deg"),
        ({"uav_ids": ["a"], "a.offset_m": ["1", "nan"]}, r"a.offset_m must be \[EAST, NORTH\]"),
        ({"uav_ids": ["a"], "a.origin_deg": ["48", "11"]}, "needs the map's own origin too"),
        ({"uav_ids": ["a"], "a.origin_deg": ["11", "48"], "origin_deg": ["48", "11"]}, "latitude comes first"),
        ({"uav_ids": ["a"], "a.origin_deg": ["48", "11", "500"], "origin_deg": ["48", "11"]}, "has an altitude"),
        ({"uav_ids": ["a"], "a.origin_deg": ["48", "11"], "a.offset_m": ["1", "2"]}, "give one"),
        ({"uav_ids": ["uav-1"]}, "goal_topic of 'uav-1' is 'uav-1/goal_pose', which ROS 2 refuses"),
        ({"uav_ids": ["a"], "goal_topic": "{name}/goal"}, "other than {id}"),
        ({"uav_ids": ["a", "b"], "goal_topic": "goal"}, "goal_topic of 'b' and goal_topic of 'a' are both 'goal'"),
    ],
)
def test_bad_settings_are_named(options, cause):
    def topics():
        options_of_each(options)
        settings = Settings({name: declaration.default for name, declaration in OPTIONS.items()} | options)
        return [(settings.frame_of(name), settings.topic("goal_topic", name)) for name in settings.uav_ids]

    with pytest.raises(InputError, match=cause):
        topics()
