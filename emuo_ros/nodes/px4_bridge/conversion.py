"""Between the PX4 fleet and ROS messages."""

import math
from typing import Any

import numpy as np
from diagnostic_msgs.msg import DiagnosticStatus, KeyValue
from geometry_msgs.msg import Point, Vector3

from emuo_ros import msg
from emuo_ros.messages.reading import FRAME, to_ns
from emuo_ros.model.errors import InputError
from emuo_ros.nodes.conversion import header
from emuo_ros.px4.ending import need
from emuo_ros.px4.fleet import Fleet
from emuo_ros.px4.flight import Flight
from emuo_ros.px4.frames import describe
from emuo_ros.px4.phases import Phase
from emuo_ros.px4.waypoint import Waypoint


def read_waypoints(message: Any) -> dict[str, Waypoint]:
    """The waypoints of a UavCommands message, by UAV."""
    columns = message.start_x_m, message.start_y_m, message.waypoint_x_m, message.waypoint_y_m
    if message.header.frame_id != FRAME:
        raise InputError(f"their frame is {message.header.frame_id!r:.80}, not {FRAME}")
    if any(len(column) != len(message.uav_id) for column in (*columns, message.land)):
        raise InputError("their columns differ in length")
    arrive_s, expire_s = (time.sec + time.nanosec / 1e9 for time in (message.arrival, message.expiry))
    return {
        name: Waypoint(row[:2], row[2:], arrive_s, expire_s, land)
        for name, row, land in zip(message.uav_id, np.column_stack(columns), message.land, strict=True)
    }


def uav_states(fleet: Fleet) -> list[msg.UavState]:
    """One message for each vehicle that has ever been on the map."""
    return [_uav_state(fleet, flight) for flight in fleet.flights.values() if flight.vehicle.located_s > -math.inf]


def diagnostics(fleet: Fleet, node_name: str) -> list[DiagnosticStatus]:
    """One status for each vehicle."""
    statuses = []
    for name, flight in fleet.flights.items():
        telemetry = flight.vehicle.telemetry
        level, text = DiagnosticStatus.OK, flight.summary
        if not flight.vehicle.located and not flight.swapping:
            level, text = DiagnosticStatus.STALE, flight.vehicle.explain_absence()
        elif flight.phase in (Phase.RELEASED, Phase.REFUSED) or flight.mishap:
            level = DiagnosticStatus.WARN
        values = {
            "px4_mode": telemetry.mode,
            "armed": str(telemetry.armed).lower(),
            "battery_fraction": f"{telemetry.battery_fraction:.2f}",
            "largest_tracking_error_m": f"{flight.guidance.tracking.largest_m:.1f}",
            "origin": describe(fleet.frame) if fleet.frame else "",
            "needs": need(flight),
        }
        pairs = [KeyValue(key=key, value=value) for key, value in values.items()]
        statuses.append(
            DiagnosticStatus(level=level, name=f"{node_name}: {name}", message=text, hardware_id=name, values=pairs)
        )
    return statuses


def _uav_state(fleet: Fleet, flight: Flight) -> msg.UavState:
    vehicle, now_s = flight.vehicle, fleet.clock.now_s
    x, y, z = vehicle.position_m.tolist()
    charge = vehicle.telemetry.battery_fraction
    state = msg.UavState(
        header=header(to_ns(vehicle.located_s if vehicle.located else now_s)),
        id=vehicle.name,
        mode=int(fleet.mode(flight)),
        mode_text=flight.phase.value if vehicle.located else "lost",
        position=Point(x=x, y=y, z=z),
        battery_fraction=-1.0 if math.isnan(charge) else charge,
        uncertainty_m=fleet.tower.uncertainty_m(flight),
    )
    if vehicle.located:
        east, north, up = vehicle.velocity_mps.tolist()
        state.velocity = Vector3(x=east, y=north, z=up)
    return state
