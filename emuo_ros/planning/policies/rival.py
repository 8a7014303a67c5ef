"""What the simple rivals share. Each only chooses goals, and gets the same queues, safety and scheduler as `emuo`."""

from abc import abstractmethod
from typing import ClassVar

import numpy as np

from emuo_ros.model.arrays import Floats, Ints
from emuo_ros.planning.needs.paced_queues import PacedQueues
from emuo_ros.planning.policies.courses import safe_waypoints_m
from emuo_ros.planning.policy import Policy
from emuo_ros.planning.radio.association import associate
from emuo_ros.planning.slot import NOBODY, Decision, Slot


class Rival(Policy):
    """Flies to `goals_m` at a fixed power, which rises only where video would not fit into the slot."""

    always_protected = True
    queues = PacedQueues

    power_for_rates_w: ClassVar[float] = 0.012
    power_for_players_w: ClassVar[float] = 0.05
    easy_load: ClassVar[float] = 0.5  # of a slot, to give everyone under a UAV the top bitrate
    reach_altitudes: ClassVar[float] = 1.3

    @property
    def reach_m(self) -> float:
        """The ground radius that a UAV serves well: its cone, unless that is much wider than the UAV is high."""
        return min(self.params.planned_cone_m, self.reach_altitudes * self.params.altitude_m)

    @abstractmethod
    def goals_m(self, slot: Slot, working: Ints) -> Floats:
        """Where the UAVs `working` (n,) head for, (n, 2). The others are on their way home."""

    def decide(self, slot: Slot) -> Decision:
        """The paper's association, at the waypoints that lead to the goals."""
        goal_m = slot.position_m.copy()
        if len(working := np.flatnonzero(np.isnan(slot.pad_m[:, 0]))):
            goal_m[working] = self.goals_m(slot, working)
        waypoint_m = safe_waypoints_m(slot, goal_m)
        tx_power_w = self._power_w(slot, waypoint_m)
        serves = associate(slot, waypoint_m, tx_power_w)
        if not slot.params.time_sharing:
            tx_power_w = np.where(serves == NOBODY, slot.params.min_tx_power_w, tx_power_w)
        return Decision(waypoint_m, tx_power_w, serves, wanted_m=slot.waypoints_toward(goal_m))

    def _power_w(self, slot: Slot, waypoint_m: Floats) -> Floats:
        params = slot.params
        if not params.playback_buffer_s:
            return np.clip(self.power_for_rates_w, params.min_tx_power_w, slot.max_tx_power_w)
        tx_power_w = np.clip(self.power_for_players_w, params.min_tx_power_w, slot.max_tx_power_w)
        rates = slot.rates(waypoint_m, tx_power_w)
        covered = rates[:, rates.any(axis=0)]
        shares = max(params.bitrate_ladder_bps) / params.bandwidth_hz / covered.max(axis=0)
        load = np.bincount(covered.argmax(axis=0), shares, len(waypoint_m))
        return np.minimum(tx_power_w * np.maximum(load / self.easy_load, 1) ** 2, slot.max_tx_power_w)
