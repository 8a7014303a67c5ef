"""One of the user's UAVs: its odometry in, its commands out."""

import math
from copy import deepcopy
from typing import Any

import numpy as np
from geometry_msgs.msg import Point, Pose, PoseStamped, Quaternion
from nav_msgs.msg import Odometry
from scipy.spatial.transform import Rotation
from sensor_msgs.msg import BatteryState
from std_msgs.msg import Bool, Float64

from emuo_ros import msg
from emuo_ros.messages.jumps import JumpWatch
from emuo_ros.messages.reading import NS_PER_S, BadMessageError, stamp_ns, time_ns
from emuo_ros.messages.screening import screen_uav
from emuo_ros.model.arrays import Floats
from emuo_ros.nodes.adapter.own_frame import OwnFrame
from emuo_ros.nodes.adapter.ports import Ports
from emuo_ros.nodes.conversion import header
from emuo_ros.px4.waypoint import Course, Waypoint

_ODOMETRY_DEPTH = 10  # with one, a second vehicle on the topic could always be overwritten by the first
_HEIGHT_SLACK_M = 50.0  # for ground that slopes, and pilots who climb too far
SAME_PLACE_M = 2.0


class Vehicle:
    """Publishes on `states`. Call `command` or `idle` for each slot's commands, and `steer` often."""

    def __init__(self, ports: Ports, name: str, states: Any, frame: OwnFrame) -> None:
        self._ports, self._params, self._states = ports, ports.node.params, states
        self.name, self._frame = name, frame
        self._watch = JumpWatch(self._params)
        self.misplaced = False  # it cannot be where it says
        self.began_at_zero = self._has_estimate = False
        self._state: msg.UavState | None = None
        self._battery_fraction = -1.0
        self._commandable, self._landing = True, False
        self._yaw_rad = 0.0
        self._course: Course | None = None
        self._transmitting = False
        ports.listen("odometry_topic", name, Odometry, self._on_odometry, needed=True, depth=_ODOMETRY_DEPTH)
        ports.listen("battery_topic", name, BatteryState, self._on_battery)
        ports.listen("commandable_topic", name, Bool, self._on_commandable)
        self._goal = ports.advertise("goal_topic", name, PoseStamped)
        self._setpoint = ports.advertise("setpoint_topic", name, PoseStamped)
        self._tx_power = ports.advertise("tx_power_topic", name, Float64)
        self._land = ports.advertise("land_topic", name, Bool)

    @property
    def state(self) -> msg.UavState | None:
        """The newest that was passed on."""
        return self._state

    def start_over(self) -> None:
        """Time has gone backwards, so it may be anywhere."""
        self._watch, self._state = JumpWatch(self._params), None
        self._release()

    def command(self, commands: msg.UavCommands, row: int, now_ns: int) -> None:
        """Pass on this UAV's row of the commands, or raise BadMessageError."""
        start_m = np.array([commands.start_x_m[row], commands.start_y_m[row]])
        goal_m = np.array([commands.waypoint_x_m[row], commands.waypoint_y_m[row]])
        times_s = time_ns(commands.arrival) / NS_PER_S, time_ns(commands.expiry) / NS_PER_S
        waypoint, params = Waypoint(start_m, goal_m, *times_s, bool(commands.land[row])), self._params
        if objection := self._objection(waypoint, stamp_ns(commands), now_ns):
            self.idle()
            raise BadMessageError("unsafe_command", objection)
        self._course, self._transmitting, self._landing = Course(params, waypoint), True, waypoint.land
        self._goal.publish(self._pose(goal_m, now_ns))
        self._tx_power.publish(Float64(data=min(max(commands.tx_power_w[row], 0.0), params.max_tx_power_w)))
        self._land.publish(Bool(data=waypoint.land))

    def idle(self) -> None:
        """Serve nobody. The course goes on: it ends in a stop."""
        if self._transmitting:
            self._transmitting = False
            self._tx_power.publish(Float64(data=self._params.min_tx_power_w))

    def steer(self, now_ns: int) -> None:
        """Say where to be now, and let an expired command lapse."""
        if self._course is None:
            return
        now_s, waypoint = now_ns / NS_PER_S, self._course.waypoint
        if self._doubted:  # a setpoint would pull it to the wrong place, or pull two vehicles together
            self._release()
            return
        if now_s >= waypoint.expire_s:
            self.idle()
        if self._setpoint.get_subscription_count():
            self._setpoint.publish(self._pose(self._course.at(now_s)[0], now_ns))

    def _objection(self, waypoint: Waypoint, start_ns: int, now_ns: int) -> str:
        state = self._state
        if state is None or not self._commandable:
            return "it cannot be commanded" if state else "its odometry has not been heard"
        if self._doubted:
            return "its position is not believed"
        if self._frame.up_m and not -_HEIGHT_SLACK_M <= state.position.z <= self._params.altitude_m + _HEIGHT_SLACK_M:
            return f"it would be {state.position.z:.0f} m above the base's ground: is the height of its origin right?"
        ahead_s = (start_ns - stamp_ns(state)) / NS_PER_S
        if ahead_s > self._params.slot_s:
            return f"its odometry is {ahead_s:.1f} s old"
        here_m = np.array([state.position.x, state.position.y]) + ahead_s * np.array(
            [state.velocity.x, state.velocity.y]
        )
        return waypoint.objection(self._params, here_m, now_ns / NS_PER_S)

    @property
    def _doubted(self) -> bool:
        return self.misplaced or self._watch.doubt_m > 0

    def _release(self) -> None:
        self._course = None
        self.idle()

    def _pose(self, position_m: Floats, now_ns: int) -> PoseStamped:
        """The planner has no wish for a heading, so the UAV keeps its own."""
        position = self._frame.from_map(float(position_m[0]), float(position_m[1]), self._params.altitude_m)
        heading = Quaternion(z=math.sin(self._yaw_rad / 2), w=math.cos(self._yaw_rad / 2))
        return PoseStamped(header=header(now_ns, self._frame.name), pose=Pose(position=position, orientation=heading))

    def _on_odometry(self, odometry: Odometry) -> None:
        """Every message is watched for jumps, also those that are not passed on."""
        self._frame.check(odometry)
        if not (measured_ns := self._ports.measured_ns(odometry)):
            return
        attitude, linear = _attitude(odometry.pose.pose.orientation), odometry.twist.twist.linear
        velocity_mps = np.array([linear.x, linear.y, linear.z])
        if odometry.child_frame_id != self._frame.name:  # Odometry gives the twist in the body's frame
            velocity_mps = attitude @ velocity_mps
        away = msg.UavState.SWAPPING if self._landing else msg.UavState.UNCOMMANDABLE
        state = msg.UavState(
            header=header(measured_ns),
            id=self.name,
            mode=msg.UavState.COMMANDABLE if self._commandable else away,
            position=self._frame.to_map(odometry.pose.pose.position),
            velocity=self._frame.velocity_in_map(*velocity_mps.tolist()),
            battery_fraction=self._battery_fraction,
        )
        screen_uav(self._params, state)
        self._note_beginning(odometry.pose.pose.position)
        self._watch.see(state)
        if not self._ports.is_due(measured_ns, stamp_ns(self._state) if self._state else 0):
            return
        if self._doubted:
            state = deepcopy(state)  # the watch keeps what the vehicle itself has said
            state.mode, state.mode_text, state.uncertainty_m = state.UNCOMMANDABLE, "misplaced", self._watch.doubt_m
        self._states.publish(state)
        self._state = state
        if self._course is None:
            self._yaw_rad = math.atan2(attitude[1, 0], attitude[0, 0])

    def _note_beginning(self, own: Point) -> None:
        """Some estimators publish zeros until they have a fix, so the first other position decides."""
        if not (self._has_estimate or self._frame.placed):
            self.began_at_zero, self._has_estimate = math.hypot(own.x, own.y) < SAME_PLACE_M, any((own.x, own.y, own.z))

    def _on_battery(self, battery: BatteryState) -> None:
        if battery.percentage > 1 + 1e-6:
            raise BadMessageError("out_of_range", f"percentage is {battery.percentage:g}, but runs from 0 to 1")
        self._battery_fraction = min(battery.percentage, 1.0) if battery.percentage >= 0 else -1.0

    def _on_commandable(self, commandable: Bool) -> None:
        self._landing &= self._commandable or not commandable.data  # it is back from its swap
        self._commandable = commandable.data
        if not self._commandable:
            self._release()


def _attitude(orientation: Quaternion) -> Floats:
    """The rotation (3, 3) from the body to the map. An orientation of all zeros was never set."""
    parts = np.array([orientation.x, orientation.y, orientation.z, orientation.w])
    if not parts.any():
        return np.eye(3)
    if not 0.5 < math.hypot(*parts) < 2:
        raise BadMessageError("out_of_range", "its orientation is not a unit quaternion")
    return np.asarray(Rotation.from_quat(parts).as_matrix())
