"""The `adapter` node: between the planner and a user's own vehicles and people, on standard message types."""

import time

from emuo_ros import msg
from emuo_ros.messages.reading import NS_PER_S, BadMessageError, read_starts_m, stamp_ns, time_ns
from emuo_ros.messages.screening import screened_plan
from emuo_ros.nodes.adapter.person import Person
from emuo_ros.nodes.adapter.ports import Ports
from emuo_ros.nodes.adapter.settings import OPTIONS, Settings
from emuo_ros.nodes.adapter.vehicle import Vehicle
from emuo_ros.nodes.base import EmuoNode, run_node
from emuo_ros.nodes.topics import advertise, subscribe

_SETPOINT_S = 0.05


class AdapterNode(EmuoNode):
    """Commands for UAVs that are not among `uav_ids` are left to whoever flies them."""

    tick_s = _SETPOINT_S / 2

    def __init__(self) -> None:
        super().__init__("adapter", OPTIONS)
        settings = Settings(self.options)
        self._ports = ports = Ports(self, settings)
        uav_states = advertise(self, "uav_states", max(len(settings.uav_ids), 1))
        states = advertise(self, "subscriber_states", max(len(settings.pose_ids + settings.fix_ids), 1))
        self._vehicles = [Vehicle(ports, name, uav_states) for name in settings.uav_ids]
        self._people = [Person(ports, name, states) for name in settings.pose_ids]
        self._people += [Person(ports, name, states, settings.origin_deg) for name in settings.fix_ids]
        self._commanded_ns = 0
        self._steer_at_s = 0.0
        self._started_ns = self.now_ns()
        subscribe(self, "uav_commands", self._on_commands, reliable=True)

    def tick(self) -> None:
        """Stream the setpoints."""
        if time.monotonic() >= self._steer_at_s and (now_ns := self.now_ns()):
            self._steer_at_s = max(self._steer_at_s + _SETPOINT_S, time.monotonic())
            self._started_ns = min(self._started_ns or now_ns, now_ns)
            for vehicle in self._vehicles:
                vehicle.steer(now_ns)
        self._ports.report()

    def close(self) -> None:
        """Leave no radio transmitting."""
        for vehicle in self._vehicles:
            vehicle.idle()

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
