"""What a route is worth, given the routes of the other UAVs."""

import math
from abc import ABC, abstractmethod

import numpy as np

from emuo_ros.model.arrays import Floats, Ints
from emuo_ros.model.params import Params
from emuo_ros.planning.slot import Slot

_WALK_AHEAD_SLOTS = 3  # a walker's heading says little beyond this


class Outlook(ABC):
    """Values routes by their points at `times_slots` (T,), in the units of the slot's cost."""

    routes_per_search: int
    subscribers_per_search: int
    searches_per_slot: float  # for each UAV
    pull: float  # times V: the price of a step that is a whole step off the route

    def __init__(self, params: Params, stride_cones: float, most_points: int) -> None:
        """Points lie `stride_cones` cone radii apart, up to `lookahead_s` but no more than `most_points`."""
        horizon_slots = max(params.lookahead_s / params.slot_s, 1)
        stride_slots = min(max(stride_cones * params.cone_m / params.max_step_m, 1), horizon_slots)
        points = min(math.ceil(horizon_slots / stride_slots), most_points)
        self.stride_slots = stride_slots
        self.times_slots = stride_slots * np.arange(1, points + 1)
        self.discount = 0.5 ** (np.arange(points) / points)

    def begin(self, slot: Slot, tx_power_w: float) -> None:
        """Take a new slot, in which UAVs typically send at `tx_power_w`."""
        self._slot, self._tx_power_w = slot, tx_power_w
        self.subscriber_m = slot.subscriber_m + _WALK_AHEAD_SLOTS * slot.subscriber_step_m

    @abstractmethod
    def need(self, k: int) -> Floats:
        """How much each subscriber (M,) wants a visit from UAV `k`, on any positive scale. Precedes `values`."""

    @abstractmethod
    def values(self, k: int, points_m: Floats, near: Ints, others: Ints, others_m: Floats) -> Floats:
        """The worth (C,) to subscribers `near` of UAV `k` passing `points_m` (C, T, 2), beside `others_m` (n, T, 2)."""

    def commit(self, k: int, near: Ints, route: int) -> None:  # noqa: B027 - not every outlook keeps claims
        """UAV `k` takes this one of the routes that were valued last."""

    def stakes(self) -> Floats | float:
        """What each UAV (N,) loses, beyond `pull`, by a step that gets it nowhere."""
        return 0.0
