"""Addresses as PX4's users write them, and a serial line."""

import os
import tty

import numpy as np
import pytest
from px4_stand_in import StandIn

from emuo_ros.model.errors import InputError
from emuo_ros.px4.endpoints import Serial, Udp, endpoints
from emuo_ros.px4.mavlink_link import open_links
from emuo_ros.px4.settings import Settings

LOCAL, ANY = "127.0.0.1", "0.0.0.0"


@pytest.mark.parametrize(
    ("text", "endpoint"),
    [
        ("14540", Udp((LOCAL, 14540))),
        (":14540", Udp((LOCAL, 14540))),
        ("10.0.0.1:14540", Udp(("10.0.0.1", 14540))),
        ("udp:127.0.0.1:14540", Udp((LOCAL, 14540))),
        ("udp:14540", Udp((LOCAL, 14540))),
        ("udpin:0.0.0.0:14550", Udp((ANY, 14550))),
        ("udpin://localhost:14550", Udp(("localhost", 14550))),
        ("udp://:14540", Udp((ANY, 14540))),
        ("udp://:14540@", Udp((ANY, 14540))),
        ("udp://:14540@10.0.0.2:14557", Udp((ANY, 14540), ("10.0.0.2", 14557))),
        ("udpout:127.0.0.1:14580", Udp((LOCAL, 0), (LOCAL, 14580))),
        ("udpout://drone-1.local:14580", Udp((ANY, 0), ("drone-1.local", 14580))),
        ("/dev/ttyUSB0", Serial("/dev/ttyUSB0", 57600)),
        ("/dev/ttyACM0:921600", Serial("/dev/ttyACM0", 921600)),
        ("/dev/ttyUSB0,115200", Serial("/dev/ttyUSB0", 115200)),
        ("serial:///dev/serial/by-path/pci-0:1.0-port0:57600", Serial("/dev/serial/by-path/pci-0:1.0-port0", 57600)),
    ],
)
def test_one_address_serves_every_vehicle(text, endpoint):
    assert endpoints(Settings(mavlink_endpoints=text), 2) == [endpoint] * 2


def test_the_default_ports_are_those_of_sitl_on_loopback():
    found = endpoints(Settings(), 11)
    assert (found[0], found[9]) == (Udp((LOCAL, 14540), (LOCAL, 14580)), Udp((LOCAL, 14549), (LOCAL, 14589)))
    assert found[10] == Udp((LOCAL, 24550), (LOCAL, 14590))


@pytest.mark.parametrize(
    ("settings", "message"),
    [
        ({"system_ids": "1"}, "system_ids needs 2 different entries"),
        ({"system_ids": [3, 3]}, "system_ids needs 2 different entries"),
        ({"system_ids": "3,03"}, "system_ids needs 2 different entries"),
        ({"system_ids": "1,256"}, "from 1 to 255, not '256'"),
        ({"system_ids": "0,x"}, "from 1 to 255, not '0'"),
        ({"mavlink_endpoints": "tcp:127.0.0.1:5760"}, "must be like 14540, udp:"),
        ({"mavlink_endpoints": "14540,99999"}, "must be like .* not '99999'"),
        ({"mavlink_endpoints": "1,2,3"}, "one for each of 2 UAVs, not 3"),
        ({"link": "serial"}, "link must be one of mavlink, dds"),
        ({"link": "dds", "upload_fence": True}, "upload_fence needs link:=mavlink"),
        ({"wind_mps": 5}, "wind_mps needs px4_dir"),
        ({"origin": "47.4"}, "origin must be LATITUDE,LONGITUDE,ALTITUDE"),
        ({"setpoint_rate_hz": 2}, "setpoint_rate_hz must be a number from 5 to 100"),
    ],
)
def test_bad_settings_name_their_cause(settings, message):
    with pytest.raises(InputError, match=message):
        open_links(Settings(**settings), 2)


class OnTheLine(StandIn):
    """At the far end of a pseudo-terminal."""

    def write(self, frame):
        self.sent += frame

    def read(self):
        return os.read(self.line, 4096)


@pytest.fixture
def line():
    pytest.importorskip("serial")
    far, near = os.openpty()
    tty.setraw(far)
    os.set_blocking(far, False)
    yield far, os.ttyname(near)
    os.close(far)
    os.close(near)


def test_a_serial_line_is_read_through_noise_and_in_any_pieces(line):
    autopilot, rng = OnTheLine(7), np.random.default_rng(0)
    autopilot.line, autopilot.sent = line[0], b""
    autopilot.socket.close()
    (link,) = open_links(Settings(mavlink_endpoints=f"serial://{line[1]}:57600", system_ids="7"), 1)
    for tick in range(100):
        autopilot.step(0.1)
        autopilot.sent += b"\xfd" + rng.bytes(5) if tick % 10 == 0 else b""
        cut = int(rng.integers(len(autopilot.sent) + 1))
        os.write(line[0], autopilot.sent[:cut])
        autopilot.sent = autopilot.sent[cut:]
        link.poll(tick / 10)
    link.close()
    assert link.telemetry.fixes > 85
    assert link.telemetry.fix.valid
    assert (link.telemetry.parameters["COM_OBL_RC_ACT"], link.telemetry.link_fault) == (5, "")


@pytest.mark.parametrize(("rate_hz", "fault"), [(20, "carries 4608 B/s, and its 2 vehicles need 5000"), (10, "")])
def test_traffic_that_does_not_fit_the_radio_is_a_fault(line, rate_hz, fault):
    link, _ = open_links(Settings(mavlink_endpoints=line[1], setpoint_rate_hz=rate_hz), 2)
    link.poll(0.0)
    link.close()
    assert fault in link.telemetry.link_fault
    assert bool(fault) == bool(link.telemetry.link_fault)


def test_a_missing_device_is_one_clear_error(line, tmp_path):
    with pytest.raises(InputError, match=r"cannot open .*radio at 57600 baud .* is it plugged in"):
        open_links(Settings(mavlink_endpoints=str(tmp_path / "radio")), 1)
