"""What a learner sees, does and earns. Training and flight share it, so they cannot drift apart."""

from typing import Any

import numpy as np
from numpy.typing import NDArray

from emuo_ros.learning import senses
from emuo_ros.model.arrays import Floats, Ints, find
from emuo_ros.model.errors import InputError
from emuo_ros.model.geometry import clip_length
from emuo_ros.model.motion import stopping_offset
from emuo_ros.model.observation import Observation
from emuo_ros.model.params import Params
from emuo_ros.planning.policies.courses import safe_waypoints_m
from emuo_ros.planning.radio.association import associate
from emuo_ros.planning.slot import Decision, Slot

Rows = NDArray[np.float32]


class Task:
    """Subclass it to change any of the three. One is made for each episode or run, so it may keep state."""

    observation_size = senses.SIZE
    action_size = 3

    def __init__(self, params: Params) -> None:
        self.params = params

    def observe(self, slot: Slot) -> Floats:
        """A row (N, `observation_size`) for each of the slot's UAVs. Values are clipped to -1 and 1."""
        return senses.sense(slot)

    def decide(self, slot: Slot, actions: Floats) -> Decision:
        """A row (N, `action_size`) is the velocity east and north, of the top speed, and the power, linear in dB."""
        params = slot.params
        stop_m = slot.position_m + stopping_offset(params, clip_length(actions[:, :2], 1) * params.max_step_m)
        waypoint_m = safe_waypoints_m(slot, stop_m)
        tx_power_w = params.min_tx_power_w * (params.max_tx_power_w / params.min_tx_power_w) ** (
            actions[:, 2] / 2 + 0.5
        )
        tx_power_w = np.minimum(tx_power_w, slot.max_tx_power_w)
        serves = associate(slot, waypoint_m, tx_power_w)
        return Decision(waypoint_m, tx_power_w, serves, wanted_m=slot.waypoints_toward(stop_m))

    def reward(self, slot: Slot, after: Observation, score: float) -> Floats | float:
        """One for all, or one for each of `after.uavs`. `after` is the truth at the slot's end."""
        return score


def needs_decision(slot: Slot) -> bool:
    """Whether there is anything to decide. Only then is a policy asked."""
    return bool(slot.uav_ids and slot.subscriber_ids)


def fleet_observations(task: Task, slot: Slot) -> Rows:
    """A row for every UAV of the fleet, in id order: zeros for one that cannot be commanded."""
    observations = np.zeros((_fleet_size(slot), task.observation_size), np.float32)
    if needs_decision(slot):
        shape = len(slot.uav_ids), task.observation_size
        observations[_rows(slot)] = np.clip(numbers("the task's observations", task.observe(slot), shape), -1, 1)
    return observations


def fleet_decision(task: Task, slot: Slot, actions: Any) -> Decision:
    """From a row for every UAV of the fleet."""
    actions = numbers("the actions", actions, (_fleet_size(slot), task.action_size))
    return task.decide(slot, np.clip(actions[_rows(slot)], -1, 1))


def numbers(name: str, values: Any, shape: tuple[int, ...]) -> Floats:
    """`values`, if they are finite and have that shape, or are flat and fill it."""
    try:
        array = np.array(values, float)
    except (TypeError, ValueError):
        raise InputError(f"{name} must be numbers of the shape {shape}, not {values!r:.60}") from None
    if shape != array.shape and (array.ndim > 1 or array.size != np.prod(shape)):
        raise InputError(f"{name} must have the shape {shape}, not {array.shape}")
    if not np.isfinite(array).all():
        raise InputError(f"{name} must be finite")
    return array.reshape(shape)


def _fleet_size(slot: Slot) -> int:
    """Real UAVs join one by one, and a network that flies them all needs its rows from the start."""
    return max(len(slot.queues.uav_ids), slot.params.uavs)


def _rows(slot: Slot) -> Ints:
    return find(slot.uav_ids, slot.queues.uav_ids)
