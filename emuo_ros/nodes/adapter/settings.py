"""The adapter's own parameters: whom it follows, and on which topics."""

from collections import Counter
from typing import Any

from rclpy.exceptions import InvalidTopicNameException
from rclpy.validate_topic_name import validate_topic_name

from emuo_ros.model.declaration import Declaration
from emuo_ros.model.errors import InputError
from emuo_ros.model.params import MAX_UAVS

OPTIONS = {
    "uav_ids": Declaration([], "", "The UAVs"),
    "pose_subscriber_ids": Declaration([], "", "People who publish a PoseStamped"),
    "fix_subscriber_ids": Declaration([], "", "People who publish a NavSatFix"),
    "origin_deg": Declaration([], "deg", "Latitude and longitude of the map frame's origin, for fixes"),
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


class Settings:
    """The options, checked together."""

    def __init__(self, options: dict[str, Any]) -> None:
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
        self.origin_deg = _origin_deg(options["origin_deg"]) if self.fix_ids else (0.0, 0.0)
        self._taken: dict[str, str] = {}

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


def _origin_deg(values: list[str]) -> tuple[float, float]:
    try:
        latitude, longitude = map(float, " ".join(values).strip("[] ").replace(",", " ").split())
        if abs(latitude) <= 90 and abs(longitude) <= 180:
            return latitude, longitude
    except ValueError:
        pass
    raise InputError(
        "fix_subscriber_ids needs origin_deg: [LATITUDE, LONGITUDE] of the map frame's origin,"
        f" not [{', '.join(values):.80}]"
    )
