"""The recorder node: stores a swarm's topics in OUT/bag."""

import contextlib
import struct
import time
from collections import deque
from functools import partial
from pathlib import Path

from ament_index_python import get_package_share_directory
from diagnostic_msgs.msg import DiagnosticArray
from rclpy.serialization import deserialize_message
from rosgraph_msgs.msg import Clock
from visualization_msgs.msg import MarkerArray

from emuo_ros import msg
from emuo_ros.analysis.run_folder import prepare_folder
from emuo_ros.bags.definitions import full_definition, type_hash
from emuo_ros.bags.storage import Topic
from emuo_ros.bags.writer import BagWriter
from emuo_ros.messages.reading import NS_PER_S, to_ns
from emuo_ros.model.declaration import Declaration
from emuo_ros.nodes.base import EXIT_FAILED, EmuoNode, run_node
from emuo_ros.nodes.conversion import header
from emuo_ros.nodes.recorder.progress import Progress
from emuo_ros.nodes.recorder.tap import Tap
from emuo_ros.nodes.topics import KEPT_SLOTS, TOPICS, advertise

OPTIONS = {"out": Declaration("", "", "The run's folder, which gets the folder `bag`; empty for a new one under runs/")}
RECORDED = {topic: kind for topic, kind in TOPICS.items() if topic != "recorder_status"} | {
    "markers": MarkerArray,
    "building_markers": MarkerArray,
    "/diagnostics": DiagnosticArray,
    "/clock": Clock,
}
with contextlib.suppress(ImportError):  # the planner says that it is missing
    from tf2_msgs.msg import TFMessage

    RECORDED["/tf"] = TFMessage
_FLUSH_S = 0.5
_LOOK_S = 0.1
_QUIET_S = 0.2  # after Ctrl-C, what is on its way is stored until there is this long a pause
_DRAIN_S = 2.0
_MOST_EARLY_MESSAGES = 10_000


class RecorderNode(EmuoNode):
    """Stores messages as they were serialised, so a bad one is kept as evidence and can do no harm."""

    tick_s = 0.02

    def __init__(self) -> None:
        super().__init__("recorder", OPTIONS)
        out = self.options["out"]
        self._bag = BagWriter((Path(out).expanduser() if out else prepare_folder(None)) / "bag", self.params)
        self._taps = {topic: Tap(self, kind, topic, partial(self._store, topic)) for topic, kind in RECORDED.items()}
        self._numbers = {topic: self._bag.add_topic(self._describe(topic)) for topic in RECORDED}
        self._sim_time = bool(self.get_parameter("use_sim_time").value)
        self._early: deque[tuple[int, bytes]] = deque(maxlen=_MOST_EARLY_MESSAGES)
        self._progress = Progress()
        self._flush_at_s = self._look_at_s = self._heard_s = 0.0
        self._interrupted_s: float | None = None
        self._failed = False
        self._status = advertise(self, "recorder_status")
        self._publish_status()
        self.get_logger().info(f"recording to {self._bag.folder}")

    def tick(self) -> None:
        """Find new publishers, flush, and tell the simulator how far the bag is."""
        for tap in self._taps.values():
            tap.drain()
        now_s = time.monotonic()
        if now_s >= self._look_at_s:
            for tap in self._taps.values():
                tap.look_for_publishers()
            self.waiting_for("/clock, as use_sim_time is set" if self._early else "")
            self._look_at_s = now_s + _LOOK_S
        advanced = self._progress.advance(now_s, with_markers=self._taps["markers"].is_open)
        if now_s >= self._flush_at_s or (advanced and self._progress.finished):
            self._bag.flush()
            self._flush_at_s = now_s + _FLUSH_S
        if self._report_failure() or advanced:
            self._publish_status()
        if self._interrupted_s is not None:
            quiet_at_s = max(self._heard_s, self._interrupted_s) + _QUIET_S
            if now_s > min(quiet_at_s, self._interrupted_s + _DRAIN_S):
                self.finish()

    def interrupt(self) -> None:
        """Store what is still on its way."""
        self._interrupted_s = time.monotonic()

    def close(self) -> None:
        """Finish the bag."""
        self._write_early(self.now_ns())
        self._bag.close()
        self._report_failure()
        if self._failed:
            self.finish(EXIT_FAILED)

    def _describe(self, topic: str) -> Topic:
        kind = RECORDED[topic]
        name = f"{kind.__module__.partition('.')[0]}/msg/{kind.__name__}"
        definition, digest = full_definition(name, _msg_folder), type_hash(name, _msg_folder)
        return Topic(self._taps[topic].name, name, definition, digest, latched=topic not in ("/diagnostics", "/tf"))

    def _store(self, topic: str, data: bytes) -> None:
        stamp_ns = _stamp_ns(topic, data)
        if time_ns := self._log_time_ns(stamp_ns):
            self._write_early(time_ns)
            self._bag.write(self._numbers[topic], time_ns, data)
        else:
            self._early.append((self._numbers[topic], data))
        self._progress.note(topic, stamp_ns)
        if topic in TOPICS:  # the others may never pause
            self._heard_s = time.monotonic()
        if topic == "slot_ends":
            with contextlib.suppress(RuntimeError, UnicodeDecodeError):  # not a SlotEnd after all
                self._progress.note_end(deserialize_message(data, msg.SlotEnd), time.monotonic())

    def _log_time_ns(self, stamp_ns: int) -> int:
        """The clock, or on a simulated one the stamp: in lockstep that clock runs slots ahead of what arrives."""
        now_ns = self.now_ns()
        plausible = not now_ns or abs(stamp_ns - now_ns) <= 2 * KEPT_SLOTS * to_ns(self.params.slot_s)
        return stamp_ns if self._sim_time and stamp_ns > 0 and plausible else now_ns

    def _write_early(self, time_ns: int) -> None:
        """Messages from before the clock began get its first time, not zero."""
        while self._early:
            number, data = self._early.popleft()
            self._bag.write(number, time_ns, data)

    def _report_failure(self) -> bool:
        """Whether the bag has just failed."""
        if self._failed or not self._bag.error:
            return False
        self._failed = True
        self.get_logger().error(f"{self._bag.error}. The recording ends here; the run goes on")
        return True

    def _publish_status(self) -> None:
        progress, error = self._progress, self._bag.error or ""
        self._status.publish(
            msg.RecorderStatus(
                header=header(self.now_ns()), slot=progress.slot, finished=progress.finished, error=error
            )
        )


def _msg_folder(package: str) -> Path:
    """The definitions that this process was built with, which differ between ROS distributions."""
    return Path(get_package_share_directory(package)) / "msg"


def _stamp_ns(topic: str, data: bytes) -> int:
    """Each recorded type begins with a time, after CDR's 4 bytes and, in an array of them, the length."""
    at = 8 if topic in ("markers", "building_markers", "/tf") else 4
    if len(data) < at + 8:
        return 0
    seconds, nanoseconds = struct.unpack_from("<iI" if data[1] & 1 else ">iI", data, at)
    return int(seconds * NS_PER_S + nanoseconds)


def main() -> int:
    """Run the node."""
    return run_node(RecorderNode)
