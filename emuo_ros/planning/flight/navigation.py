"""Shortest ways through the airspace, and the steps that follow them."""

from functools import lru_cache

import numpy as np

from emuo_ros.model.airspace import Airspace
from emuo_ros.model.arrays import Bools, Floats
from emuo_ros.model.geometry import clip_length, length, unit
from emuo_ros.model.motion import flyable_step, step_to_stop_within, stopping_offset
from emuo_ros.model.params import Params
from emuo_ros.planning.flight.roadmap import Roadmap

_PAST_CORNER_M = 1e-3


class Navigator:
    """Points are arrays (n, 2). A goal that cannot be reached stands for the nearest point that can."""

    def __init__(self, params: Params) -> None:
        self._params = params
        self._roadmap = _roadmap_of(params.airspace)

    def is_clear(self, start_m: Floats, end_m: Floats) -> Bools:
        """Which straight flights (n,) meet no barrier."""
        if self._roadmap is None:
            return self._params.airspace.room_m(start_m, end_m) >= 0
        return self._roadmap.is_clear(start_m, end_m)

    def reachable_m(self, start_m: Floats, goal_m: Floats) -> Floats:
        """Each goal, or the point nearest it to which a way leads from its start."""
        airspace = self._params.airspace
        if self._roadmap is None:
            low_m, high_m = airspace.bounds_m
            return np.asarray(np.clip(goal_m, low_m + airspace.margin_m, high_m - airspace.margin_m))
        return self._roadmap.nearest_in(airspace.part_of(start_m), goal_m)

    def way(self, start_m: Floats, goal_m: Floats) -> tuple[Floats, Floats]:
        """The point (n, 2) to head for first, and the whole way's length (n,)."""
        via_m, way_m = goal_m.astype(float), length(goal_m - start_m)
        roadmap = self._roadmap
        if roadmap is not None and (blocked := ~roadmap.is_clear(start_m, via_m)).any():
            part = self._params.airspace.part_of(start_m[blocked])
            ends_m = (roadmap.nearest_in(part, each_m[blocked]) for each_m in (start_m, via_m))
            via_m[blocked], way_m[blocked] = roadmap.way(*ends_m)
        return via_m, way_m

    def steps_toward(self, position_m: Floats, last_step_m: Floats, goal_m: Floats) -> Floats:
        """The flyable steps (n, 2) that lead fastest to a stop at `goal_m`."""
        return self.steps_via(position_m, last_step_m, *self.way(position_m, np.broadcast_to(goal_m, position_m.shape)))

    def steps_via(self, position_m: Floats, last_step_m: Floats, via_m: Floats, way_m: Floats) -> Floats:
        """The same, for an answer of `way`."""
        params = self._params
        wanted_m: Floats = via_m - position_m  # without momentum, a step must not overshoot the corner
        if params.max_accel_mps2:
            direction, corner_m = unit(wanted_m), length(wanted_m)
            step_m = clip_length(direction * step_to_stop_within(params, way_m)[:, None], params.max_step_m)
            stop_m = stopping_offset(params, step_m)
            # It takes a corner at speed only if there is room to brake beyond it.
            if len(rows := np.flatnonzero(length(stop_m) > corner_m + _PAST_CORNER_M)):
                rows = rows[~self.is_clear(via_m[rows], position_m[rows] + stop_m[rows])]
                step_m[rows] = direction[rows] * step_to_stop_within(params, corner_m[rows])[:, None]
            wanted_m = step_m
        return flyable_step(params, wanted_m, last_step_m)


@lru_cache(maxsize=4)
def _roadmap_of(airspace: Airspace) -> Roadmap | None:
    return None if airspace.is_plain else Roadmap(airspace)
