"""What each UAV sees by default: itself, and a coarse map round it. Its size fits any fleet and any crowd."""

import numpy as np

from emuo_ros.model.arrays import Floats, Ints
from emuo_ros.model.geometry import length
from emuo_ros.planning.slot import Slot

_SECTORS = 8
_RING_REACHES = np.array([1, 2, 4])  # where each ring ends, but for the last
_CELLS = _SECTORS * (len(_RING_REACHES) + 1)
_LONG_SHIFT_S = 300.0
SIZE = 7 + 4 * _CELLS


def sense(slot: Slot) -> Floats:
    """A row (N, SIZE) for each UAV, from -1 to 1. docs/learning.md lists the columns."""
    return np.column_stack([*_own_state(slot), *_maps(slot)])


def _own_state(slot: Slot) -> list[Floats]:
    params = slot.params
    return [
        np.ones(len(slot.uav_ids)),
        np.clip(slot.position_m / params.area_m - 0.5, -1, 1),
        slot.last_step_m / params.max_step_m,
        slot.max_tx_power_w / params.max_tx_power_w,
        np.minimum(slot.shifts.ends_s / _LONG_SHIFT_S, 1),
    ]


def _maps(slot: Slot) -> list[Floats]:
    uavs, people = _cells(slot, slot.position_m), _cells(slot, slot.subscriber_m)
    count = _sums(people, np.ones(1))
    rates = slot.rates(slot.position_m, slot.max_tx_power_w) / slot.radio.max_rate
    a_few = len(slot.subscriber_ids) / len(slot.queues.uav_ids) / 4
    return [
        count / (count + a_few),
        _sums(people, _need(slot)) / np.maximum(count, 1),
        _sums(people, rates) / np.maximum(count, 1),
        np.minimum(_sums(uavs, 1 - np.eye(len(uavs))) / 2, 1),
    ]


def _need(slot: Slot) -> Floats:
    """From 0 to 1 (M,): the empty part of a buffer, or else the weight that the queues give."""
    weight = slot.rate_weight / max(slot.rate_weight.max(), 1e-12)
    if not slot.params.playback_buffer_s:
        return np.asarray(weight)
    return np.where(np.isnan(slot.buffer_s), weight, np.clip(1 - slot.buffer_s / slot.params.playback_buffer_s, 0, 1))


def _cells(slot: Slot, points_m: Floats) -> Ints:
    """The cell (N, n) of each UAV's map in which each point lies."""
    offset_m = points_m - slot.position_m[:, None]
    sector = np.rint(np.arctan2(offset_m[..., 1], offset_m[..., 0]) * _SECTORS / (2 * np.pi)).astype(int) % _SECTORS
    return np.asarray(np.searchsorted(_RING_REACHES * slot.radio.reach_m, length(offset_m)) * _SECTORS + sector)


def _sums(cells: Ints, values: Floats) -> Floats:
    places = cells + _CELLS * np.arange(len(cells))[:, None]
    sums = np.bincount(places.ravel(), np.broadcast_to(values, cells.shape).ravel(), _CELLS * len(cells))
    return np.asarray(sums, float).reshape(-1, _CELLS)
