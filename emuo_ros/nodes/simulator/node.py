"""The `simulator` node: the world behind the topics, and the trace of what happened in it."""

import math
import sys
import time
from collections.abc import Callable
from dataclasses import astuple, replace
from functools import partial
from pathlib import Path
from typing import Any

from std_srvs.srv import SetBool

from emuo_ros.analysis.run_folder import RunWriter, prepare_folder
from emuo_ros.launching.options import parse_speed
from emuo_ros.messages.orders import Orders
from emuo_ros.messages.reading import to_ns
from emuo_ros.messages.rosters import UavRoster
from emuo_ros.messages.screening import screen_stamp
from emuo_ros.model.declaration import Declaration
from emuo_ros.model.observation import Phase, UavMode, Uavs
from emuo_ros.model.params import Params
from emuo_ros.model.plan import PlanStatus
from emuo_ros.nodes.base import EXIT_FAILED, EmuoNode, run_node
from emuo_ros.nodes.intake import Intake
from emuo_ros.nodes.simulator.clock import PERIOD_S, SimClock
from emuo_ros.nodes.simulator.outputs import WorldOutputs
from emuo_ros.nodes.simulator.recorder_watch import RecorderWatch
from emuo_ros.scenario import Scenario, load_scenario
from emuo_ros.tracks import read_crowd

OPTIONS = {
    "speed": Declaration("1", "", "Times real time, or max for lockstep with the planner"),
    "tracks": Declaration([], "", "Files of people's tracks, or folders of them"),
    "out": Declaration("", "", "Folder for the results; empty for a new one under runs/"),
    "overwrite": Declaration(False, "", "Replace an earlier run in that folder"),
    "recorded": Declaration(False, "", "A recorder writes into that folder too: wait for it"),
    "external_uavs": Declaration(False, "", "Others fly the UAVs, and publish uav_states and the clock"),
}
_REPEAT_START_S = 0.5
_REPEATING_PART = 0.03  # of the time at most: the planner reads each repeat while its first plan is due
_PROGRESS_S = 10.0
_ORIGIN_PATIENCE_S = 2.0
_IGNORED_SLOTS = 5
_NOBODY_TAKES_OFF = (
    "the UAVs wait on their pads, as uav_commands has no row for them. A planner that does not read uav_sorties"
    " needs vertical_flight:=false"
)


class SimulatorNode(EmuoNode):
    """Ends a slot when its time is up or, in lockstep, when its commands have come."""

    def __init__(self) -> None:
        super().__init__("simulator", OPTIONS)
        params, speed, external = self.params, parse_speed(self.options["speed"]), self.options["external_uavs"]
        self._folder = self._prepared_folder()
        self._writer: RunWriter | None = None
        self._orders = Orders(params)
        self._lockstep, self._running, self._paused = math.isinf(speed) and not external, False, False
        self._repeat_at_s, self._progress_at_s = 0.0, time.monotonic() + _PROGRESS_S
        self._origin_due_s = math.inf
        self.place.publish_site(params.site)
        self._recorder = RecorderWatch(self, expected=self.options["recorded"])
        self._intake = Intake(self)
        self._intake.listen("uav_commands", self._orders.add, reliable=True)
        self._outputs = WorldOutputs(self, params, measured=external)
        self._fleet = UavRoster(params, credulous=True)  # the trace has what was measured
        self._sim_clock = None if external else SimClock(self, params.slot_s, speed)
        self.tick_s = PERIOD_S
        if external:
            for topic, add in (("uav_sorties", self._fleet.sorties.add), ("uav_states", self._fleet.add)):
                self._intake.listen(topic, partial(self._add_measured, add), reliable=False)
        else:
            self.create_service(SetBool, "~/pause", self._on_pause)

    def load_params(self, settings: dict[str, Any]) -> Params:
        """The tracks have their say too."""
        options = self.options
        if options["loaded_site"]:
            self._scenario = self._launched_scenario(super().load_params(settings))
            return self._scenario.params
        files = options["tracks"], options["site"]
        self._scenario = load_scenario(options["preset"], options["config"], settings, *files)
        for note in self._scenario.notes:
            self.get_logger().info(note)
        return self._scenario.params

    def tick(self) -> None:
        """Begin the run, end a slot or end the run, whichever is due."""
        self._intake.drain()
        if self._writer is None:
            waiting_for = self._try_to_begin()
        elif self._world.observation.slot < self.params.slots:
            waiting_for = self._run_simulated(self._sim_clock) if self._sim_clock else self._run_measured()
        elif not (waiting_for := "the recorder" if self._recorder.holds_end() else ""):
            self.finish()
        self.waiting_for(waiting_for)

    def close(self) -> None:
        """Leave a summary of the slots so far."""
        if self._writer:
            self._writer.finish()
            if self._writer.error:
                print(f"emuo: {self._writer.error}", file=sys.stderr)
                self.finish(EXIT_FAILED)
        if dropped := ", ".join(f"{cause} ({count})" for cause, count in self._intake.dropped.items()):
            self.get_logger().warning(f"dropped messages: {dropped}")
        self._outputs.flush()

    def _launched_scenario(self, params: Params) -> Scenario:
        """The launcher has settled the site and its frame, so the tracks only have to be laid on that map."""
        if not self.options["tracks"]:
            return Scenario(params)
        tracks, frame = read_crowd(self.options["tracks"], params.to_dict()), params.site.frame
        if frame and (self.options["site"] or (tracks.in_degrees and tracks.origin_deg != astuple(frame)[:2])):
            tracks = tracks.in_frame(frame)
        return Scenario(params, tracks)

    def _prepared_folder(self) -> Path:
        out = Path(self.options["out"]).expanduser()
        if self.options["recorded"] and self.options["out"] and out.is_dir() and not (out / "trace.jsonl").exists():
            return out  # the bag in it is this run's
        return prepare_folder(self.options["out"], overwrite=self.options["overwrite"])

    def _add_measured(self, add: Callable[[Any], None], message: Any) -> None:
        if now_ns := self.now_ns():
            screen_stamp(self.params, message, now_ns)
            add(message)

    def _on_pause(self, request: Any, response: Any) -> Any:
        self._paused = request.data
        response.success, response.message = True, "the clock stands still" if self._paused else "the clock runs"
        return response

    def _try_to_begin(self) -> str:
        """What the run still waits for."""
        if self._sim_clock:
            self._sim_clock.advance(running=False)
            if not self.count_publishers("uav_commands"):
                return "a planner on uav_commands"
        if self._recorder.holds_start():
            return "the recorder to speak on recorder_status, and to subscribe"
        if self._sim_clock:
            self._begin(None, self._sim_clock.now_ns)
            return ""
        if not (now_ns := self.now_ns()):
            return "/clock, because use_sim_time is set"
        uavs = self._fleet.at(now_ns)
        if len(uavs) < self.params.uavs or not (uavs.mode == UavMode.COMMANDABLE).any():
            return f"{self.params.uavs} UAVs on uav_states, and one that can be commanded"
        self._origin_due_s = min(self._origin_due_s, time.monotonic() + _ORIGIN_PATIENCE_S)
        if self.place.has_unheard and time.monotonic() < self._origin_due_s:
            return "the vehicles' origin on map_origin"
        self._begin(uavs, now_ns)
        return ""

    def _begin(self, measured: Uavs | None, now_ns: int) -> None:
        self._world, self._start_ns = self._scenario.world(measured), now_ns
        params, frame = self.params, self.place.frame
        if frame and frame != params.site.frame:
            params = params.with_site(replace(params.site, frame=frame))
            self.place.announce(frame)
        self._writer = RunWriter(params, self._world.truth, self._folder, measured=measured is not None)
        self.get_logger().info(f"flying {self.params.slots} slots into {self._folder}")
        self._publish(None)

    def _run_simulated(self, clock: SimClock) -> str:
        slot = self._world.observation.slot + 1
        commanded = self._orders.has(slot)
        self._running = commanded or (self._running and not self._lockstep)
        if slot == 1 and not (self._running or self._lockstep) and time.monotonic() >= self._repeat_at_s:
            self._publish(None)  # a best-effort subscription loses what comes before it is discovered
        held = self._lockstep and self._recorder.holds_slot(slot)
        running = self._running and not (self._paused or held)
        if clock.advance(running=running):
            self._end_slot(None)
        self.tick_s = min(PERIOD_S, clock.wall_s_left()) if running and not self._lockstep else PERIOD_S
        if held:
            return "the recorder"
        return "" if self._running else f"the commands of slot {slot} on uav_commands"

    def _run_measured(self) -> str:
        end_ns = self._end_ns(self._world.observation.slot + 1)
        if self.now_ns() >= end_ns:
            self._end_slot(self._fleet.at(end_ns))
        return ""

    def _end_ns(self, slot: int) -> int:
        return self._start_ns + slot * to_ns(self.params.slot_s)

    def _end_slot(self, measured: Uavs | None) -> None:
        assert self._writer is not None
        plan = self._orders.take()
        self._world.advance(plan, measured)
        after, status = self._world.truth, plan.status if plan else None
        if self._sim_clock:
            self._sim_clock.next_slot()
            if after.slot >= _IGNORED_SLOTS and plan and not plan.uav_ids and (after.uavs.phase == Phase.READY).all():
                self.get_logger().warning(_NOBODY_TAKES_OFF, once=True)
        self._publish(status)
        stored = not self._writer.error
        self._writer.add(after, status)
        if stored and self._writer.error:
            self.get_logger().error(f"{self._writer.error}. The flight goes on, without a trace")
        if time.monotonic() >= self._progress_at_s:
            self._progress_at_s = time.monotonic() + _PROGRESS_S
            self.get_logger().info(f"slot {after.slot} of {self.params.slots}")

    def _publish(self, status: PlanStatus | None) -> None:
        now, started_s = self._world.truth, time.monotonic()
        self._orders.expect(now.slot + 1, self._end_ns(now.slot), now.uavs if self._sim_clock else None)
        self._outputs.publish(self._world, status, self._end_ns(now.slot))
        self._repeat_at_s = started_s + max(_REPEAT_START_S, (time.monotonic() - started_s) / _REPEATING_PART)


def main() -> int:
    """Run the node."""
    return run_node(SimulatorNode)
