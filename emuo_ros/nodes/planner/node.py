"""The `planner` node: states in, commands out, once a slot."""

import sys
import time
import uuid
from collections.abc import Callable
from dataclasses import replace
from functools import partial
from typing import Any

import numpy as np

from emuo_ros import msg
from emuo_ros.messages.inbox import Inbox
from emuo_ros.messages.places import site_digest
from emuo_ros.messages.punctuality import Punctuality
from emuo_ros.messages.reading import NS_PER_S, BadMessageError, read_remarks, stamp_ns, to_ns, values_from_json
from emuo_ros.messages.screening import screen_stamp
from emuo_ros.messages.timetable import PACES, Boundary, Timetable
from emuo_ros.model.arrays import Ids
from emuo_ros.model.config import checked
from emuo_ros.model.declaration import Declaration
from emuo_ros.model.errors import InputError
from emuo_ros.model.observation import Observation, UavMode
from emuo_ros.model.params import DECLARATIONS, LIVE_WEIGHTS
from emuo_ros.model.plan import Plan
from emuo_ros.nodes import conversion
from emuo_ros.nodes.base import EmuoNode, run_node
from emuo_ros.nodes.intake import Intake
from emuo_ros.nodes.planner.controls import DISABLED_TEXT, PAUSED_TEXT, Controls
from emuo_ros.nodes.planner.diagnostics import Diagnostics
from emuo_ros.nodes.planner.frames import Frames
from emuo_ros.nodes.topics import advertise
from emuo_ros.planning.planner import Planner

OPTIONS = {
    "pace": Declaration("clock", "", "What starts a slot", choices=PACES),
    "enabled": Declaration(True, "", "Send commands from the start, without a call to ~/enable", live=True),
}
_NOT_SHARED = (*LIVE_WEIGHTS, "policy", "seed", "slots", "uavs", "subscribers")
_HEARTBEAT_S = 1.0
_STALLED_CLOCK_S = 3.0


class PlannerNode(EmuoNode):
    """Learns its UAVs and subscribers from their messages."""

    live_weights = True

    def __init__(self) -> None:
        super().__init__("planner", OPTIONS)
        self._lockstep = self.options["pace"] == "lockstep"
        self.tick_s = min(0.02, self.params.slot_s / 10)
        self._inbox = Inbox(self.params, lockstep=self._lockstep)
        self._start_over()
        self._clock_ns, self._clock_moved_s = 0, time.monotonic()
        self._next_heartbeat_s = self._planned_s = 0.0
        self._status = msg.PlannerStatus(policy=self.params.policy)
        self._controls, self._diagnostics, self._intake = Controls(self, self._reset), Diagnostics(self), Intake(self)
        for topic, add in (self._inbox.handlers | {"slot_ends": self._add_mark}).items():
            self._intake.listen(topic, partial(self._receive, add), reliable=self._lockstep)
        self._statuses, self._inputs = advertise(self, "planner_status"), advertise(self, "planner_inputs")
        self._extras, self._frames = advertise(self, "extra_inputs"), Frames(self, self._inbox.uavs)
        self.place.publish_site(self.params.site)
        self._commands = advertise(self, "uav_commands")  # last: a simulator starts when it sees this

    def tick(self) -> None:
        """Plan if a slot is due."""
        started_s = time.monotonic()
        self._controls.settle()
        self._intake.drain()
        now_ns = self._watched_now_ns()
        if self._controls.enabled and (now_ns or self._lockstep) and not self._disputed:
            boundary = self._timetable.due(now_ns, self._inbox, self._commanded)
            if boundary and boundary.slot < self._last_slot:
                self._plan(boundary, started_s, max(now_ns - boundary.time_ns, 0) / NS_PER_S)
        self.waiting_for(self._obstacle())
        if time.monotonic() >= self._next_heartbeat_s:
            self._heartbeat()

    @property
    def _disputed(self) -> bool:
        """No flight begins on two maps. One that is under way goes on, as UAVs without plans cannot get home."""
        return bool(self.place.dispute) and not self._status.slot

    def _start_over(self) -> None:
        self._inbox.clear()
        self._timetable = Timetable(self.params.slot_s, self.options["pace"])
        self._punctuality = Punctuality(self.params)
        self._simulator_parameters, self._last_slot = "", sys.maxsize
        self._new_planner()

    def _new_planner(self) -> None:
        self._planner = Planner(self.params, real_time=not self._lockstep)
        self._planner_id, self._step = uuid.uuid4().hex[:12], 0
        self._commanded: Ids = ()

    def _reset(self) -> str:
        self._new_planner()
        forgotten = self._inbox.uavs.forget(self._time_ns())
        named = {"believed where they jumped to": self._inbox.uavs.forgive(), "forgotten": forgotten}
        more = (f", and these are {what}: {', '.join(names)}" for what, names in named.items() if names)
        return "the queues start afresh" + "".join(more)

    def _time_ns(self) -> int:
        """In lockstep only the marks tell the time: by any other clock, inputs would time out as they wait."""
        if not self._lockstep:
            return self.now_ns()
        return stamp_ns(self._timetable.mark) if self._timetable.mark else 0

    def _watched_now_ns(self) -> int:
        now_ns = self.now_ns()
        if now_ns < self._clock_ns - to_ns(self.params.slot_s) // 2 and not self._lockstep:
            self.get_logger().info("time went backwards: starting over")
            self._start_over()
        if now_ns != self._clock_ns:
            self._clock_ns, self._clock_moved_s = now_ns, time.monotonic()
        return now_ns

    def _receive(self, add: Callable[[Any], None], message: Any) -> None:
        now_ns = None if self._lockstep else self._watched_now_ns()
        if now_ns == 0:
            return  # without a clock, nothing can be said of a stamp
        screen_stamp(self.params, message, now_ns)
        try:
            add(message)
        except BadMessageError as error:
            mark = self._timetable.mark
            # A simulator repeats its start until it is answered.
            if not (error.cause == "repeated" and mark and mark.slot == 0 and stamp_ns(mark) == stamp_ns(message)):
                raise

    def _add_mark(self, end: msg.SlotEnd) -> None:
        if end.parameters != self._simulator_parameters:
            self._meet_simulator(end)
        if self._timetable.add_mark(end):
            self.get_logger().info("the simulator counts the slots anew: starting over")
            self._inbox.renumber()
            self._new_planner()

    def _meet_simulator(self, end: msg.SlotEnd) -> None:
        try:
            told = {name: checked(name, value) for name, value in values_from_json(end.parameters).items()}
        except InputError as error:
            raise BadMessageError("out_of_range", str(error)) from None
        theirs = {name: each.default for name, each in DECLARATIONS.items()} | told
        if (slot_s := theirs["slot_s"]) != self.params.slot_s:
            raise BadMessageError("mismatched", f"its slot_s is {slot_s:g}, and ours {self.params.slot_s:g}")
        self._simulator_parameters, self._last_slot = end.parameters, theirs["slots"]
        names = [key for key, value in theirs.items() if value != getattr(self.params, key) and key not in _NOT_SHARED]
        if read_remarks(end).site_digest != site_digest(self.params.site):
            names.append("site")
        if names:
            self.get_logger().warning(f"the simulator has other values of {', '.join(names)}")

    def _plan(self, boundary: Boundary, started_s: float, waited_s: float) -> None:
        """The deadline counts from the slot's start, which was `waited_s` before the wall time `started_s`."""
        observation = self._inbox.observe(*boundary, self._commanded)
        if self._controls.paused:
            observation = replace(observation, subscribers=observation.subscribers.take(np.empty(0, int)), gains=None)
        if self._planner.params != self.params:
            self._planner.set_weights(**{name: getattr(self.params, name) for name in LIVE_WEIGHTS})
        plan = self._planner.step(observation, spent_s=waited_s + time.monotonic() - started_s)
        params, start_ns = self._planner.params, boundary.time_ns
        self._commands.publish(conversion.uav_commands(plan, observation.uavs, params, start_ns, self._planner_id))
        took_s, size = time.monotonic() - started_s, (len(observation.uavs), len(observation.subscribers))
        if not self._lockstep and self._punctuality.add(plan.status.fallback, took_s, self._timetable.skipped, size):
            self.get_logger().warning(self._punctuality.note)
        if extra := conversion.extra_inputs(observation, start_ns, self._planner_id, self._step):
            self._extras.publish(extra)
        self._inputs.publish(conversion.planner_inputs(observation, params, start_ns, self._planner_id, self._step))
        self._step, self._commanded, self._planned_s = self._step + 1, plan.uav_ids, time.monotonic()
        self._frames.publish(start_ns)
        self._note(observation, plan)
        self._statuses.publish(self._current_status(start_ns))

    def _note(self, observation: Observation, plan: Plan) -> None:
        status, uavs = self._status, observation.uavs
        status.slot, status.plan = plan.slot, conversion.plan_status(plan.status)
        status.uavs, status.commanded_uavs = len(uavs), len(plan.uav_ids)
        status.silent_uav_id = [uavs.ids[k] for k in np.flatnonzero(uavs.mode == UavMode.SILENT)]
        status.subscribers = len(observation.subscribers)
        self._diagnostics.note_plan(plan.status)

    def _obstacle(self) -> str:
        """What keeps the planner from planning, or ""."""
        if not self._controls.enabled:
            return ""
        if self._disputed:
            return f"the nodes to agree, as {self.place.dispute}"
        if not self._lockstep and not self._clock_ns:
            return "/clock, because use_sim_time is set"
        if self._timetable.waiting_for:
            return self._timetable.waiting_for
        if self._status.slot >= self._last_slot:
            return ""
        if time.monotonic() - max(self._clock_moved_s, self._planned_s) > _STALLED_CLOCK_S:
            return "the simulator on slot_ends" if self._lockstep else "/clock, which stands still"
        return ""

    def _current_status(self, time_ns: int) -> msg.PlannerStatus:
        status, obstacle = self._status, self._obstacle()
        status.header, status.planner_id = conversion.header(time_ns), self._planner_id
        status.dropped_cause, status.dropped_count = list(self._intake.dropped), list(self._intake.dropped.values())
        if not self._controls.enabled:
            status.state, status.text = status.DISABLED, DISABLED_TEXT
        elif obstacle or not status.slot:
            status.state, status.text = status.WAITING, f"waiting for {obstacle or 'the first slot'}"
        else:
            status.state, status.text = (
                (status.PAUSED, PAUSED_TEXT) if self._controls.paused else (status.PLANNING, self._punctuality.note)
            )
        return status

    def _heartbeat(self) -> None:
        self._next_heartbeat_s, time_ns = time.monotonic() + _HEARTBEAT_S, self._time_ns()
        self._inbox.forget(time_ns)
        if not time_ns and self.options["pace"] != "clock":
            return  # the simulator's clock is about to come, and a bag is better without zero stamps
        status = self._current_status(time_ns)
        if status.state in (status.WAITING, status.DISABLED):
            self._statuses.publish(status)
            if time_ns and not self._lockstep:
                self._frames.publish(time_ns)
        self._diagnostics.publish(status, self._timetable.skipped, self._intake.last_drop, self._faults())

    def _faults(self) -> str:
        """What is wrong with the inputs until somebody sees to it, or ""."""
        jumped = self._inbox.uavs.jumped
        return self.place.dispute or (f"jumped, and not commanded: {', '.join(jumped)}" if jumped else "")


def main() -> int:
    """Run the node."""
    return run_node(PlannerNode)
