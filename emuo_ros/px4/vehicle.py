"""A link, seen from the shared map."""

import math
from collections import deque
from collections.abc import Callable

import numpy as np

from emuo_ros.model.arrays import Floats
from emuo_ros.model.frame import MapFrame
from emuo_ros.px4.frames import Patch
from emuo_ros.px4.link import Fix, Link, Setpoint
from emuo_ros.px4.settings import Settings

# Parts of PX4's Offboard time-out: of silence after which nothing is sent, and of a gap that may have tripped it.
_SILENT_PART, _BROKEN_PART = 0.8, 0.9
_STALLED_S = 0.5
_RATE_SPAN_S = 3.0


class Vehicle:
    """Where one vehicle is: `position_m` and `velocity_mps` (3,) in the map, as of `located_s` on the fleet's clock."""

    def __init__(self, name: str, link: Link, settings: Settings, wall: Callable[[], float]) -> None:
        self.name, self.link, self.telemetry = name, link, link.telemetry
        self.position_m: Floats = np.full(3, np.nan)
        self.velocity_mps: Floats = np.zeros(3)
        self.located_s = -math.inf
        self.jump_m: Floats | None = None  # how far an estimator reset moved `position_m` in the latest update
        self.fresh = False  # the latest poll brought a sample
        self.heard = False  # estimates arrive, valid or not
        self.located = False  # `position_m` is fresh and can be trusted
        self.stream_broke = False  # PX4 may have gone so long without a setpoint that its failsafe acted
        self._settings, self._wall = settings, wall
        self._polled: Fix | None = None
        self._fix: Fix | None = None  # the sample that `position_m` comes from
        self._patch: Patch | None = None
        self._jump_pending = self._behind = False
        self._wall_s = self._heard_wall_s = -math.inf
        self._unanchored_s = math.inf  # of the vehicle's time since a position that can be trusted
        self._assured: tuple[float, float] | None = None  # the wall's and the vehicle's time when setpoints last flowed
        self._unserved_s = 0.0  # for which it had had no setpoint, as of its latest sample
        self._counts: deque[tuple[float, int]] = deque()

    @property
    def offboard_timeout_s(self) -> float:
        """How long PX4 flies on without a setpoint."""
        return self.telemetry.parameters.get("COM_OF_LOSS_T", self._settings.offboard_timeout_s)

    @property
    def in_touch(self) -> bool:
        """Whether it is safe to send. A setpoint that ended an outage would take PX4 back from its failsafe unasked."""
        silence_s = self._wall() - self._heard_wall_s
        return self.located and not self._behind and silence_s < _SILENT_PART * self.offboard_timeout_s

    @property
    def rate_hz(self) -> float:
        """How often its position comes, on its own clock; NaN until that can be said."""
        (first_s, first), (last_s, last) = (self._counts[0], self._counts[-1]) if self._counts else ((0, 0), (0, 0))
        return (last - first) / (last_s - first_s) if last_s - first_s > _RATE_SPAN_S / 2 else math.nan

    def poll(self) -> Fix | None:
        """Read the link, and return its sample if that is new."""
        before_s, self._wall_s = self._wall_s, self._wall()
        self.link.poll(self._wall_s)
        fix = None if self.telemetry.fix is self._polled else self.telemetry.fix
        # After a stall, a full buffer gives its oldest samples: only the next one tells the vehicle's time.
        self._behind = self._wall_s - before_s > _STALLED_S or (self._behind and not fix)
        if fix:
            self._take(fix)
        self.heard = self._wall_s - self._heard_wall_s <= self._settings.link_timeout_s and bool(self.telemetry.mode)
        self.fresh, self.located = bool(fix), self.located and self.heard
        return fix

    def locate(self, frame: MapFrame, now_s: float) -> None:
        """Put the latest sample on the map."""
        self.jump_m = None
        fix, before = self._polled, self._fix
        if fix and fix is not before and fix.valid and (fix.origin or self._patch):
            self._move_to(fix, before, frame)
            self.located_s, self._fix = now_s, fix
        self.located = self.heard and self._unanchored_s <= self._settings.link_timeout_s

    def stream(self, position_m: Floats, velocity_mps: Floats, accel_mps2: Floats) -> None:
        """Send a setpoint that is given in the map, if the vehicle is in touch."""
        if self._fix and self._polled and self._patch:
            local_m, axes = self._patch.to_local(position_m) if self._fix.origin else None, self._patch.to_local_axes
            setpoint = Setpoint(local_m, velocity_mps @ axes, accel_mps2 @ axes)
            gap_s = self._unserved_s + self._wall() - self._heard_wall_s  # the bridge may have stalled since the poll
            if self.in_touch and gap_s <= _BROKEN_PART * self.offboard_timeout_s:
                self.link.send_setpoint(setpoint)
                self._assured, self._unserved_s = (self._heard_wall_s, self._polled.time_s), 0.0

    def begin_stream(self) -> None:
        """Note that setpoints are due from now on."""
        self._assured = (self._heard_wall_s, self._polled.time_s) if self._polled else None
        self.stream_broke, self._unserved_s = False, 0.0

    def explain_absence(self) -> str:
        """Why the vehicle is not `located`."""
        if not self.heard:
            return self.link.explain_silence()
        if self._patch is None and self._polled and self._polled.valid and self._polled.origin:
            return "the map has no origin yet, which comes from the first vehicle"
        return "PX4 is heard, but has no valid global position: does it have a GPS fix?"

    def _take(self, fix: Fix) -> None:
        if self._assured:
            # A paused simulation has missed nothing, and neither has a vehicle whose clock was set.
            self._unserved_s = min(self._wall_s - self._assured[0], abs(fix.time_s - self._assured[1]))
            self.stream_broke |= self._unserved_s > _BROKEN_PART * self.offboard_timeout_s
        elapsed_s = fix.time_s - self._polled.time_s if self._polled else 0.0
        self._unanchored_s += min(abs(elapsed_s), _STALLED_S)  # an outage is no fault of the estimate
        if not 0 <= elapsed_s <= _RATE_SPAN_S:
            self._counts.clear()
        self._counts.append((fix.time_s, self.telemetry.fixes))
        while self._counts[0][0] < fix.time_s - _RATE_SPAN_S:
            self._counts.popleft()
        self._polled, self._heard_wall_s = fix, self._wall_s

    def _move_to(self, fix: Fix, before: Fix | None, frame: MapFrame) -> None:
        if fix.origin and not (self._patch and self._patch.covers(fix.position_m, fix.origin)):
            self._patch = Patch(fix.position_m, fix.origin, frame)
        assert self._patch is not None
        velocity_mps, reckoned_m = fix.velocity_mps @ self._patch.to_map_axes, self.position_m
        self._jump_pending |= before is not None and (fix.resets, fix.origin) != (before.resets, before.origin)
        if before and (self._jump_pending or not fix.origin):
            elapsed_s = min(max(fix.time_s - before.time_s, 0.0), self._settings.link_timeout_s)
            reckoned_m = reckoned_m + (self.velocity_mps + velocity_mps) / 2 * elapsed_s
        self.position_m, self.velocity_mps = reckoned_m, velocity_mps
        if fix.origin:
            self.position_m = self._patch.to_map(fix.position_m)
            self.jump_m = self.position_m - reckoned_m if self._jump_pending else None
            self._jump_pending, self._unanchored_s = False, 0.0
