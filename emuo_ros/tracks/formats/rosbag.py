"""Bags of ROS 1 and ROS 2: each topic of NavSatFix or, without any, of poses is one person."""

import os
import re
import shlex
from collections import Counter
from collections.abc import Iterator
from operator import attrgetter
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np

from emuo_ros.model.errors import InputError, require
from emuo_ros.tracks.fixes import ELAPSED, UTC, Recording
from emuo_ros.tracks.limits import MAX_FIXES, MAX_ID_LENGTH, MAX_NUMBER
from emuo_ros.tracks.tables.hints import Hints
from emuo_ros.tracks.tables.times import LEAST_UNIX_S
from emuo_ros.tracks.wording import listed, quoted

SUFFIXES = (".bag", ".mcap", ".db3")
_FIX = "sensor_msgs/msg/NavSatFix"
_POINT_IN = {
    "geometry_msgs/msg/PoseStamped": attrgetter("pose.position"),
    "geometry_msgs/msg/PoseWithCovarianceStamped": attrgetter("pose.pose.position"),
    "geometry_msgs/msg/PointStamped": attrgetter("point"),
    "geometry_msgs/msg/TransformStamped": attrgetter("transform.translation"),
    "geometry_msgs/msg/Pose": attrgetter("position"),
    "nav_msgs/msg/Odometry": attrgetter("pose.pose.position"),
}
_NOT_A_POSITION = re.compile("goal|initialpose|clicked_point|setpoint")


class _Sample(NamedTuple):
    topic: str
    frame_id: str
    stamp_s: float
    received_s: float
    east: float
    north: float


def is_bag(path: Path) -> bool:
    return os.path.isfile(path / "metadata.yaml") or path.suffix.lower() in SUFFIXES  # noqa: PTH113


def read_bag(path: Path, hints: Hints, notes: list[str]) -> Recording:
    samples, in_degrees = _read(path, hints, notes)
    topics, frames = sorted({each.topic for each in samples}), sorted({each.frame_id for each in samples} - {""})
    if len(frames) > 1 and not in_degrees:
        notes.append(f"{path}: the poses' frames {listed(list(map(quoted, frames)))} are taken to be one and the same.")
    values = np.array([each[2:] for each in samples])
    # Headers tell when a position was measured, but many drivers leave them empty or count from their own start.
    are_stamped = (values[:, 0] > 0).all() and np.ptp(values[:, 0] - values[:, 1]) < 60
    time_s, point = values[:, 0 if are_stamped else 1], values[:, 2:]
    possible = (np.abs(point) <= ([360, 90] if in_degrees else MAX_NUMBER)).all(axis=1)
    return Recording(
        path=path,
        line=np.arange(len(samples)) + 1,
        line_noun="position",
        time_s=time_s,
        clock=UTC if time_s.min() > LEAST_UNIX_S else ELAPSED,
        point=np.where(possible[:, None], point, np.nan),
        in_degrees=in_degrees,
        person=np.searchsorted(topics, [each.topic for each in samples]),
        ids=_ids(topics),
        is_receivers=True,
    )


def _read(path: Path, hints: Hints, notes: list[str]) -> tuple[list[_Sample], bool]:
    typesys = require("rosbags.typesys", "Reading tracks from a bag")
    is_ros1 = path.suffix.lower() == ".bag"
    store = typesys.get_typestore(typesys.Stores.ROS1_NOETIC if is_ros1 else typesys.Stores.ROS2_HUMBLE)
    library = require(f"rosbags.rosbag{1 if is_ros1 else 2}", "Reading tracks from a bag")
    try:
        with library.Reader(path) as reader:
            taken = _choose(path, [each for each in reader.connections if each.msgcount], hints, notes)
            if sum(each.msgcount for each in taken) > MAX_FIXES:
                raise InputError(f"{path}: there are more than {MAX_FIXES:,} fixes, which is the limit.")
            samples = list(_samples(reader.messages(taken), store, is_ros1))
    except InputError:
        raise
    except Exception as error:  # a damaged bag can fail anywhere in the library
        raise InputError(f"{path}: the bag cannot be read: {quoted(str(error) or type(error).__name__)}.") from None
    if not samples:
        raise InputError(f"{path}: the bag lists messages, but holds none.")
    return samples, taken[0].msgtype == _FIX


def _choose(path: Path, connections: list[Any], hints: Hints, notes: list[str]) -> list[Any]:
    usable = [each for each in connections if each.msgtype == _FIX or each.msgtype in _POINT_IN]
    if not usable:
        raise InputError(
            f"{path}: the bag has no topic of NavSatFix, PoseStamped, Odometry or the like. "
            f"It has {listed(sorted({quoted(each.topic) for each in connections}), 10) or 'no messages'}."
        )
    likely = [each for each in usable if not _NOT_A_POSITION.search(each.topic)] or usable
    taken = [each for each in likely if each.msgtype == _FIX] or _one_kind_a_namespace(likely)
    names = sorted({each.topic for each in taken})
    flag = "--columns " + shlex.quote("id=" + "+".join(names[:3]))
    offered = listed(sorted({quoted(each.topic) for each in usable}), 10)
    if choice := hints.columns.get("id"):
        wanted = {name.strip(" /") for name in choice.column.split("+")}
        taken = [each for each in usable if each.topic.strip("/") in wanted]
        if len({each.topic for each in taken}) < len(wanted) or len({each.msgtype == _FIX for each in taken}) > 1:
            raise InputError(f"{path}: name topics from {offered}, and not both fixes and poses, as in {flag}")
    elif len({each.topic for each in usable}) > 1:
        left = sorted({quoted(each.topic) for each in usable if each.topic not in names})
        notes.append(
            f"{path}: took one person from each topic: {listed(list(map(quoted, names)))}."
            + f" Left out: {listed(left)}." * bool(left)
            + f" To choose others, use a flag like {flag}"
        )
    return taken


def _one_kind_a_namespace(connections: list[Any]) -> list[Any]:
    """/ann/pose and /ann/odom tell of one person. The kinds are preferred in the order of `_POINT_IN`."""
    worst_first = sorted(connections, key=lambda each: -list(_POINT_IN).index(each.msgtype))
    best = {each.topic.rpartition("/")[0]: each.msgtype for each in worst_first}
    return [each for each in connections if each.msgtype == best[each.topic.rpartition("/")[0]]]


def _samples(messages: Iterator[tuple[Any, int, bytes]], store: Any, is_ros1: bool) -> Iterator[_Sample]:
    for connection, received_ns, data in messages:
        kind = connection.msgtype
        message = store.deserialize_ros1(data, kind) if is_ros1 else _from_cdr(store, data, kind)
        if kind == _FIX:
            position = (message.longitude, message.latitude) if message.status.status >= 0 else (np.nan, np.nan)
        else:
            position = attrgetter("x", "y")(_POINT_IN[kind](message))
        header = getattr(message, "header", None)
        stamp_s = header.stamp.sec + header.stamp.nanosec / 1e9 if header else 0.0
        yield _Sample(connection.topic, header.frame_id if header else "", stamp_s, received_ns / 1e9, *position)


def _from_cdr(store: Any, data: bytes, kind: str) -> Any:
    """Fast DDS may leave spare bytes after a message, which the store's own method refuses."""
    definition = store.get_msgdef(kind)
    read = definition.deserialize_cdr_le if data[1] else definition.deserialize_cdr_be
    return read(data[4:], 0, definition.cls, store)[0]


def _ids(topics: list[str]) -> list[str]:
    """A topic's first name where that tells it from the others, so that /ann/gps/fix is ann."""
    names = [repr(topic.strip("/") or "topic")[1:-1][:MAX_ID_LENGTH] for topic in topics]
    firsts = Counter(name.partition("/")[0] for name in names)
    return [first if firsts[first := name.partition("/")[0]] == 1 else name for name in names]
