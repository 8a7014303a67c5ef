"""Simulated UAVs, which keep to their physical limits whatever they are told."""

import math
from dataclasses import replace

import numpy as np

from emuo_ros.model.arrays import Bools, Floats, carry_over, find
from emuo_ros.model.geometry import length, squared_distances
from emuo_ros.model.motion import braking_step, flyable_step
from emuo_ros.model.observation import Phase, UavMode, Uavs
from emuo_ros.model.pads import landing_pads
from emuo_ros.model.params import Params
from emuo_ros.model.placement import random_positions
from emuo_ros.model.plan import Plan
from emuo_ros.model.rotor import climb_power_w, rotor_power_w

_LANDING_SPEED_MPS = 0.5


def uav_names(count: int) -> tuple[str, ...]:
    """The ids of a simulated fleet."""
    return tuple(f"uav{k + 1}" for k in range(count))


def uavs_at_rest(position_m: Floats) -> Uavs:
    """A fleet at `position_m` (N, 2)."""
    return Uavs(uav_names(len(position_m)), position_m)


def starting_fleet(params: Params, rng: np.random.Generator) -> Uavs:
    """Ready on their pads with `vertical_flight`, and else in the air at random."""
    if not params.vertical_flight:
        return uavs_at_rest(random_positions(params, rng))
    fleet = uavs_at_rest(landing_pads(params))
    return replace(fleet, mode=np.array(UavMode.SWAPPING), phase=np.array(Phase.READY))


class Vehicles:
    """A fleet and its batteries. `state` is replaced, never changed, so observations stay true.

    Without `vertical_flight`, the ground is no distance below the altitude.
    """

    def __init__(self, params: Params, start: Uavs) -> None:
        self._params, self._lands = params, bool(params.battery_j or params.vertical_flight)
        self._pads_m = landing_pads(params, len(start)) if self._lands else np.empty((0, 2))
        self._top_m = params.altitude_m * params.vertical_flight
        self._swap_slots_left = np.zeros(len(start), int)
        self._phase = np.where(start.phase == Phase.READY, Phase.READY, Phase.CRUISING)
        self._height_m = self._top_m * (self._phase == Phase.CRUISING)
        charge = np.where(np.isnan(start.battery_fraction) & bool(params.battery_j), 1.0, start.battery_fraction)
        self.state = self._with_sortie(replace(start, battery_fraction=charge, rotor_power_w=np.array(np.nan)))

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

        if (lands := land & obeys & (speed_mps <= _LANDING_SPEED_MPS)).any():
            self._phase[lands & self._over_a_pad()] = Phase.DESCENDING
        self._phase[(self._phase == Phase.READY) & (command >= 0) & ~land] = Phase.CLIMBING
        charged = ~(before.battery_fraction <= 0)
        rise_m, airborne = self._climb_and_descend(charged)
        rotor_w = (rotor_power_w(speed_mps) + climb_power_w(rise_m / params.slot_s)) * airborne
        charge = self._charge_after((rotor_w + tx_power_w + params.circuit_power_w) * airborne)
        charge[self._swap(stays_down=land) & np.isfinite(charge)] = 1.0

        down = (self._phase == Phase.GROUNDED) | (self._phase == Phase.READY)
        busy = (self._phase != Phase.CRUISING) | (charge <= 0)
        mode = np.select([down, busy], [UavMode.SWAPPING, UavMode.UNCOMMANDABLE])
        moved = Uavs(before.ids, before.position_m + step_m, step_m / params.slot_s, mode, charge, rotor_w)
        self.state = self._with_sortie(moved)

    def _climb_and_descend(self, charged: Bools) -> tuple[Floats, Bools]:
        """How far (N,) each rises in this slot, and whose rotors turn."""
        params, phase, before_m = self._params, self._phase, self._height_m
        climbs, descends = phase == Phase.CLIMBING, phase == Phase.DESCENDING
        rise_mps = (params.climb_speed_mps * climbs - params.descent_speed_mps * descends) * charged
        self._height_m = np.clip(before_m + rise_mps * params.slot_s, 0, self._top_m)
        airborne = charged & (climbs | (phase == Phase.CRUISING) | (before_m > 0))
        phase[climbs & (self._height_m == self._top_m)] = Phase.CRUISING
        landed = descends & (self._height_m == 0)
        phase[landed] = Phase.GROUNDED
        self._swap_slots_left[landed] = max(1, math.ceil(params.swap_s / params.slot_s)) + airborne[landed]
        return self._height_m - before_m, airborne

    def _swap(self, stays_down: Bools) -> Bools:
        """Who has a fresh battery at this slot's end. One that has no climb to wait for is then up, unless told."""
        done = self._swap_slots_left == 1
        self._swap_slots_left = np.maximum(self._swap_slots_left - 1, 0)
        self._phase[done] = np.where(stays_down[done] | self._params.vertical_flight, Phase.READY, Phase.CRUISING)
        return np.asarray(done)

    def _with_sortie(self, uavs: Uavs) -> Uavs:
        if not self._lands:
            return uavs
        return replace(uavs, phase=self._phase, height_m=self._height_m if self._top_m else np.array(np.nan))

    def _over_a_pad(self) -> Bools:
        nearest_m2 = squared_distances(self.state.position_m, self._pads_m).min(axis=1, initial=np.inf)
        return np.asarray(nearest_m2 <= (self._params.pad_pitch_m / 4) ** 2)

    def _charge_after(self, drawn_w: Floats) -> Floats:
        capacity_j = self._params.battery_j or math.inf
        return np.maximum(self.state.battery_fraction - drawn_w * self._params.slot_s / capacity_j, 0.0)
