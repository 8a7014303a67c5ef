"""The adapter's own parameters: whom it follows, and on which topics."""

import math
from collections import Counter
from collections.abc import Mapping
from dataclasses import replace
from typing import Any

from rclpy.exceptions import InvalidTopicNameException
from rclpy.validate_topic_name import validate_topic_name

from emuo_ros.messages.reading import FRAME
from emuo_ros.messages.screening import FAR_M
from emuo_ros.model.declaration import Declaration
from emuo_ros.model.errors import InputError
from emuo_ros.model.frame import MapFrame
from emuo_ros.model.params import MAX_UAVS
from emuo_ros.nodes.adapter.own_frame import OwnFrame
from emuo_ros.nodes.overrides import option_value

OPTIONS = {
    "uav_ids": Declaration([], "", "The UAVs"),
    "pose_subscriber_ids": Declaration([], "", "People who publish a PoseStamped"),
    "fix_subscriber_ids": Declaration([], "", "People who publish a NavSatFix"),
    "origin_deg": Declaration([], "deg", "Latitude, longitude and perhaps altitude of your map frame's origin"),
    "map_frame": Declaration(FRAME, "", "The frame_id of odometry, poses and setpoints; {id} may be in it"),
    "odometry_topic": Declaration("{id}/odom", "", "In: a UAV's nav_msgs/Odometry"),
    "battery_topic": Declaration("{id}/battery", "", "In: a UAV's sensor_msgs/BatteryState"),
    "commandable_topic": Declaration("{id}/commandable", "", "In: std_msgs/Bool, false while a UAV cannot obey"),
    "pose_topic": Declaration("{id}/pose", "", "In: a person's geometry_msgs/PoseStamped"),
    "fix_topic": Declaration("{id}/fix", "", "In: a person's sensor_msgs/NavSatFix"),
    "demand_topic": Declaration("{id}/demand_bps", "", "In: std_msgs/Float64; high_demand_bps until one comes"),
    "goal_topic": Declaration("{id}/goal_pose", "", "Out: geometry_msgs/PoseStamped, the slot's waypoint"),
    "setpoint_topic": Declaration("{id}/setpoint", "", "Out: geometry_msgs/PoseStamped, where to be now"),
    "tx_power_topic": Declaration("{id}/tx_power_w", "", "Out: std_msgs/Float64"),
    "land_topic": Declaration("{id}/land", "", "Out: std_msgs/Bool, true to land at the goal for a battery"),
}
_OF_EACH = {
    "frame": Declaration("", "", "Its frame_id, if that is not map_frame"),
    "offset_m": Declaration([], "m", "East, north and perhaps up: where its own (0, 0, 0) is in your map frame"),
    "origin_deg": Declaration([], "deg", "Or the latitude, longitude and perhaps altitude of that point"),
}


def options_of_each(given: Mapping[str, Any]) -> dict[str, Declaration]:
    """`ID.frame`, `ID.offset_m` and `ID.origin_deg`. A slip in one is refused: ignored, it would misplace a UAV."""
    lists = ("uav_ids", "pose_subscriber_ids")
    ids = {name for key in lists for name in option_value(key, OPTIONS[key], given.get(key, []))}
    options = {}
    for name in given:
        owner, _, option = name.rpartition(".")
        if owner in ids and option in _OF_EACH:
            options[name] = _OF_EACH[option]
        elif owner and option in ("offset_m", "origin_deg"):
            raise InputError(f"{name!r:.80} is set, but {owner!r:.80} is not in {' or '.join(lists)}")
        elif owner in ids and option.lower().startswith(("off", "ori")):
            raise InputError(f"there is no parameter {name!r:.80}; each id has {', '.join(_OF_EACH)}")
    return options


class Settings:
    """The options, checked together. `the_map` is the site's frame if there is one, and else `origin_deg`."""

    def __init__(self, options: dict[str, Any], site_frame: MapFrame | None = None) -> None:
        self._options = options
        self.uav_ids: list[str] = options["uav_ids"]
        self.pose_ids: list[str] = options["pose_subscriber_ids"]
        self.fix_ids: list[str] = options["fix_subscriber_ids"]
        everyone = self.uav_ids + self.pose_ids + self.fix_ids
        if not everyone:
            raise InputError(
                "the adapter has no uav_ids, pose_subscriber_ids or fix_subscriber_ids."
                " In a namespace, its parameter file must be keyed on /**"
            )
        if len(self.uav_ids) > MAX_UAVS:
            raise InputError(f"uav_ids has {len(self.uav_ids)} ids; the limit is {MAX_UAVS}")
        for name, count in Counter(everyone).items():
            if count > 1:
                raise InputError(f"the id {name!r:.80} is listed {count} times")
        self._origin = _origin("origin_deg", options["origin_deg"])
        self.the_map = site_frame or self._origin
        if self.fix_ids and not self.the_map:
            raise InputError(
                "fix_subscriber_ids needs origin_deg: [LATITUDE, LONGITUDE] of the map's origin, or a site"
            )
        self._taken: dict[str, str] = {}

    def frame_of(self, name: str) -> OwnFrame:
        """The frame in which a UAV or a person counts."""
        frame_id, offset, origin = (self._options.get(f"{name}.{option}") for option in _OF_EACH)
        frame_id = frame_id or self._options["map_frame"].replace("{id}", name)
        if offset and origin:
            raise InputError(f"{name!r:.80} has both offset_m and origin_deg; give one")
        if own := _origin(f"{name}.origin_deg", origin or []):
            return replace(self._frame_at(frame_id, own, f"{name}.origin_deg"), placed=True)
        shared = self._frame_at(frame_id, self._origin, "origin_deg") if self._origin else OwnFrame(frame_id)
        if not offset:
            return shared
        if not (numbers := _numbers(offset)) or max(map(abs, numbers)) > FAR_M:
            raise InputError(
                f"{name}.offset_m must be [EAST, NORTH] or [EAST, NORTH, UP], not [{', '.join(offset):.80}]"
            )
        offset_m = shared.offset_m + shared.turn * complex(*numbers[:2])
        return replace(shared, offset_m=offset_m, up_m=shared.up_m + sum(numbers[2:]), placed=True)

    def _frame_at(self, frame_id: str, origin: MapFrame, name: str) -> OwnFrame:
        the_map = self.the_map
        if not the_map:
            raise InputError(f"{name} needs the map's own origin too: give origin_deg, or a site")
        if origin == the_map:
            return OwnFrame(frame_id)
        if (away_m := float(the_map.distance_m(origin.latitude_deg, origin.longitude_deg))) > FAR_M:
            raise InputError(f"{name} is {away_m / 1000:.0f} km from the map's origin (latitude comes first)")
        if the_map.altitude_m is None and self._origin:  # a site on flat ground: heights count from the user's origin
            the_map = replace(the_map, altitude_m=self._origin.altitude_m)
        if origin.altitude_m is not None and the_map.altitude_m is None:
            raise InputError(f"{name} has an altitude, so origin_deg needs one too")
        return OwnFrame.at(frame_id, origin, the_map)

    def topic(self, option: str, name: str) -> str:
        """The topic of `option` for one id. No two may share one: they would hear or obey each other's."""
        topic, use = str(self._options[option]).replace("{id}", name), f"{option} of {name!r:.80}"
        try:
            validate_topic_name(topic)
            if "{" in topic or "//" in topic:
                raise InvalidTopicNameException(topic, "it has a {...} other than {id}, or //", 0)
        except InvalidTopicNameException as error:
            cause = str(error).splitlines()[0].removeprefix("Invalid topic name: ").rstrip(":")
            raise InputError(f"{use} is {topic!r:.80}, which ROS 2 refuses: {cause}") from None
        if self._taken.setdefault(topic, use) != use:
            raise InputError(f"{use} and {self._taken[topic]} are both {topic!r}; put {{id}} into each, and vary them")
        return topic


def _numbers(values: list[str]) -> list[float]:
    """Two or three finite numbers, or none."""
    try:
        numbers = [float(word) for word in " ".join(values).strip("[] ").replace(",", " ").split()]
    except ValueError:
        return []
    return numbers if len(numbers) in (2, 3) and all(map(math.isfinite, numbers)) else []


def _origin(name: str, values: list[str]) -> MapFrame | None:
    if not values:
        return None
    if (numbers := _numbers(values)) and abs(numbers[0]) <= 90 and abs(numbers[1]) <= 180:
        return MapFrame(*numbers)
    raise InputError(
        f"the adapter needs {name}: [LATITUDE, LONGITUDE] or [LATITUDE, LONGITUDE, ALTITUDE],"
        f" not [{', '.join(values):.80}]"
    )
