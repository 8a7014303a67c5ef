"""Runs a swarm's programs as child processes, where there is no `ros2 launch`."""

import contextlib
import ctypes
import os
import signal
import subprocess
import sys
import time
from collections.abc import Callable, Iterator

from emuo_ros.launching.programs import Program, Swarm

_POLL_S = 0.05
_PR_SET_PDEATHSIG = 1
_Children = dict["subprocess.Popen[bytes]", Program]


def run_processes(swarm: Swarm, *, log_level: str = "", on_poll: Callable[[], object] | None = None) -> int:
    """Run until a program ends the run, and return its exit status. No process is left, however this ends."""
    children: _Children = {}
    try:
        for program in swarm.programs:
            children[_start(swarm, program, log_level)] = program
        status = _wait_for_end(children, on_poll)
    finally:
        with _impatience() as hurry:
            late_status = _stop([child for child in children if children[child].ends_run], children, hurry)
            late_status = max(late_status, _stop(list(children), children, hurry))
    return max(status, late_status)


def _start(swarm: Swarm, program: Program, log_level: str) -> "subprocess.Popen[bytes]":
    """In a session of its own, so that Ctrl-C reaches only us and the programs stop in order."""
    return subprocess.Popen(
        swarm.command(program, log_level),
        stdin=subprocess.DEVNULL,
        env=os.environ | swarm.environment(program),
        cwd=program.cwd,
        start_new_session=True,
        preexec_fn=_end_with_parent if sys.platform == "linux" else None,  # noqa: PLW1509 (it takes no lock)
    )


def _end_with_parent() -> None:
    ctypes.CDLL(None).prctl(_PR_SET_PDEATHSIG, signal.SIGTERM)


def _wait_for_end(children: _Children, on_poll: Callable[[], object] | None) -> int:
    status = 0
    while children:
        time.sleep(_POLL_S)
        if on_poll:
            on_poll()
        for child in [child for child in children if child.poll() is not None]:
            program, returncode = children.pop(child), child.returncode
            status, ends = max(status, program.status_of(returncode)), program.ends_run_with(returncode)
            if returncode < 0 or (returncode and not ends):
                how = f"was ended by signal {-returncode}" if returncode < 0 else f"failed with status {returncode}"
                print(f"emuo: {program.name} {how}" + ("" if ends else "; the run goes on"), file=sys.stderr)
            if ends:
                return status
    return status


def _stop(chosen: "list[subprocess.Popen[bytes]]", children: _Children, hurry: list[int]) -> int:
    """SIGTERM, which a Python that is still starting takes without a traceback, then SIGKILL."""
    started_s, status = time.monotonic(), 0
    for child in chosen:
        _signal(child, signal.SIGTERM)
    for child in chosen:
        program = children.pop(child)
        while child.poll() is None:
            if len(hurry) > 1 or time.monotonic() - started_s > program.stop_s:
                print(f"emuo: {program.name} did not stop, and was killed", file=sys.stderr)
                _signal(child, signal.SIGKILL)
                child.wait()
            time.sleep(_POLL_S / 5)
        if child.returncode > 0 and not program.command:
            status = max(status, program.status_of(child.returncode))
    return status


def _signal(child: "subprocess.Popen[bytes]", number: int) -> None:
    with contextlib.suppress(ProcessLookupError):
        os.killpg(child.pid, number)


@contextlib.contextmanager
def _impatience() -> Iterator[list[int]]:
    """Collects further Ctrl-Cs, which must not cut the stopping short and leave a process behind."""
    caught: list[int] = []
    numbers = (signal.SIGINT, signal.SIGTERM)
    previous = [signal.signal(number, lambda each, _frame: caught.append(each)) for number in numbers]
    try:
        yield caught
    finally:
        for number, handler in zip(numbers, previous, strict=True):
            signal.signal(number, handler)
