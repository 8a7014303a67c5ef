"""What the markers show, as arrays. The number of points is bounded, so that a large swarm stays cheap to draw."""

from collections import deque
from collections.abc import Iterator

import numpy as np

from emuo_ros.analysis.summary import DEMAND_MET_RATIO
from emuo_ros.model.arrays import Floats, Ids, carry_over, find
from emuo_ros.model.links import Links
from emuo_ros.model.observation import Observation, Phase, UavMode, Uavs
from emuo_ros.model.params import Params
from emuo_ros.model.plan import Plan
from emuo_ros.model.radio import Radio
from emuo_ros.nodes.markers.drawing import (
    BLUE,
    GREEN,
    GREY,
    ORANGE,
    PURPLE,
    SKY,
    VERMILION,
    WHITE,
    YELLOW,
    Kind,
    Shape,
    at,
    circle,
    outline,
    pairs,
)
from emuo_ros.nodes.markers.place import airspace_shapes

CHANNEL_COLOURS = np.array([GREEN, PURPLE, ORANGE, BLUE, WHITE, YELLOW, SKY])
SERVICE_COLOURS = np.array([VERMILION, YELLOW, SKY])  # under half of the demand, short of it, met
_PHASE_WORDS = {Phase.CLIMBING: "climbing", Phase.DESCENDING: "descending", Phase.READY: "resting"}
_TRAIL_SLOTS = 30
_TRAIL_SEGMENTS = 1024
_CONE_SEGMENTS = 1536
_KEPT_PLANS = 16  # commands may come some slots before the inputs
_MOST_LABELS = 32  # more would cover each other


class Scene:
    """Give it every observation with `observe` and every plan with `command`."""

    def __init__(self, params: Params) -> None:
        self.params = params
        self._reach_m = Radio(params).reach_m
        # The size of a person, large enough to see with the whole area in view.
        self._unit_m = min(params.area_m / 80, self._reach_m / 8)
        self._airspace = list(airspace_shapes(params, self._unit_m))
        self._now: Observation | None = None
        self._plans: deque[Plan] = deque(maxlen=_KEPT_PLANS)
        self._trail: deque[tuple[Ids, Floats]] = deque(maxlen=_TRAIL_SLOTS + 1)
        self._service = np.zeros((0, 2))  # for each subscriber: the sum of rate over demand, and its slots

    def observe(self, now: Observation) -> None:
        """Take the state at the start of a slot."""
        before, subscribers = self._now, now.subscribers
        if before is not None and now.time_s <= before.time_s:  # a bag in a loop, or a new run
            before = None
            self._trail.clear()
        known = find(subscribers.ids, before.subscribers.ids if before else ())
        self._service = carry_over(self._service, known, 0.0)
        if (links := now.links or self._commanded(now.slot)) is not None:
            self._service[:, 0] += links.rates_bps(subscribers.ids) / subscribers.demand_bps
            self._service[:, 1] += 1
        self._trail.append((now.uavs.ids, self._uav_m(now)))
        self._now = now

    def command(self, plan: Plan) -> None:
        """Take a slot's commands."""
        self._plans.append(plan)

    def shapes(self, caption: str) -> list[Shape]:
        """Everything to draw. Shapes without points are left out."""
        params, now = self.params, self._now
        corner_m = np.array([[params.area_m / 2, min(params.fence_m[1], 2 * params.area_m), 0.0]])
        shapes = [*self._airspace, Shape("caption", Kind.TEXT, corner_m, WHITE, 3 * self._unit_m, text=caption)]
        if now is not None:
            shapes += [*self._uavs(now), *self._radio(now), *self._trails(now), *self._subscribers(now)]
        return [shape for shape in shapes if len(shape.points_m)]

    def _commanded(self, slot: int) -> Links | None:
        return next((plan.links for plan in reversed(self._plans) if plan.slot == slot), None)

    def _uavs(self, now: Observation) -> Iterator[Shape]:
        uavs, unit_m = now.uavs, self._unit_m
        at_m, ours = self._uav_m(now), uavs.mode == UavMode.COMMANDABLE
        yield Shape("uavs", Kind.CUBES, at_m[ours], WHITE, 1.5 * unit_m)
        yield Shape("uavs", Kind.CUBES, at_m[~ours], GREY, 1.5 * unit_m)
        unsure = uavs.uncertainty_m > 0
        rims_m = uavs.position_m[unsure, None] + uavs.uncertainty_m[unsure, None, None] * circle(16)
        yield Shape("uavs", Kind.LINES, outline(rims_m, self.params.altitude_m), VERMILION, unit_m / 4)

        charge = uavs.battery_fraction
        level = np.digitize(charge, [self.params.battery_reserve_fraction, 0.4])
        yield from self._gauges("batteries", at_m + np.array([1.5, 0, -0.75]) * unit_m, charge, level)
        for k in range(len(uavs)) if len(uavs) <= _MOST_LABELS else ():
            words = [uavs.ids[k], "" if np.isnan(charge[k]) else f"{charge[k]:.0%}"]
            words.append(_state(uavs, k))
            above_m = at_m[k : k + 1] + np.array([0, 0, 5 * unit_m])
            yield Shape("labels", Kind.TEXT, above_m, WHITE, 2 * unit_m, text=" ".join(filter(None, words)))

    def _radio(self, now: Observation) -> Iterator[Shape]:
        """The cones and the links of the slot that has just ended, in the colour of their channel."""
        uavs, links = now.uavs, now.links or self._commanded(now.slot)
        uav_m, channel = self._uav_m(now), np.zeros(len(uavs), int)
        sender = listener = np.empty(0, int)
        if links is not None:
            channel = carry_over(links.channel, find(uavs.ids, links.uav_ids), 0) % len(CHANNEL_COLOURS)
            sender, listener = find(links.uav_ids, uavs.ids)[links.uav], find(links.subscriber_ids, now.subscribers.ids)
            live = (sender >= 0) & (listener >= 0) & (links.rate_bps > 0)
            sender, listener = sender[live], listener[live]
        quarter = int(np.clip(_CONE_SEGMENTS // max(4 * len(uavs), 1), 2, 12))
        for number in np.unique(channel).tolist():
            colour = tuple(CHANNEL_COLOURS[number].tolist())
            apex_m = uav_m[(channel == number) & (uavs.mode == UavMode.COMMANDABLE)]
            rims_m = apex_m[:, None, :2] + self._reach_m * circle(4 * quarter)
            edges_m = pairs(np.repeat(apex_m, 4, axis=0), at(rims_m[:, ::quarter], 0.0))
            yield Shape("cones", Kind.LINES, outline(rims_m), colour, self._unit_m / 4)
            yield Shape("cones", Kind.LINES, edges_m, colour, self._unit_m / 8, 0.3)
            own = channel[sender] == number
            beams_m = pairs(uav_m[sender[own]], self._on_ground(now.subscribers.position_m[listener[own]]))
            yield Shape("links", Kind.LINES, beams_m, colour, self._unit_m / 5, 0.8)

    def _trails(self, now: Observation) -> Iterator[Shape]:
        uavs = now.uavs
        recent = list(self._trail)[-1 - max(_TRAIL_SEGMENTS // max(len(uavs), 1), 1) :]
        path_m = np.array([carry_over(at_m, find(uavs.ids, ids), np.nan) for ids, at_m in recent])
        flown = np.isfinite(path_m[:-1] + path_m[1:]).all(axis=-1)
        steps_m = pairs(path_m[:-1][flown], path_m[1:][flown])
        yield Shape("trails", Kind.LINES, steps_m, WHITE, self._unit_m / 5, 0.4)

    def _subscribers(self, now: Observation) -> Iterator[Shape]:
        subscribers, params = now.subscribers, self.params
        at_m, (total, slots) = self._on_ground(subscribers.position_m), self._service.T
        level = np.digitize(total / np.maximum(slots, 1), [0.5, DEMAND_MET_RATIO])
        yield Shape("subscribers", Kind.SPHERES, at_m[slots == 0], GREY, self._unit_m)
        for number, colour in enumerate(SERVICE_COLOURS.tolist()):
            yield Shape("subscribers", Kind.SPHERES, at_m[(level == number) & (slots > 0)], tuple(colour), self._unit_m)
        if params.playback_buffer_s:
            level = np.digitize(subscribers.buffer_s, [params.video_chunk_s, params.playback_buffer_s / 3])
            above_m = at_m + np.array([0, 0, self._unit_m / 2])
            yield from self._gauges("buffers", above_m, subscribers.buffer_s / params.playback_buffer_s, level)

    def _gauges(self, layer: str, foot_m: Floats, fraction: Floats, level: np.ndarray) -> Iterator[Shape]:
        """Upright bars. An empty one keeps a stub, so that it can be told from none (NaN)."""
        top_m = foot_m + np.clip(fraction, 0.1, 1)[:, None] * np.array([0, 0, 3 * self._unit_m])
        for number, colour in enumerate(SERVICE_COLOURS.tolist()):
            shown = (level == number) & np.isfinite(fraction)
            yield Shape(layer, Kind.LINES, pairs(foot_m[shown], top_m[shown]), tuple(colour), self._unit_m / 2)

    def _uav_m(self, now: Observation) -> Floats:
        uavs = now.uavs
        implied_m = np.where(uavs.mode == UavMode.SWAPPING, 0.0, self.params.altitude_m)
        return at(uavs.position_m, np.where(np.isnan(uavs.height_m), implied_m, uavs.height_m))

    def _on_ground(self, points_m: Floats) -> Floats:
        return at(points_m, self.params.site.ground_m(points_m))


def _state(uavs: Uavs, row: int) -> str:
    """A word for a UAV that is not simply at work."""
    mode = UavMode(uavs.mode[row])
    if mode != UavMode.SILENT and uavs.phase[row] in _PHASE_WORDS:
        return _PHASE_WORDS[uavs.phase[row]]
    return mode.name.lower() if mode != UavMode.COMMANDABLE else "recalled" * bool(uavs.recalled[row])
