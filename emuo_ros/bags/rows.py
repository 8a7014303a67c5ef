"""A bag as the rows of a trace."""

from collections.abc import Iterator
from dataclasses import replace
from pathlib import Path
from typing import Any

import numpy as np

from emuo_ros.analysis.trace import Row, header_row, slot_row
from emuo_ros.bags.joining import join
from emuo_ros.bags.places import Places
from emuo_ros.bags.reader import Bag
from emuo_ros.bags.steps import Step, rebuilt_steps, recorded_steps
from emuo_ros.messages.reading import SIMULATOR_SOURCE, read_remarks, read_slot_end, stamp_ns, to_ns
from emuo_ros.messages.screening import screened_fleet, screened_links, screened_subscribers, screened_truth
from emuo_ros.model.arrays import Ids, carry_over, find
from emuo_ros.model.errors import InputError
from emuo_ros.model.links import Links
from emuo_ros.model.observation import Observation
from emuo_ros.model.params import Params
from emuo_ros.model.plan import PlanStatus

_SlotEnd = tuple[Params, Observation, PlanStatus | None]
_NONE = np.empty(0, int)
_NO_LINKS = Links((), np.empty(0), _NONE, _NONE, (), np.empty(0), np.empty(0))


def bag_trace(path: str | Path, namespace: str | None = None) -> tuple[Row, Iterator[Row]]:
    """The header and the slots, as `read_trace` gives them. With slot_ends in the bag, they are the run's own trace.

    `header["notes"]` is what the user should be told. It is complete once the slots have been read.
    """
    bag = Bag(path, namespace)
    simulated = all(map(bag.has, ("SlotEnd", "SubscriberStates", "LinkReports")))
    ends = _simulated(bag) if simulated else _planned(bag)
    if (first := next(ends, None)) is None:
        raise bag.refusal("holds no slot")
    params, start, _ = first
    if start.slot:
        bag.note(f"the bag lacks the start of the run: its first slot is {start.slot + 1}")
    header = header_row(params, start, measured=_is_measured(bag, params, start))
    return header | {"notes": bag.notes}, _rows(bag, params, start, ends)


def _is_measured(bag: Bag, params: Params, start: Observation) -> bool:
    """Without the simulator's marks, its own UAVs are known by its clock, on which the first slot begins at slot_s."""
    if end := bag.first("SlotEnd"):
        return bool(end.measured)
    return to_ns(start.time_s) != (start.slot + 1) * to_ns(params.slot_s)


def _rows(bag: Bag, params: Params, before: Observation, ends: Iterator[_SlotEnd]) -> Iterator[Row]:
    whole = True
    for _, after, status in ends:
        if after.time_s < before.time_s:
            bag.note("time goes backwards in the bag: only the run up to there is shown")
            return
        # By the clock, because a planner that starts over may count its slots anew.
        slot = before.slot + round((after.time_s - before.time_s) / params.slot_s)
        if slot == before.slot:
            continue
        if slot > before.slot + 1 and whole:
            whole = False
            bag.note(f"slots are missing from the bag, first slot {before.slot + 1}")
        before = replace(after, slot=slot, links=_for_all(after.links or _NO_LINKS, after.uavs.ids, params))
        yield slot_row(before, status)


def _simulated(bag: Bag) -> Iterator[_SlotEnd]:
    """What truly happened, as the simulator marked it."""
    kinds = ("SubscriberStates", "LinkReports", "SlotTruth")
    messages = (
        (kind, message)
        for kind, message in bag.messages("SlotEnd", *kinds)
        if kind != "SubscriberStates" or message.source == SIMULATOR_SOURCE
    )
    places = Places(bag)
    for end, people, links, truth in join(messages, "SlotEnd", kinds, stamp_ns, _needs):
        if people is None or (links is None and end.slot):
            continue
        if truth is None and _needs(end, "SlotTruth"):
            bag.note("the bag lacks slot_truth: heights are missing, and people are where the planner was told")
        try:
            params = places.params(end)
            screened_fleet(end.uavs)
            screened_subscribers(params, people)
            if links is not None:
                screened_links(links)
            after, status = read_slot_end(end, people, links)
            if truth is not None:
                after = screened_truth(params, after, truth)
        except InputError as error:
            bag.note_unusable(end.slot, error)
            continue
        yield params, after, status


def _needs(end: Any, kind: str) -> bool:
    return kind != "SlotTruth" or "slot_truth" in read_remarks(end).follows


def _planned(bag: Bag) -> Iterator[_SlotEnd]:
    """What the planner saw: each slot ends with the next one's inputs."""
    last: Step | None = None
    for step in recorded_steps(bag) if bag.has("PlannerInputs") else rebuilt_steps(bag):
        after = step.observation
        plan = last.plan if last and last.plan and last.plan.slot == after.slot else None
        if plan and after.links is None:
            bag.note("where no radio reported, the rates are those that the planner expected")
            after = replace(after, links=plan.links)
        yield step.params, after, plan.status if plan else None
        last = step


def _for_all(links: Links, uav_ids: Ids, params: Params) -> Links:
    """With a row for each of these UAVs, as a trace has. One that is left out idles."""
    if links.uav_ids == uav_ids:
        return links
    row, sender = find(uav_ids, links.uav_ids), find(links.uav_ids, uav_ids)[links.uav]
    kept = np.flatnonzero(sender >= 0)
    kept = kept[np.argsort(sender[kept], kind="stable")]
    return Links(
        uav_ids=uav_ids,
        tx_power_w=carry_over(links.tx_power_w, row, params.min_tx_power_w),
        channel=carry_over(links.channel, row, 0),
        uav=sender[kept],
        subscriber_ids=tuple(links.subscriber_ids[link] for link in kept.tolist()),
        share=links.share[kept],
        rate_bps=links.rate_bps[kept],
    )
