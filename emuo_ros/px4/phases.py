"""Where a flight stands, and why it is on its way down."""

from collections.abc import Callable
from dataclasses import dataclass
from enum import Enum

Log = Callable[[int, str], None]  # takes a level of `logging` and a sentence


class Phase(Enum):
    """The states of a `Flight`."""

    WAITING = "waiting"  # for a valid position
    READY = "ready"  # on the ground, until it may leave
    STARTING = "starting"  # streaming setpoints, entering Offboard, arming
    CLIMBING = "climbing"
    HOLDING = "holding"  # at altitude, without a live command
    FOLLOWING = "following"
    STOPPING = "stopping"  # coming to rest in order to land
    DESCENDING = "descending"  # to the height at which it crosses to its pad or a clear spot, and across
    LANDING = "landing"  # PX4 lands it
    LANDED = "landed"
    RELEASED = "released"  # left to a pilot or to PX4's failsafe
    REFUSED = "refused"  # PX4 would not start


ON_STATION = (Phase.HOLDING, Phase.FOLLOWING)
GOING_UP = (Phase.STARTING, Phase.CLIMBING)
GOING_DOWN = (Phase.STOPPING, Phase.DESCENDING, Phase.LANDING)
STEERED = (*GOING_UP, *ON_STATION, Phase.STOPPING, Phase.DESCENDING)
GROUNDED = (Phase.READY, Phase.LANDED, Phase.REFUSED)


class Landing(Enum):
    """Where to come down, from the least urgent to the most."""

    AT_HOME = 1
    NEARBY = 2  # at the nearest spot that is clear of people and buildings
    AT_ONCE = 3


@dataclass(frozen=True)
class Recall:
    """An order to come down. It stands until the vehicle is down, through a take-over too."""

    reason: str
    landing: Landing = Landing.AT_HOME
    planned: bool = True  # else something has gone wrong, and the exit status says so
    swap: bool = False  # it is to fly again, on a fresh battery

    def after(self, earlier: "Recall | None") -> "Recall":
        """What holds when this order follows another: the more urgent, and the worse of what they say."""
        if earlier is None:
            return self
        urgent = self if self.landing.value > earlier.landing.value else earlier
        return Recall(urgent.reason, urgent.landing, self.planned and earlier.planned, self.swap and earlier.swap)
