"""When each UAV must turn home, and when it should so that the swaps stay apart."""

import math

import numpy as np
import shapely
from scipy.sparse.csgraph import connected_components

from emuo_ros.model.arrays import Bools, Floats, Ints
from emuo_ros.model.geometry import length, squared_distances
from emuo_ros.model.params import Params
from emuo_ros.model.sortie import Sortie

_HANDOVER_S = 30.0  # for a fresh UAV to fly out before the next one lands
_SEPARATIONS_PER_TURN = 4  # that a UAV flies while it has a narrow place to itself


class Swaps:
    """Books the swaps backward from the last deadline. Arrays are of the N UAVs that fly."""

    def __init__(self, params: Params) -> None:
        self._params, self._sortie = params, Sortie(params)
        self.narrows_m = _narrows_m(params)
        passing_s = _SEPARATIONS_PER_TURN * params.planned_separation_m / params.max_speed_mps
        self._turn_s = passing_s + self._sortie.braking_s + params.slot_s

    def queue_s(self, descent_s: Floats) -> float:
        """How long a UAV that lands keeps the pads beside its own from being used."""
        return float(descent_s.max(initial=0)) + self._turn_s

    def latest_arrival_s(self, landed_s: Floats, descent_s: Floats, pad_m: Floats, squeezed: Bools) -> Floats:
        """When each must be over its pad, to be down by `landed_s` in spite of the queues.

        They form at narrow places, which the `squeezed` must pass, and over pads (N, 2) that are close together.
        """
        arrival_s = landed_s - descent_s
        group = crowded_pads(self._params, pad_m)
        for shared in np.flatnonzero(np.bincount(group) > 1):
            rows = group == shared
            queue_s = self.queue_s(descent_s[rows])
            arrival_s[rows] = _spaced_s(arrival_s[rows], queue_s) - queue_s
        arrival_s[squeezed] = _spaced_s(arrival_s[squeezed], self._turn_s) - self._turn_s
        return arrival_s

    def staggered_s(self, arrival_s: Floats, fleet: int) -> tuple[Floats, int]:
        """Arrivals no later than these with as few away at once as the fleet allows, and how many that is."""
        sortie = self._sortie
        away_s = sortie.away_s + _HANDOVER_S
        lanes = max(math.ceil(fleet * away_s / (sortie.airborne_s + self._params.swap_s)), 1)
        return _spaced_s(arrival_s, away_s / lanes), lanes

    def passes_narrows(self, start_m: Floats, pad_m: Floats, way_m: Floats) -> Bools:
        """Which ways (N,) are long enough to lead through a narrow place."""
        through_m = length(start_m[:, None] - self.narrows_m) + length(pad_m[:, None] - self.narrows_m)
        return np.asarray((through_m <= way_m[:, None] + 2 * self._params.planned_separation_m).any(axis=1))


def crowded_pads(params: Params, pad_m: Floats) -> Ints:
    """A label (N,) for each pad (N, 2), which is the same for those that cannot be used at once."""
    close = squared_distances(pad_m, pad_m) < (1.1 * params.planned_separation_m) ** 2
    alone = close.sum() == close.trace()
    return np.arange(len(pad_m)) if alone else np.asarray(connected_components(close, directed=False)[1])


def _spaced_s(latest_s: Floats, gap_s: float) -> Floats:
    """The latest times that are `gap_s` apart, and keep the order of `latest_s` and its bounds."""
    order, spaced_s = np.argsort(latest_s, kind="stable")[::-1], np.empty(len(latest_s))
    gaps_s = gap_s * np.arange(len(order))
    spaced_s[order] = np.minimum.accumulate(latest_s[order] + gaps_s) - gaps_s
    return spaced_s


def _narrows_m(params: Params) -> Floats:
    """A point (K, 2) in each place where two UAVs cannot pass at ease."""
    airspace, apart_m = params.airspace, params.planned_separation_m
    if airspace.is_plain or not params.battery_j:
        return np.empty((0, 2))
    wide = airspace.region.buffer(-apart_m, join_style="mitre").buffer(apart_m + 1, join_style="mitre")
    places = shapely.get_parts(airspace.region.difference(wide))
    return np.asarray(shapely.get_coordinates(shapely.point_on_surface(places[shapely.area(places) > 1])))
