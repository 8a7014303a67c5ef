"""The bridge's log, and what is kept of a failed flight."""

import logging
import time
from collections import deque
from pathlib import Path

from rclpy.node import Node

from emuo_ros.analysis.run_folder import PX4_LOGS
from emuo_ros.px4.sitl import Sitl

_MOST_LINES = 20_000


class Journal:
    """Logs through ROS, and remembers the lines in case the flight fails."""

    def __init__(self, node: Node) -> None:
        self._logger = node.get_logger()
        self._lines: deque[str] = deque(maxlen=_MOST_LINES)

    def __call__(self, level: int, text: str) -> None:
        self._lines.append(f"{time.strftime('%H:%M:%S')} {logging.getLevelName(level)} {text}\n")
        # rclpy insists that one line of code always logs at one level.
        if level >= logging.ERROR:
            self._logger.error(text)
        elif level >= logging.WARNING:
            self._logger.warning(text)
        else:
            self._logger.info(text)

    def keep(self, out: str, sitl: Sitl | None) -> None:
        """Store the lines, which hold PX4's texts, and the logs of the simulated vehicles. Stops those."""
        if sitl:
            sitl.stop()
        try:
            if out:
                folder = Path(out).expanduser() / PX4_LOGS
                folder.mkdir(parents=True, exist_ok=True)
                (folder / "bridge.log").write_text("".join(self._lines), encoding="utf-8")
                if sitl:
                    sitl.close(keep_in=folder)
                self(logging.WARNING, f"the logs of this flight are in {folder}")
                return
        except OSError as error:
            self(logging.ERROR, f"cannot keep the logs in {out}: {error.strerror}")
        if sitl:
            self(logging.WARNING, f"PX4's logs are in {sitl.folder}")
