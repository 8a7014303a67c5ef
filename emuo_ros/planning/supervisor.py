"""Asks a policy for its decision, and survives one that fails, answers nonsense or hangs."""

import logging
import time
from concurrent.futures import Future, wait

import numpy as np

from emuo_ros.model.plan import Fallback
from emuo_ros.planning.deadline import in_background
from emuo_ros.planning.policy import Policy
from emuo_ros.planning.slot import NOBODY, Decision, Slot

_LOG = logging.getLogger(__name__)
_LARGEST = 1e100  # so that squares stay finite
_REASONS = {
    Fallback.OVERRUN: "the policy did not answer within plan_deadline_s",
    Fallback.BUSY: "the policy is still working on an earlier slot",
}


class NoDecisionError(Exception):
    """There is no decision to fly in this slot."""

    def __init__(self, fallback: Fallback, reason: str = "") -> None:
        super().__init__(reason or _REASONS[fallback])
        self.fallback = fallback


class Supervisor:
    """Holds the policy. With a time to give up, the policy runs on a thread of its own."""

    def __init__(self, policy: Policy) -> None:
        self.policy = policy
        self._running: Future[Decision] | None = None
        self._failed_before = False

    def decide(self, slot: Slot, give_up_s: float | None, replayed: Fallback) -> Decision:
        """A well-formed decision, or NoDecisionError. A `replayed` delay is acted out as it happened."""
        if replayed == Fallback.BUSY or (self._running and not self._running.done()):
            raise NoDecisionError(Fallback.BUSY)
        if give_up_s is None and replayed != Fallback.OVERRUN:
            return self._ask(slot)
        self._running = in_background(lambda: self._ask(slot))
        finished, _ = wait([self._running], None if give_up_s is None else max(give_up_s - time.perf_counter(), 0))
        if not finished or replayed == Fallback.OVERRUN:
            raise NoDecisionError(Fallback.OVERRUN)
        return self._running.result()

    def _ask(self, slot: Slot) -> Decision:
        try:
            return _well_formed(self.policy.decide(slot), slot)
        except (Exception, SystemExit) as error:  # whatever a policy raises, the UAVs still need a command
            if not self._failed_before:
                _LOG.exception("the policy failed in slot %d, so the UAVs brake", slot.number)
            self._failed_before = True
            raise NoDecisionError(Fallback.POLICY_FAILED, f"{type(error).__name__}: {error}") from error


def _well_formed(decision: Decision, slot: Slot) -> Decision:
    count = len(slot.uav_ids)
    waypoint_m, tx_power_w = np.array(decision.waypoint_m, float), np.array(decision.tx_power_w, float)
    serves = np.array(decision.serves)
    if (waypoint_m.shape, tx_power_w.shape, serves.shape) != ((count, 2), (count,), (count,)):
        raise ValueError(f"waypoint_m, tx_power_w and serves must have the shapes ({count}, 2), ({count},), ({count},)")
    if not ((np.abs(waypoint_m) < _LARGEST).all() and (np.abs(tx_power_w) < _LARGEST).all()):
        raise ValueError("a waypoint or a power is not finite")
    if (tx_power_w < 0).any():
        raise ValueError("a power is negative")
    if serves.dtype.kind not in "iu" or serves.min() < NOBODY or serves.max() >= len(slot.subscriber_ids):
        raise ValueError("serves must hold subscribers' indices, or -1")
    serves = serves.astype(int)
    if np.bincount(serves[serves >= 0], minlength=1).max() > 1:
        raise ValueError("two UAVs serve the same subscriber")
    wanted_m = waypoint_m if decision.wanted_m is None else np.array(decision.wanted_m, float)
    if wanted_m.shape != (count, 2) or not (np.abs(wanted_m) < _LARGEST).all():
        raise ValueError(f"wanted_m must be finite, and have the shape ({count}, 2)")
    return Decision(waypoint_m, tx_power_w, serves, int(decision.iterations), wanted_m)
