"""The stretch of sky that each UAV may still pass through, if it gets no further command."""

from dataclasses import dataclass

import numpy as np

from emuo_ros.model.arrays import Floats, Ids, carry_over, find
from emuo_ros.model.motion import braking_step, stopping_offset
from emuo_ros.model.observation import UavMode, Uavs
from emuo_ros.model.params import Params


@dataclass(frozen=True, eq=False)
class Paths:
    """Straight paths (n, 2) to a stop, each known to within `radius_m` (n,)."""

    start_m: Floats
    stop_m: Floats
    radius_m: Floats

    def __add__(self, other: "Paths") -> "Paths":
        return Paths(*(np.concatenate(pair) for pair in zip(vars(self).values(), vars(other).values(), strict=True)))


def paths_to_stop(params: Params, position_m: Floats, step_m: Floats) -> Paths:
    """The paths of UAVs that fly `step_m` and then brake."""
    return Paths(position_m, position_m + stopping_offset(params, step_m), np.zeros(len(position_m)))


class Traffic:
    """Remembers the last path sent to each UAV, because one that falls silent may or may not be flying it."""

    def __init__(self, params: Params) -> None:
        self._params = params
        self._ids: Ids = ()
        self._sent_m: Floats = np.empty((0, 2, 2))  # start and stop; NaN before any command

    def obstacles(self, uavs: Uavs) -> Paths:
        """The paths of the UAVs that cannot be commanded, and may be in the air."""
        params = self._params
        self._ids, self._sent_m = uavs.ids, carry_over(self._sent_m, find(uavs.ids, self._ids), np.nan)
        others, silent = uavs.is_obstacle, uavs.mode == UavMode.SILENT
        self._sent_m[(uavs.mode != UavMode.COMMANDABLE) & ~silent] = np.nan
        # A pilot may fly on; a UAV that hears nothing brakes.
        step_m = uavs.velocity_mps * params.slot_s
        step_m = np.where(silent[:, None], braking_step(params, step_m), step_m)
        seen = paths_to_stop(params, uavs.position_m[others], step_m[others])
        sent_m = self._sent_m[silent & np.isfinite(self._sent_m[:, 0, 0])]
        return Paths(seen.start_m, seen.stop_m, uavs.uncertainty_m[others]) + Paths(
            sent_m[:, 0], sent_m[:, 1], np.zeros(len(sent_m))
        )

    def note_sent(self, uav_ids: Ids, paths: Paths) -> None:
        """Record this slot's commands."""
        self._sent_m[find(uav_ids, self._ids)] = np.stack([paths.start_m, paths.stop_m], axis=1)
