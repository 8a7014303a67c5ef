"""Gives PX4 a geofence over MAVLink."""

import math
from collections.abc import Sequence
from typing import Any

from emuo_ros.px4.link import AUTOPILOT, OWN_SYSTEM, FenceItem, Telemetry

_FENCE_MISSION, _GLOBAL_FRAME = 1, 5
_RETRY_S, _TRIES = 3.0, 4
_REFUSALS = {1: "error", 2: "unsupported frame", 3: "unsupported", 4: "no space", 14: "denied", 15: "cancelled"}


class FenceUpload:
    """MAVLink's mission protocol: we give the count, and PX4 asks for each item until it has it."""

    def __init__(self, mav: Any, system_id: int, items: Sequence[FenceItem], telemetry: Telemetry) -> None:
        self._mav, self._target, self.items, self._telemetry = mav, (system_id, AUTOPILOT), items, telemetry
        self._tries, self._retry_at_s = 0, -math.inf
        self._last_was_sent = False
        telemetry.holds_fence, telemetry.fence_failure = False, ""

    @property
    def _over(self) -> bool:
        return self._telemetry.holds_fence or bool(self._telemetry.fence_failure)

    def update(self, wall_s: float) -> None:
        """Begin, or begin again if PX4 has stopped asking."""
        if self._over or wall_s < self._retry_at_s:
            return
        if self._tries == _TRIES:
            self._telemetry.fence_failure = f"PX4 did not finish the upload in {_TRIES} tries"
            return
        self._tries, self._retry_at_s = self._tries + 1, wall_s + _RETRY_S
        self._mav.mission_count_send(*self._target, len(self.items), _FENCE_MISSION)

    def receive(self, message: Any, wall_s: float) -> None:
        """Take a request for an item, or the verdict."""
        if self._over or message.mission_type != _FENCE_MISSION or message.target_system != OWN_SYSTEM:
            return
        if message.get_type() != "MISSION_ACK":
            self._send_item(message.seq)
            self._retry_at_s = wall_s + _RETRY_S
        elif not message.type:
            self._telemetry.holds_fence = self._last_was_sent
        elif self._tries == _TRIES:  # an earlier refusal may only mean that a transfer was still open
            self._telemetry.fence_failure = f"PX4 refused it: {_REFUSALS.get(message.type, message.type)}"

    def _send_item(self, number: int) -> None:
        if number < len(self.items):
            item = self.items[number]
            place = round(item.latitude_deg * 1e7), round(item.longitude_deg * 1e7), 0
            self._mav.mission_item_int_send(
                *self._target, number, _GLOBAL_FRAME, item.command, 0, 0, item.size, 0, 0, 0, *place, _FENCE_MISSION
            )
            self._last_was_sent |= number == len(self.items) - 1
