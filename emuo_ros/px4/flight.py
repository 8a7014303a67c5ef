"""The flight of one vehicle, from the ground and back: a state machine that knows neither ROS nor a transport."""

import math
from collections.abc import Callable
from enum import Enum
from logging import ERROR, INFO, WARNING

import numpy as np

from emuo_ros.model.arrays import Floats
from emuo_ros.model.params import Params
from emuo_ros.px4.guidance import Guidance
from emuo_ros.px4.link import HOLD, LAND, OFFBOARD, Command
from emuo_ros.px4.request import Request
from emuo_ros.px4.settings import Settings
from emuo_ros.px4.vehicle import Vehicle
from emuo_ros.px4.waypoint import Waypoint

Log = Callable[[int, str], None]  # takes a level of `logging` and a sentence

_STREAM_FIRST_S = 1.5  # PX4 enters Offboard only if setpoints arrive; and a status comes in that time
_BRAKING_TIMEOUT_S = 20.0


class Phase(Enum):
    """Where a flight stands."""

    WAITING = "waiting"  # for a valid position
    READY = "ready"  # on the ground, until it may leave
    STARTING = "starting"  # streaming setpoints, entering Offboard, arming
    CLIMBING = "climbing"
    HOLDING = "holding"  # at altitude, without a live command
    FOLLOWING = "following"
    STOPPING = "stopping"  # coming to rest in order to land
    LANDING = "landing"  # PX4 lands it
    LANDED = "landed"
    RELEASED = "released"  # left to a pilot or to PX4's failsafe
    REFUSED = "refused"  # PX4 would not start


STEERED = (Phase.STARTING, Phase.CLIMBING, Phase.HOLDING, Phase.FOLLOWING, Phase.STOPPING)
ON_STATION = (Phase.HOLDING, Phase.FOLLOWING)
GROUNDED = (Phase.READY, Phase.LANDED, Phase.REFUSED)


class Flight:
    """Call `update` at the setpoint rate. Times are on the fleet's clock."""

    def __init__(self, vehicle: Vehicle, params: Params, settings: Settings, log: Log) -> None:
        self.vehicle = vehicle
        self.guidance = Guidance(vehicle, params, settings)
        self.phase = Phase.WAITING
        self.reason = ""  # for the present phase
        self.swapping = False  # from a landing at the base until it is back at altitude
        self.since_s = 0.0
        self._params, self._settings, self._log = params, settings, log
        self._now_s = 0.0
        self._expire_s = math.inf
        self._land_on_arrival = False
        self._request: Request | None = None

    @property
    def summary(self) -> str:
        """The phase and the reason for it."""
        return self.phase.value + (f": {self.reason}" if self.reason else "")

    @property
    def can_resume(self) -> bool:
        """Whether a released vehicle has been handed back, which a pilot does by leaving it in Hold."""
        telemetry = self.vehicle.link.telemetry
        return self.phase is Phase.RELEASED and self.vehicle.located and telemetry.armed and telemetry.mode == HOLD

    def start(self, station_m: Floats | None = None) -> None:
        """Take off and climb over `station_m` (2,). Without one, take over a vehicle that hovers."""
        self.guidance.depart(station_m, self._now_s)
        self._expire_s, self._land_on_arrival = math.inf, False
        self._enter(Phase.STARTING)

    def expect_commands(self) -> None:
        """Start the time-out of a vehicle that has had no command yet."""
        if self.phase is Phase.HOLDING and self._expire_s == math.inf:
            self._expire_s = self._now_s

    def follow(self, waypoint: Waypoint) -> None:
        """Fly to `waypoint`, if the vehicle is on station and the waypoint is sound."""
        if self.phase not in ON_STATION or not self.vehicle.located:
            return
        here_m = self.vehicle.position_m + self.vehicle.velocity_mps * (self._now_s - self.vehicle.located_s)
        if objection := waypoint.objection(self._params, here_m[:2], self._now_s):
            self._log(WARNING, f"{self.vehicle.name} refuses its waypoint: {objection}")
            return
        self.guidance.follow(waypoint, self._now_s)
        # However long a command claims to last, the time-out must still catch a planner that has died.
        self._expire_s = min(waypoint.expire_s, waypoint.arrive_s + 2 * self._params.slot_s)
        if waypoint.land:
            self.swapping = True
            self._enter(Phase.STOPPING, "to swap its battery")
        elif self.phase is Phase.HOLDING:
            self._enter(Phase.FOLLOWING)

    def land(self, reason: str, level: int = INFO) -> None:
        """Come to rest and land there. A vehicle that is not steered by the bridge is left alone."""
        self.swapping = False
        if self.phase is Phase.STARTING and not self._request:
            self._enter(Phase.RELEASED if self.vehicle.link.telemetry.armed else Phase.LANDED, reason)
        elif self.phase is Phase.STARTING:
            self._land_on_arrival = True  # a command is under way, and may yet arm it
        elif self.phase in (Phase.CLIMBING, *ON_STATION):
            self.guidance.cut_short()
            self._enter(Phase.STOPPING, reason, level)

    def update(self, now_s: float) -> None:
        """Look at the vehicle, move on to the next phase if it is time, and send the setpoint."""
        elapsed_s, self._now_s = now_s - self._now_s, now_s
        if self.phase in STEERED and (reason := self.loss_of_control()):
            self._enter(Phase.RELEASED, reason, WARNING)
        if self.phase not in STEERED:
            self._watch()
        elif self.vehicle.located:  # else the simulation is paused, or PX4's failsafe is about to act
            self._steer()
            if self.phase in STEERED:
                self.guidance.stream(now_s, elapsed_s, moving=self.phase is not Phase.STARTING)

    def loss_of_control(self) -> str:
        """Why the bridge must let go of a vehicle that it steers; empty if it need not."""
        telemetry, asked = self.vehicle.link.telemetry, self._request and self._request.command
        if self.vehicle.stream_broke:
            # When the stream came back, PX4 would return to Offboard unasked, wherever its failsafe had taken it.
            return "PX4 had no setpoint for over a second, so its failsafe has the vehicle"
        if self.vehicle.heard and not self.vehicle.located:
            return "it has lost its position"
        if self.phase is Phase.STARTING:
            # On the ground any mode will do until Offboard is entered. In the air, only Hold means that it is ours.
            taken = asked is Command.ARM or (telemetry.armed and telemetry.mode != HOLD)
            return f"it was switched to {telemetry.mode}" if taken and telemetry.mode != OFFBOARD else ""
        if not telemetry.armed:
            return "it was disarmed"
        if telemetry.mode != OFFBOARD and not (asked is Command.LAND and telemetry.mode == LAND):
            return f"{'a failsafe' if telemetry.failsafe else 'a pilot'} switched it to {telemetry.mode}"
        return ""

    def _watch(self) -> None:
        """The phases in which the bridge sends nothing."""
        telemetry = self.vehicle.link.telemetry
        if not self.vehicle.located:
            return
        if self.phase in (Phase.WAITING, *GROUNDED) and telemetry.armed:
            self._enter(Phase.RELEASED, f"someone else has armed it; it is in {telemetry.mode}", WARNING)
        elif self.phase is Phase.WAITING:
            self._enter(Phase.READY, "at ({:.0f}, {:.0f}) m".format(*np.round(self.vehicle.position_m) + 0))
        elif self.phase in (Phase.LANDING, Phase.RELEASED) and not telemetry.armed:
            by_hand = self.swapping and not self._settings.relaunch
            self._enter(Phase.LANDED, "swap its battery, then call the arm service" if by_hand else "")
        elif self.phase is Phase.LANDING and telemetry.mode != LAND:
            self._enter(Phase.RELEASED, f"it was switched to {telemetry.mode} while landing", WARNING)

    def _steer(self) -> None:
        if self.phase is Phase.STARTING:
            self._start_up()
        elif self.phase is Phase.CLIMBING:
            self._climb()
        elif self.phase is Phase.STOPPING:
            self._stop()
        elif self.phase is Phase.FOLLOWING and self._now_s > self._expire_s:
            self._enter(Phase.HOLDING, f"its command expired; it lands in {self._settings.land_after_s:g} s", WARNING)
        elif self._now_s > self._expire_s + self._settings.land_after_s:
            self.land(f"no command for {self._settings.land_after_s:g} s: is the planner running?", ERROR)

    def _start_up(self) -> None:
        if self._now_s < self.since_s + _STREAM_FIRST_S:
            return
        request = self._ask(self._request.command if self._request else Command.OFFBOARD)
        armed = self.vehicle.link.telemetry.armed
        if request.failure:
            self._enter(Phase.RELEASED if armed else Phase.REFUSED, request.failure, ERROR)
        elif request.done and armed:
            self.guidance.restart_timer(self._now_s)
            self._enter(Phase.CLIMBING)
            if self._land_on_arrival:
                self.land("the take-off was called off")
        elif request.done and self._land_on_arrival:
            self._enter(Phase.LANDED, "the take-off was called off")
        elif request.done:
            self._ask(Command.ARM)

    def _climb(self) -> None:
        if self.guidance.at_rest(self._now_s):
            self.swapping = False
            self._enter(Phase.HOLDING, f"at {self._params.altitude_m:g} m")
        elif self.guidance.overdue(self._now_s):
            self.land(f"it is stuck at a height of {self.vehicle.position_m[2]:.0f} m", ERROR)

    def _stop(self) -> None:
        if self._request or self.guidance.at_rest(self._now_s) or self._now_s > self.since_s + _BRAKING_TIMEOUT_S:
            request = self._ask(Command.LAND)
            if request.done:
                self._enter(Phase.LANDING)
            elif request.failure:
                self._enter(Phase.RELEASED, f"{request.failure}. PX4's Offboard-loss failsafe has the vehicle", ERROR)

    def _ask(self, command: Command) -> Request:
        if self._request is None or self._request.command is not command:
            self._request = Request(self.vehicle.link, command, self._settings.command_tries)
        self._request.update(self._now_s)
        return self._request

    def _enter(self, phase: Phase, reason: str = "", level: int = INFO) -> None:
        self.phase, self.reason, self.since_s, self._request = phase, reason, self._now_s, None
        if phase not in STEERED:
            self.vehicle.end_stream()
        if phase in (Phase.RELEASED, Phase.REFUSED):
            self.swapping = False
        self._log(level, f"{self.vehicle.name} {self.summary}")
