"""The check before arming."""

import math
from collections.abc import Iterator
from dataclasses import dataclass
from enum import Enum

import numpy as np

from emuo_ros.model.airspace import FENCE, straight_paths
from emuo_ros.model.params import Params
from emuo_ros.px4.departure import WANDER_M
from emuo_ros.px4.flight import Flight
from emuo_ros.px4.settings import Settings

FRESH_CHARGE = 0.9
_LEAST_SERVICE_S = 60.0
_SAMPLES_PER_TIMEOUT, _LEAST_RATE_HZ = 3.5, 2.0
_OFFBOARD_LOSS = {
    0: "Position", 1: "Altitude", 2: "Stabilized", 3: "Return", 4: "Land", 5: "Hold", 6: "Terminate", 7: "Disarm"
}  # fmt: skip
_HOLDS, _FALLS = 5, (6, 7)
_LANDS = 2
_FENCE_HOLDS, _FENCE_RETURNS, _FENCE_TERMINATES = 2, 3, 4  # below these, PX4 does nothing or only warns
_RETURN_VALUES = {"NAV_RCL_ACT": 2, "NAV_DLL_ACT": 2, "COM_FLTT_LOW_ACT": 3}
_STICKS_IN_OFFBOARD = 2  # a bit of COM_RC_OVERRIDE
_RETURNS = "returns, heeding no other vehicle or zone"


class Verdict(Enum):
    """Only a failure stops a take-off."""

    OK = "ok"
    WARNING = "warning"
    FAILED = "FAILED"


@dataclass(frozen=True)
class Finding:
    """One line of the check. One that is not `settled` may change within seconds, as more is heard."""

    verdict: Verdict
    text: str
    settled: bool = True


def check(flight: Flight, params: Params, settings: Settings) -> list[Finding]:
    """What speaks for and against sending up a vehicle that stands on the ground."""
    if not flight.vehicle.located:
        return [Finding(Verdict.FAILED, flight.vehicle.explain_absence(), settled=False)]
    return [
        _position(flight, params, settings),
        _charge(flight, params, settings),
        _link(flight),
        *_failsafes(flight, params),
        *(_fence(flight) if settings.upload_fence else ()),
    ]


def failure(findings: list[Finding]) -> str:
    """The failures as one text; empty if there is none."""
    return "; ".join(finding.text for finding in findings if finding.verdict is Verdict.FAILED)


def listing(name: str, findings: list[Finding]) -> list[tuple[Verdict, str]]:
    """One line for all that is well, and one for each thing that is not."""
    fine = ", ".join(finding.text for finding in findings if finding.verdict is Verdict.OK)
    lines = [(Verdict.OK, fine)] * bool(fine)
    lines += [(each.verdict, each.text) for each in findings if each.verdict is not Verdict.OK]
    return [(verdict, f"check {name} {verdict.value}: {text}") for verdict, text in lines]


def _position(flight: Flight, params: Params, settings: Settings) -> Finding:
    pad_m, airspace = flight.vehicle.position_m, params.airspace
    x, y = np.round(pad_m[:2]) + 0
    where, point = f"at ({x:.0f}, {y:.0f}) m", straight_paths(pad_m[None, :2], pad_m[None, :2])
    slack_m = 0.0 if settings.upload_fence else WANDER_M  # PX4 silently drops a polygon that bars its home
    for index in airspace.near(point, 0.0)[1].tolist():
        if (depth_m := -airspace.clearance_m(point, np.array([index]))[0]) > slack_m:
            if index != FENCE:
                return Finding(Verdict.FAILED, f"it stands {where}, inside {airspace.barriers[index].name}")
            advice = "is this the site?" if params.site.frame else "is origin the south-west corner of the area?"
            return Finding(Verdict.FAILED, f"it stands {where}, {depth_m:.0f} m outside the fence: {advice}")
    height_m = pad_m[2] - float(params.site.ground_m(pad_m[:2]))
    if abs(height_m) > settings.pad_height_m or pad_m[2] > params.altitude_m / 2:
        return Finding(
            Verdict.FAILED,
            f"it stands {_above(height_m)} the map's ground, and would fly {_above(params.altitude_m - pad_m[2])} its"
            " pad: correct origin's altitude or leave it out, or raise pad_height_m for a pad on a slope",
        )
    return Finding(Verdict.OK, where)


def _above(height_m: float) -> str:
    return f"{abs(height_m):.0f} m {'above' if height_m > 0 else 'below'}"


def _charge(flight: Flight, params: Params, settings: Settings) -> Finding:
    battery = flight.battery
    if math.isnan(battery.charge):
        return Finding(Verdict.WARNING, "its charge is unknown, so a low battery will not bring it home", settled=False)
    sortie_s = params.altitude_m * (1 / settings.climb_speed_mps + 1 / params.descent_speed_mps) + _LEAST_SERVICE_S
    least = min(params.battery_reserve_fraction + battery.drain_per_s * sortie_s, FRESH_CHARGE)
    if flight.telemetry.battery_low or battery.charge < least:
        need = "PX4 calls that low" if battery.charge >= least else f"the shortest sortie needs {100 * least:.0f} %"
        return Finding(Verdict.FAILED, f"its charge is {100 * battery.charge:.0f} %, and {need}")
    return Finding(Verdict.OK, f"charge {100 * battery.charge:.0f} %")


def _link(flight: Flight) -> Finding:
    vehicle = flight.vehicle
    least_hz = max(_SAMPLES_PER_TIMEOUT / vehicle.offboard_timeout_s, _LEAST_RATE_HZ)
    if flight.telemetry.link_fault:
        return Finding(Verdict.FAILED, flight.telemetry.link_fault)
    if math.isnan(vehicle.rate_hz):
        return Finding(Verdict.FAILED, "the link's rate is not measured yet", settled=False)
    if vehicle.rate_hz < least_hz:
        text = (
            f"the link brings {vehicle.rate_hz:.1f} positions a second, and {least_hz:.1f} are needed:"
            " raise MAV_n_RATE or COM_OF_LOSS_T, or set MAV_n_MODE to Minimal"
        )
        return Finding(Verdict.FAILED, text, settled=False)
    return Finding(Verdict.OK, f"{vehicle.rate_hz:.0f} positions a second")


def _failsafes(flight: Flight, params: Params) -> Iterator[Finding]:
    values, timeout_s = flight.telemetry.parameters, flight.vehicle.offboard_timeout_s
    if flight.telemetry.killed:
        yield Finding(Verdict.FAILED, "its kill switch is on")
    if not {"COM_OF_LOSS_T", "COM_OBL_RC_ACT", "COM_LOW_BAT_ACT"} <= values.keys():
        text = f"its parameters are not read: see that COM_OBL_RC_ACT is 5 (Hold), and COM_OF_LOSS_T {timeout_s:g} s"
        yield Finding(Verdict.WARNING, text, settled=not flight.vehicle.link.reads_parameters)
        if not flight.vehicle.link.reads_parameters:
            yield Finding(Verdict.WARNING, "DDS does not show its kill switch, which is noticed only as it disarms")
        return
    action = int(values["COM_OBL_RC_ACT"])
    text = f"without setpoints {_OFFBOARD_LOSS.get(action, action)} after {timeout_s:g} s"
    if action == _HOLDS:
        yield Finding(Verdict.OK, text)
    elif action in _FALLS:
        yield Finding(Verdict.FAILED, f"{text}, so it would fall: set COM_OBL_RC_ACT to 5 (Hold)")
    else:
        yield Finding(Verdict.WARNING, f"{text}, which heeds no other vehicle or zone: set COM_OBL_RC_ACT to 5 (Hold)")
    if values["COM_LOW_BAT_ACT"] == _LANDS:
        yield Finding(Verdict.OK, "on a critical battery Land")
    else:
        does = _RETURNS if values["COM_LOW_BAT_ACT"] else "only warns"
        yield Finding(Verdict.WARNING, f"on a critical battery PX4 {does}: set COM_LOW_BAT_ACT to 2 (Land)")
    if returning := [name for name, value in _RETURN_VALUES.items() if values.get(name) == value]:
        yield Finding(Verdict.WARNING, f"under {', '.join(returning)} PX4 {_RETURNS}")
    if not int(values.get("COM_RC_OVERRIDE", _STICKS_IN_OFFBOARD)) & _STICKS_IN_OFFBOARD:
        yield Finding(Verdict.WARNING, "a pilot's sticks will not take it over: set COM_RC_OVERRIDE to 3")
    if (top_mps := values.get("MPC_XY_VEL_MAX", math.inf)) < params.max_speed_mps:
        yield Finding(Verdict.WARNING, f"MPC_XY_VEL_MAX is {top_mps:g} m/s, less than max_speed_mps: it will lag")


def _fence(flight: Flight) -> Iterator[Finding]:
    telemetry = flight.telemetry
    if not telemetry.holds_fence:
        cause = telemetry.fence_failure or "the upload is under way"
        yield Finding(Verdict.FAILED, f"it does not hold the fence: {cause}", settled=bool(telemetry.fence_failure))
    elif (action := telemetry.parameters.get("GF_ACTION", _FENCE_HOLDS)) == _FENCE_TERMINATES:
        yield Finding(Verdict.FAILED, "at the fence PX4 would stop the motors: set GF_ACTION to 2 (Hold)")
    elif action == _FENCE_RETURNS:
        yield Finding(Verdict.WARNING, f"at the fence PX4 {_RETURNS}: set GF_ACTION to 2 (Hold)")
    elif action < _FENCE_HOLDS:
        yield Finding(Verdict.WARNING, "PX4 has the fence but will not act on it: set GF_ACTION to 2 (Hold)")
    else:
        yield Finding(Verdict.OK, "fence uploaded")
