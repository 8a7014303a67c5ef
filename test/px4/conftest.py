"""Benches with stand-ins for PX4, and whole runs as processes."""

import json
import os
import signal
import socket
import subprocess
import sys
import threading
import time
from pathlib import Path

import pytest

sys.path.insert(0, str(Path(__file__).parent))  # pytest's import mode finds no helper beside a test
from px4_bench import Bench
from px4_stand_in import StandIn


@pytest.fixture
def bench():
    """Makes a `Bench` from the pads, changes to a low-flying `field`, and the bridge's settings."""
    made = []

    def make(pads_m=((100.0, 100.0),), params=None, **settings):
        made.append(Bench(pads_m, params, **settings))
        return made[-1]

    yield make
    for each in made:
        each.close()


@pytest.fixture
def airborne(bench):
    """One vehicle that holds at altitude over (100, 100)."""
    made = bench(land_after_s=20)
    made.until("holding")
    return made


@pytest.fixture
def live_stand_ins():
    """Makes stand-ins that fly in a thread, for a bridge in another process; also returns its mavlink_endpoints.

    Their clock waits for the setpoints, so a loaded machine slows the flight and trips no failsafe.
    """
    stop, threads, autopilots = threading.Event(), [], []

    def fly():
        while not stop.wait(0.01):
            for autopilot in autopilots:
                autopilot.receive()
            if not any(
                each.armed and each.mode == "Offboard" and each.time_s - each.setpoint_s > 0.25 for each in autopilots
            ):
                for autopilot in autopilots:
                    autopilot.step(0.05)

    def make(*pads_m):
        probes = [socket.socket(socket.AF_INET, socket.SOCK_DGRAM) for _ in pads_m]
        for k, (pad_m, probe) in enumerate(zip(pads_m, probes, strict=True)):
            probe.bind(("127.0.0.1", 0))
            autopilots.append(StandIn(k + 1, pad_m))
            autopilots[-1].peer = probe.getsockname()
        for probe in probes:
            probe.close()
        threads.append(threading.Thread(target=fly))
        threads[-1].start()
        return autopilots, ",".join("{}:{}".format(*autopilot.peer) for autopilot in autopilots)

    yield make
    stop.set()
    for thread in threads:
        thread.join()
    for autopilot in autopilots:
        autopilot.socket.close()


class Run:
    """`emuo px4` or `ros2 launch` in the background, with what it prints and writes."""

    def __init__(self, folder, command):
        self.out, self._log = folder / "run", folder / "output.txt"
        with self._log.open("w") as log:
            self.process = subprocess.Popen(command, stdout=log, stderr=subprocess.STDOUT, start_new_session=True)

    @property
    def log(self):
        return self._log.read_text()

    @property
    def rows(self):
        """The whole lines of the trace, without its header."""
        trace = self.out / "trace.jsonl"
        return [json.loads(line) for line in trace.read_text().split("\n")[1:-1]] if trace.exists() else []

    def until(self, goal, within_s=90):
        """Wait for a text in the log, for a number of slots in the trace, or until `goal()` holds."""
        deadline_s = time.monotonic() + within_s
        while True:
            running = self.process.poll() is None
            if goal() if callable(goal) else goal in self.log if isinstance(goal, str) else len(self.rows) >= goal:
                return
            assert running, self.log
            assert time.monotonic() < deadline_s, self.log
            time.sleep(0.2)

    def call(self, service):
        """The answer of one of the bridge's services."""
        import rclpy
        from rclpy.executors import SingleThreadedExecutor
        from std_srvs.srv import Trigger

        context = rclpy.Context()
        context.init()
        node = rclpy.create_node("caller", context=context)
        try:
            client = node.create_client(Trigger, f"/px4_bridge/{service}")
            assert client.wait_for_service(60)
            answer = client.call_async(Trigger.Request())
            rclpy.spin_until_future_complete(node, answer, SingleThreadedExecutor(context=context), 60)
            return answer.result().success, answer.result().message
        finally:
            node.destroy_node()
            context.shutdown()

    def kill(self, *words, how=signal.SIGKILL):
        """Signal the one process of this run whose command line has these words in a row."""
        family = [self.process.pid]
        for pid in family:
            family += map(int, Path(f"/proc/{pid}/task/{pid}/children").read_text().split())
        (victim,) = (pid for pid in family if "\0".join(words) in Path(f"/proc/{pid}/cmdline").read_text())
        os.kill(victim, how)

    def interrupt(self):
        """Press Ctrl-C, and return the exit status."""
        if self.process.poll() is None:
            os.killpg(self.process.pid, signal.SIGINT)
        return self.process.wait(60)


@pytest.fixture
def start(tmp_path, monkeypatch):
    """Starts `emuo px4` with flags, or px4.launch.py with arguments, in a ROS domain of its own."""
    pytest.importorskip("rclpy")
    monkeypatch.setenv("ROS_DOMAIN_ID", str(90 + os.getpid() % 10))
    runs = []
    # A shell's background job ignores SIGINT, and children would inherit that.
    previous = signal.signal(signal.SIGINT, signal.default_int_handler)

    def run(*words, launch=False):
        folder = tmp_path / str(len(runs))
        folder.mkdir()
        if launch:
            command = ["ros2", "launch", "emuo_ros", "px4.launch.py", f"out:={folder / 'run'}"]
        else:
            main = "import sys; from emuo_ros.cli.main import main; sys.exit(main())"
            command = [sys.executable, "-c", main, "px4", "--no-report", "--out", folder / "run"]
        runs.append(Run(folder, [*command, *words]))
        return runs[-1]

    yield run
    signal.signal(signal.SIGINT, previous)
    for each in runs:
        each.interrupt()
