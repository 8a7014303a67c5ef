"""A route is a few goals (..., G, 2) that a UAV flies through at top speed, to hover at the last."""

import numpy as np

from emuo_ros.model.arrays import Floats
from emuo_ros.model.geometry import TINY, dot, length, unit

GOALS = 4


def points_along(start_m: Floats, goals_m: Floats, distance_m: Floats, reversal_m: float = 0.0) -> Floats:
    """Where routes from `start_m` (..., 2) are after each of `distance_m` (T,): (..., T, 2).

    Turning back at a goal takes as long as flying `reversal_m`, and a gentler turn less.
    """
    legs_m = goals_m.copy()
    legs_m[..., 0, :] -= start_m
    legs_m[..., 1:, :] -= goals_m[..., :-1, :]
    leg_m = np.maximum(length(legs_m), TINY)
    begins_m = leg_m.copy()
    if reversal_m:
        cosine = dot(legs_m[..., 1:, :], legs_m[..., :-1, :]) / (leg_m[..., 1:] * leg_m[..., :-1])
        begins_m[..., 1:] += reversal_m / 2 * (1 - cosine)
    begins_m = begins_m.cumsum(axis=-1) - leg_m
    flown = (distance_m[:, None] - begins_m[..., None, :]) / leg_m[..., None, :]
    return start_m[..., None, :] + np.minimum(np.maximum(flown, 0), 1) @ legs_m


def without_reached(goals_m: Floats, position_m: Floats, within_m: float) -> Floats:
    """Routes (N, G, 2) less their first goal, where the UAV has come that near it."""
    reached = length(goals_m[:, 0] - position_m) < within_m
    return np.where(reached[:, None, None], goals_m[:, [*range(1, GOALS), GOALS - 1]], goals_m)


class Variations:
    """Random changes to a route, `count` at a time. The first leaves it as it is, and the second hovers."""

    def __init__(self, count: int, cone_m: float) -> None:
        self._count, self._cone_m = count, cone_m
        self._edits = np.array([_edit(kind, place) for kind in range(5) for place in range(GOALS)])

    def draw(self, goals_m: Floats, position_m: Floats, targets_m: Floats, rng: np.random.Generator) -> Floats:
        """Routes (n, C, G, 2) made of `goals_m` (n, G, 2) and points by `targets_m` (n, K, 2), most wanted first."""
        shape = len(goals_m), self._count
        uav, route = np.arange(shape[0])[:, None], np.arange(shape[1])
        chance = rng.random((5, *shape))
        target_m = targets_m[uav, (chance[0] ** 2 * targets_m.shape[1]).astype(int)]
        edits = self._edits[(chance[1] * len(self._edits)).astype(int)]
        stock_m = np.empty((*shape, GOALS + 2, 2))
        stock_m[:, :, :GOALS], stock_m[:, :, GOALS] = goals_m[:, None], position_m[:, None]
        # A subscriber is served from the cone's edge already, so the new goal falls short by a random part of it.
        before_m = stock_m[uav, route, edits[..., GOALS]]
        short_m = target_m + unit(before_m - target_m) * (self._cone_m * chance[2, ..., None])
        # Some are a point off the way there instead, to pass other people or keep away from other UAVs.
        aside_m = (before_m + target_m) / 2 + self._cone_m * rng.standard_normal((*shape, 2))
        stock_m[:, :, GOALS + 1] = np.where(chance[4, ..., None] < 0.2, aside_m, short_m)
        routes_m = stock_m[uav[..., None], route[:, None], edits[..., :GOALS]]
        nudged = (edits[..., :GOALS] == np.arange(GOALS)).all(axis=2) | (chance[3] < 0.3)
        scale_m = (0.5 * self._cone_m * chance[2] * nudged)[..., None, None] * (rng.random((*shape, GOALS, 1)) < 0.5)
        routes_m += scale_m * rng.standard_normal(routes_m.shape)
        routes_m[:, 0], routes_m[:, 1] = goals_m, position_m[:, None]
        return routes_m


def _edit(kind: int, place: int) -> list[int]:
    """A route as indices into (its goals, the UAV's position, a new goal), then the point before the new goal."""
    old, here, new = list(range(GOALS)), GOALS, GOALS + 1
    head, tail = old[:place], old[place + 1 :]
    goals = [
        old,  # to be nudged
        [*head, new, *tail],
        [*head, new, place, *tail][:GOALS],
        [*head, *[new] * (GOALS - place)],
        [*head, *tail, new],
    ][kind]
    return [*goals, [here, *goals][goals.index(new)] if new in goals else here]
