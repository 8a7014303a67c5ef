"""The bridge's own parameters. It shares the scenario's `Params` with the other nodes."""

from collections.abc import Mapping
from dataclasses import dataclass, fields
from typing import Any

from emuo_ros.model.declaration import Declaration, declare
from emuo_ros.model.errors import InputError
from emuo_ros.model.params import Params
from emuo_ros.px4.frames import parse_origin

# Measured on PX4's SIH quadrotor with the preset `field`; docs/figures.md has the flights.
TRACKING_MARGIN_M = 14.0
HOMES = ("auto", "pad", "base")
SIMULATORS = ("sih", "gazebo", "gazebo-classic")


@dataclass(frozen=True, kw_only=True)
class Settings:
    """Checked settings. Lists are text with one entry for each vehicle, separated by commas."""

    # fmt: off
    link: str = declare("mavlink", "", "How to reach the vehicles", choices=("mavlink", "dds"))
    arm: bool = declare(False, "", "Arm and take off as soon as every vehicle has passed the check")
    origin: str = declare("", "", "LATITUDE,LONGITUDE[,ALTITUDE] of the map's origin, if no site or tracks give it")
    mavlink_endpoints: str = declare("", "", "mavlink: a UDP address or serial device for each vehicle, or one for all")
    system_ids: str = declare("", "", "mavlink: each vehicle's MAV_SYS_ID; by default 1, 2, ...")
    ground_station: bool = declare(True, "", "mavlink: count as a ground station, to which PX4 explains its refusals")
    upload_fence: bool = declare(False, "", "mavlink: replace PX4's geofence by our fence and zones before arming")
    px4_namespaces: str = declare("", "", "dds: each vehicle's namespace; by default /, /px4_1, /px4_2, ...")
    setpoint_rate_hz: float = declare(20.0, "Hz", "Rate of the setpoints", 5, 100)
    link_timeout_s: float = declare(2.0, "s", "A vehicle without a position for this long is lost", 0.2, 60)
    offboard_timeout_s: float = declare(1.0, "s", "PX4's COM_OF_LOSS_T, where it cannot be read", 0.1, 60)
    land_after_s: float = declare(30.0, "s", "Time that a vehicle holds without a command before it returns", 0, 86_400)
    command_tries: int = declare(10, "", "Times that a command is sent to PX4, a second apart", 1, 100)
    climb_speed_mps: float = declare(2.5, "m/s", "Vertical speed on the way to altitude_m", 0.1, 100)
    transit_height_m: float = declare(10.0, "m", "Height at which vehicles cross to and from close pads", 1, 1000)
    pad_height_m: float = declare(15.0, "m", "How far a pad may be above or below the map's ground", 0.1, 1000)
    home: str = declare("auto", "", "Where vehicles land: auto is the base if you name one", choices=HOMES)
    land_in_place: bool = declare(False, "", "At the run's end or without a planner, land instead of returning")
    landing_clearance_m: float = declare(15.0, "m", "Distance to keep from people when landing away from home", 0, 100)
    relaunch: bool = declare(False, "", "After a battery swap, take off again without a call to the arm service")
    exit_when_landed: bool = declare(False, "", "Exit once the bridge has flown and has no vehicle left in the air")
    stay_up_s: float = declare(600.0, "s", "Before exiting, time to wait for vehicles that are armed or lost", 0, 1e6)
    out: str = declare("", "", "Folder in which to keep PX4's logs after a failed flight")
    px4_dir: str = declare("", "", "A built PX4-Autopilot checkout, from which to start the vehicles")
    px4_simulator: str = declare("sih", "", "With px4_dir: what simulates them", choices=SIMULATORS)
    wind_mps: float = declare(0.0, "m/s", "With px4_dir and a Gazebo: a wind from the west", 0, 30)
    gazebo_gui: bool = declare(False, "", "With px4_dir and a Gazebo: open its window")
    # fmt: on

    def __post_init__(self) -> None:
        for name, declaration in SETTINGS.items():
            value = getattr(self, name)
            if isinstance(declaration.default, str) and not isinstance(value, (str, bool)):
                # YAML and ROS turn `[1, 2]` and `3` into numbers.
                value = ",".join(map(str, value)) if isinstance(value, (list, tuple)) else str(value)
            object.__setattr__(self, name, declaration.check(name, value))
        if self.origin:
            parse_origin(self.origin)
        if self.upload_fence and self.link != "mavlink":
            raise InputError("upload_fence needs link:=mavlink: PX4 takes no geofence over DDS")
        if self.wind_mps and (self.px4_simulator == "sih" or not self.px4_dir):
            raise InputError("wind_mps needs px4_dir, with px4_simulator gazebo or gazebo-classic")

    @classmethod
    def among(cls, values: Mapping[str, Any]) -> "Settings":
        """From those of `values` that are settings."""
        return cls(**{name: value for name, value in values.items() if name in SETTINGS})

    def entries(self, name: str) -> list[str]:
        """The entries of the list `name`."""
        return [entry.strip("'\"") for entry in getattr(self, name).strip("[]").replace(",", " ").split()]

    def per_vehicle(self, name: str, count: int) -> list[str]:
        """The `count` distinct entries of the list `name`, or none if it is not set."""
        entries = self.entries(name)
        if entries and not len(entries) == len(set(entries)) == count:
            raise InputError(f"{name} needs {count} different entries, one for each UAV, not {getattr(self, name)!r}")
        return entries


SETTINGS: dict[str, Declaration] = {field.name: field.metadata["declaration"] for field in fields(Settings)}


def check_flyable(params: Params) -> None:
    """Refuse a scenario whose plans no real vehicle could follow."""
    if not params.max_accel_mps2:
        raise InputError("a real vehicle has inertia: set max_accel_mps2 above 0, or use the preset field or mission")
