"""PX4 over MAVLink."""

import contextlib
import math
import struct
from collections.abc import Sequence
from logging import ERROR, INFO, WARNING
from typing import Any

import numpy as np

from emuo_ros.model.arrays import Floats
from emuo_ros.px4 import link
from emuo_ros.px4.endpoints import endpoints, system_ids
from emuo_ros.px4.fence_upload import FenceUpload
from emuo_ros.px4.frames import GeoPoint
from emuo_ros.px4.link import AUTOPILOT, OWN_SYSTEM, PARAMETERS, Command, FenceItem, Fix, Setpoint, Telemetry
from emuo_ros.px4.ports import Port, dialect, open_port
from emuo_ros.px4.settings import Settings

_WITH_POSITION, _WITHOUT_POSITION = 0x0C00, 0x0C07  # type masks: velocity and acceleration count, yaw does not
_ABSOLUTE_POSITION = 16 | 32  # the estimator's flags for horizontal and vertical
# What we ask for, and the rate below which we do: 0.6 kB/s in all. CURRENT_MODE comes at 2 Hz, and on each change.
_RATES_HZ = {
    "LOCAL_POSITION_NED": (10, 7),
    "CURRENT_MODE": (10, 1.4),
    "ESTIMATOR_STATUS": (2, 1.4),
    "SYS_STATUS": (1, 0.7),
    "BATTERY_STATUS": (0.5, 0.3),
}
_DOWNLINK_BYTES_PER_S, _SETPOINT_BYTES = 1200, 65  # the first is PX4's limit on TELEM1
_USABLE = 0.8  # of a serial line's speed
_COUNT_S, _FIRST_COUNT_S = 10.0, 1.0
_STALE_S = 3.0  # on the vehicle's clock
_JUMP_M, _HARDEST_MPS2 = 1.0, 10.0
_ASK_EVERY_S = 0.25
_MOST_COMPLAINTS, _MOST_TEXTS = 4, 100
_TEXT_PIECE, _LONGEST_TEXT = 50, 500
_MAIN_MODES = {
    1: "Manual", 2: "Altitude", 3: "Position", 5: "Acro", 6: link.OFFBOARD, 7: "Stabilized", 10: "Termination"
}  # fmt: skip
_AUTO = 4
_AUTO_MODES = {2: "Takeoff", 3: link.HOLD, 4: "Mission", 5: "Return", 6: link.LAND, 8: "Follow", 9: "Precision Land"}


class MavlinkLink:
    """The autopilot of `system_id` on `port`, which other vehicles may share."""

    reads_parameters = True

    def __init__(self, port: Port, system_id: int, settings: Settings) -> None:
        self.telemetry, self.port = Telemetry(), port
        self._system_id, self._settings = system_id, settings
        self._mav = dialect().MAVLink(self, OWN_SYSTEM, link.OWN_COMPONENT)
        self._origin: GeoPoint | None = None
        self._position_valid = False
        self._resets = 0
        self._low_packs: dict[int, bool] = {}
        self._upload: FenceUpload | None = None
        self._text, self._severity = "", 0
        self._counts = dict.fromkeys(_RATES_HZ, 0)
        self._vouched_s = {"HEARTBEAT": -math.inf, "ESTIMATOR_STATUS": -math.inf}  # on the vehicle's clock
        self._wall_s = self._status_s = self._position_s = self._beat_s = self._asked_s = -math.inf
        self._counting: tuple[float, float] | None = None  # since when, and for how long
        port.receivers[system_id] = self._receive

    def poll(self, wall_s: float) -> None:
        """Read what has arrived, and keep the link alive."""
        self._wall_s = wall_s
        self.port.poll()
        if wall_s >= self._beat_s + 1:
            self._beat_s = wall_s
            self._once_a_second()
        # PX4 announces its origin only when that changes, which may have been before the bridge started.
        if self._origin is None and self._position_valid and wall_s >= self._asked_s + _ASK_EVERY_S:
            self._asked_s = wall_s
            self._command(dialect().MAV_CMD_REQUEST_MESSAGE, dialect().MAVLINK_MSG_ID_GPS_GLOBAL_ORIGIN)
        if self._upload:
            self._upload.update(wall_s)

    def send_setpoint(self, setpoint: Setpoint) -> None:
        """Send SET_POSITION_TARGET_LOCAL_NED."""
        mask = _WITHOUT_POSITION if setpoint.position_m is None else _WITH_POSITION
        position_m = np.full(3, np.nan) if setpoint.position_m is None else setpoint.position_m
        values = *position_m, *setpoint.velocity_mps, *setpoint.accel_mps2, math.nan, math.nan
        frame = dialect().MAV_FRAME_LOCAL_NED
        self._mav.set_position_target_local_ned_send(0, self._system_id, AUTOPILOT, frame, mask, *values)

    def send_command(self, command: Command) -> None:
        """Send COMMAND_LONG."""
        self._command(command.number, *command.parameters)

    def send_fence(self, items: Sequence[FenceItem]) -> None:
        """Upload by the mission protocol."""
        self._upload = FenceUpload(self._mav, self._system_id, items, self.telemetry)

    def explain_silence(self) -> str:
        """The likely cause, from what else was heard."""
        where = self.port.name
        if self._wall_s - self._status_s < 3 and self._status_s > self._position_s + 1:
            return f"PX4 is heard on {where}, but sends no LOCAL_POSITION_NED: is its estimator running?"
        if self.telemetry.mode:
            return f"PX4 has fallen silent on {where}: it has stopped or is paused, or the radio link is down"
        if self.port.strangers:
            heard = ", ".join(map(str, sorted(self.port.strangers)))
            return f"{where} hears system id {heard}, not {self._system_id}: set system_ids, or MAV_SYS_ID in PX4"
        return f"nothing is heard on {where}: is PX4 running, and does it send there (mavlink_endpoints)?"

    def close(self) -> None:
        """Free the port."""
        self.port.close()

    def write(self, frame: bytes) -> None:
        """pymavlink's way out."""
        self.port.send(self._system_id, frame)

    def _receive(self, message: Any) -> None:
        kind = message.get_type()
        if kind in self._counts:
            self._counts[kind] += 1
        if kind in self._vouched_s and self.telemetry.fix:
            self._vouched_s[kind] = self.telemetry.fix.time_s
        if not kind.startswith("MISSION"):
            getattr(self, f"_on_{kind.lower()}")(message)
        elif self._upload:
            self._upload.receive(message, self._wall_s)

    def _once_a_second(self) -> None:
        known = dialect()
        own_type = known.MAV_TYPE_GCS if self._settings.ground_station else known.MAV_TYPE_ONBOARD_CONTROLLER
        self._mav.heartbeat_send(own_type, known.MAV_AUTOPILOT_INVALID, 0, 0, known.MAV_STATE_ACTIVE)
        self.telemetry.link_fault = self._fault()
        if self._wall_s - self._status_s > 3:
            self._counting = None
            return
        for name in PARAMETERS:
            if name not in self.telemetry.parameters:
                self._mav.param_request_read_send(self._system_id, AUTOPILOT, name.encode(), -1)
        self._ask_for_streams()

    def _ask_for_streams(self) -> None:
        """Only for those that come too seldom, since another program on this link may want more than we do."""
        since_s, for_s = self._counting or (self._wall_s, 0.0)
        if self._wall_s < since_s + for_s:
            return
        for name, (rate_hz, least_hz) in _RATES_HZ.items():
            if self._counts[name] < least_hz * for_s:
                message_id = getattr(dialect(), f"MAVLINK_MSG_ID_{name}")
                self._command(dialect().MAV_CMD_SET_MESSAGE_INTERVAL, message_id, 1e6 / rate_hz)
        self._counts = dict.fromkeys(_RATES_HZ, 0)
        self._counting = self._wall_s, _COUNT_S if for_s else _FIRST_COUNT_S

    def _fault(self) -> str:
        port, rate_hz = self.port, self._settings.setpoint_rate_hz
        if self._system_id in port.twins:
            return f"two vehicles on {port.name} have system id {self._system_id}: give each its own MAV_SYS_ID"
        # A radio sends one way at a time.
        needed = len(port.receivers) * (_DOWNLINK_BYTES_PER_S + _SETPOINT_BYTES * rate_hz)
        if needed > _USABLE * port.bytes_per_s:
            return (
                f"{port.name} carries {_USABLE * port.bytes_per_s:.0f} B/s, and its {len(port.receivers)} vehicles need"
                f" {needed:.0f}: lower setpoint_rate_hz, or use a faster radio or more of them"
            )
        return ""

    def _command(self, number: int, *parameters: float) -> None:
        self._mav.command_long_send(self._system_id, AUTOPILOT, number, 0, *parameters, *[0] * (7 - len(parameters)))

    def _on_heartbeat(self, message: Any) -> None:
        self.telemetry.mode, known = _mode_name(message.custom_mode), dialect()
        self.telemetry.armed = bool(message.base_mode & known.MAV_MODE_FLAG_SAFETY_ARMED)
        self.telemetry.failsafe = message.system_status == known.MAV_STATE_CRITICAL
        self.telemetry.killed = message.system_status == known.MAV_STATE_FLIGHT_TERMINATION
        if self.telemetry.armed:
            self.telemetry.complaints.clear()
        self._status_s = self._wall_s
        self._end_text()

    def _on_current_mode(self, message: Any) -> None:
        """The heartbeat cannot be made faster than 1 Hz. Land also ends with disarming, which only that shows."""
        if self.telemetry.mode not in ("", link.LAND):
            self.telemetry.mode = _mode_name(message.custom_mode)
            self.telemetry.failsafe = message.intended_custom_mode not in (0, message.custom_mode)

    def _on_local_position_ned(self, message: Any) -> None:
        """A sixth the size of ODOMETRY, but without its count of the estimator's resets."""
        before, time_s = self.telemetry.fix, message.time_boot_ms / 1e3
        position_m = np.array([message.x, message.y, message.z])
        velocity_mps = np.array([message.vx, message.vy, message.vz])
        if before and time_s < before.time_s - 1:
            self._forget()
        elif before and time_s <= before.time_s:
            return  # overtaken on the way
        elif before and self._jumped(before, time_s - before.time_s, position_m, velocity_mps):
            self._resets += 1
            self._origin = None  # it may have moved, and PX4 takes up to a second to say so
        vouched = time_s - min(self._vouched_s.values()) <= _STALE_S
        valid = self._position_valid and vouched and math.isfinite(sum(position_m.tolist() + velocity_mps.tolist()))
        self.telemetry.fix = Fix(time_s, position_m, velocity_mps, self._origin, valid, self._resets)
        self.telemetry.fixes += 1
        self._position_s = self._wall_s

    @staticmethod
    def _jumped(before: Fix, elapsed_s: float, position_m: Floats, velocity_mps: Floats) -> bool:
        expected_m = before.position_m + (before.velocity_mps + velocity_mps) * (elapsed_s / 2)
        return math.dist(expected_m, position_m) > _JUMP_M + _HARDEST_MPS2 * elapsed_s**2 / 4

    def _forget(self) -> None:
        """After a reboot, as for a battery swap."""
        self._origin, self._counting = None, None
        self._vouched_s = dict.fromkeys(self._vouched_s, -math.inf)
        self.telemetry.parameters.clear()
        self._low_packs.clear()
        if self._upload:  # some boards keep their fence in memory only
            self.send_fence(self._upload.items)

    def _on_gps_global_origin(self, message: Any) -> None:
        self._origin = GeoPoint(message.latitude / 1e7, message.longitude / 1e7, message.altitude / 1e3)

    def _on_estimator_status(self, message: Any) -> None:
        self._position_valid = message.flags & _ABSOLUTE_POSITION == _ABSOLUTE_POSITION

    def _on_sys_status(self, message: Any) -> None:
        known = 0 <= message.battery_remaining <= 100
        self.telemetry.battery_fraction = message.battery_remaining / 100 if known else math.nan

    def _on_battery_status(self, message: Any) -> None:
        low, failed = dialect().MAV_BATTERY_CHARGE_STATE_LOW, dialect().MAV_BATTERY_CHARGE_STATE_FAILED
        self._low_packs[message.id] = low <= message.charge_state <= failed
        self.telemetry.battery_low = any(self._low_packs.values())

    def _on_command_ack(self, message: Any) -> None:
        if message.target_system in (0, OWN_SYSTEM):
            self.telemetry.results[message.command] = message.result

    def _on_param_value(self, message: Any) -> None:
        value = message.param_value
        if message.param_type == dialect().MAV_PARAM_TYPE_INT32:  # PX4 puts the integer's bytes in the float
            (value,) = struct.unpack("<i", struct.pack("<f", value))
        if message.param_id in PARAMETERS and math.isfinite(value):
            self.telemetry.parameters[message.param_id] = value

    def _on_statustext(self, message: Any) -> None:
        """A long text comes in pieces, of which all but the last are full. That may be full too."""
        if not message.chunk_seq:
            self._end_text()
        self._text += "".join(filter(str.isprintable, message.text))
        self._severity = message.severity
        if len(message.text) < _TEXT_PIECE or message.text.endswith("\t"):
            self._end_text()

    def _end_text(self) -> None:
        text, self._text, telemetry = self._text.strip()[:_LONGEST_TEXT], "", self.telemetry
        warning = dialect().MAV_SEVERITY_WARNING
        if text and len(telemetry.texts) < _MOST_TEXTS:
            level = INFO if self._severity > warning else WARNING if self._severity == warning else ERROR
            telemetry.texts.append((level, text))
        if text and self._severity <= warning:
            telemetry.complaints = [*(each for each in telemetry.complaints if each != text), text][-_MOST_COMPLAINTS:]


def _mode_name(custom_mode: int) -> str:
    main, sub = custom_mode >> 16 & 0xFF, custom_mode >> 24
    return (_AUTO_MODES.get(sub) if main == _AUTO else _MAIN_MODES.get(main)) or f"mode {main}.{sub}"


def open_links(settings: Settings, count: int) -> list[MavlinkLink]:
    """A link for each of `count` vehicles. By default these are SITL instances 0, 1, ... on this machine."""
    ids, ends = system_ids(settings, count), endpoints(settings, count)
    with contextlib.ExitStack() as opened:
        ports = {end: opened.enter_context(contextlib.closing(open_port(end))) for end in dict.fromkeys(ends)}
        opened.pop_all()
    return [MavlinkLink(ports[end], system_id, settings) for end, system_id in zip(ends, ids, strict=True)]
