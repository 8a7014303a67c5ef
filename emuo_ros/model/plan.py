"""What the planner answers: the commands for one slot, and how it came by them."""

from dataclasses import dataclass, field
from enum import IntEnum

from emuo_ros.model.arrays import Bools, Floats, Ids, column
from emuo_ros.model.links import Links


class Fallback(IntEnum):
    """Why a plan is not simply the policy's finished answer."""

    NONE = 0
    DEADLINE = 1  # the search was cut short; this is its best plan so far
    OVERRUN = 2  # the policy did not answer in time; the UAVs brake
    BUSY = 3  # the policy is still at an earlier slot; the UAVs brake
    POLICY_FAILED = 4  # it raised an error or answered nonsense; the UAVs brake
    UNSAFE = 5  # the checker refused the plan; the UAVs brake
    RECOVERING = 6  # a limit was already broken, and the plan leads back within it


@dataclass(frozen=True)
class PlanStatus:
    """The planner's account of one slot. Backlogs are the largest of each virtual queue."""

    plan_s: float = 0.0
    iterations: int = 0
    objective: float = 0.0  # the drift-plus-penalty cost of the plan; lower is better
    rate_backlog: float = 0.0  # X, in bit/s/Hz
    utility_backlog: float = 0.0  # Z, in bit/s/Hz
    power_backlog_mw: float = 0.0  # Y
    unmet_subscribers: int = 0  # whose mean rate so far is short of their demand
    fallback: Fallback = Fallback.NONE
    reason: str = ""
    cut_at: int = 0  # the policy's look at the deadline that found it passed (from 1; 0: none), for replays


@dataclass(frozen=True, eq=False)
class Plan:
    """Commands for slot `slot` (from 1), which starts at `time_s`. A UAV that is left out brakes."""

    slot: int
    time_s: float
    waypoint_m: Floats  # (N, 2), to reach in a straight line by the slot's end
    land: Bools  # (N,) on its pad: land and swap the battery. For a UAV that is READY: stay down
    links: Links
    status: PlanStatus = field(default_factory=PlanStatus)

    def __post_init__(self) -> None:
        count = len(self.uav_ids)
        object.__setattr__(self, "waypoint_m", column("waypoint_m", self.waypoint_m, float, count, 2))
        object.__setattr__(self, "land", column("land", self.land, bool, count))

    @property
    def uav_ids(self) -> Ids:
        """The N UAVs that are commanded."""
        return self.links.uav_ids
