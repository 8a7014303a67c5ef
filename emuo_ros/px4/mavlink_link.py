"""PX4 over MAVLink on UDP."""

import contextlib
import math
import socket
from collections.abc import Iterator
from typing import Any

import numpy as np

from emuo_ros.model.errors import InputError, require
from emuo_ros.px4.frames import GeoPoint
from emuo_ros.px4.link import (
    AUTOPILOT,
    HOLD,
    LAND,
    OFFBOARD,
    OWN_COMPONENT,
    OWN_SYSTEM,
    Command,
    Fix,
    Setpoint,
    Telemetry,
)
from emuo_ros.px4.settings import Settings

Address = tuple[str, int]

_WITH_POSITION, _WITHOUT_POSITION = 0x0C00, 0x0C07  # type masks: velocity and acceleration count, yaw does not
_ABSOLUTE_POSITION = 16 | 32  # the estimator's flags for horizontal and vertical
_ODOMETRY_INTERVAL_US = 33_000
_ASK_EVERY_S = 0.25
_MOST_DATAGRAMS = 5000  # in one poll, so that a flood cannot stop the setpoints
_MOST_COMPLAINTS = 4
_MAIN_MODES = {1: "Manual", 2: "Altitude", 3: "Position", 5: "Acro", 6: OFFBOARD, 7: "Stabilized", 10: "Termination"}
_AUTO, _AUTO_MODES = 4, {2: "Takeoff", 3: HOLD, 4: "Mission", 5: "Return", 6: LAND, 8: "Follow", 9: "Precision Land"}


class MavlinkLink:
    """Listens at `listen` for the autopilot of `system_id`, and answers wherever that speaks from.

    Until then it calls `peer`, if there is one.
    """

    def __init__(
        self, listen: Address, system_id: int, peer: Address | None = None, ground_station: bool = True
    ) -> None:
        self.telemetry = Telemetry()
        self._dialect = dialect = require("pymavlink.dialects.v20.common", "link:=mavlink")
        self._mav = dialect.MAVLink(self, OWN_SYSTEM, OWN_COMPONENT)
        self._handlers = {
            dialect.MAVLINK_MSG_ID_HEARTBEAT: self._on_heartbeat,
            dialect.MAVLINK_MSG_ID_ODOMETRY: self._on_odometry,
            dialect.MAVLINK_MSG_ID_GPS_GLOBAL_ORIGIN: self._on_origin,
            dialect.MAVLINK_MSG_ID_ESTIMATOR_STATUS: self._on_estimator,
            dialect.MAVLINK_MSG_ID_SYS_STATUS: self._on_system_status,
            dialect.MAVLINK_MSG_ID_COMMAND_ACK: self._on_ack,
            dialect.MAVLINK_MSG_ID_STATUSTEXT: self._on_text,
        }
        self._system_id, self._peer = system_id, peer
        self._own_type = dialect.MAV_TYPE_GCS if ground_station else dialect.MAV_TYPE_ONBOARD_CONTROLLER
        self._origin: GeoPoint | None = None
        self._position_valid = False
        self._other_systems: set[int] = set()
        self._text = ""
        self._wall_s = self._status_s = self._odometry_s = self._beat_s = self._asked_s = -math.inf
        self._socket = _listen(listen)
        self.address: Address = self._socket.getsockname()

    def poll(self, wall_s: float) -> None:
        """Read what has arrived, and keep the link alive."""
        self._wall_s = wall_s
        for _ in range(_MOST_DATAGRAMS):
            try:
                datagram, sender = self._socket.recvfrom(65_535)
            except OSError:
                break
            for system, component, message_id, frame in _frames(datagram):
                # PX4 sends some 400 messages a second. Decoding only the few that matter saves most of the work.
                if component == AUTOPILOT and message_id in self._handlers:
                    self._receive(system, message_id, frame, sender)
        self._keep_alive()

    def send_setpoint(self, setpoint: Setpoint) -> None:
        """Send SET_POSITION_TARGET_LOCAL_NED."""
        mask = _WITHOUT_POSITION if setpoint.position_m is None else _WITH_POSITION
        position_m = np.full(3, np.nan) if setpoint.position_m is None else setpoint.position_m
        values = *position_m, *setpoint.velocity_mps, *setpoint.accel_mps2, math.nan, math.nan
        frame = self._dialect.MAV_FRAME_LOCAL_NED
        self._mav.set_position_target_local_ned_send(0, self._system_id, AUTOPILOT, frame, mask, *values)

    def send_command(self, command: Command) -> None:
        """Send COMMAND_LONG."""
        self._command(command.number, *command.parameters)

    def explain_silence(self) -> str:
        """The likely cause, from what else was heard."""
        where = "UDP {}:{}".format(*self.address)
        if self._wall_s - self._status_s < 3 and self._wall_s - self._odometry_s > self._wall_s - self._status_s + 1:
            return f"PX4 is heard on {where}, but sends no ODOMETRY: is its estimator running?"
        if self.telemetry.mode:
            return f"PX4 has fallen silent on {where}: it has stopped or is paused, or the radio link is down"
        if self._other_systems:
            heard = ", ".join(map(str, sorted(self._other_systems)))
            return f"{where} hears system id {heard}, not {self._system_id}: set system_ids, or MAV_SYS_ID in PX4"
        return f"nothing is heard on {where}: is PX4 running, and does it send there (mavlink_endpoints)?"

    def close(self) -> None:
        """Free the port."""
        self._socket.close()

    def write(self, frame: bytes) -> None:
        """pymavlink's way out. A frame that cannot be sent is lost, like any other on UDP."""
        if self._peer:
            with contextlib.suppress(OSError):
                self._socket.sendto(frame, self._peer)

    def _receive(self, system: int, message_id: int, frame: bytes, sender: Address) -> None:
        try:
            message = self._mav.decode(bytearray(frame))
        except self._dialect.MAVError:
            return
        if system == self._system_id:
            self._peer = sender
            self._handlers[message_id](message)
        else:
            self._other_systems.add(system)

    def _keep_alive(self) -> None:
        dialect = self._dialect
        if self._wall_s >= self._beat_s + 1:
            self._beat_s = self._wall_s
            self._mav.heartbeat_send(self._own_type, dialect.MAV_AUTOPILOT_INVALID, 0, 0, dialect.MAV_STATE_ACTIVE)
            if self._wall_s - self._odometry_s > 1 and self._wall_s - self._status_s < 3:
                self._command(
                    dialect.MAV_CMD_SET_MESSAGE_INTERVAL, dialect.MAVLINK_MSG_ID_ODOMETRY, _ODOMETRY_INTERVAL_US
                )
        # PX4 announces its origin only when that changes, which may have been before the bridge started.
        if self._origin is None and self._position_valid and self._wall_s >= self._asked_s + _ASK_EVERY_S:
            self._asked_s = self._wall_s
            self._command(dialect.MAV_CMD_REQUEST_MESSAGE, dialect.MAVLINK_MSG_ID_GPS_GLOBAL_ORIGIN)

    def _command(self, number: int, *parameters: float) -> None:
        self._mav.command_long_send(self._system_id, AUTOPILOT, number, 0, *parameters, *[0] * (7 - len(parameters)))

    def _on_heartbeat(self, message: Any) -> None:
        main, sub = message.custom_mode >> 16 & 0xFF, message.custom_mode >> 24
        name = _AUTO_MODES.get(sub) if main == _AUTO else _MAIN_MODES.get(main)
        self.telemetry.mode = name or f"mode {main}.{sub}"
        self.telemetry.armed = bool(message.base_mode & self._dialect.MAV_MODE_FLAG_SAFETY_ARMED)
        self.telemetry.failsafe = message.system_status == self._dialect.MAV_STATE_CRITICAL
        if self.telemetry.armed:
            self.telemetry.complaints.clear()
        self._status_s = self._wall_s

    def _on_odometry(self, message: Any) -> None:
        before, time_s = self.telemetry.fix, message.time_usec / 1e6
        if before and (message.reset_counter != before.resets or time_s < before.time_s - 1):
            self._origin = None  # a reset or a reboot may have moved it, and PX4 takes up to a second to say so
        state = np.array([[message.x, message.y, message.z], [message.vx, message.vy, message.vz]])
        in_ned = message.frame_id == message.child_frame_id == self._dialect.MAV_FRAME_LOCAL_NED
        valid = self._position_valid and in_ned and bool(np.isfinite(state).all())
        self.telemetry.fix = Fix(time_s, state[0], state[1], self._origin, valid, message.reset_counter)
        self._odometry_s = self._wall_s

    def _on_origin(self, message: Any) -> None:
        self._origin = GeoPoint(message.latitude / 1e7, message.longitude / 1e7, message.altitude / 1e3)

    def _on_estimator(self, message: Any) -> None:
        self._position_valid = message.flags & _ABSOLUTE_POSITION == _ABSOLUTE_POSITION

    def _on_system_status(self, message: Any) -> None:
        self.telemetry.battery_fraction = (
            message.battery_remaining / 100 if message.battery_remaining >= 0 else math.nan
        )

    def _on_ack(self, message: Any) -> None:
        if message.target_system in (0, OWN_SYSTEM):
            self.telemetry.results[message.command] = message.result

    def _on_text(self, message: Any) -> None:
        """Keep the latest warnings. A long one comes in pieces."""
        if message.severity > self._dialect.MAV_SEVERITY_WARNING:
            return
        earlier = self._text.strip() if message.chunk_seq else None
        self._text = (self._text if message.chunk_seq else "") + "".join(filter(str.isprintable, message.text))
        kept = [text for text in self.telemetry.complaints if text not in (earlier, self._text.strip())]
        self.telemetry.complaints = [*kept, self._text.strip()][-_MOST_COMPLAINTS:]


def open_links(settings: Settings, count: int) -> list[MavlinkLink]:
    """A link for each of `count` vehicles. By default these are SITL instances 0, 1, ... on this machine."""
    system_ids = [_system_id(text) for text in settings.per_vehicle("system_ids", count)] or range(1, count + 1)
    ends: list[tuple[Address, Address | None]] = [
        (_address(text), None) for text in settings.per_vehicle("mavlink_endpoints", count)
    ]
    # Instances past 9 all send to 14549 until they are called from elsewhere, and 14550 is the ground station's.
    ends = ends or [(("127.0.0.1", (14540 if k < 10 else 24540) + k), ("127.0.0.1", 14580 + k)) for k in range(count)]
    with contextlib.ExitStack() as opened:
        links = []
        for (listen, peer), system_id in zip(ends, system_ids, strict=True):
            links.append(MavlinkLink(listen, system_id, peer, settings.ground_station))
            opened.callback(links[-1].close)
        opened.pop_all()
    return links


def _system_id(text: str) -> int:
    if not (text.isdecimal() and 1 <= int(text) <= 255):
        raise InputError(f"system_ids must be whole numbers from 1 to 255, not {text!r:.80}")
    return int(text)


def _address(text: str) -> Address:
    host, _, port = text.rpartition(":")
    if ":" in host or not (port.isdecimal() and 1 <= int(port) <= 65_535):
        raise InputError(f"mavlink_endpoints must be UDP ports to listen on, as HOST:PORT or PORT, not {text!r:.80}")
    return host or "127.0.0.1", int(port)


def _listen(address: Address) -> socket.socket:
    udp = socket.socket(socket.AF_INET, socket.SOCK_DGRAM)
    try:
        udp.bind(address)
    except OSError as error:
        udp.close()
        raise InputError(
            f"cannot listen on UDP {address[0]}:{address[1]} ({error.strerror}): is that an address of this machine,"
            " and is no other bridge, MAVROS or MAVSDK using the port?"
        ) from None
    udp.setblocking(False)
    return udp


def _frames(datagram: bytes) -> Iterator[tuple[int, int, int, bytes]]:
    """The system, component, message id and bytes of each MAVLink 1 or 2 frame, read from its header alone."""
    while len(datagram) >= 8 and datagram[0] in (0xFD, 0xFE):
        if datagram[0] == 0xFD:
            size = 12 + datagram[1] + 13 * (datagram[2] & 1)  # the flag is for a signature
            yield datagram[5], datagram[6], int.from_bytes(datagram[7:10], "little"), datagram[:size]
        else:
            size = 8 + datagram[1]
            yield datagram[3], datagram[4], datagram[5], datagram[:size]
        datagram = datagram[size:]
