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
from emuo_ros.nodes.adapter.vehicle import SAME_PLACE_M, Vehicle
from emuo_ros.nodes.base import EmuoNode, run_node
from emuo_ros.nodes.topics import advertise, subscribe

_SETPOINT_S = 0.05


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
        """Vehicles that each count from their own start, and call that `map`, all seem to begin in one place.

        They stay misplaced when they have flown apart: their positions are as wrong as before.
        """
        twins = {each.name for each in self._vehicles if each.began_at_zero}
        faults = {"all began at (0, 0)": twins if len(twins) > 1 else set(), "are in one place": self._crowded(now_ns)}
        for vehicle in self._vehicles:
            vehicle.misplaced = any(vehicle.name in names for names in faults.values())
        if fault := next((fault for fault, names in faults.items() if names), ""):
            advice = "If each counts from its own start, give each its offset_m or origin_deg"
            text = f"{listed(sorted(faults[fault]))} {fault}, and are not commanded. {advice}"
            self._ports.refuse("the odometry", BadMessageError("same_place", text))

    def _crowded(self, now_ns: int) -> set[str]:
        """The vehicles that are nearer to another than two can be."""
        since_ns = now_ns - to_ns(self.params.slot_s)
        states = [state for each in self._vehicles if (state := each.state) and stamp_ns(state) > since_ns]
        within_m = min(SAME_PLACE_M, self.params.min_separation_m / 4)
        if len(states) < 2 or not within_m:
            return set()
        places_m = np.clip([(each.position.x, each.position.y, each.position.z) for each in states], -1e9, 1e9)
        return {states[k].id for pair in KDTree(np.nan_to_num(places_m)).query_pairs(within_m) for k in pair}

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
        self._find_misplaced(now_ns)  # their odometry may have come since the last tick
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
