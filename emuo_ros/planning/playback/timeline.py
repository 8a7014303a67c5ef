"""The steps in which routes are planned, and a route. Points and velocities are complex here: east + i north."""

import math
from dataclasses import dataclass, replace
from typing import Any

import numpy as np
from numpy.typing import NDArray

from emuo_ros.model.arrays import Bools, Floats
from emuo_ros.model.params import Params

Points = NDArray[np.complexfloating[Any, Any]]

_STRIDE_REACHES = 0.42
_STRIDES_PER_BUFFER = 10
_MOST_STEPS = 16


def as_points(xy_m: Floats) -> Points:
    """From (..., 2)."""
    return np.asarray(xy_m[..., 0] + 1j * xy_m[..., 1], np.complex64)


def as_pairs(points_m: Points) -> Floats:
    """To (..., 2)."""
    return np.stack([points_m.real, points_m.imag], axis=-1).astype(float)


class Timeline:
    """Steps end at the slots whose number is a multiple of `stride`, so a route's points stay put as time passes."""

    def __init__(self, params: Params, reach_m: float) -> None:
        stride_s = min(_STRIDE_REACHES * reach_m / params.max_speed_mps, params.playback_buffer_s / _STRIDES_PER_BUFFER)
        self.stride = max(round(stride_s / params.slot_s), 1)
        self.stride_s, self._slot_s = self.stride * params.slot_s, params.slot_s
        # The players that a route fills first are due again a buffer later, which it should see coming.
        horizon_s = params.lookahead_s + params.playback_buffer_s / 3
        self.steps = min(max(math.ceil(horizon_s / self.stride_s), 2), _MOST_STEPS)

    def first_step(self, slot_number: int) -> int:
        """The number of the step that this slot is in."""
        return (slot_number - 1) // self.stride

    def times_s(self, slot_number: int) -> Floats:
        """From this slot's start to the end of each step, (T,)."""
        return self.stride_s * np.arange(1, self.steps + 1) - (slot_number - 1) % self.stride * self._slot_s


@dataclass(frozen=True)
class Route:
    """Where a UAV will be at the end of each of T steps, and what the others need to know of its load there."""

    point_m: Points
    serves: Bools
    plenty: Floats  # a player has the part min(plenty · their link's favour, 1) of its room filled
    stake: Floats  # what the UAV would lose for each part of its rates that it lost

    def later(self, steps: int) -> "Route":
        """As it stands so many steps on. It hovers at its end."""
        if not steps:
            return self
        kept = np.clip(np.arange(len(self.point_m)) + steps, 0, len(self.point_m) - 1)
        return replace(self, **{name: values[kept] for name, values in vars(self).items()})


@dataclass(frozen=True)
class Flyer:
    """A UAV as the search sees it, whether it is in the air or will be."""

    name: str
    point_m: complex
    velocity_mps: complex
    channel: int  # -1 until it is in the air
    begins_s: float  # until it serves
    ends_s: float  # until it turns home, from where it is
    home_m: complex
    station_m: complex | None = None  # none where UAVs must roam
