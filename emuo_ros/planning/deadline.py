"""The wall-clock limit of a plan."""

import math
import threading
import time
from collections.abc import Callable
from concurrent.futures import Future
from typing import TypeVar

_T = TypeVar("_T")


class Deadline:
    """Counts how often it is asked, so that a replay can stop a search at the very same point."""

    def __init__(self, at_s: float = math.inf, replayed_cut_at: int = 0) -> None:
        self._at_s, self._replayed_cut_at = at_s, replayed_cut_at
        self.looks = 0
        self.cut_at = 0

    def passed(self, needed_s: float = 0.0) -> bool:
        """Whether it is time to answer with the best so far, if putting that answer together takes `needed_s`."""
        self.looks += 1
        if not self.cut_at and (self.looks == self._replayed_cut_at or time.perf_counter() + needed_s > self._at_s):
            self.cut_at = self.looks
        return bool(self.cut_at)


def in_background(work: Callable[[], _T]) -> "Future[_T]":
    """Start `work` on a daemon thread: unlike an executor's, one that hangs cannot keep the process alive."""
    future: Future[_T] = Future()

    def run() -> None:
        try:
            future.set_result(work())
        except Exception as error:
            future.set_exception(error)

    threading.Thread(target=run, daemon=True).start()
    return future
