"""People from the topics of a bag."""

import dataclasses

import numpy as np
import pytest
from rosbags import rosbag1, rosbag2
from rosbags.interfaces import Nodetype
from rosbags.typesys import Stores, get_typestore

from emuo_ros.model.errors import InputError
from emuo_ros.tracks import load_tracks

FIX, POSE, ODOMETRY = "sensor_msgs/msg/NavSatFix", "geometry_msgs/msg/PoseStamped", "nav_msgs/msg/Odometry"
START_S = 1_715_940_000


def blank(store, kind):
    def value(node, detail):
        if node == Nodetype.NAME:
            return blank(store, detail)
        return np.zeros(detail[1]) if node == Nodetype.ARRAY else "" if detail[0] == "string" else 0

    return store.types[kind](*(value(*field) for _, field in store.fielddefs[kind][1]))


def write(path, rows, stamped=True):
    """Rows are (topic, type, seconds, east, north). A fix without `east` says that it has no position."""
    is_ros1 = path.suffix == ".bag"
    store = get_typestore(Stores.ROS1_NOETIC if is_ros1 else Stores.ROS2_HUMBLE)
    with rosbag1.Writer(path) if is_ros1 else rosbag2.Writer(path, version=8) as bag:
        topics = {row[0]: row[1] for row in rows}
        connections = {topic: bag.add_connection(topic, kind, typestore=store) for topic, kind in topics.items()}
        for topic, kind, time_s, east, north in rows:
            message = blank(store, kind)
            message.header.stamp.sec = (START_S + time_s) * stamped
            if kind == FIX:
                message = dataclasses.replace(message, longitude=east or 1.0, latitude=north)
                message.status.status = 0 if east else -1
            else:
                position = (message.pose if kind == POSE else message.pose.pose).position
                position.x, position.y = east, north
            data = store.serialize_ros1(message, kind) if is_ros1 else store.serialize_cdr(message, kind)
            bag.write(connections[topic], (START_S + time_s) * 10**9 + time_s * 10**6, data)
    return path


def walk(topic, kind=POSE, y_m=0):
    return [(topic, kind, 0, 0, y_m), (topic, kind, 10, 12, y_m)]


@pytest.mark.parametrize("name", ["bag", "old.bag"])
def test_each_topic_of_fixes_is_a_person(tmp_path, name):
    rows = [(f"/{who}/gps/fix", FIX, time_s, 11.5, 48.1 + time_s / 120_000) for who in "ab" for time_s in (0, 60)]
    tracks = load_tracks([write(tmp_path / name, [*rows, ("/a/gps/fix", FIX, 30, None, 1), *walk("/a/pose")])])
    assert (tracks.ids, tracks.duration_s) == (("a", "b"), 60)
    np.testing.assert_allclose(tracks.at(30)[1], [[0, 27.8]] * 2, atol=0.01)
    assert "Left out: '/a/pose'." in tracks.notes[0]
    assert "skipped 1 fix without a position" in tracks.notes[1]


def test_a_pose_and_an_odometry_in_one_namespace_are_one_person(tmp_path):
    rows = [*walk("/ann/pose"), *walk("/ann/odom", ODOMETRY, 5), *walk("/bo/odom", ODOMETRY, 9), *walk("/goal_pose")]
    bag = write(tmp_path / "bag", rows)
    tracks = load_tracks([bag])
    assert (tracks.ids, tracks.at(5)[1].tolist()) == (("ann", "bo"), [[6, 0], [6, 9]])
    assert load_tracks([bag], columns="id=/ann/odom").at(5)[1].tolist() == [[6, 5]]
    with pytest.raises(InputError, match="name topics from '/ann/odom', '/ann/pose'"):
        load_tracks([bag], columns="id=/cy/pose")


def test_without_stamps_the_times_of_arrival_count(tmp_path):
    assert load_tracks([write(tmp_path / "bag", walk("/pose"), stamped=False)]).duration_s == pytest.approx(10.01)


def test_a_bag_by_any_of_its_names(tmp_path):
    bag = write(tmp_path / "bag", walk("/pose"))
    assert [load_tracks([path]).duration_s for path in (bag, bag / "metadata.yaml", *bag.glob("*.db3"))] == [10] * 3


def test_a_damaged_bag_gets_one_message(tmp_path):
    bag = write(tmp_path / "old.bag", walk("/pose"))
    bag.write_bytes(bag.read_bytes()[:5000])
    with pytest.raises(InputError, match=r"old\.bag: the bag cannot be read"):
        load_tracks([bag])
