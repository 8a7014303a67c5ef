"""The model's types as messages. The way back is `emuo_ros.messages.reading`."""

import json
import math
from array import array
from functools import lru_cache
from typing import Any

import numpy as np
from builtin_interfaces.msg import Time
from geometry_msgs.msg import Point, Vector3
from numpy.typing import NDArray
from std_msgs.msg import Header

from emuo_ros import msg
from emuo_ros.messages.places import site_digest, without_frame
from emuo_ros.messages.reading import FRAME, NS_PER_S, PLAYBACK_TYPES, to_ns
from emuo_ros.model.arrays import find
from emuo_ros.model.frame import MapFrame
from emuo_ros.model.links import Links, PathGains
from emuo_ros.model.observation import Observation, Subscribers, Uavs
from emuo_ros.model.params import Params
from emuo_ros.model.plan import Plan, PlanStatus
from emuo_ros.model.site import Site

_UNKNOWN = -1.0


def time_message(time_ns: int) -> Time:
    """A time on the ROS clock."""
    return Time(sec=time_ns // NS_PER_S, nanosec=time_ns % NS_PER_S)


def header(time_ns: int, frame: str = FRAME) -> Header:
    """A header, by default in the map frame."""
    return Header(stamp=time_message(time_ns), frame_id=frame)


def uav_states(uavs: Uavs, time_ns: int, altitude_m: float) -> list[msg.UavState]:
    """One message for each UAV. Those whose height is not known are at `altitude_m`."""
    stamped, height_m = header(time_ns), np.where(np.isnan(uavs.height_m), altitude_m, uavs.height_m)
    columns = (uavs.position_m, uavs.velocity_mps, uavs.mode, uavs.battery_fraction, uavs.rotor_power_w)
    return [
        msg.UavState(
            header=stamped,
            id=name,
            mode=mode,
            position=Point(x=x, y=y, z=z),
            velocity=Vector3(x=float(east), y=float(north)),
            battery_fraction=_UNKNOWN if math.isnan(charge) else charge,
            rotor_power_w=_UNKNOWN if math.isnan(rotor_w) else rotor_w,
            uncertainty_m=radius_m,
        )
        for name, (x, y), (east, north), mode, charge, rotor_w, radius_m, z in zip(
            uavs.ids, *(column.tolist() for column in (*columns, uavs.uncertainty_m, height_m)), strict=True
        )
    ]


def fleet(uavs: Uavs) -> msg.Fleet:
    """The UAVs as columns."""
    return msg.Fleet(
        id=list(uavs.ids),
        mode=_array(uavs.mode, "B"),
        x_m=_array(uavs.position_m[:, 0]),
        y_m=_array(uavs.position_m[:, 1]),
        velocity_x_mps=_array(uavs.velocity_mps[:, 0]),
        velocity_y_mps=_array(uavs.velocity_mps[:, 1]),
        battery_fraction=_array(uavs.battery_fraction),
        rotor_power_w=_array(uavs.rotor_power_w),
        uncertainty_m=_array(uavs.uncertainty_m),
    )


def has_sorties(uavs: Uavs) -> bool:
    """Whether a UavSorties would say anything."""
    known = np.isfinite(uavs.height_m).any() or np.isfinite(uavs.home_m).any()
    return bool(known or uavs.phase.any() or uavs.recalled.any())


def uav_sorties(uavs: Uavs, time_ns: int) -> msg.UavSorties:
    """What the UAVs add to their states."""
    return msg.UavSorties(
        header=header(time_ns),
        id=list(uavs.ids),
        phase=_array(uavs.phase, "B"),
        height_m=_array(uavs.height_m),
        home_x_m=_array(uavs.home_m[:, 0]),
        home_y_m=_array(uavs.home_m[:, 1]),
        recalled=uavs.recalled.tolist(),
    )


def path_gains(gains: PathGains, time_ns: int) -> msg.PathGains:
    """What phones measured at `time_ns`."""
    return msg.PathGains(
        header=header(time_ns),
        uav_id=list(gains.uav_ids),
        subscriber_id=list(gains.subscriber_ids),
        uav=_array(gains.uav, "I"),
        subscriber=_array(gains.subscriber, "I"),
        gain_db=_array(gains.gain_db),
    )


def subscriber_states(
    subscribers: Subscribers, time_ns: int, source: str = "", *, complete: bool = False
) -> msg.SubscriberStates:
    """A playback column that holds only its default is left empty."""
    playback = {}
    for name, kind in PLAYBACK_TYPES.items():
        column = getattr(subscribers, name)
        if not np.isnan(column).all() if name == "buffer_s" else column.any():
            playback[name] = _array(column, "I" if kind is int else "d")
    return msg.SubscriberStates(
        header=header(time_ns),
        source=source,
        complete=complete,
        id=list(subscribers.ids),
        x_m=_array(subscribers.position_m[:, 0]),
        y_m=_array(subscribers.position_m[:, 1]),
        demand_bps=_array(subscribers.demand_bps),
        **playback,
    )


def link_reports(links: Links, slot: int, time_ns: int) -> msg.LinkReports:
    """The report of `slot`, which ended at `time_ns`."""
    return msg.LinkReports(header=header(time_ns), slot=slot, **_link_fields(links))


def plan_status(status: PlanStatus) -> msg.PlanStatus:
    """The status, in the plain types that messages insist on."""
    blank = vars(PlanStatus()) | {"fallback": 0}
    return msg.PlanStatus(**{name: type(blank[name])(value) for name, value in vars(status).items()})


def uav_commands(plan: Plan, uavs: Uavs, params: Params, start_ns: int, planner_id: str = "") -> msg.UavCommands:
    """`plan` was made for `uavs`, for the slot from `start_ns`. It expires when the next plan is overdue."""
    start_m, slot_ns = uavs.position_m[find(plan.uav_ids, uavs.ids)], to_ns(params.slot_s)
    return msg.UavCommands(
        header=header(start_ns),
        slot=plan.slot,
        planner_id=planner_id,
        arrival=time_message(start_ns + slot_ns),
        expiry=time_message(start_ns + slot_ns + slot_ns * 3 // 4),
        altitude_m=params.altitude_m,
        start_x_m=_array(start_m[:, 0]),
        start_y_m=_array(start_m[:, 1]),
        waypoint_x_m=_array(plan.waypoint_m[:, 0]),
        waypoint_y_m=_array(plan.waypoint_m[:, 1]),
        land=plan.land.tolist(),
        status=plan_status(plan.status),
        **_link_fields(plan.links),
    )


def planner_inputs(
    observation: Observation, params: Params, time_ns: int, planner_id: str, step: int
) -> msg.PlannerInputs:
    """What the planner's `step`-th plan was made from."""
    message = msg.PlannerInputs(
        header=header(time_ns),
        slot=observation.slot + 1,
        planner_id=planner_id,
        step=step,
        parameters=_as_json(params, ("extra_inputs",) * _has_extras(observation)),
        uavs=fleet(observation.uavs),
        subscribers=subscriber_states(observation.subscribers, time_ns, complete=True),
    )
    if observation.links is not None:
        message.has_links, message.links = True, link_reports(observation.links, observation.slot, time_ns)
    return message


def extra_inputs(observation: Observation, time_ns: int, planner_id: str, step: int) -> msg.ExtraInputs | None:
    """What `planner_inputs` has no fields for, if there is any."""
    if not _has_extras(observation):
        return None
    message = msg.ExtraInputs(header=header(time_ns), slot=observation.slot + 1, planner_id=planner_id, step=step)
    message.sorties = uav_sorties(observation.uavs, time_ns)
    if observation.gains is not None:
        message.has_gains, message.gains = True, path_gains(observation.gains, time_ns)
    return message


def slot_truth(truth: Observation, told: Observation, time_ns: int) -> msg.SlotTruth | None:
    """What a bag would lack of the trace, if anything."""
    true_m = truth.subscribers.position_m
    exact = np.array_equal(true_m, told.subscribers.position_m)
    if exact and not has_sorties(truth.uavs):
        return None
    message = msg.SlotTruth(header=header(time_ns), slot=truth.slot, sorties=uav_sorties(truth.uavs, time_ns))
    if not exact:
        message.subscriber_x_m, message.subscriber_y_m = _array(true_m[:, 0]), _array(true_m[:, 1])
    return message


def slot_end(
    after: Observation,
    status: PlanStatus | None,
    params: Params,
    time_ns: int,
    *,
    measured: bool = False,
    follows: tuple[str, ...] = (),
) -> msg.SlotEnd:
    """The mark of the slot that ended with `after`. `status` is its plan's, if one arrived."""
    return msg.SlotEnd(
        header=header(time_ns),
        slot=after.slot,
        last=after.slot >= params.slots,
        parameters=_as_json(params, follows),
        uavs=fleet(after.uavs),
        measured=measured,
        commanded=status is not None,
        status=plan_status(status or PlanStatus()),
    )


def site(place: Site, source: str) -> msg.Site:
    """All of a site but its frame."""
    text = json.dumps(without_frame(place).to_json(), separators=(",", ":"))
    return msg.Site(header=header(0), source=source, site=text)


def map_origin(frame: MapFrame, source: str) -> msg.MapOrigin:
    """Where `source` takes the map to be."""
    return msg.MapOrigin(
        header=header(0),
        source=source,
        latitude_deg=float(frame.latitude_deg),
        longitude_deg=float(frame.longitude_deg),
        altitude_m=math.nan if frame.altitude_m is None else float(frame.altitude_m),
    )


def _has_extras(observation: Observation) -> bool:
    return observation.gains is not None or has_sorties(observation.uavs)


def _link_fields(links: Links) -> dict[str, Any]:
    return {
        "uav_id": list(links.uav_ids),
        "tx_power_w": _array(links.tx_power_w),
        "channel": _array(links.channel, "I"),
        "link_uav": _array(links.uav, "I"),
        "link_subscriber_id": list(links.subscriber_ids),
        "link_share": _array(links.share),
        "link_rate_bps": _array(links.rate_bps),
    }


def _array(values: NDArray[Any], code: str = "d") -> "array[Any]":
    """Messages take an array.array as it is, and would check a list value by value."""
    return array(code, values.astype(code).tobytes())


@lru_cache(maxsize=2)
def _as_json(params: Params, follows: tuple[str, ...]) -> str:
    remarks = {"follows": follows, "site": site_digest(params.site)}
    return json.dumps(params.to_dict() | {key: value for key, value in remarks.items() if value}, separators=(",", ":"))
