"""When the bridge may exit, with which status, and what it needs from the operator until then."""

import math
from collections.abc import Sequence
from logging import ERROR, INFO, WARNING

from emuo_ros.px4.flight import Flight
from emuo_ros.px4.link import HOLD, OFFBOARD
from emuo_ros.px4.phases import GROUNDED, STEERED, Log, Phase
from emuo_ros.px4.settings import Settings

_FIRST_COMPLAINT_S, _COMPLAIN_EVERY_S = 8.0, 30.0
_BOOT_S = 45.0  # of a simulation that the bridge has started


def is_down(flight: Flight) -> bool:
    """Whether it was last heard disarmed and at rest."""
    return flight.phase in (Phase.WAITING, *GROUNDED) and not flight.telemetry.armed


def need(flight: Flight) -> str:
    """What the operator must do for a vehicle; empty for nothing."""
    vehicle, telemetry = flight.vehicle, flight.telemetry
    if is_down(flight):
        return f"waiting for {flight.name}: {vehicle.explain_absence()}" if flight.phase is Phase.WAITING else ""
    x, y, z = vehicle.position_m
    where = f" at ({x:.0f}, {y:.0f}) m, {z:.0f} m high" if math.isfinite(x) else ""
    if not vehicle.located:
        return f"{flight.name} is lost{where}: {vehicle.explain_absence()}. Take it over by radio control"
    if flight.phase is not Phase.RELEASED or not telemetry.armed:
        return ""
    if telemetry.killed:
        return f"{flight.name} was killed{where}: keep clear until it has disarmed"
    if telemetry.mode == OFFBOARD:
        return f"{flight.name} gets no setpoints{where}: PX4's failsafe is about to act"
    if not flight.has_risen:
        return f"{flight.name} is armed near the ground{where}: keep clear, and disarm it"
    if telemetry.mode == HOLD:
        return f"{flight.name} hovers in Hold{where}: call the resume service, or land it yourself"
    return f"{flight.name} is in {telemetry.mode}{where}: land it, or switch it to Hold and call the resume service"


class Ending:
    """Its times are the wall's, since the fleet's clock stops when no vehicle is heard."""

    def __init__(self, flights: Sequence[Flight], settings: Settings, log: Log) -> None:
        self.asked = False  # the run is over, or the operator has called the fleet down
        self.finished = False  # nothing is left to fly or to wait for
        self.saw_refusal = False  # which is no failure, but wants explaining
        self.gone: set[str] = set()  # vehicles that will never be heard again
        self._flights, self._settings, self._log = flights, settings, log
        self._idle_s, self._was_armed = math.inf, False
        self._said: dict[Flight, tuple[tuple[object, ...], float]] = {}  # of which state, and when to say it again

    @property
    def succeeded(self) -> bool:
        """Whether all are down as planned, because they were asked to be."""
        return self.asked and not self.failures()

    def failures(self) -> list[str]:
        """A sentence for each vehicle that is not down as planned."""
        sentences = [f"{each.name} is not down as planned: {each.mishap}" for each in self._flights if each.mishap]
        for each in self._flights:
            if not is_down(each):
                state = f"is still armed, in {each.telemetry.mode}" if each.vehicle.heard else "is lost"
                sentences.append(f"{each.name} is not known to be down: it {state}")
        return sentences

    def update(self, wall_s: float, *, started: bool, leaving: bool) -> None:
        """Say what each vehicle needs, and set `finished`."""
        for flight in self._flights:
            self._remind(flight, wall_s)
            self.saw_refusal |= flight.phase is Phase.REFUSED
            self._was_armed |= flight.telemetry.armed
        # After a refusal on the ground, an operator who arms by hand will want to try again.
        started &= self._was_armed or self._settings.arm or self.asked
        flying = any(each.phase in (*STEERED, Phase.LANDING) and each.vehicle.heard for each in self._flights)
        if not started or leaving or flying or any(each.swapping for each in self._flights):
            self._idle_s, self.finished = math.inf, False
            return
        awaited = [each.name for each in self._flights if not is_down(each) and each.name not in self.gone]
        if awaited and self._idle_s == math.inf and self._settings.exit_when_landed:
            self._log(WARNING, f"the bridge stays up for {self._settings.stay_up_s:g} s, for {', '.join(awaited)}")
        self._idle_s = min(self._idle_s, wall_s)
        self.finished = not awaited or wall_s >= self._idle_s + self._settings.stay_up_s

    def conclude(self) -> None:
        """Say how the flight has ended."""
        for sentence in (failures := self.failures()):
            self._log(ERROR, sentence)
        if self.finished and not self.asked:
            self._log(ERROR, "no vehicle is left to fly, and the run is not over")
        elif self.finished and not failures:
            self._log(INFO, "every vehicle is down as planned")

    def _remind(self, flight: Flight, wall_s: float) -> None:
        telemetry = flight.telemetry
        waiting, released = flight.phase is Phase.WAITING, flight.phase is Phase.RELEASED
        state = (waiting,) if waiting else (flight.vehicle.located, released and (telemetry.mode, telemetry.killed))
        before, due_s = self._said.get(flight, ((), 0.0))
        if state != before:
            due_s = wall_s + waiting * (_BOOT_S if self._settings.px4_dir else _FIRST_COMPLAINT_S)
        if wall_s >= due_s:
            due_s = wall_s + _COMPLAIN_EVERY_S
            if (text := need(flight)) and flight.name not in self.gone:
                self._log(WARNING if waiting or flight.vehicle.located else ERROR, text)
        self._said[flight] = state, due_s
