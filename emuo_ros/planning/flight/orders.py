"""What a slot's flight is bound to, whatever the policy says."""

from dataclasses import dataclass, field, replace

import numpy as np

from emuo_ros.model.arrays import Bools, Floats, Ids
from emuo_ros.model.geometry import length
from emuo_ros.model.plan import Plan
from emuo_ros.planning.safety.corridors import Corridors
from emuo_ros.planning.safety.traffic import Paths

_SETTLED_MPS = 0.4
_OVER_PAD_M = 1.0


@dataclass(frozen=True, eq=False)
class Shifts:
    """When the N commandable UAVs leave, and where and when K that are away or on their way will serve afresh."""

    ends_s: Floats  # (N,) until it turns home; 0 if it has, and infinite if it need not
    return_m: Floats = field(default_factory=lambda: np.empty((0, 2)))  # (K, 2)
    return_s: Floats = field(default_factory=lambda: np.empty(0))  # (K,)


@dataclass(frozen=True, eq=False)
class Orders:
    """For the N commandable UAVs, and for G on the ground that are told to take off or to stay."""

    pad_m: Floats  # (N, 2) NaN unless it is on its way home
    step_m: Floats  # (N, 2) toward its pad or out of another's way, before the corridors; NaN for the others
    queues: Bools  # (N,) it must let another land first
    shifts: Shifts
    obstacles: Paths  # with those that may be taking off
    ground_ids: Ids = ()
    ground_m: Floats = field(default_factory=lambda: np.empty((0, 2)))  # (G, 2)
    stays_down: Bools = field(default_factory=lambda: np.empty(0, bool))  # (G,)

    def safe_steps_m(self, corridors: Corridors) -> Floats:
        """`step_m`, within the corridors."""
        free = np.isnan(self.step_m)
        if free.all():
            return self.step_m
        wanted_m = np.where(free, corridors.brake_m, self.step_m)
        return np.where(free, np.nan, corridors.nearest_safe(wanted_m, right_of_way=True))

    def completed(self, plan: Plan, idle_power_w: float) -> Plan:
        """The plan, with a row for each UAV on the ground that is told something."""
        if not self.ground_ids:
            return plan
        links, count = plan.links, len(self.ground_ids)
        links = replace(
            links,
            uav_ids=links.uav_ids + self.ground_ids,
            tx_power_w=np.append(links.tx_power_w, np.full(count, idle_power_w)),
            channel=np.append(links.channel, np.zeros(count, int)),
        )
        waypoint_m = np.vstack([plan.waypoint_m, self.ground_m])
        return replace(plan, waypoint_m=waypoint_m, land=np.append(plan.land, self.stays_down), links=links)

    def lands(self, waypoint_m: Floats, velocity_mps: Floats) -> Bools:
        """Which UAVs (N,) come to rest over their pad, and have their turn."""
        settled = (length(velocity_mps) <= _SETTLED_MPS) & (length(self.pad_m - waypoint_m) <= _OVER_PAD_M)
        return np.asarray(settled & ~self.queues)
