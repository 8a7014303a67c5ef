"""Finds a UAV whose positions no one vehicle can have: its estimate has leapt, or two vehicles share its id."""

import math
from typing import Any

from emuo_ros.messages.reading import NS_PER_S, BadMessageError, stamp_ns, to_ns
from emuo_ros.model.observation import UavMode
from emuo_ros.model.params import Params

_SPEED_FACTOR = 1.5  # for wind, and for stamps that are a little off
_LEAST_SLACK_M = 5.0  # by which a satellite fix may be corrected


class JumpWatch:
    """Follows the states of one id. After a jump it is doubted until they have been steady for a while.

    Steady states from the wrong place are no better, so it must also have jumped back, or have been out of the
    planner's hands since: handing it back is somebody's decision.
    """

    def __init__(self, params: Params) -> None:
        self._params = params
        self._last: Any = None
        self._steady_ns = 0
        self._shift_m = 0j  # the sum of the jumps, east + i north
        self._jump_m = 0.0

    def see(self, state: Any, *, least_s: float = 0.0) -> None:
        """Take a UavState, and raise BadMessageError if it is a jump. At least `least_s` are taken to have passed."""
        last, self._last, params = self._last, state, self._params
        if last is None:
            return
        leap_m = complex(state.position.x - last.position.x, state.position.y - last.position.y)
        passed_s = abs(stamp_ns(state) - stamp_ns(last)) / NS_PER_S
        top_mps = max(params.max_speed_mps, *(math.hypot(each.velocity.x, each.velocity.y) for each in (last, state)))
        slack_m = max(_LEAST_SLACK_M, 2 * params.tracking_margin_m) + last.uncertainty_m + state.uncertainty_m
        reach_m = _SPEED_FACTOR * top_mps * max(passed_s, least_s) + slack_m
        if abs(leap_m) <= reach_m or UavMode.COMMANDABLE not in (last.mode, state.mode):
            if state.mode != UavMode.COMMANDABLE:
                self.forgive()
            return
        self._shift_m = 0j if abs(self._shift_m + leap_m) <= reach_m else self._shift_m + leap_m
        self._steady_ns = stamp_ns(state) + to_ns(max(params.state_timeout_s, 2 * params.slot_s))
        self._jump_m = abs(leap_m)
        raise BadMessageError(
            "jumped",
            f"{state.id!r} jumped {self._jump_m:.0f} m in {passed_s:.2f} s, and is not commanded."
            " Do two vehicles share this id, or was its position reset?",
            state.id,
        )

    @property
    def doubt_m(self) -> float:
        """How far from its newest position it may be; 0 if that is believed."""
        doubted = self._last is not None and (self._shift_m or stamp_ns(self._last) < self._steady_ns)
        return min(self._jump_m, self._params.max_silent_radius_m) or _LEAST_SLACK_M if doubted else 0.0

    def forgive(self) -> None:
        """Believe it where it now is, once it is steady."""
        self._shift_m = 0j
