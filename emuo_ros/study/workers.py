"""Runs on this machine's cores. A worker that dies costs one run; an executor's pool would break as a whole."""

import contextlib
import multiprocessing
import os
import signal
import threading
from collections import deque
from collections.abc import Generator, Sequence
from multiprocessing.connection import Connection, wait

from emuo_ros.study.run import Outcome, Run, execute

_SPAWN = multiprocessing.get_context("spawn")  # forking is unsafe once a library has started threads


def usable_cores() -> int:
    """How many cores this process may use."""
    return len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1


def run_locally(runs: Sequence[Run], workers: int) -> Generator[tuple[Run, Outcome], None, None]:
    """Each run with its outcome, as they end. Closing the generator ends the workers."""
    waiting, pool = deque(runs), [_Worker() for _ in range(min(workers, len(runs)))]
    busy: dict[object, tuple[_Worker, Run]] = {}
    try:
        idle = list(pool)
        while waiting or busy:
            while waiting and idle:
                worker, run = idle.pop(), waiting.popleft()
                busy[worker.give(run)] = worker, run
            for pipe in wait(list(busy)):  # type: ignore[arg-type]
                worker, run = busy.pop(pipe)
                yield run, worker.outcome()
                idle.append(worker)
    finally:
        for worker in pool:
            worker.end()


class _Worker:
    """A process that is started when it is first needed, and again after it has died."""

    def __init__(self) -> None:
        self._process: multiprocessing.process.BaseProcess | None = None

    def give(self, run: Run) -> Connection:
        if not (self._process and self._process.is_alive()):
            self._pipe, theirs = _SPAWN.Pipe()
            process = _SPAWN.Process(target=_serve, args=(theirs,))
            process.start()
            self._process = process
            theirs.close()
        with contextlib.suppress(OSError):  # `outcome` will say how it died
            self._pipe.send(run)
        return self._pipe

    def outcome(self) -> Outcome:
        try:
            return dict(self._pipe.recv())
        except (EOFError, OSError):
            status = self.end(grace_s=5.0)
            return {"error": f"the worker died {f'of signal {-status}' if status < 0 else f'with status {status}'}"}

    def end(self, grace_s: float = 0.0) -> int:
        process, self._process = self._process, None
        if not process:
            return 0
        process.join(grace_s)
        process.kill()
        process.join()
        self._pipe.close()
        return process.exitcode or 0


def _serve(pipe: Connection) -> None:
    signal.signal(signal.SIGINT, signal.SIG_IGN)  # Ctrl-C reaches the whole group, and the parent answers it
    threading.Thread(target=_follow_parent, daemon=True).start()
    with contextlib.suppress(EOFError, BrokenPipeError):
        while True:
            pipe.send(execute(pipe.recv()))


def _follow_parent() -> None:
    """A study that is killed must leave no worker behind."""
    if parent := multiprocessing.parent_process():
        parent.join()
        os._exit(1)
