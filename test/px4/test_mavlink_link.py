"""What the link makes of the wire, and what it says when nothing useful comes."""

import math

import numpy as np
import pytest
from px4_stand_in import StandIn

from emuo_ros.model.errors import InputError
from emuo_ros.px4.mavlink_link import open_links
from emuo_ros.px4.settings import Settings


def test_silence_names_the_port(bench):
    b = bench()
    b.autopilot.speaks = False
    b.run(9)
    port = b.autopilot.peer[1]
    (line,) = b.lines[1:]
    assert line.startswith(f"waiting for uav1: nothing is heard on UDP 127.0.0.1:{port}: is PX4 running")


def test_a_wrong_system_id_is_named(bench):
    b = bench()
    b.autopilot.system_id = b.autopilot.mav.srcSystem = 7
    b.run(9)
    assert "hears system id 7, not 1: set system_ids" in b.log
    assert b.autopilot.commands == []


def test_it_asks_for_little_and_only_for_what_is_not_streamed_already(bench):
    b = bench(arm=False)
    b.autopilot.rates_hz["LOCAL_POSITION_NED"] = 1  # as on a telemetry port
    b.run(5)
    rates_hz = {"LOCAL_POSITION_NED": 10, "CURRENT_MODE": 10, "ESTIMATOR_STATUS": 2, "SYS_STATUS": 5}
    assert rates_hz.items() <= b.autopilot.rates_hz.items()
    b.autopilot.bytes_sent = 0
    b.run(10)
    assert b.autopilot.bytes_sent / 10 < 1000


def test_a_missing_position_is_named(bench):
    b = bench()
    b.autopilot.rates_hz["LOCAL_POSITION_NED"], b.autopilot.listens = 0, False
    b.run(9)
    assert "sends no LOCAL_POSITION_NED" in b.log


def test_a_long_text_is_logged_once_whole_and_without_control_characters(airborne):
    airborne.autopilot.texts.append((6, "\x1b[2J" + "long " * 20))
    airborne.run(0.2)
    assert airborne.lines[-1] == "uav1 PX4: [2J" + ("long " * 20).strip()


def test_a_text_that_fills_its_last_piece_is_not_lost(airborne):
    airborne.autopilot.texts.append((4, "x" * 100))
    airborne.run(1.5)
    assert airborne.lines.count("uav1 PX4: " + "x" * 100) == 1


def test_several_vehicles_share_one_port(bench):
    b = bench([(0, 0), (60, 0)], one_port=True)
    assert b.autopilots[0].peer == b.autopilots[1].peer
    b.until("holding")
    assert [each.map_m[0] for each in b.autopilots] == pytest.approx([0, 60], abs=0.5)


def test_two_vehicles_with_one_system_id_are_refused(bench):
    b = bench(arm=False)
    twin = StandIn(1, (100, 100))
    twin.peer = b.autopilot.peer
    for _ in range(40):
        twin.step(0.1)
        b.run(0.1)
    twin.socket.close()
    with pytest.raises(InputError, match=r"two vehicles on UDP .* have system id 1"):
        b.fleet.arm()


def test_as_a_companion_it_still_reports_the_result_of_a_refusal(bench):
    b = bench(ground_station=False, command_tries=1)
    b.autopilot.health_failure = "no compass"
    b.until("refused")
    assert b.flight.reason.endswith(": temporarily rejected")


def test_an_unknown_charge_is_not_a_number(airborne):
    airborne.autopilot.battery_percent = -1
    airborne.run(2)
    assert math.isnan(airborne.flight.telemetry.battery_fraction)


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
