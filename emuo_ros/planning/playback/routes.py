"""Keeps the fleet's routes. Each UAV plans its own anew at least every other step, against those of its neighbours."""

import math
from dataclasses import replace

import numpy as np

from emuo_ros.model.arrays import Floats
from emuo_ros.model.geometry import length, unit
from emuo_ros.model.params import Params
from emuo_ros.model.path_loss import PathLoss
from emuo_ros.planning.playback.audience import Audience
from emuo_ros.planning.playback.beam import Beam, Discs
from emuo_ros.planning.playback.costs import Costs, coverage_of, scarcity_of
from emuo_ros.planning.playback.outlook import Outlook
from emuo_ros.planning.playback.stations import Stations
from emuo_ros.planning.playback.timeline import Flyer, Points, Route, Timeline, as_pairs, as_points
from emuo_ros.planning.playback.ways import Ways
from emuo_ros.planning.slot import Slot

_NEIGHBOURS = 12
_MOST_CORNERS = 8
_NEAR_STEPS = 3
_STEPS_PER_SEARCH = 2
_ROAMING_SEARCHES_PER_S = 1.5  # at least: a small fleet has time to spare, and roaming gains by every search
_NUDGES, _NUDGE_STEPS = 5, 0.25
_BERTH = 1.5  # separations


class PlaybackRoutes:
    """The old route is always among those that are weighed, so targets do not flip."""

    def __init__(self, params: Params) -> None:
        self._reach_m = PathLoss(params).reach_m
        self._timeline, self._ways = Timeline(params, self._reach_m), Ways(params, self._reach_m)
        self._routes: dict[str, Route] = {}
        self._searched: dict[str, int] = {}  # the slot of each one's last search
        self._step = 0
        self._stations = Stations()

    def steps_m(self, slot: Slot) -> Floats:
        """The step (N, 2) that each UAV wants to fly."""
        timeline, flyers = self._timeline, _flyers(slot)
        costs = Costs(slot.params, scarcity_of(slot), coverage_of(slot))
        if costs.station_weight:
            stations_m = self._stations.assign(slot, flyers, costs.scarcity)
            flyers = [replace(flyer, station_m=stations_m.get(flyer.name)) for flyer in flyers]
        step, times_s = timeline.first_step(slot.number), timeline.times_s(slot.number)
        old = {name: route.later(step - self._step) for name, route in self._routes.items()}
        # A UAV that is back takes over the route that was planned from its pad.
        self._routes = {
            flyer.name: old.get(flyer.name) or old.get(_pad_name(flyer.point_m)) or _hovering(flyer, times_s)
            for flyer in flyers
        }
        self._step, self._searched = step, {name: self._searched.get(name, -1) for name in self._routes}
        audience, beam = Audience(slot, self._reach_m), Beam(slot, self._ways, times_s, costs.scarcity)
        for k in self._due(flyers, slot, costs):
            if slot.deadline.passed():
                break
            self._routes[flyers[k].name] = self._search(slot, flyers, k, costs, audience, beam, times_s)
            self._searched[flyers[k].name] = slot.number

        ahead_m = as_pairs(np.array([self._routes[name].point_m[0] for name in slot.uav_ids]))
        via_m, way_m = slot.navigator.way(slot.position_m, ahead_m)
        return unit(via_m - slot.position_m) * (way_m * slot.params.slot_s / times_s[0])[:, None]

    def _due(self, flyers: list[Flyer], slot: Slot, costs: Costs) -> list[int]:
        """Those that have waited longest: a slot's share of the fleet, and up to as many again that have no route."""
        last, number = [self._searched[flyer.name] for flyer in flyers], slot.number
        roaming = _ROAMING_SEARCHES_PER_S * slot.params.slot_s * (1 - costs.station_weight)
        share = max(len(flyers) / (self._timeline.stride * _STEPS_PER_SEARCH), min(roaming, len(flyers)))
        count = math.floor(share * number) - math.floor(share * (number - 1))
        return sorted(range(len(flyers)), key=last.__getitem__)[: max(count, min(last.count(-1), 2 * math.ceil(share)))]

    def _search(
        self, slot: Slot, flyers: list[Flyer], k: int, costs: Costs, audience: Audience, beam: Beam, times_s: Floats
    ) -> Route:
        flyer, old = flyers[k], self._routes[flyers[k].name]
        others = sorted(flyers[:k] + flyers[k + 1 :], key=lambda other: abs(other.point_m - flyer.point_m))
        others_routes = [(other, self._routes[other.name]) for other in others[:_NEIGHBOURS]]
        outlook = Outlook(slot, costs, self._ways, audience, times_s, (flyer, old), others_routes)
        flown_m = slot.params.max_speed_mps * np.maximum(times_s - flyer.begins_s, 0)
        if flyer.ends_s <= 0:
            guides_m = [_along_way(slot, flyer.point_m, flyer.home_m, flown_m)]
        else:
            goal_m = flyer.station_m
            if goal_m is None or slot.rng.random() >= costs.station_weight:  # the weaker its pull, the more errands
                goal_m = _errand_m(slot, flyer, outlook)
            errand_m = _along_way(slot, flyer.point_m, goal_m, flown_m)
            guides_m = [old.point_m, errand_m, *_nudged_m(slot, old.point_m, self._timeline.stride_s)]
        discs = _discs(slot, [route for _, route in others_routes], len(times_s))
        return beam.search(flyer, outlook, np.array(guides_m), discs)


def _flyers(slot: Slot) -> list[Flyer]:
    """The slot's UAVs, and then those that will be back within the horizon, named after their pads."""
    params = slot.params
    homing = np.isfinite(slot.pad_m[:, 0])
    columns = (
        as_points(slot.position_m),
        as_points(slot.last_step_m / params.slot_s),
        slot.channel,
        np.zeros(len(homing)),
        np.where(homing, 0, slot.shifts.ends_s),
        as_points(np.where(homing[:, None], slot.pad_m, params.base_m)),
    )
    flyers = [Flyer(*row) for row in zip(slot.uav_ids, *(column.tolist() for column in columns), strict=True)]
    for pad_m, return_s in zip(as_points(slot.shifts.return_m).tolist(), slot.shifts.return_s.tolist(), strict=True):
        if return_s < params.lookahead_s:
            channel = 0 if params.channels == 1 else -1
            flyers.append(Flyer(_pad_name(pad_m), pad_m, 0j, channel, return_s, math.inf, pad_m))
    return flyers


def _pad_name(pad_m: complex) -> str:
    return f"\0{pad_m:.0f}"  # no UAV's id


def _hovering(flyer: Flyer, times_s: Floats) -> Route:
    nothing = np.zeros(len(times_s), np.float32)
    return Route(np.full(len(times_s), flyer.point_m, np.complex64), times_s > flyer.begins_s, nothing, nothing)


def _nudged_m(slot: Slot, route_m: Points, stride_s: float) -> Points:
    """Copies (G, T) of a route with a few bends in each, which is how it comes to graze those at the edge of reach."""
    steps = np.arange(len(route_m))
    bends = np.exp(-0.5 * ((steps - len(steps) * slot.rng.random((_NUDGES, 3, 1)) ** 1.5) / 1.5) ** 2)
    size_m = _NUDGE_STEPS * slot.params.max_speed_mps * stride_s
    return np.asarray(
        route_m + size_m * (as_points(slot.rng.standard_normal((_NUDGES, 3, 1, 2))) * bends).sum(axis=1), np.complex64
    )


def _errand_m(slot: Slot, flyer: Flyer, outlook: Outlook) -> complex:
    """A point within reach of a subscriber who is drawn by what is to be gained there."""
    away_m = np.abs(outlook.people_m - flyer.point_m)
    chance = slot.rng.random(len(away_m))
    i = (outlook.wants * chance**2 / (away_m + 4 * outlook.reach_m)).argmax()
    short = min(0.8 * float(outlook.reach_m[i]) * slot.rng.random() / max(float(away_m[i]), 1e-6), 1)
    return complex(outlook.people_m[i] + short * (flyer.point_m - outlook.people_m[i]))


def _along_way(slot: Slot, start_m: complex, goal_m: complex, flown_m: Floats) -> Points:
    """The points after these distances (T,) on the navigator's way."""
    corners_m, reached_m = [as_pairs(np.array([start_m]))], [0.0]
    end_m = slot.navigator.reachable_m(corners_m[0], as_pairs(np.array([goal_m])))
    while len(corners_m) <= _MOST_CORNERS and reached_m[-1] < flown_m[-1] and length(end_m - corners_m[-1])[0] > 0.1:
        corners_m.append(slot.navigator.way(corners_m[-1], end_m)[0])
        reached_m.append(reached_m[-1] + float(length(corners_m[-1] - corners_m[-2])[0]))
    return np.asarray(np.interp(flown_m, reached_m, as_points(np.concatenate(corners_m))), np.complex64)


def _discs(slot: Slot, routes: list[Route], steps: int) -> Discs:
    """The others along their routes, and those that are not commanded where they will stop."""
    obstacles, berth_m = slot.obstacles, _BERTH * slot.params.planned_separation_m
    moving = [np.where(route.serves, route.point_m, np.inf) for route in routes]
    centre_m = np.array([*moving, *np.repeat(as_points(obstacles.stop_m)[:, None], steps, axis=1)], np.complex64)
    radius_m = np.append(np.zeros(len(routes)), obstacles.radius_m) + berth_m
    return Discs(
        centre_m.reshape(-1, steps).T, radius_m.astype(np.float32), steps if obstacles.radius_m.any() else _NEAR_STEPS
    )
