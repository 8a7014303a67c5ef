"""Bags in the rosbag2 format: writing, reading and replaying them, all without ROS."""

from emuo_ros.bags.files import is_bag
from emuo_ros.bags.rows import bag_trace

__all__ = ["bag_trace", "is_bag"]
