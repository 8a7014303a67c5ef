"""A link, seen from the shared map."""

import math

import numpy as np

from emuo_ros.model.arrays import Floats
from emuo_ros.px4.frames import GeoPoint, local_to_map, map_to_local, swap_enu_ned
from emuo_ros.px4.link import Fix, Link, Setpoint

_OFFBOARD_TIMEOUT_S = 1.0  # PX4's default COM_OF_LOSS_T


class Vehicle:
    """Where one vehicle is: `position_m` and `velocity_mps` (3,) in the map, as of `located_s` on the fleet's clock."""

    def __init__(self, name: str, link: Link, timeout_s: float) -> None:
        self.name = name
        self.link = link
        self.position_m: Floats = np.full(3, np.nan)
        self.velocity_mps: Floats = np.zeros(3)
        self.located_s = -math.inf
        self.jump_m = np.zeros(3)  # how far an estimator reset moved `position_m` in the latest update
        self._timeout_s = timeout_s
        self._polled: Fix | None = None
        self._fix: Fix | None = None  # the sample that `position_m` comes from
        self._map_origin: GeoPoint | None = None
        self._jump_pending = False
        self._wall_s = self._heard_wall_s = self._anchored_wall_s = -math.inf
        self._streamed: tuple[float, float] | None = None  # the wall's and the vehicle's time at the last setpoint

    @property
    def heard(self) -> bool:
        """Whether estimates arrive, valid or not."""
        return self._wall_s - self._heard_wall_s <= self._timeout_s and bool(self.link.telemetry.mode)

    @property
    def located(self) -> bool:
        """Whether `position_m` is fresh and can be trusted."""
        return self.heard and self._wall_s - self._anchored_wall_s <= self._timeout_s

    @property
    def stream_broke(self) -> bool:
        """Whether PX4 went so long without a setpoint that its failsafe acted. A paused simulation has not."""
        if self._streamed is None or self._polled is None:
            return False
        wall_s, vehicle_s = self._streamed
        return min(self._wall_s - wall_s, abs(self._polled.time_s - vehicle_s)) > _OFFBOARD_TIMEOUT_S

    def poll(self, wall_s: float) -> Fix | None:
        """Read the link, and return its sample if that is new."""
        self._wall_s = wall_s
        self.link.poll(wall_s)
        if self.link.telemetry.fix is self._polled:
            return None
        self._polled, self._heard_wall_s = self.link.telemetry.fix, wall_s
        return self._polled

    def locate(self, map_origin: GeoPoint, now_s: float) -> None:
        """Put the latest sample on the map."""
        self.jump_m = np.zeros(3)
        fix, before = self._polled, self._fix
        if fix is None or fix is before or not fix.valid or (before is None and fix.origin is None):
            return
        velocity_mps = swap_enu_ned(fix.velocity_mps)
        elapsed_s = min(max(fix.time_s - before.time_s, 0.0), self._timeout_s) if before else 0.0
        reckoned_m = self.position_m + (self.velocity_mps + velocity_mps) / 2 * elapsed_s
        self._jump_pending |= before is not None and (fix.resets, fix.origin) != (before.resets, before.origin)
        if fix.origin is None:
            self.position_m = reckoned_m
        else:
            self.position_m = local_to_map(fix.position_m, fix.origin, map_origin)
            if self._jump_pending:
                self.jump_m = self.position_m - reckoned_m
            self._jump_pending, self._anchored_wall_s = False, self._heard_wall_s
        self.velocity_mps, self.located_s, self._fix, self._map_origin = velocity_mps, now_s, fix, map_origin

    def stream(self, position_m: Floats, velocity_mps: Floats, accel_mps2: Floats) -> None:
        """Send a setpoint that is given in the map."""
        if not (self._fix and self._polled and self._map_origin):
            raise RuntimeError(f"{self.name} is not on the map")
        local_m = map_to_local(position_m, self._fix.origin, self._map_origin) if self._fix.origin else None
        self.link.send_setpoint(Setpoint(local_m, swap_enu_ned(velocity_mps), swap_enu_ned(accel_mps2)))
        self._streamed = self._wall_s, self._polled.time_s

    def end_stream(self) -> None:
        """Note that the setpoints stop on purpose."""
        self._streamed = None

    def explain_absence(self) -> str:
        """Why the vehicle is not `located`."""
        if not self.heard:
            return self.link.explain_silence()
        if self._map_origin is None and self._polled and self._polled.valid and self._polled.origin:
            return "the map has no origin yet, which comes from the first vehicle"
        return "PX4 is heard, but has no valid global position: does it have a GPS fix?"
