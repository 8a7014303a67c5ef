"""MAVLink addresses, as pymavlink, MAVSDK, MAVROS and MAVProxy write them."""

import re
from dataclasses import dataclass

from emuo_ros.model.errors import InputError
from emuo_ros.px4.settings import Settings

Address = tuple[str, int]

_LOOPBACK, _EVERYWHERE = "127.0.0.1", "0.0.0.0"
_BAUDS = (9600, 19_200, 38_400, 57_600, 115_200, 230_400, 460_800, 500_000, 921_600, 1_000_000, 1_500_000, 3_000_000)
_RADIO_BAUD = 57_600
_ADDRESS = r"(?:([\w.-]*):)?(\d{1,5})"
_UDP = re.compile(rf"(?:(udp|udpin|udpout):(?://)?)?{_ADDRESS}(?:@(?:{_ADDRESS})?)?", re.ASCII)
_SERIAL = re.compile(r"(?:serial:(?://)?)?(/[^\0]+?)(?::(\d{3,7}))?", re.ASCII)


@dataclass(frozen=True)
class Udp:
    """Listen at `listen`, and until a vehicle is heard call it at `peer`."""

    listen: Address
    peer: Address | None = None


@dataclass(frozen=True)
class Serial:
    """A radio or a cable."""

    device: str
    baud: int


def endpoints(settings: Settings, count: int) -> list[Udp | Serial]:
    """One for each of `count` vehicles, of which several may be the same. By default those of SITL on this machine."""
    texts: list[str] = []
    for text in settings.entries("mavlink_endpoints"):
        if texts and texts[-1].startswith("/") and ":" not in texts[-1] and text in map(str, _BAUDS):
            texts[-1] += f":{text}"  # MAVProxy's DEVICE,BAUD
        else:
            texts.append(text)
    if not texts:
        # Instances past 9 all send to 14549 until they are called from elsewhere, and 14550 is the ground station's.
        return [Udp((_LOOPBACK, (14540 if k < 10 else 24540) + k), (_LOOPBACK, 14580 + k)) for k in range(count)]
    found = [_parse(text) for text in texts]
    if len(found) not in (1, count):
        raise InputError(f"mavlink_endpoints needs one entry, or one for each of {count} UAVs, not {len(found)}")
    return found * (count // len(found))


def system_ids(settings: Settings, count: int) -> list[int]:
    """Each vehicle's MAV_SYS_ID."""
    texts = settings.per_vehicle("system_ids", count)
    for text in texts:
        if not (re.fullmatch(r"\d{1,3}", text, re.ASCII) and 1 <= int(text) <= 255):
            raise InputError(f"system_ids must be whole numbers from 1 to 255, not {text!r:.80}")
    if len(set(map(int, texts))) < len(texts):
        raise InputError(f"system_ids needs {count} different entries, one for each UAV, not {settings.system_ids!r}")
    return list(map(int, texts)) or list(range(1, count + 1))


def _parse(text: str) -> Udp | Serial:
    if serial := _SERIAL.fullmatch(text):
        return Serial(serial[1], int(serial[2] or _RADIO_BAUD))
    if not text.startswith("tcp") and (udp := _UDP.fullmatch(text)):
        scheme, host, port, peer_host, peer_port = udp.groups()
        if all(1 <= int(each) <= 65_535 for each in (port, peer_port or port)):
            if scheme == "udpout":
                host = host or _LOOPBACK
                return Udp((_LOOPBACK if host in (_LOOPBACK, "localhost") else _EVERYWHERE, 0), (host, int(port)))
            # To MAVSDK and MAVROS, udp://:PORT is every interface.
            listen = host or (_EVERYWHERE if "//" in text else _LOOPBACK), int(port)
            return Udp(listen, (peer_host or _LOOPBACK, int(peer_port)) if peer_port else None)
    raise InputError(
        "mavlink_endpoints must be like 14540, udp:0.0.0.0:14540, udpout:10.0.0.2:14580 or /dev/ttyUSB0:57600,"
        f" not {text!r:.80}"
    )
