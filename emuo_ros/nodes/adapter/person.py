"""One of the user's people, from poses or satellite fixes."""

import math
from typing import Any

import numpy as np
from geometry_msgs.msg import PoseStamped
from sensor_msgs.msg import NavSatFix
from std_msgs.msg import Float64

from emuo_ros.messages.reading import BadMessageError
from emuo_ros.messages.screening import check_frame, screened_subscribers
from emuo_ros.model.errors import require
from emuo_ros.model.observation import Subscribers
from emuo_ros.model.params import DECLARATIONS
from emuo_ros.nodes.adapter.ports import Ports
from emuo_ros.nodes.conversion import subscriber_states

SOURCE = "adapter"
_FURTHEST_FIX_M = 300_000.0


class Person:
    """Publishes on `states`. With `origin_deg` the position comes as a NavSatFix, and else as a PoseStamped."""

    def __init__(self, ports: Ports, name: str, states: Any, origin_deg: tuple[float, float] | None = None) -> None:
        self._ports, self._name, self._states, self._origin_deg = ports, name, states, origin_deg or (0.0, 0.0)
        self._demand_bps = ports.node.params.high_demand_bps
        self._passed_ns = 0
        if origin_deg:
            self._pymap3d = require("pymap3d", "reading NavSatFix")
            ports.listen("fix_topic", name, NavSatFix, self._on_fix, needed=True)
        else:
            ports.listen("pose_topic", name, PoseStamped, self._on_pose, needed=True)
        ports.listen("demand_topic", name, Float64, self._on_demand)

    def _on_pose(self, pose: PoseStamped) -> None:
        check_frame(pose)
        self._pass_on(pose, pose.pose.position.x, pose.pose.position.y)

    def _on_fix(self, fix: NavSatFix) -> None:
        """A fix's frame is its antenna's, so any will do."""
        if fix.status.status == fix.status.STATUS_NO_FIX or fix.latitude == fix.longitude == 0:
            raise BadMessageError("no_fix", "the receiver has no fix")
        if not (abs(fix.latitude) <= 90 and abs(fix.longitude) <= 360):
            raise BadMessageError("out_of_range", f"({fix.latitude:g}, {fix.longitude:g}) is no place on Earth")
        east_m, north_m, up_m = self._pymap3d.geodetic2enu(fix.latitude, fix.longitude, 0.0, *self._origin_deg, 0.0)
        if (away_m := math.hypot(east_m, north_m, up_m)) > _FURTHEST_FIX_M:
            raise BadMessageError("too_far", f"it is {away_m / 1000:.0f} km from origin_deg (latitude comes first)")
        self._pass_on(fix, east_m, north_m)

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
