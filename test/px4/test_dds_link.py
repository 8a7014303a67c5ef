"""The DDS link with whichever px4_msgs is installed, against a node that publishes as PX4's agent does."""

import os
import time

import numpy as np
import pytest

from emuo_ros.px4.dds_topics import topic_name
from emuo_ros.px4.link import Command, Setpoint

px4 = pytest.importorskip("px4_msgs.msg")
rclpy = pytest.importorskip("rclpy")


@pytest.fixture
def ends():
    """The link, and the other side's way to publish a message and to find the last one that it heard."""
    from rclpy.executors import SingleThreadedExecutor

    from emuo_ros.nodes.px4_bridge.dds_link import DdsLink
    from emuo_ros.nodes.topics import best_effort

    context = rclpy.Context()
    context.init(domain_id=90 + os.getpid() % 10)
    ours, agent = (rclpy.create_node(name, context=context) for name in ("bridge", "agent"))
    link, executor, heard, publishers = DdsLink(ours, "/px4_1"), SingleThreadedExecutor(context=context), {}, {}
    executor.add_node(agent)
    for kind in (px4.VehicleCommand, px4.TrajectorySetpoint, px4.OffboardControlMode):
        agent.create_subscription(
            kind, topic_name("/px4_1", kind), lambda m: heard.update({type(m): m}), best_effort(1)
        )

    def exchange(messages, until):
        deadline_s = time.monotonic() + 60
        while not until():
            assert time.monotonic() < deadline_s
            for message in messages:
                kind = type(message)
                if kind not in publishers:
                    publishers[kind] = agent.create_publisher(kind, topic_name("/px4_1", kind), best_effort(1))
                publishers[kind].publish(message)
            executor.spin_once(timeout_sec=0.02)
            link.poll(0.0)

    yield link, exchange, heard
    link.close()
    context.shutdown()


def test_telemetry_comes_in_and_commands_go_out(ends):
    link, exchange, heard = ends
    valid = dict.fromkeys(("xy_valid", "z_valid", "v_xy_valid", "xy_global", "z_global"), True)
    telemetry = link.telemetry
    messages = [
        px4.TimesyncStatus(source_protocol=px4.TimesyncStatus.SOURCE_PROTOCOL_DDS),
        px4.VehicleLocalPosition(x=3.0, ref_lat=47.0, **valid),
        px4.VehicleStatus(
            system_id=9,
            nav_state=px4.VehicleStatus.NAVIGATION_STATE_OFFBOARD,
            arming_state=px4.VehicleStatus.ARMING_STATE_ARMED,
        ),
        px4.BatteryStatus(connected=True, remaining=0.5),
        px4.FailsafeFlags(battery_unhealthy=True),
        px4.VehicleCommandAck(command=400, result=2, target_system=245),
    ]
    exchange(
        messages,
        lambda: (
            all([telemetry.fix, telemetry.mode, telemetry.results, telemetry.complaints])
            and telemetry.battery_fraction == 0.5
        ),
    )
    assert (telemetry.mode, telemetry.armed, telemetry.fix.valid) == ("Offboard", True, True)
    assert (telemetry.fix.position_m[0], telemetry.fix.origin.latitude_deg) == (3, 47)
    assert telemetry.refusal(Command.ARM).startswith("denied; its failsafe flags say: battery unhealthy")

    def all_heard():
        link.send_command(Command.HOLD)
        link.send_setpoint(Setpoint(None, np.array([1.0, 2.0, 3.0]), np.zeros(3)))
        return len(heard) == 3

    exchange([], all_heard)
    command, setpoint = heard[px4.VehicleCommand], heard[px4.TrajectorySetpoint]
    assert (command.command, command.param2, command.param3, command.target_system) == (176, 4, 3, 9)
    assert np.isnan([*setpoint.position, setpoint.yaw]).all()
    assert (list(setpoint.velocity), setpoint.timestamp) == ([1, 2, 3], 0)
    assert (heard[px4.OffboardControlMode].position, heard[px4.OffboardControlMode].velocity) == (False, True)
