"""The UDP sockets and serial devices that carry MAVLink, each for one vehicle or several."""

import contextlib
import functools
import os
import socket
from collections.abc import Callable, Iterator
from typing import Any

from emuo_ros.model.errors import InputError, require
from emuo_ros.px4.endpoints import Address, Serial, Udp
from emuo_ros.px4.link import AUTOPILOT

Receiver = Callable[[Any], None]

# PX4 sends some 400 messages a second. Decoding only the few that matter saves most of the work.
WANTED = (
    "HEARTBEAT", "LOCAL_POSITION_NED", "GPS_GLOBAL_ORIGIN", "ESTIMATOR_STATUS", "SYS_STATUS", "BATTERY_STATUS",
    "COMMAND_ACK", "STATUSTEXT", "PARAM_VALUE", "MISSION_REQUEST", "MISSION_REQUEST_INT", "MISSION_ACK", "CURRENT_MODE",
)  # fmt: skip
_MOST_READS = 5000  # in one poll, so that a flood cannot stop the setpoints
_MARKS = _VERSION_2, _VERSION_1 = 0xFD, 0xFE
_BITS_PER_BYTE = 10  # on a serial line
_MOST_BACKLOG_S = 0.2  # a setpoint that waited longer would be stale


@functools.cache
def dialect() -> Any:
    """pymavlink's messages. CURRENT_MODE is in no smaller dialect yet."""
    return require("pymavlink.dialects.v20.development", "link:=mavlink")


class Port:
    """Hands each autopilot's messages to the receiver of its system id."""

    name = ""
    bytes_per_s = float("inf")  # that it can carry

    def __init__(self) -> None:
        self.receivers: dict[int, Receiver] = {}
        self.strangers: set[int] = set()  # system ids that are heard, and have no receiver
        self.twins: set[int] = set()  # system ids that two vehicles use
        self._parser, self._error = dialect().MAVLink(None), dialect().MAVError
        self._wanted = {getattr(dialect(), f"MAVLINK_MSG_ID_{name}") for name in WANTED}
        self._known = dialect().mavlink_map

    def poll(self) -> None:
        """Deliver what has arrived."""
        raise NotImplementedError

    def send(self, system_id: int, frame: bytes) -> None:
        """A frame that cannot be sent is lost, like any other on a radio."""
        raise NotImplementedError

    def close(self) -> None:
        """Free it. It may be closed again."""

    def _messages(self, data: bytearray, *, whole: bool) -> Iterator[Any]:
        """Takes the MAVLink 1 and 2 frames out of `data`. Unless it is `whole`, it may begin or end inside one."""
        while len(data) >= 8:
            if data[0] not in _MARKS:
                del data[0]
                continue
            if data[0] == _VERSION_2:
                size = 12 + data[1] + 13 * (data[2] & 1)  # the flag is for a signature
                component, message_id = data[6], int.from_bytes(data[7:10], "little")
            else:
                size, component, message_id = 8 + data[1], data[4], data[5]
            if len(data) < size:
                return
            wanted = component == AUTOPILOT and message_id in self._wanted
            try:
                # In a stream, only the checksum tells the start of a frame from a byte that looks like one.
                message = self._parser.decode(data[:size]) if wanted or (not whole and message_id in self._known) else 0
            except self._error:
                message = None
            if message is None or not (whole or message or len(data) == size or data[size] in _MARKS):
                size = 1
            del data[:size]
            if wanted and message:
                yield message

    def _deliver(self, message: Any) -> None:
        if receiver := self.receivers.get(message.get_srcSystem()):
            receiver(message)
        else:
            self.strangers.add(message.get_srcSystem())


class UdpPort(Port):
    """Answers each vehicle wherever it speaks from."""

    def __init__(self, endpoint: Udp) -> None:
        super().__init__()
        self._senders: dict[int, tuple[Address | None, Address]] = {}  # the one before, and the latest
        self._socket = socket.socket(socket.AF_INET, socket.SOCK_DGRAM)
        try:
            self._first_peer = endpoint.peer and (socket.gethostbyname(endpoint.peer[0]), endpoint.peer[1])
        except (OSError, UnicodeError):
            self._socket.close()
            raise InputError(f"mavlink_endpoints: there is no host {endpoint.peer and endpoint.peer[0]!r}") from None
        try:
            self._socket.bind(endpoint.listen)
        except (OSError, TypeError) as error:
            self._socket.close()
            raise InputError(
                "cannot listen on UDP {}:{} ({}): is that an address of this machine, and is no other bridge, MAVROS or"
                " MAVSDK using the port?".format(*endpoint.listen, getattr(error, "strerror", error))
            ) from None
        self._socket.setblocking(False)
        self.address: Address = self._socket.getsockname()
        self.name = "UDP {}:{}".format(*self.address)

    def poll(self) -> None:
        for _ in range(_MOST_READS):
            try:
                datagram, sender = self._socket.recvfrom(65_535)
            except OSError:
                return
            for message in self._messages(bytearray(datagram), whole=True):
                self._note_sender(message.get_srcSystem(), sender)
                self._deliver(message)

    def send(self, system_id: int, frame: bytes) -> None:
        if peer := self._senders[system_id][1] if system_id in self._senders else self._first_peer:
            with contextlib.suppress(OSError):
                self._socket.sendto(frame, peer)

    def close(self) -> None:
        self._socket.close()

    def _note_sender(self, system_id: int, sender: Address) -> None:
        """A vehicle may move to a new address. One that also speaks on from the old is two."""
        before, latest = self._senders.get(system_id, (None, sender))
        if sender != latest and sender == before:
            self.twins.add(system_id)
        self._senders[system_id] = (before if sender == latest else latest), sender


class SerialPort(Port):
    """A device that is unplugged is opened again when it is back."""

    def __init__(self, endpoint: Serial) -> None:
        super().__init__()
        self.name, self.bytes_per_s = f"{endpoint.device} at {endpoint.baud} baud", endpoint.baud / _BITS_PER_BYTE
        self._data, self._wanted_open = bytearray(), True
        serial = require("serial", "a serial device in mavlink_endpoints")
        try:
            self._device = serial.Serial(endpoint.device, endpoint.baud, timeout=0, write_timeout=0, exclusive=True)
        except (OSError, ValueError) as error:
            raise InputError(
                f"cannot open {self.name} ({error}): is it plugged in, free, and are you in its group (often dialout)?"
            ) from None

    def poll(self) -> None:
        try:
            if self._wanted_open and not self._device.is_open:
                self._device.open()
            for _ in range(_MOST_READS // 100):
                if not (chunk := self._device.read(4096)):
                    break
                self._data += chunk
        except OSError:
            self._device.close()
        for message in self._messages(self._data, whole=False):
            self._deliver(message)

    def send(self, system_id: int, frame: bytes) -> None:
        with contextlib.suppress(OSError):
            # pyserial would spin on a device that is full.
            if self._device.is_open and self._device.out_waiting < _MOST_BACKLOG_S * self.bytes_per_s:
                os.write(self._device.fileno(), frame)

    def close(self) -> None:
        self._wanted_open = False
        self._device.close()


def open_port(endpoint: Udp | Serial) -> Port:
    """Raises an InputError if it cannot be had."""
    return UdpPort(endpoint) if isinstance(endpoint, Udp) else SerialPort(endpoint)
