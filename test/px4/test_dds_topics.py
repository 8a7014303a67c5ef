import math
from types import SimpleNamespace

import pytest

from emuo_ros.model.errors import InputError
from emuo_ros.px4.dds_topics import TelemetryReader, explain_silence, namespaces, outputs_to_read, topic_name
from emuo_ros.px4.frames import GeoPoint
from emuo_ros.px4.link import Command, Telemetry
from emuo_ros.px4.settings import Settings


def position(**changes):
    flags = dict.fromkeys(("xy_valid", "z_valid", "v_xy_valid", "xy_global", "z_global"), True)
    values = {"x": 1, "y": 2, "z": -3, "vx": 4, "vy": 5, "vz": 6, "ref_lat": 47.0, "ref_lon": 8.0, "ref_alt": 400.0}
    counts = {"timestamp": 5_000_000, "xy_reset_counter": 0, "z_reset_counter": 0}
    return SimpleNamespace(**flags | values | counts | changes)


@pytest.mark.parametrize(
    ("name", "version", "topic"),
    [
        ("VehicleStatus", None, "/px4_1/fmu/out/vehicle_status"),
        ("VehicleStatus", 4, "/px4_1/fmu/out/vehicle_status_v4"),
        ("VehicleLocalPosition", 0, "/px4_1/fmu/out/vehicle_local_position"),
        ("VehicleCommandAck", 1, "/px4_1/fmu/out/vehicle_command_ack_v1"),
        ("VehicleCommand", 0, "/px4_1/fmu/in/vehicle_command"),
    ],
)
def test_a_topic_is_named_after_the_version_of_its_message(name, version, topic):
    assert topic_name("/px4_1", type(name, (), {} if version is None else {"MESSAGE_VERSION": version})) == topic


def test_namespaces_default_to_those_of_sitl():
    assert namespaces(Settings(), 3) == ["", "/px4_1", "/px4_2"]
    assert namespaces(Settings(px4_namespaces="[a/, /b/c, /]"), 3) == ["/a", "/b/c", ""]


@pytest.mark.parametrize("text", ["a,/a", "a,1b", "a,b-c", "a"])
def test_bad_namespaces_are_refused(text):
    with pytest.raises(InputError, match="px4_namespaces"):
        namespaces(Settings(px4_namespaces=text), 2)


@pytest.mark.parametrize(
    ("published", "cause"),
    [
        (["/rosout"], "MicroXRCEAgent"),
        (["/px4_1/fmu/out/vehicle_status"], "publishes /px4_1/fmu/out/vehicle_status, but the installed px4_msgs"),
        (["/px4_1/fmu/out/vehicle_status_v4"], "publishes /px4_1/fmu/out/vehicle_status_v4, but"),
        (["/px4_1/fmu/out/vehicle_status_v1"], "nothing readable arrives"),
        (["/fmu/out/vehicle_status_v1", "/px4_10/fmu/out/vehicle_status_v1"], "/px4_1, only in /, /px4_10"),
    ],
)
def test_silence_is_explained_by_what_is_published(published, cause):
    assert cause in explain_silence("/px4_1/fmu/out/vehicle_status_v1", published)


def test_the_fast_topics_are_read_only_once_the_status_is_understood():
    assert outputs_to_read(Telemetry()) == ("VehicleStatus",)
    assert outputs_to_read(Telemetry(mode="Hold"))[-1] == "VehicleLocalPosition"


def test_a_position_is_stamped_with_the_vehicles_own_clock():
    reader = TelemetryReader()
    reader.read("TimesyncStatus", SimpleNamespace(source_protocol=2, estimated_offset=-1_700_000_000_000_000))
    reader.read("TimesyncStatus", SimpleNamespace(source_protocol=1, estimated_offset=123))
    reader.read("VehicleLocalPosition", position(timestamp=1_700_000_005_000_000))
    fix = reader.telemetry.fix
    assert (fix.time_s, fix.origin, fix.valid) == (5.0, GeoPoint(47, 8, 400), True)
    assert (fix.position_m.tolist(), fix.velocity_mps.tolist()) == ([1, 2, -3], [4, 5, 6])


@pytest.mark.parametrize("fault", [{"xy_valid": False}, {"z_global": False}, {"vx": math.nan}, {"ref_lat": math.nan}])
def test_a_doubtful_position_is_not_valid(fault):
    reader = TelemetryReader()
    reader.read("VehicleLocalPosition", position(**fault))
    assert not reader.telemetry.fix.valid


def test_a_refusal_carries_the_failsafe_flags_and_only_our_own_answers_count():
    reader = TelemetryReader()
    reader.read("FailsafeFlags", SimpleNamespace(battery_unhealthy=True, attitude_invalid=False))
    reader.read("VehicleCommandAck", SimpleNamespace(command=400, result=1, target_system=245))
    reader.read("VehicleCommandAck", SimpleNamespace(command=400, result=0, target_system=255))
    assert reader.telemetry.refusal(Command.ARM).startswith(
        "temporarily rejected; its failsafe flags say: battery unhealthy;"
    )


@pytest.mark.parametrize(("warning", "low"), [(0, False), (1, True), (3, True), (7, False)])
def test_the_batterys_warning_is_read_but_charging_is_none(warning, low):
    reader = TelemetryReader()
    reader.read("BatteryStatus", SimpleNamespace(connected=True, remaining=0.2, warning=warning))
    assert reader.telemetry.battery_low is low


def test_a_failsafe_flag_that_rises_in_flight_is_news_once():
    reader = TelemetryReader()
    reader.read("VehicleStatus", SimpleNamespace(system_id=1, nav_state=18, arming_state=2, failsafe=True))
    for _ in range(2):
        reader.read("FailsafeFlags", SimpleNamespace(local_position_invalid=True))
    assert [text for _, text in reader.telemetry.texts] == ["failsafe flags: local position invalid"]
