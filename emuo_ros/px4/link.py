"""What the state machine needs of a connection to one PX4 vehicle. Vectors here are (3,), in its local NED frame."""

import math
from collections.abc import Sequence
from dataclasses import dataclass, field
from enum import Enum
from typing import Protocol

from emuo_ros.model.arrays import Floats
from emuo_ros.px4.frames import GeoPoint

OWN_SYSTEM, OWN_COMPONENT, AUTOPILOT = 245, 191, 1  # MAVLink ids: of the bridge, and of the component it talks to
ACCEPTED, IN_PROGRESS = 0, 5
_RESULTS = {1: "temporarily rejected", 2: "denied", 3: "unsupported", 4: "failed", 6: "cancelled"}

# The modes that the bridge asks for. Any other is known only by its name.
OFFBOARD, HOLD, LAND = "Offboard", "Hold", "Land"
PARAMETERS = (
    "COM_OF_LOSS_T", "COM_OBL_RC_ACT", "COM_LOW_BAT_ACT", "BAT_CRIT_THR", "GF_ACTION", "MPC_XY_VEL_MAX",
    "NAV_RCL_ACT", "NAV_DLL_ACT", "COM_FLTT_LOW_ACT", "COM_RC_OVERRIDE",
)  # fmt: skip


class Command(Enum):
    """A MAVLink command's number and its seven parameters, which are the same over DDS."""

    OFFBOARD = 176, (1, 6, 0, 0, 0, 0, 0)
    HOLD = 176, (1, 4, 3, 0, 0, 0, 0)
    ARM = 400, (1, 0, 0, 0, 0, 0, 0)
    LAND = 21, (0, 0, 0, math.nan, math.nan, math.nan, math.nan)

    def __init__(self, number: int, parameters: tuple[float, ...]) -> None:
        self.number = number
        self.parameters = tuple(map(float, parameters))


@dataclass(frozen=True, eq=False)
class Fix:
    """One sample of the estimator, at `time_s` on the vehicle's clock."""

    time_s: float
    position_m: Floats
    velocity_mps: Floats
    origin: GeoPoint | None  # None while the link is not sure which origin the position is counted from
    valid: bool
    resets: int  # changes whenever the estimate jumps


@dataclass(frozen=True, eq=False)
class Setpoint:
    """What to fly now. Without a position, the velocity alone is controlled."""

    position_m: Floats | None
    velocity_mps: Floats
    accel_mps2: Floats


@dataclass(frozen=True)
class FenceItem:
    """A corner of a polygon of `size` corners, or the centre of a circle of `size` metres."""

    command: int  # MAV_CMD_NAV_FENCE_*
    size: float
    latitude_deg: float
    longitude_deg: float


@dataclass
class Telemetry:
    """The latest of everything that a vehicle has said."""

    fix: Fix | None = None
    fixes: int = 0  # how many have come
    mode: str = ""  # empty until the first status
    armed: bool = False
    failsafe: bool = False
    killed: bool = False  # by its kill switch or a flight termination, though it may still count as armed
    battery_fraction: float = math.nan
    battery_low: bool = False  # by PX4's own thresholds
    parameters: dict[str, float] = field(default_factory=dict)  # those of `PARAMETERS` that have been read
    holds_fence: bool = False
    fence_failure: str = ""
    link_fault: str = ""  # why this link is not fit to fly on
    texts: list[tuple[int, str]] = field(default_factory=list)  # news, with levels of `logging`; the reader clears it
    results: dict[int, int] = field(default_factory=dict)  # the last acknowledgement of each command number
    complaints: list[str] = field(default_factory=list)  # why PX4 is unhappy, in its own terms

    def refusal(self, command: Command) -> str:
        """PX4's answer to `command` and its reasons, if it refused; else empty."""
        result = self.results.get(command.number, ACCEPTED)
        if result in (ACCEPTED, IN_PROGRESS):
            return ""
        return "; ".join([_RESULTS.get(result, f"result {result}"), *self.complaints])


class Link(Protocol):
    """A transport. No method blocks."""

    telemetry: Telemetry
    reads_parameters: bool

    def poll(self, wall_s: float) -> None:
        """Bring `telemetry` up to date. A new sample is a new `Fix` object."""

    def send_setpoint(self, setpoint: Setpoint) -> None:
        """Send one setpoint of the Offboard stream."""

    def send_command(self, command: Command) -> None:
        """Send a command once."""

    def send_fence(self, items: Sequence[FenceItem]) -> None:
        """Begin to replace the vehicle's geofence. `telemetry` tells how that ends."""

    def explain_silence(self) -> str:
        """The likely cause, when no status or no position arrives."""

    def close(self) -> None:
        """Free the sockets or topics."""
