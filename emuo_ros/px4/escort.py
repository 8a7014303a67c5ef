"""A planner inside the bridge, which only flies vehicles home and out of each other's way."""

import numpy as np

from emuo_ros.model.observation import Observation, Subscribers, Uavs
from emuo_ros.model.params import Params
from emuo_ros.planning.planner import Planner
from emuo_ros.px4.waypoint import Waypoint

_NOBODY = Subscribers((), np.empty((0, 2)), np.empty(0))
_GRACE_SLOTS = 0.75


class Escort:
    """The usual planner without subscribers, so with the same ways round the zones and the same separation."""

    def __init__(self, params: Params) -> None:
        # Built now: over a town that takes long enough to stall the setpoints. The user's policy may be what failed.
        self._planner = Planner(params.replace(policy="emuo", safety_filter=True, vertical_flight=True))
        self._slot_s, self._slot = params.slot_s, 0
        self.due_s = 0.0

    def plan(self, uavs: Uavs, now_s: float) -> dict[str, Waypoint]:
        """The waypoints of the slot that starts now."""
        plan = self._planner.step(Observation(self._slot, now_s, uavs, _NOBODY))
        self._slot, self.due_s = self._slot + 1, now_s + self._slot_s
        start_m = dict(zip(uavs.ids, uavs.position_m, strict=True))
        expire_s = self.due_s + _GRACE_SLOTS * self._slot_s
        return {
            name: Waypoint(start_m[name], waypoint_m, self.due_s, expire_s, bool(land))
            for name, waypoint_m, land in zip(plan.uav_ids, plan.waypoint_m, plan.land, strict=True)
        }
