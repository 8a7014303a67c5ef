"""What the link makes of the wire, and what it says when nothing useful comes."""

import math

import numpy as np
import pytest

from emuo_ros.model.errors import InputError
from emuo_ros.px4.mavlink_link import open_links
from emuo_ros.px4.settings import Settings


def test_silence_names_the_port(bench):
    b = bench()
    b.autopilot.speaks = False
    b.run(9)
    port = b.autopilot.peer[1]
    (line,) = b.lines
    assert line.startswith(f"waiting for uav1: nothing is heard on UDP 127.0.0.1:{port}: is PX4 running")


def test_a_wrong_system_id_is_named(bench):
    b = bench()
    b.autopilot.system_id = b.autopilot.mav.srcSystem = 7
    b.run(9)
    assert "hears system id 7, not 1: set system_ids" in b.log
    assert b.autopilot.commands == []


def test_odometry_is_asked_for_where_it_is_not_streamed(bench):
    b = bench(arm=False)
    b.autopilot.streams_odometry = False
    b.until("ready", within_s=4)


def test_missing_odometry_is_named(bench):
    b = bench()
    b.autopilot.streams_odometry = b.autopilot.listens = False
    b.run(9)
    assert "sends no ODOMETRY" in b.log


def test_as_a_companion_it_still_reports_the_result_of_a_refusal(bench):
    b = bench(ground_station=False, command_tries=1)
    b.autopilot.health_failure = "no compass"
    b.until("refused")
    assert b.flight.reason.endswith(": temporarily rejected")


def test_an_unknown_charge_is_not_a_number(airborne):
    airborne.autopilot.battery_percent = -1
    airborne.run(2)
    assert math.isnan(airborne.flight.vehicle.link.telemetry.battery_fraction)


def test_damaged_datagrams_are_dropped(airborne):
    rng, autopilot = np.random.default_rng(0), airborne.autopilot
    landing = autopilot.mav.heartbeat_encode(2, 12, 0, 4 << 16 | 6 << 24, 4).pack(autopilot.mav)
    for size in range(len(landing)):
        flipped = bytearray(landing)
        flipped[size] ^= 0x10
        for datagram in (landing[:size], bytes(flipped), b"\xfd" + rng.bytes(size * 9), b"\xfe" + rng.bytes(size)):
            autopilot.write(datagram)
        airborne.run(0.1)
    assert airborne.phases == ["holding"]


def test_every_frame_of_a_datagram_is_read(airborne):
    mav = airborne.autopilot.mav
    ignored = mav.attitude_encode(*[0] * 7).pack(mav)
    battery = mav.sys_status_encode(0, 0, 0, 0, 0, 0, 42, *[0] * 6).pack(mav, force_mavlink1=True)
    airborne.autopilot.write(ignored + battery)
    link = airborne.flight.vehicle.link
    link.poll(airborne.wall_s)
    assert link.telemetry.battery_fraction == 0.42


def test_a_port_in_use_is_one_clear_error(airborne):
    with pytest.raises(InputError, match=r"cannot listen on UDP 127\.0\.0\.1:\d+ .*no other bridge"):
        open_links(Settings(mavlink_endpoints=airborne.autopilot.peer[1]), 1)


def test_the_default_ports_are_those_of_sitl_on_loopback(monkeypatch):
    class Recorded(tuple):
        __slots__ = ()
        close = None

    monkeypatch.setattr("emuo_ros.px4.mavlink_link.MavlinkLink", lambda *given: Recorded(given[:3]))
    links = open_links(Settings(), 11)
    assert links[0] == (("127.0.0.1", 14540), 1, ("127.0.0.1", 14580))
    assert links[9] == (("127.0.0.1", 14549), 10, ("127.0.0.1", 14589))
    assert links[10] == (("127.0.0.1", 24550), 11, ("127.0.0.1", 14590))


@pytest.mark.parametrize(
    ("settings", "message"),
    [
        ({"system_ids": "1"}, "system_ids needs 2 different entries"),
        ({"system_ids": [3, 3]}, "system_ids needs 2 different entries"),
        ({"system_ids": "1,256"}, "from 1 to 255, not '256'"),
        ({"system_ids": "0,x"}, "from 1 to 255, not '0'"),
        ({"mavlink_endpoints": "/dev/ttyUSB0,14541"}, "UDP ports to listen on"),
        ({"mavlink_endpoints": "udp:127.0.0.1:14540,14541"}, "UDP ports to listen on"),
        ({"mavlink_endpoints": "14540,99999"}, "UDP ports to listen on"),
        ({"link": "serial"}, "link must be one of mavlink, dds"),
        ({"origin": "47.4,8.5"}, "origin must be LATITUDE,LONGITUDE,ALTITUDE"),
        ({"setpoint_rate_hz": 2}, "setpoint_rate_hz must be a number from 10 to 100"),
    ],
)
def test_bad_settings_name_their_cause(settings, message):
    with pytest.raises(InputError, match=message):
        open_links(Settings(**settings), 2)
