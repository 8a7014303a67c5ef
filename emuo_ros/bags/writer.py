"""Writes a rosbag2 bag: one MCAP file and its metadata.yaml."""

import contextlib
import json
import os
from collections import Counter
from collections.abc import Iterator
from pathlib import Path
from typing import Any

import yaml

from emuo_ros import __version__
from emuo_ros.bags.files import METADATA_FILE
from emuo_ros.bags.storage import BAG_FORMAT, BAG_VERSION, LABEL_RECORD, Topic
from emuo_ros.model.errors import InputError, MissingPackageError, require
from emuo_ros.model.params import Params

_METADATA_VERSION = 8  # the last with QoS as text, which readers from before Jazzy understand too
_FILE_NAME = "bag_0.mcap"


class BagWriter:
    """Creates `folder`. What was written before the last `flush` survives the death of the process.

    A failed write must not stop a flight: it ends the recording, and `error` then says why.
    """

    def __init__(self, folder: Path, params: Params) -> None:
        mcap = require("mcap.writer", "recording a bag")
        if not hasattr(mcap.Writer, "flush"):
            raise MissingPackageError("recording a bag needs a newer mcap. Install it with: pip install -U mcap")
        self.folder = folder
        self.error: str | None = None
        self._label = {
            "format": BAG_FORMAT,
            "version": str(BAG_VERSION),
            "written_by": f"emuo_ros {__version__}",
            "params": json.dumps(params.to_dict()),
        }
        self._topics: dict[int, Topic] = {}
        self._schema_of: dict[str, int] = {}
        self._counts: Counter[int] = Counter()
        self._span_ns: tuple[int, int] | None = None
        self._unflushed = True
        self._file = _create(folder).open("xb")
        self._mcap = mcap.Writer(self._file)
        with self._writing():
            self._mcap.start(profile="ros2", library=self._label["written_by"])
            self._mcap.add_metadata(LABEL_RECORD, self._label)
        self.flush()

    def add_topic(self, topic: Topic) -> int:
        """List a topic, and return the number by which `write` knows it."""
        number = len(self._topics) + 1
        self._topics[number] = topic
        if not self.error:
            with self._writing():
                if topic.type not in self._schema_of:
                    schema = self._mcap.register_schema(topic.type, "ros2msg", topic.definition.encode())
                    self._schema_of[topic.type] = schema
                about = {"offered_qos_profiles": _offered_qos(topic), "topic_type_hash": topic.type_hash}
                self._mcap.register_channel(topic.name, "cdr", self._schema_of[topic.type], about)
        return number

    def write(self, topic: int, time_ns: int, data: bytes) -> None:
        """Store one serialised message."""
        if not self.error:
            with self._writing():
                self._mcap.add_message(topic, log_time=time_ns, publish_time=time_ns, data=data)
                first_ns, last_ns = self._span_ns or (time_ns, time_ns)
                self._span_ns = min(first_ns, time_ns), max(last_ns, time_ns)
                self._counts[topic] += 1
                self._unflushed = True

    def flush(self) -> None:
        """Hand everything so far to the operating system."""
        if self._unflushed and not self.error:
            with self._writing():
                self._mcap.flush()
                self._write_metadata()
                self._unflushed = False

    def close(self) -> None:
        """Write the index, without which other tools may not open the bag."""
        if not (self.error or self._file.closed):
            with self._writing():
                self._mcap.add_metadata("rosbag2", {"serialized_metadata": yaml.safe_dump(self._metadata())})
                self._mcap.finish()
                self._file.flush()
                os.fsync(self._file.fileno())
                self._write_metadata()
        with self._writing():
            self._file.close()

    @contextlib.contextmanager
    def _writing(self) -> Iterator[None]:
        try:
            yield
        except OSError as error:
            self.error = self.error or f"cannot write the bag {self.folder}: {error.strerror}"

    def _write_metadata(self) -> None:
        draft = self.folder / f".{METADATA_FILE}.part"
        try:
            text = yaml.safe_dump({"rosbag2_bagfile_information": self._metadata()}, sort_keys=False)
            draft.write_text(text, encoding="utf-8")
            draft.replace(self.folder / METADATA_FILE)
        finally:
            draft.unlink(missing_ok=True)

    def _metadata(self) -> dict[str, Any]:
        return {
            "version": _METADATA_VERSION,
            "storage_identifier": "mcap",
            **self._extent(),
            "topics_with_message_count": [
                {"topic_metadata": _topic_metadata(topic), "message_count": self._counts[number]}
                for number, topic in self._topics.items()
            ],
            "compression_format": "",
            "compression_mode": "",
            "relative_file_paths": [_FILE_NAME],
            "files": [{"path": _FILE_NAME, **self._extent()}],
            "custom_data": {f"{LABEL_RECORD}.{key}": value for key, value in self._label.items()},
            "ros_distro": os.environ.get("ROS_DISTRO", ""),
        }

    def _extent(self) -> dict[str, Any]:
        first_ns, last_ns = self._span_ns or (0, 0)
        return {
            "duration": {"nanoseconds": last_ns - first_ns},
            "starting_time": {"nanoseconds_since_epoch": first_ns},
            "message_count": self._counts.total(),
        }


def _create(folder: Path) -> Path:
    try:
        folder.mkdir(parents=True)
    except FileExistsError:
        raise InputError(f"out: {folder} holds an earlier bag; choose another folder") from None
    except OSError as error:
        raise OSError(f"cannot create the bag {folder}: {error.strerror}") from None
    return folder / _FILE_NAME


def _topic_metadata(topic: Topic) -> dict[str, str]:
    return {
        "name": topic.name,
        "type": topic.type,
        "serialization_format": "cdr",
        "offered_qos_profiles": _offered_qos(topic),
        "type_description_hash": topic.type_hash,
    }


def _offered_qos(topic: Topic) -> str:
    """What `ros2 bag play` will offer, in the numbers of rmw's enumerations. A duration of 0 is the default."""
    profile = {
        "history": 1,
        "depth": 10,
        "reliability": 1,
        "durability": 1 if topic.latched else 2,
        "liveliness": 1,
        "avoid_ros_namespace_conventions": False,
    } | {name: {"sec": 0, "nsec": 0} for name in ("deadline", "lifespan", "liveliness_lease_duration")}
    return json.dumps([profile])  # JSON is YAML, and much quicker to write
