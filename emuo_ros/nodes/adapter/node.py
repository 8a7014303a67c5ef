"""The `adapter` node: between the planner and a user's own vehicles and people, on standard message types."""

import time
from collections.abc import Mapping
from typing import Any

import numpy as np
from scipy.spatial import KDTree

from emuo_ros import msg
from emuo_ros.messages.reading import NS_PER_S, BadMessageError, read_starts_m, stamp_ns, time_ns, to_ns
from emuo_ros.messages.screening import screened_plan
from emuo_ros.model.declaration import Declaration
from emuo_ros.nodes.adapter.person import Person
from emuo_ros.nodes.adapter.ports import Ports, listed
from emuo_ros.nodes.adapter.settings import OPTIONS, Settings, options_of_each
from emuo_ros.nodes.adapter.vehicle import Vehicle
from emuo_ros.nodes.base import EmuoNode, run_node
from emuo_ros.nodes.topics import advertise, subscribe

_SETPOINT_S = 0.05
_SAME_PLACE_M = 2.0


class AdapterNode(EmuoNode):
    """Commands for UAVs that are not among `uav_ids` are left to whoever flies them."""

    tick_s = _SETPOINT_S / 2

    def __init__(self) -> None:
        super().__init__("adapter", OPTIONS)
        settings = Settings(self.options, self.params.site.frame)
        if settings.the_map and not self.params.site.frame:
            self.place.announce(settings.the_map)
        self._ports = ports = Ports(self, settings)
        uav_states = advertise(self, "uav_states", max(len(settings.uav_ids), 1))
        states = advertise(self, "subscriber_states", max(len(settings.pose_ids + settings.fix_ids), 1))
        self._vehicles = [Vehicle(ports, name, uav_states, settings.frame_of(name)) for name in settings.uav_ids]
        self._people = [Person(ports, name, states, settings.frame_of(name)) for name in settings.pose_ids]
        if settings.the_map:
            self._people += [Person(ports, name, states, settings.the_map) for name in settings.fix_ids]
        self._commanded_ns = self._steered_ns = 0
        self._steer_at_s = 0.0
        self._started_ns = self.now_ns()
        subscribe(self, "uav_commands", self._on_commands, reliable=True)

    def further_options(self, given: Mapping[str, Any]) -> dict[str, Declaration]:
        """Each UAV and person may have a frame of its own."""
        return options_of_each(given)

    def tick(self) -> None:
        """Stream the setpoints."""
        if time.monotonic() >= self._steer_at_s and (now_ns := self.now_ns()):
            self._steer_at_s = max(self._steer_at_s + _SETPOINT_S, time.monotonic())
            self._started_ns = min(self._started_ns or now_ns, now_ns)
            went_back, self._steered_ns = now_ns < self._steered_ns - to_ns(self.params.slot_s) // 2, now_ns
            self._find_misplaced(now_ns)
            for vehicle in self._vehicles:
                if went_back:
                    vehicle.start_over()
                vehicle.steer(now_ns)
        self._ports.report()

    def close(self) -> None:
        """Leave no radio transmitting."""
        for vehicle in self._vehicles:
            vehicle.idle()

    def _find_misplaced(self, now_ns: int) -> None:
        """Vehicles that each count from their own start, and call that `map`, all seem to be in one place."""
        since_ns = now_ns - to_ns(self.params.slot_s)
        states = [state for each in self._vehicles if (state := each.state) and stamp_ns(state) > since_ns]
        places_m = [(state.position.x, state.position.y, state.position.z) for state in states]
        within_m = min(_SAME_PLACE_M, self.params.min_separation_m / 4)
        pairs = (
            KDTree(np.nan_to_num(np.clip(places_m, -1e9, 1e9))).query_pairs(within_m)
            if len(states) > 1 and within_m
            else ()
        )
        names = {states[k].id for pair in pairs for k in pair}
        for vehicle in self._vehicles:
            vehicle.misplaced = vehicle.name in names
        if names:
            advice = "If each counts from its own start, give each its offset_m or origin_deg"
            text = f"{listed(sorted(names))} are in one place, and are not commanded. {advice}"
            self._ports.refuse("the odometry", BadMessageError("same_place", text))

    def _on_commands(self, commands: msg.UavCommands) -> None:
        now_ns = self.now_ns()
        if not self._started_ns or time_ns(commands.arrival) <= self._started_ns:
            return  # the planner keeps some slots for late joiners
        try:
            row_of = {name: row for row, name in enumerate(screened_plan(commands).uav_ids)}
            read_starts_m(commands)
            self._check_parameters(commands)
            if stamp_ns(commands) <= self._commanded_ns <= now_ns:
                raise BadMessageError("out_of_order", "commands from this time or later have come before")
        except BadMessageError as error:
            self._ports.refuse("a message on uav_commands", error)
            return
        self._commanded_ns = min(stamp_ns(commands), now_ns)
        for vehicle in self._vehicles:
            if vehicle.name not in row_of:
                vehicle.idle()
                continue
            try:
                vehicle.command(commands, row_of[vehicle.name], now_ns)
            except BadMessageError as error:
                self._ports.refuse(f"the command for {vehicle.name}", error)

    def _check_parameters(self, commands: msg.UavCommands) -> None:
        """With other parameters than the planner's, a UAV would be sent to the wrong height or at the wrong pace."""
        theirs = {
            "altitude_m": commands.altitude_m,
            "slot_s": (time_ns(commands.arrival) - stamp_ns(commands)) / NS_PER_S,
        }
        for name, value in theirs.items():
            if not abs(value - (ours := getattr(self.params, name))) < 1e-6:
                raise BadMessageError("mismatched", f"the planner's {name} is {value:g}, and the adapter's {ours:g}")


def main() -> int:
    """Run the node."""
    return run_node(AdapterNode)
