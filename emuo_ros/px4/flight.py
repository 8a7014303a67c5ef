"""The flight of one vehicle, from the ground and back: a state machine that knows neither ROS nor a transport."""

import math
from logging import ERROR, INFO, WARNING

import numpy as np

from emuo_ros.model.arrays import Floats
from emuo_ros.model.params import Params
from emuo_ros.px4.battery import Battery
from emuo_ros.px4.departure import WANDER_M, Berth
from emuo_ros.px4.guidance import ARRIVED_M, Guidance
from emuo_ros.px4.landing_spots import search_height_m
from emuo_ros.px4.link import HOLD, LAND, OFFBOARD, Command
from emuo_ros.px4.phases import GROUNDED, ON_STATION, STEERED, Landing, Log, Phase, Recall
from emuo_ros.px4.request import Request
from emuo_ros.px4.settings import Settings
from emuo_ros.px4.vehicle import Vehicle
from emuo_ros.px4.waypoint import Waypoint

_STREAM_FIRST_S = 1.5  # PX4 enters Offboard only if setpoints arrive; and a status comes in that time
_BRAKING_TIMEOUT_S = 20.0
_STILL_MPS, _FALLING_MPS = 0.5, 4.5
_STRAYED_M = 6.0  # from where PX4 was told to land
_SLOWEST_LANDING_MPS, _DISARM_S = 0.3, 60.0


class Flight:
    """Call `look` and `act` at the setpoint rate. Times are on the fleet's clock."""

    def __init__(self, vehicle: Vehicle, params: Params, settings: Settings, log: Log) -> None:
        self.vehicle, self.name, self.telemetry = vehicle, vehicle.name, vehicle.telemetry
        self.guidance, self.battery = Guidance(vehicle, params, settings), Battery(params, vehicle.telemetry)
        self.phase, self.reason, self.since_s = Phase.WAITING, "", 0.0
        self.berth: Berth | None = None  # by which it leaves the ground
        self.home: Berth | None = None  # to which it returns
        self.recall: Recall | None = None
        self.mishap = ""  # why it is not down as planned
        self.landed_s = -math.inf
        self.swapping = False  # on the ground, and meant to fly again
        self.down_by: Berth | None = None  # on the way down; without one, it needs a spot
        self.crossed = False  # on the way down, it has been sent on to where it lands
        self.leaves_ground = False  # else its latest start was in the air
        self._params, self._settings, self._log = params, settings, log
        self._now_s, self._still_s, self._expire_s = 0.0, math.inf, math.inf
        self._obeying = self._is_low = False  # the second: it has come to rest at the height of its crossing
        self._stood_m = 0.0  # the height of the ground that it was last known on
        self._landing_from_m: Floats = np.zeros(3)
        self._request: Request | None = None

    @property
    def summary(self) -> str:
        """The phase and the reason for it."""
        return self.phase.value + (f": {self.reason}" if self.reason else "")

    @property
    def has_risen(self) -> bool:
        """Whether it is higher than it stood. One that is armed need not be."""
        return bool(self.vehicle.position_m[2] > self._stood_m + ARRIVED_M)

    @property
    def about_to_land(self) -> bool:
        """Whether it is over the place where it is to come down."""
        if self.phase not in (Phase.STOPPING, Phase.DESCENDING):
            return False
        arrived = self.crossed and math.dist(self.guidance.bound_for_m, self.vehicle.position_m[:2]) < WANDER_M
        return arrived or bool(self._request or (self.recall and self.recall.landing is Landing.AT_ONCE))

    @property
    def can_resume(self) -> bool:
        """Whether a released vehicle has been handed back, which a pilot does by leaving it in Hold."""
        hovers = self.telemetry.armed and self.telemetry.mode == HOLD and not self.telemetry.killed
        return self.phase is Phase.RELEASED and self.vehicle.in_touch and hovers and self.has_risen

    @property
    def awaits_crossing(self) -> bool:
        """Whether it hovers low, until it is told where to land."""
        return self._is_low and not self.crossed and self.vehicle.in_touch

    def take_off(self, berth: Berth) -> None:
        """Arm, cross to the station and climb."""
        corners_m = [np.append(berth.station_m, self._params.altitude_m)]
        if berth.crossing_m > ARRIVED_M:
            over_m = self.vehicle.position_m[:2], berth.station_m
            corners_m[:0] = [np.append(point_m, berth.transit_m) for point_m in over_m]
        self.berth, self.recall = berth, None
        self._start(corners_m, from_ground=True)

    def resume(self) -> None:
        """Take over a vehicle that hovers. It climbs where it is, unless it is to come down."""
        here_m = self.vehicle.position_m[:2]
        if self.home is None:
            self.home = Berth(here_m, here_m, search_height_m(self._params, here_m))
            self._log(WARNING, f"{self.name} was found in the air, so it will land near where it is now")
        self._start([np.append(here_m, self._params.altitude_m)], from_ground=False)

    def follow(self, waypoint: Waypoint) -> bool:
        """Fly to `waypoint`, if the vehicle is on station and the waypoint is sound."""
        if self.phase not in ON_STATION or not self.vehicle.located:
            return False
        here_m = self.vehicle.position_m + self.vehicle.velocity_mps * (self._now_s - self.vehicle.located_s)
        if objection := waypoint.objection(self._params, here_m[:2], self._now_s):
            self._log(WARNING, f"{self.name} refuses its waypoint: {objection}")
            return False
        self.guidance.follow(waypoint, self._now_s)
        self._expire_s = waypoint.void_s(self._params)
        if waypoint.land and not self.recall:
            self.order(Recall("to swap its battery or to rest", swap=True))
        if waypoint.land and self.home and math.dist(self.home.station_m, waypoint.position_m) <= 2 * WANDER_M:
            self._come_down(self.home)
        elif self.phase is Phase.HOLDING:
            self._enter(Phase.FOLLOWING)
        return True

    def order(self, recall: Recall, level: int = INFO) -> None:
        """Bring it down, as soon as it is the bridge's to steer. One that is down stays there."""
        self.swapping &= recall.swap
        if self.phase not in (Phase.WAITING, *GROUNDED):
            before, self.recall = self.recall, recall.after(self.recall)
            if before is None or before.landing is not self.recall.landing:
                self._obeying = False
                self._log(level, f"{self.name} is recalled: {recall.reason}")

    def cross(self, spot_m: Floats) -> None:
        """Fly level to `spot_m` (2,), and land there. Off its berth, it first rises to a height that is safe."""
        here_m = self.vehicle.position_m
        height_m = here_m[2]
        if self.down_by is None and math.dist(spot_m, here_m[:2]) > WANDER_M:
            height_m = max(height_m, search_height_m(self._params, here_m[:2]))
        self.guidance.lead([np.append(point_m, height_m) for point_m in (here_m[:2], spot_m)], self._now_s)
        self.crossed = True

    def look(self, now_s: float) -> None:
        """Take in what the vehicle has said."""
        self._now_s = now_s
        self.battery.update(now_s)
        if self.phase in GROUNDED and self.vehicle.located and not self.telemetry.armed:
            self._stood_m = self.vehicle.position_m[2]
        if self.phase in STEERED and (reason := self.loss_of_control()):
            self._enter(Phase.RELEASED, reason, WARNING)
        if self.phase not in STEERED:
            self._watch()

    def act(self) -> None:
        """Move on to the next phase if it is time, and send the setpoint."""
        if self.phase in STEERED and self.vehicle.in_touch:  # else it is paused, or its failsafe is about to act
            self._steer()
            if self.phase in STEERED:
                self.guidance.stream(self._now_s, moving=self.phase is not Phase.STARTING)

    def loss_of_control(self) -> str:
        """Why the bridge must let go of a vehicle that it steers; empty if it need not."""
        telemetry, asked = self.telemetry, self._request and self._request.command
        if telemetry.killed:
            return "its kill switch is on"
        if self.vehicle.stream_broke:
            # When the stream came back, PX4 would return to Offboard unasked, wherever its failsafe had taken it.
            timeout_s = self.vehicle.offboard_timeout_s
            return f"the link or the bridge stalled for COM_OF_LOSS_T ({timeout_s:g} s), so PX4's failsafe has it"
        if self.vehicle.heard and not self.vehicle.located:
            return "it has lost its position"
        if self.phase is Phase.STARTING and self.leaves_ground:  # where any mode will do until Offboard is entered
            if telemetry.armed and asked is not Command.ARM:
                return "someone else has armed it"
            return f"it was switched to {telemetry.mode}" if asked is Command.ARM and telemetry.mode != OFFBOARD else ""
        if not telemetry.armed:
            return "it was disarmed"
        also = HOLD if self.phase is Phase.STARTING else LAND if asked is Command.LAND else OFFBOARD
        if telemetry.mode not in (OFFBOARD, also):
            return f"{'a failsafe' if telemetry.failsafe else 'a pilot'} switched it to {telemetry.mode}"
        return ""

    def _watch(self) -> None:
        """The phases in which the bridge sends nothing."""
        telemetry = self.telemetry
        if not self.vehicle.heard:
            self._still_s = math.inf
        elif self.phase in (Phase.WAITING, *GROUNDED) and telemetry.armed:
            self._enter(Phase.RELEASED, f"someone else has armed it; it is in {telemetry.mode}", WARNING)
        elif self.phase is Phase.WAITING and self.vehicle.located:
            self._enter(Phase.READY, "at ({:.0f}, {:.0f}) m".format(*np.round(self.vehicle.position_m) + 0))
        elif self.phase is Phase.LANDING and (fault := self._landing_fault()):
            self._enter(Phase.RELEASED, f"{fault} while landing", WARNING)
        elif self.phase in (Phase.LANDING, Phase.RELEASED):
            # One that is disarmed may be falling, or about to obey a command to arm.
            moves = telemetry.armed or (telemetry.fix and math.hypot(*telemetry.fix.velocity_mps) > _STILL_MPS)
            self._still_s = math.inf if moves else min(self._still_s, self._now_s)
            if self._now_s >= self._still_s + _STREAM_FIRST_S:
                self._settle()

    def _landing_fault(self) -> str:
        telemetry, vehicle, from_m = self.telemetry, self.vehicle, self._landing_from_m
        if telemetry.killed:
            return "it was killed"
        if telemetry.armed and telemetry.mode != LAND:
            return f"it was switched to {telemetry.mode}"
        if vehicle.velocity_mps[2] < -_FALLING_MPS:
            return "it fell"
        if (strayed_m := math.dist(vehicle.position_m[:2], from_m[:2])) > _STRAYED_M:
            return f"it strayed {strayed_m:.0f} m"
        overdue = self._now_s > self.since_s + abs(from_m[2]) / _SLOWEST_LANDING_MPS + _DISARM_S
        return "it failed to disarm" if overdue and telemetry.armed else ""

    def _settle(self) -> None:
        recall, self.recall, self.landed_s = self.recall, None, self._now_s
        if self.phase is Phase.RELEASED or recall is None:
            self.mishap = self.reason
        elif recall.planned and self.battery.lowest < self.battery.critical:
            self.mishap = f"its battery was down to {100 * self.battery.lowest:.0f} %"
        else:
            self.mishap, self.swapping = "" if recall.planned else recall.reason, recall.planned and recall.swap
        x, y = np.round(self.vehicle.position_m[:2]) + 0
        off_m = math.dist(self.vehicle.position_m[:2], self.home.pad_m) if self.home else math.nan
        facts = [
            f"at ({x:.0f}, {y:.0f}) m",
            f"{off_m:.1f} m from its pad",
            f"with {100 * self.battery.lowest:.0f} %",
        ]
        self._enter(Phase.LANDED, ", ".join(fact for fact in facts if "nan" not in fact))

    def _steer(self) -> None:
        if self.recall and not self._obeying and self.phase is not Phase.STARTING:
            self._obey(self.recall)
        if self.phase is Phase.STARTING:
            self._start_up()
        elif self.phase is Phase.CLIMBING and self.guidance.at_rest(self._now_s):
            self._enter(Phase.HOLDING, f"at {self._params.altitude_m:g} m")
        elif (
            self.phase is Phase.DESCENDING and not self.crossed and (self._is_low or self.guidance.at_rest(self._now_s))
        ):
            self._is_low = True  # the tower bounds its wait
        elif self.phase in (Phase.CLIMBING, Phase.DESCENDING) and self.guidance.overdue(self._now_s):
            stuck = f"it is stuck at a height of {self.vehicle.position_m[2]:.0f} m"
            self.order(Recall(stuck, Landing.AT_ONCE, planned=False), ERROR)
            self._come_down(None)
        elif self.phase is Phase.STOPPING:
            self._stop()
        elif self.phase is Phase.DESCENDING and self.crossed and (self._request or self.guidance.at_rest(self._now_s)):
            self._land()
        elif self.phase is Phase.FOLLOWING and self._now_s > self._expire_s:
            self._enter(Phase.HOLDING, "its command expired", WARNING)

    def _obey(self, recall: Recall) -> None:
        """Begin to come down, unless it must first be flown home."""
        self._obeying = True
        if self._request or (self.phase is Phase.DESCENDING and self.crossed):
            return  # it is nearly down
        if recall.landing is not Landing.AT_HOME:
            self._come_down(None)
        elif self.phase is Phase.CLIMBING:
            for berth in (self.home, self.berth):
                if berth and berth.off_way_m(self.vehicle.position_m[:2]) <= 2 * WANDER_M:
                    self._come_down(berth)
                    break

    def _come_down(self, berth: Berth | None) -> None:
        assert self.recall is not None
        self.guidance.cut_short()
        self.down_by, self.crossed, self._obeying = berth, False, True
        self._enter(Phase.STOPPING, self.recall.reason)

    def _stop(self) -> None:
        if not (self._request or self.guidance.at_rest(self._now_s) or self._now_s > self.since_s + _BRAKING_TIMEOUT_S):
            return
        here_m, berth = self.vehicle.position_m, self.down_by
        if self._request or (self.recall and self.recall.landing is Landing.AT_ONCE):
            self._land()
            return
        height_m = berth.transit_m if berth else search_height_m(self._params, here_m[:2])
        pads_m = [each.pad_m for each in ((berth,) if berth else (self.home, self.berth)) if each]
        if here_m[2] < height_m - ARRIVED_M and any(math.dist(pad_m, here_m[:2]) < WANDER_M for pad_m in pads_m):
            self._land()
        else:
            height_m = height_m if berth else min(height_m, here_m[2])
            self.guidance.lead([np.append(self.guidance.bound_for_m, height_m)], self._now_s)
            self._enter(Phase.DESCENDING)

    def _land(self) -> None:
        request = self._ask(Command.LAND)
        if request.done:
            self._landing_from_m = self.vehicle.position_m
            self._enter(Phase.LANDING)
        elif request.failure:
            self._enter(Phase.RELEASED, f"{request.failure}. PX4's Offboard-loss failsafe has the vehicle", ERROR)

    def _start(self, corners_m: list[Floats], *, from_ground: bool) -> None:
        self.guidance.lead(corners_m, self._now_s)
        self.vehicle.begin_stream()
        self._expire_s, self.swapping = math.inf, False
        self.leaves_ground, self._obeying = from_ground, False
        self._enter(Phase.STARTING)

    def _start_up(self) -> None:
        request, armed = self._request, self.telemetry.armed
        if self.recall and self.leaves_ground and not armed:
            if not (request and request.command is Command.ARM):
                self.recall = None
                self._enter(Phase.READY, "the take-off was called off")
                return
            request.withdraw()  # what has been sent may yet arm it
        # After a failsafe the stream alone brings Offboard back. From then on, Hold is a pilot's doing.
        if self._now_s < self.since_s + _STREAM_FIRST_S and (self.leaves_ground or self.telemetry.mode != OFFBOARD):
            return
        request = self._ask(request.command if request else Command.OFFBOARD)
        if request.done and armed:
            self.guidance.restart_timer(self._now_s)
            self.mishap = ""
            self._enter(Phase.CLIMBING)
        elif request.done:
            self._ask(Command.ARM)
        elif request.failure and (armed or (request.command is Command.ARM and request.accepted)):
            self._enter(Phase.RELEASED, request.failure, ERROR)
        elif request.failure:
            self.recall = None
            self._enter(Phase.REFUSED, request.failure, ERROR)

    def _ask(self, command: Command) -> Request:
        if self._request is None or self._request.command is not command:
            self._request = Request(self.vehicle.link, command, self._settings.command_tries)
        if self.vehicle.fresh:  # in a silence, however short, a pilot may have taken over
            self._request.update(self._now_s)
        return self._request

    def _enter(self, phase: Phase, reason: str = "", level: int = INFO) -> None:
        self.phase, self.reason, self.since_s, self._request = phase, reason, self._now_s, None
        self._still_s, self._is_low = math.inf, False
        self.swapping &= phase is Phase.LANDED
        self._log(level, f"{self.name} {self.summary}")
