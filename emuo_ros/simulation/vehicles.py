"""Simulated UAVs, which keep to their physical limits whatever they are told."""

import math

import numpy as np

from emuo_ros.model.arrays import Bools, Floats, carry_over, find
from emuo_ros.model.geometry import length, squared_distances
from emuo_ros.model.motion import braking_step, flyable_step
from emuo_ros.model.observation import UavMode, Uavs
from emuo_ros.model.params import Params
from emuo_ros.model.placement import landing_pads, pad_pitch_m, random_positions
from emuo_ros.model.plan import Plan
from emuo_ros.model.rotor import rotor_power_w

_LANDING_SPEED_MPS = 0.5


def uavs_at_rest(position_m: Floats) -> Uavs:
    """A fleet named uav1, uav2, ... at `position_m` (N, 2)."""
    return Uavs(tuple(f"uav{k + 1}" for k in range(len(position_m))), position_m)


def starting_fleet(params: Params, rng: np.random.Generator) -> Uavs:
    """On their pads with `vertical_flight`, and else at random."""
    return uavs_at_rest(landing_pads(params) if params.vertical_flight else random_positions(params, rng))


class Vehicles:
    """A fleet and its batteries. `state` is replaced, never changed, so observations stay true."""

    def __init__(self, params: Params, start: Uavs) -> None:
        self._params = params
        self._pads_m = landing_pads(params, len(start))
        self._swap_slots_left = np.zeros(len(start), int)
        charge = np.where(np.isnan(start.battery_fraction) & bool(params.battery_j), 1.0, start.battery_fraction)
        self.state = Uavs(start.ids, start.position_m, start.velocity_mps, start.mode, charge)

    def fly(self, plan: Plan, tx_power_w: Floats) -> None:
        """One slot. A UAV without a finite waypoint brakes."""
        params, before = self._params, self.state
        command = find(before.ids, plan.uav_ids)
        waypoint_m, land = carry_over(plan.waypoint_m, command, np.nan), carry_over(plan.land, command, False)
        last_step_m = before.velocity_mps * params.slot_s
        obeys = np.isfinite(waypoint_m).all(axis=1) & (before.mode == UavMode.COMMANDABLE)
        wanted_m = np.where(obeys[:, None], waypoint_m - before.position_m, braking_step(params, last_step_m))
        step_m = flyable_step(params, wanted_m, last_step_m)
        speed_mps = length(step_m) / params.slot_s

        lands = land & obeys & (speed_mps <= _LANDING_SPEED_MPS) & self._over_a_pad()
        self._swap_slots_left[lands] = max(1, math.ceil(params.swap_s / params.slot_s))
        airborne = (self._swap_slots_left == 0) & ~(before.battery_fraction <= 0)
        rotor_w = rotor_power_w(speed_mps) * airborne
        charge = self._charge_after((rotor_w + tx_power_w + params.circuit_power_w) * airborne)

        charge[self._swap_slots_left == 1] = 1.0
        self._swap_slots_left = np.maximum(self._swap_slots_left - 1, 0)
        mode = np.select([self._swap_slots_left > 0, charge <= 0], [UavMode.SWAPPING, UavMode.UNCOMMANDABLE])
        self.state = Uavs(before.ids, before.position_m + step_m, step_m / params.slot_s, mode, charge, rotor_w)

    def _over_a_pad(self) -> Bools:
        nearest_m2 = squared_distances(self.state.position_m, self._pads_m).min(axis=1, initial=np.inf)
        return np.asarray((nearest_m2 <= (pad_pitch_m(self._params) / 4) ** 2) & bool(self._params.battery_j))

    def _charge_after(self, drawn_w: Floats) -> Floats:
        capacity_j = self._params.battery_j or math.inf
        return np.maximum(self.state.battery_fraction - drawn_w * self._params.slot_s / capacity_j, 0.0)
