"""The world that a plan acts on."""

from dataclasses import replace

import numpy as np

from emuo_ros.model.arrays import carry_over, find
from emuo_ros.model.geometry import length
from emuo_ros.model.links import Links
from emuo_ros.model.observation import Observation, Subscribers, UavMode, Uavs
from emuo_ros.model.params import Params
from emuo_ros.model.plan import Plan
from emuo_ros.model.rotor import rotor_power_w
from emuo_ros.simulation.crowds import crowd_of
from emuo_ros.simulation.network import Network
from emuo_ros.simulation.players import Players
from emuo_ros.simulation.vehicles import Vehicles, starting_fleet
from emuo_ros.tracks import Tracks

_NO_LINKS = Links((), np.empty(0), np.empty(0, int), np.empty(0, int), (), np.empty(0), np.empty(0))
_NO_PLAN = Plan(0, 0.0, np.empty((0, 2)), np.empty(0, bool), _NO_LINKS)


class World:
    """Vehicles, a crowd and the channel between them.

    `truth` is the state after the latest slot, and `observation` what a planner is told of it.
    The crowd walks at random unless there are `tracks`, and the UAVs start at random unless there is a `start`.
    """

    def __init__(self, params: Params, tracks: Tracks | None = None, start: Uavs | None = None) -> None:
        self.params = params
        # Separate streams, so that every policy meets the same crowd and start.
        crowd_rng, start_rng, channel_rng, self._position_rng, phone_rng = map(
            np.random.default_rng, np.random.SeedSequence(params.seed).spawn(5)
        )
        self._crowd = crowd_of(params, tracks, crowd_rng)
        self._vehicles = Vehicles(params, starting_fleet(params, start_rng) if start is None else start)
        self._network = Network(params, channel_rng, phone_rng)
        self.players = Players(params, len(self._crowd.ids)) if params.playback_buffer_s else None
        subscribers = self._walk()
        if self.players:
            subscribers = replace(subscribers, buffer_s=np.zeros(len(subscribers)))
        self._publish(Observation(0, 0.0, self._vehicles.state, subscribers))

    def advance(self, plan: Plan | None, measured: Uavs | None = None) -> Observation:
        """One slot. Without a plan the UAVs brake and serve nobody. `measured` real UAVs replace the simulated."""
        params, plan = self.params, plan or _NO_PLAN
        before = self._vehicles.state if measured is None else measured
        command = np.where(before.mode == UavMode.COMMANDABLE, find(before.ids, plan.uav_ids), -1)
        tx_power_w = np.nan_to_num(carry_over(plan.links.tx_power_w, command, 0.0))
        tx_power_w = np.clip(tx_power_w, params.min_tx_power_w, params.max_tx_power_w)
        if measured is None:
            self._vehicles.fly(plan, tx_power_w)
            uavs = self._vehicles.state
        else:
            modelled_w = rotor_power_w(length(measured.velocity_mps))
            uavs = replace(
                measured, rotor_power_w=np.where(np.isnan(measured.rotor_power_w), modelled_w, measured.rotor_power_w)
            )

        subscribers, slot = self._walk(), self.truth.slot + 1
        links, gains = self._network.transmit(plan.links, uavs, tx_power_w, subscribers, slot * params.slot_s)
        if self.players:
            subscribers = replace(subscribers, **self.players.advance(self._present, links.rates_bps(subscribers.ids)))
        self._publish(Observation(slot, slot * params.slot_s, uavs, subscribers, links, gains))
        return self.observation

    def _walk(self) -> Subscribers:
        self._present, position_m = self._crowd.next_positions()
        ids = self._crowd.ids
        if len(self._present) < len(ids):
            ids = tuple(ids[i] for i in self._present.tolist())
        return Subscribers(ids, position_m, self._crowd.demand_bps[self._present])

    def _publish(self, truth: Observation) -> None:
        self.truth = self.observation = truth
        if noise_m := self.params.position_noise_m:
            people = truth.subscribers
            told_m = self._position_rng.normal(people.position_m, noise_m)
            self.observation = replace(truth, subscribers=replace(people, position_m=told_m))
