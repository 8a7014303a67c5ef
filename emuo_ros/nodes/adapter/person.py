"""One of the user's people, from poses or satellite fixes."""

from functools import partial
from typing import Any

import numpy as np
from geometry_msgs.msg import PoseStamped
from sensor_msgs.msg import NavSatFix
from std_msgs.msg import Float64

from emuo_ros.messages.reading import BadMessageError
from emuo_ros.messages.screening import screened_subscribers
from emuo_ros.model.frame import MapFrame
from emuo_ros.model.observation import Subscribers
from emuo_ros.model.params import DECLARATIONS
from emuo_ros.nodes.adapter.own_frame import OwnFrame
from emuo_ros.nodes.adapter.ports import Ports
from emuo_ros.nodes.conversion import subscriber_states

SOURCE = "adapter"
_FURTHEST_FIX_M = 300_000.0


class Person:
    """Publishes on `states`. On a `MapFrame` the position comes as a NavSatFix, and else as a PoseStamped."""

    def __init__(self, ports: Ports, name: str, states: Any, frame: MapFrame | OwnFrame) -> None:
        self._ports, self._name, self._states = ports, name, states
        self._demand_bps = ports.node.params.high_demand_bps
        self._passed_ns = 0
        if isinstance(frame, MapFrame):
            ports.listen("fix_topic", name, NavSatFix, partial(self._on_fix, frame), needed=True)
        else:
            ports.listen("pose_topic", name, PoseStamped, partial(self._on_pose, frame), needed=True)
        ports.listen("demand_topic", name, Float64, self._on_demand)

    def _on_pose(self, frame: OwnFrame, pose: PoseStamped) -> None:
        frame.check(pose)
        position = frame.to_map(pose.pose.position)
        self._pass_on(pose, position.x, position.y)

    def _on_fix(self, frame: MapFrame, fix: NavSatFix) -> None:
        """A fix's frame is its antenna's, so any will do."""
        if fix.status.status == fix.status.STATUS_NO_FIX or fix.latitude == fix.longitude == 0:
            raise BadMessageError("no_fix", "the receiver has no fix")
        if not (abs(fix.latitude) <= 90 and abs(fix.longitude) <= 360):
            raise BadMessageError("out_of_range", f"({fix.latitude:g}, {fix.longitude:g}) is no place on Earth")
        if (away_m := float(frame.distance_m(fix.latitude, fix.longitude))) > _FURTHEST_FIX_M:
            raise BadMessageError("too_far", f"it is {away_m / 1000:.0f} km from origin_deg (latitude comes first)")
        self._pass_on(fix, *frame.to_map(fix.latitude, fix.longitude).tolist())

    def _on_demand(self, demand: Float64) -> None:
        allowed = DECLARATIONS["high_demand_bps"]
        if not allowed.low <= demand.data <= allowed.high:
            raise BadMessageError("out_of_range", f"a demand must be {allowed.allowed} bit/s, not {demand.data:g}")
        self._demand_bps = demand.data

    def _pass_on(self, message: Any, x_m: float, y_m: float) -> None:
        time_ns = self._ports.measured_ns(message)
        if self._ports.is_due(time_ns, self._passed_ns):
            person = Subscribers((self._name,), np.array([[x_m, y_m]]), np.array([self._demand_bps]))
            states = subscriber_states(person, time_ns, SOURCE)
            screened_subscribers(self._ports.node.params, states)
            self._states.publish(states)
            self._passed_ns = time_ns
