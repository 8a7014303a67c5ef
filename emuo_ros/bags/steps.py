"""The planner's steps in a bag: what each plan was made from, and what was commanded."""

import contextlib
from collections import deque
from collections.abc import Iterator
from dataclasses import dataclass
from typing import Any

from emuo_ros.bags.joining import join
from emuo_ros.bags.parameters import run_params
from emuo_ros.bags.places import Places
from emuo_ros.bags.reader import Bag
from emuo_ros.messages.inbox import Inbox
from emuo_ros.messages.reading import BadMessageError, read_remarks, stamp_ns, time_ns
from emuo_ros.messages.screening import screened_inputs, screened_plan
from emuo_ros.model.errors import InputError
from emuo_ros.model.observation import Observation, UavMode
from emuo_ros.model.params import Params
from emuo_ros.model.plan import Plan

_STATE_TOPICS = {
    "UavState": "uav_states",
    "UavSorties": "uav_sorties",
    "SubscriberStates": "subscriber_states",
    "PathGains": "path_gains",
    "LinkReports": "link_reports",
}
LACKS_EXTRAS = "the bag lacks sorties or path gains that the planner had: record the topic extra_inputs too"
_LAG_SLOTS = 16  # how far one topic may be stored behind another


@dataclass(frozen=True)
class Step:
    """The planner `planner_id` made `number` plans before this one. `plan` is None where the bag lacks it."""

    planner_id: str
    number: int
    params: Params
    observation: Observation
    plan: Plan | None


def recorded_steps(bag: Bag) -> Iterator[Step]:
    """The exact steps, from planner_inputs."""
    places, kinds = Places(bag), ("UavCommands", "ExtraInputs")

    def needs(inputs: Any, kind: str) -> bool:
        return kind == "UavCommands" or "extra_inputs" in read_remarks(inputs).follows

    messages = bag.messages("PlannerInputs", *kinds)
    for inputs, commands, extra in join(messages, "PlannerInputs", kinds, lambda m: (m.planner_id, m.slot), needs):
        if extra is None and needs(inputs, "ExtraInputs"):
            bag.note(LACKS_EXTRAS)
        try:
            params = places.params(inputs)
            observation, plan = screened_inputs(params, inputs, extra), commands and screened_plan(commands)
        except InputError as error:
            bag.note_unusable(inputs.slot, error)
            continue
        yield Step(inputs.planner_id, int(inputs.step), params, observation, plan)


def rebuilt_steps(bag: Bag, given: dict[str, Any] | None = None) -> Iterator[Step]:
    """Steps from the states up to each command's stamp, and a last one without a plan. Exact only for lockstep."""
    if not bag.has("UavState"):
        raise bag.refusal("has no message on planner_inputs or on uav_states, so it lacks the planner's inputs")
    rebuilder = _Rebuilder(bag, run_params(bag, given))
    waiting: deque[Any] = deque()
    for kind, message in bag.messages("UavCommands", *_STATE_TOPICS):
        if kind != "UavCommands":
            rebuilder.states.append((kind, message))
            continue
        looped = bool(waiting) and stamp_ns(message) < stamp_ns(waiting[-1])
        while len(waiting) > (0 if looped else _LAG_SLOTS):
            yield from rebuilder.step(waiting.popleft())
        waiting.append(message)
    for commands in waiting:
        yield from rebuilder.step(commands)
    if waiting:
        yield from rebuilder.last_step(waiting[-1])


class _Rebuilder:
    """Does with stored messages what the planner node does with live ones."""

    def __init__(self, bag: Bag, params: Params) -> None:
        self._bag, self._params = bag, params
        self._inbox = Inbox(params, lockstep=True)
        self._last: Step | None = None
        self.states: list[tuple[str, Any]] = []

    def step(self, commands: Any) -> Iterator[Step]:
        try:
            plan = screened_plan(commands)
        except BadMessageError as error:
            self._bag.note_unusable(commands.slot, error)
            return
        last, number = self._last, max(plan.slot - 1, 0)
        if last is not None:
            number = last.number + 1 if last.planner_id == commands.planner_id else 0
            if plan.time_s < last.observation.time_s:
                self._inbox = Inbox(self._params, lockstep=True)
            elif not number:
                self._inbox.renumber()
        observation = self._observe(max(plan.slot - 1, 0), stamp_ns(commands))
        self._last = Step(commands.planner_id, number, self._params, observation, plan)
        yield self._last

    def last_step(self, commands: Any) -> Iterator[Step]:
        """The end of the last slot, if the bag goes on that long."""
        after = self._observe(int(commands.slot), time_ns(commands.arrival))
        if self._last and len(after.uavs) and (after.uavs.mode != UavMode.SILENT).all():
            yield Step(self._last.planner_id, self._last.number + 1, self._params, after, None)

    def _observe(self, slot: int, at_ns: int) -> Observation:
        inbox, states, self.states = self._inbox, self.states, []
        add = inbox.handlers
        for kind, message in states:
            if (message.slot > slot) if kind == "LinkReports" else (stamp_ns(message) > at_ns):
                self.states.append((kind, message))
            else:
                with contextlib.suppress(BadMessageError):  # the planner dropped it too
                    add[_STATE_TOPICS[kind]](message)
        last_plan = self._last.plan if self._last else None
        return inbox.observe(slot, at_ns, last_plan.uav_ids if last_plan else ())
