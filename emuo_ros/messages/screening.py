"""Judges one message by itself. What passes cannot crash a node or spoil a plan; the rest raises BadMessageError."""

import math
from collections.abc import Sequence
from dataclasses import replace
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from emuo_ros.messages.reading import (
    FRAME,
    NS_PER_S,
    BadMessageError,
    read_fleet,
    read_gains,
    read_inputs,
    read_links,
    read_plan,
    read_sorties,
    read_subscribers,
    stamp_ns,
    to_ns,
    with_sorties,
)
from emuo_ros.model.links import Links, PathGains
from emuo_ros.model.observation import Observation, Phase, Subscribers, UavMode, Uavs
from emuo_ros.model.params import MAX_SUBSCRIBERS, MAX_UAVS, Params
from emuo_ros.model.plan import Plan

MODE_LEFT = 4
MAX_ID_LENGTH = 256
MAX_GAINS = 20_000_000
# Beyond the geofence by this much is a mistake, such as UTM coordinates, and no longer a straggler.
FAR_M = 100_000.0
_MOST_BPS = 1e15
_MOST_POWER_W = 1e6
_MOST_GAIN_DB = 1000.0
_MOST_PLAYED = 1e15
_MOST_MEASURED = 1e9  # of metres, metres a second or watts
_MOST_COMMANDED = 1e100  # vehicles keep to their limits whatever they are told, but its square must be finite


def screen_stamp(params: Params, message: Any, now_ns: int | None) -> None:
    """Without `now_ns` there is no such thing as late: in lockstep, time waits for the messages."""
    if now_ns is None:
        return
    age_ns = now_ns - stamp_ns(message)
    if abs(age_ns) > to_ns(max(params.state_timeout_s, 2 * params.slot_s)):
        cause, side = ("late", "behind") if age_ns > 0 else ("early", "ahead of")
        raise BadMessageError(
            cause, f"its stamp is {abs(age_ns) / NS_PER_S:.1f} s {side} this node's clock (is use_sim_time right?)"
        )


def screen_uav(params: Params, state: Any) -> None:
    """A UavState. These come by the hundred, so NumPy stays out of it."""
    _check_ids([state.id], 1)
    if state.mode == MODE_LEFT:
        return
    check_frame(state)
    low_m, high_m = params.fence_m
    top_mps = max(3 * params.max_speed_mps, 100.0)
    for name, value, low, high, cause in (
        ("position.x", state.position.x, low_m - FAR_M, high_m + FAR_M, "too_far"),
        ("position.y", state.position.y, low_m - FAR_M, high_m + FAR_M, "too_far"),
        ("the speed", math.hypot(state.velocity.x, state.velocity.y), 0, top_mps, "out_of_range"),
        ("uncertainty_m", state.uncertainty_m, 0, FAR_M, "out_of_range"),
        ("mode", state.mode, 0, MODE_LEFT, "out_of_range"),
        ("battery_fraction", max(0, state.battery_fraction), 0, 1, "out_of_range"),  # max(0, NaN) is 0: unknown
        ("rotor_power_w", max(0, state.rotor_power_w), 0, _MOST_POWER_W, "out_of_range"),
    ):
        if not low <= value <= high:
            raise _refusal(f"{name} of {state.id!r}", value, cause)


def screened_sorties(params: Params, message: Any) -> Uavs:
    """The rows of a UavSorties, as `read_sorties` gives them."""
    check_frame(message)
    _check_ids(message.id, MAX_UAVS)
    sorties = read_sorties(message)
    low_m, high_m = params.fence_m
    _check_range("phase", sorties.phase, 0, max(Phase))
    _check_range("height_m", sorties.height_m[~np.isnan(sorties.height_m)], -FAR_M, FAR_M)
    _check_range("a home", sorties.home_m[~np.isnan(sorties.home_m).all(1)], low_m - FAR_M, high_m + FAR_M, "too_far")
    return sorties


def screened_gains(message: Any) -> PathGains:
    """The measurements in a PathGains."""
    _check_ids(message.uav_id, MAX_UAVS)
    _check_ids(message.subscriber_id, MAX_SUBSCRIBERS)
    gains = read_gains(message)
    _check_range("gain_db", gains.gain_db, -_MOST_GAIN_DB, _MOST_GAIN_DB)
    return gains


def screened_subscribers(params: Params, message: Any) -> Subscribers:
    """The people in a SubscriberStates."""
    check_frame(message)
    _check_ids(message.id, MAX_SUBSCRIBERS)
    people = read_subscribers(message)
    low_m, high_m = params.fence_m
    _check_range("a position", people.position_m, low_m - FAR_M, high_m + FAR_M, "too_far")
    _check_range("demand_bps", people.demand_bps, 1e-6, _MOST_BPS)
    _check_range("buffer_s", people.buffer_s[~np.isnan(people.buffer_s)], -1e-6, _MOST_PLAYED)
    played = (people.bitrate_bps, people.played_s, people.stalled_s, people.switched_bps)
    _check_range("a playback figure", played, -1e-6, _MOST_PLAYED)
    return people


def screened_links(message: Any) -> Links:
    """The links in a LinkReports."""
    _check_ids(message.uav_id, MAX_UAVS)
    links = read_links(message)
    _check_range("tx_power_w", links.tx_power_w, 0, _MOST_POWER_W)
    _check_range("link_share", links.share, 0, 1 + 1e-9)
    _check_range("link_rate_bps", links.rate_bps, 0, _MOST_BPS)
    return links


def screened_plan(message: Any) -> Plan:
    """The plan in a UavCommands."""
    check_frame(message)
    _check_ids(message.uav_id, MAX_UAVS)
    plan = read_plan(message)
    _check_range("a waypoint", plan.waypoint_m, -_MOST_COMMANDED, _MOST_COMMANDED, "too_far")
    _check_range("tx_power_w", plan.links.tx_power_w, -_MOST_COMMANDED, _MOST_COMMANDED)
    _check_range("link_share", plan.links.share, 0, 1 + 1e-9)
    _check_range("plan_s", plan.status.plan_s, 0, _MOST_COMMANDED)
    return plan


def screened_fleet(message: Any) -> Uavs:
    """The UAVs in a Fleet. Only our own nodes write one, but a damaged bag can decode into nonsense."""
    _check_ids(message.id, MAX_UAVS)
    uavs = read_fleet(message)
    known = [column[~np.isnan(column)] for column in (uavs.battery_fraction, uavs.rotor_power_w)]
    for column in (uavs.position_m, uavs.velocity_mps, uavs.uncertainty_m, *known):
        _check_range("a UAV's state", column, -_MOST_MEASURED, _MOST_MEASURED)
    _check_range("a UAV's mode", uavs.mode, 0, max(UavMode))
    return uavs


def screened_inputs(params: Params, message: Any, extra: Any | None = None) -> Observation:
    """The observation in a PlannerInputs, and in the ExtraInputs that goes with it."""
    screened_fleet(message.uavs)
    screened_subscribers(params, message.subscribers)
    screened_links(message.links)
    if not message.slot:
        raise BadMessageError("out_of_range", "slots count from 1")
    observation = read_inputs(message)
    if extra is None:
        return observation
    uavs = with_sorties(observation.uavs, screened_sorties(params, extra.sorties))
    return replace(observation, uavs=uavs, gains=screened_gains(extra.gains) if extra.has_gains else None)


def screened_truth(params: Params, told: Observation, truth: Any) -> Observation:
    """What the simulator `told` of a slot, with its SlotTruth."""
    people, columns = told.subscribers, (truth.subscriber_x_m, truth.subscriber_y_m)
    if any(map(len, columns)):
        if any(len(column) != len(people) for column in columns):
            raise BadMessageError("mismatched", f"the true positions are not those of {len(people)} people")
        people = replace(people, position_m=np.column_stack(columns))
        _check_range("a position", people.position_m, -_MOST_MEASURED, _MOST_MEASURED, "too_far")
    return replace(told, uavs=with_sorties(told.uavs, screened_sorties(params, truth.sorties)), subscribers=people)


def check_frame(message: Any, frame: str = FRAME) -> None:
    """No transform is looked up or assumed: a wrong guess would send a UAV to the wrong place."""
    if message.header.frame_id != frame:
        raise BadMessageError("wrong_frame", f"its frame is {message.header.frame_id!r:.80}, not {frame!r}")


def _check_ids(ids: Sequence[str], most: int) -> None:
    if len(ids) > most:
        raise BadMessageError("too_many", f"it has {len(ids)} ids; the limit is {most}")
    if not all(ids) or max(map(len, ids), default=0) > MAX_ID_LENGTH:
        raise BadMessageError("bad_id", f"an id is empty, or longer than {MAX_ID_LENGTH} characters")
    if len(set(ids)) < len(ids):
        raise BadMessageError("bad_id", "an id is there twice")


def _check_range(name: str, values: ArrayLike, low: float, high: float, cause: str = "out_of_range") -> None:
    values = np.atleast_1d(np.asarray(values, float))
    within = (values >= low) & (values <= high)
    if not within.all():
        raise _refusal(name, values[~within][0], cause)


def _refusal(name: str, value: float, cause: str) -> BadMessageError:
    return BadMessageError(cause if math.isfinite(value) else "not_finite", f"{name} is {value:g}")
