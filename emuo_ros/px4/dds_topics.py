"""PX4's uXRCE-DDS topics: their names, and what their messages mean. The transport is in `nodes.px4_bridge`."""

import math
import re
from collections.abc import Collection, Mapping
from logging import INFO, WARNING
from typing import Any

import numpy as np

from emuo_ros.model.errors import InputError
from emuo_ros.px4.frames import GeoPoint
from emuo_ros.px4.link import HOLD, LAND, OFFBOARD, OWN_SYSTEM, Fix, Telemetry
from emuo_ros.px4.settings import Settings

# In the order in which to read them. PX4 1.14 and 1.15 publish only some of the last three.
OUTPUTS = (
    "VehicleStatus",
    "TimesyncStatus",
    "VehicleLocalPosition",
    "VehicleCommandAck",
    "FailsafeFlags",
    "BatteryStatus",
)
INPUTS = ("OffboardControlMode", "TrajectorySetpoint", "VehicleCommand")
INSTALL_ADVICE = "Build and source the branch that matches your PX4 (1.14 or later), or use link:=mavlink"

_ARMED = 2
_DDS_TIMESYNC = 2
_LOW_BATTERY = range(1, 5)  # the warnings from low to failed
_MODES = {
    0: "Manual", 1: "Altitude", 2: "Position", 3: "Mission", 4: HOLD, 5: "Return", 10: "Acro", 12: "Descend",
    13: "Termination", 14: OFFBOARD, 15: "Stabilized", 17: "Takeoff", 18: LAND, 19: "Follow", 20: "Precision Land",
}  # fmt: skip
_FAULTS = (
    "attitude_invalid", "local_position_invalid", "global_position_invalid", "home_position_invalid",
    "offboard_control_signal_lost", "gcs_connection_lost", "battery_unhealthy", "battery_warning",
    "geofence_breached", "fd_critical_failure", "fd_esc_arming_failure", "fd_motor_failure",
)  # fmt: skip


def namespaces(settings: Settings, count: int) -> list[str]:
    """Each vehicle's namespace, such as '/px4_1'; empty for the root. By default those of SITL instances 0, 1, ..."""
    given = settings.per_vehicle("px4_namespaces", count) or ["/", *(f"px4_{k}" for k in range(1, count))]
    spaces = [f"/{text.strip('/')}".rstrip("/") for text in given]
    if len(set(spaces)) < count or not all(re.fullmatch(r"(/[A-Za-z_]\w*)*", space, re.ASCII) for space in spaces):
        raise InputError(f"px4_namespaces must be different ROS namespaces, not {settings.px4_namespaces!r:.80}")
    return spaces


def topic_name(namespace: str, message_type: Any) -> str:
    """Since PX4 1.16, a topic's name ends in its message's version, unless that is 0."""
    name = message_type.__name__
    stem = re.sub(r"(?<!^)(?=[A-Z])", "_", name).lower()
    version = getattr(message_type, "MESSAGE_VERSION", 0)
    return f"{namespace}/fmu/{'in' if name in INPUTS else 'out'}/{stem}" + (f"_v{version}" if version else "")


def outputs_to_read(telemetry: Telemetry) -> tuple[str, ...]:
    """The slow status first, and the fast position only once that is understood.

    Fast DDS prints an error for each message of another release, which would bury the line that names the cause.
    """
    if not telemetry.mode:
        return OUTPUTS[:1]
    return OUTPUTS if telemetry.fix else OUTPUTS[:3]


def explain_silence(missing_topic: str, published: Collection[str]) -> str:
    """Why nothing arrives on `missing_topic`, judged by the topics that have a publisher."""
    stem = re.sub(r"_v\d+$", "", missing_topic)
    namespace, _, _ = stem.partition("/fmu/")
    advice = "build the branch of px4_msgs that matches the firmware"
    if missing_topic in published:
        return f"{missing_topic} is advertised, but nothing readable arrives: if PX4 is running, {advice}"
    if others := [topic for topic in published if re.fullmatch(rf"{re.escape(stem)}(_v\d+)?", topic)]:
        return f"PX4 publishes {others[0]}, but the installed px4_msgs expects {missing_topic}: {advice}"
    if spaces := sorted({topic.partition("/fmu/out/")[0] or "/" for topic in published if "/fmu/out/" in topic}):
        return f"no PX4 is in the namespace {namespace or '/'}, only in {', '.join(spaces)}: set uavs or px4_namespaces"
    return "no PX4 topic is to be seen: are PX4 and MicroXRCEAgent running, and on this ROS_DOMAIN_ID?"


class TelemetryReader:
    """Folds px4_msgs into `telemetry`, using only fields that every release from 1.14 on has."""

    def __init__(self) -> None:
        self.telemetry = Telemetry()
        self.system_id = 0  # the vehicle's own word; 0, which every vehicle obeys, until then
        self._offset_us = 0
        self._raised: list[str] = []
        self._readers: Mapping[str, Any] = {
            "TimesyncStatus": self._on_timesync,
            "VehicleStatus": self._on_status,
            "VehicleLocalPosition": self._on_position,
            "VehicleCommandAck": self._on_ack,
            "FailsafeFlags": self._on_flags,
            "BatteryStatus": self._on_battery,
        }

    def read(self, name: str, message: Any) -> None:
        """Take in a message of the type `name`."""
        self._readers[name](message)

    def _on_timesync(self, message: Any) -> None:
        # PX4 shifts its stamps to the agent's wall clock by this much. Undoing it gives back the vehicle's clock.
        if message.source_protocol == _DDS_TIMESYNC:
            self._offset_us = message.estimated_offset

    def _on_status(self, message: Any) -> None:
        self.system_id = message.system_id
        self.telemetry.mode = _MODES.get(message.nav_state, f"nav_state {message.nav_state}")
        self.telemetry.armed = message.arming_state == _ARMED
        self.telemetry.failsafe = message.failsafe
        self.telemetry.killed = self.telemetry.mode == "Termination"  # the kill switch is on no topic

    def _on_position(self, message: Any) -> None:
        state = np.array([[message.x, message.y, message.z], [message.vx, message.vy, message.vz]])
        reference = message.ref_lat, message.ref_lon, message.ref_alt
        anchored = message.xy_global and message.z_global and all(map(math.isfinite, reference))
        valid = anchored and message.xy_valid and message.z_valid and message.v_xy_valid and np.isfinite(state).all()
        self.telemetry.fixes += 1
        self.telemetry.fix = Fix(
            time_s=(message.timestamp + self._offset_us) / 1e6,
            position_m=state[0],
            velocity_mps=state[1],
            origin=GeoPoint(*reference) if anchored else None,
            valid=bool(valid),
            resets=message.xy_reset_counter << 8 | message.z_reset_counter,
        )

    def _on_ack(self, message: Any) -> None:
        if message.target_system == OWN_SYSTEM:
            self.telemetry.results[message.command] = message.result

    def _on_flags(self, message: Any) -> None:
        raised = [name.replace("_", " ") for name in _FAULTS if getattr(message, name, False)]
        if self.telemetry.armed and (news := [name for name in raised if name not in self._raised]):
            level = WARNING if self.telemetry.failsafe else INFO
            self.telemetry.texts.append((level, f"failsafe flags: {', '.join(news)}"))
        self._raised = raised
        flags = f"its failsafe flags say: {', '.join(raised)}; " if raised else ""
        self.telemetry.complaints = [f"{flags}`commander check` in PX4's console has the details"]

    def _on_battery(self, message: Any) -> None:
        known = message.connected and 0 <= message.remaining <= 1
        self.telemetry.battery_fraction = float(message.remaining) if known else math.nan
        self.telemetry.battery_low = bool(message.connected) and message.warning in _LOW_BATTERY
