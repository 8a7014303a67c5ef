"""Real nodes in processes of their own, and a probe that talks to them over DDS."""

import contextlib
import json
import os
import signal
import socket
import subprocess
import sys
import time
from collections import defaultdict
from pathlib import Path

import pytest

PATIENCE_S = 120  # only a broken test waits this long


class Process:
    """A child in a process group of its own, with its output in a file."""

    def __init__(self, command, log, env):
        self._log = log
        with log.open("w") as file:
            self.popen = subprocess.Popen(
                list(map(str, command)), stdout=file, stderr=file, cwd=log.parent, env=env, start_new_session=True
            )

    @property
    def output(self):
        return self._log.read_text()

    def children(self):
        return [int(pid) for pid in Path(f"/proc/{self.popen.pid}/task/{self.popen.pid}/children").read_text().split()]

    def wait(self):
        return self.popen.wait(PATIENCE_S)

    def send(self, number):
        """As a terminal does: to the whole group."""
        with contextlib.suppress(ProcessLookupError):
            os.killpg(self.popen.pid, number)

    def stop(self, number=signal.SIGINT):
        self.send(number)
        return self.wait()


class Spawner:
    def __init__(self, folder):
        self._folder, self.started = folder, []

    def __call__(self, *command, env=None):
        log = self._folder / f"process{len(self.started)}.log"
        self.started.append(Process(command, log, os.environ | (env or {})))
        return self.started[-1]

    def node(self, name, *arguments, prefix=(), start=(), env=None, **parameters):
        settings = [word for key, value in parameters.items() for word in ("-p", f"{key}:={json.dumps(value)}")]
        start = start or ("-m", f"emuo_ros.nodes.{name}")
        return self(*prefix, sys.executable, *start, "--ros-args", *arguments, *settings, env=env)

    def emuo(self, *arguments, env=None):
        return self(sys.executable, "-m", "emuo_ros.cli.main", *arguments, env=env)

    @staticmethod
    def alive(pid):
        with contextlib.suppress(OSError):
            return Path(f"/proc/{pid}/stat").read_text().rpartition(")")[2].split()[0] != "Z"
        return False

    def until(self, condition, step=lambda: time.sleep(0.02)):
        """Wait for a condition, and return its value."""
        give_up_s = time.monotonic() + PATIENCE_S
        while not (value := condition()):
            assert time.monotonic() < give_up_s, "the wait is in vain"
            step()
        return value


class Probe:
    """The test's own node. `heard[topic]` lists what came on a topic that it listens to."""

    def __init__(self, spawn):
        import rclpy
        from rclpy.executors import SingleThreadedExecutor

        self._spawn, self._context = spawn, rclpy.Context()
        self._context.init(args=[])
        self.node = rclpy.create_node("probe", context=self._context)
        self._executor = SingleThreadedExecutor(context=self._context)
        self._executor.add_node(self.node)
        self.heard = defaultdict(list)

    def listen(self, topic, kind=None):
        from emuo_ros.nodes.topics import TOPICS, lossless

        qos = 1000 if kind else lossless(1000)
        self.node.create_subscription(kind or TOPICS[topic.rpartition("/")[2]], topic, self.heard[topic].append, qos)
        return self.heard[topic]

    def until(self, condition, meanwhile=lambda: None):
        """Spin until a condition holds, calling `meanwhile` whenever nothing has come for a moment."""

        def step():
            before = sum(map(len, self.heard.values()))
            self._executor.spin_once(timeout_sec=0.02)
            if before == sum(map(len, self.heard.values())):
                meanwhile()

        return self._spawn.until(condition, step)

    def subscribes(self, name, *topics):
        """Whether the node with this name has subscribed to all these topics."""
        listeners = map(self.node.get_subscriptions_info_by_topic, topics)
        return all(any(each.node_name == name for each in found) for found in listeners)

    def call(self, name, kind, **fields):
        client = self.node.create_client(kind, name)
        self.until(client.service_is_ready)
        answer = client.call_async(kind.Request(**fields))
        self.until(answer.done)
        return answer.result()

    def parameters(self, node, *names):
        from rcl_interfaces.srv import GetParameters
        from rclpy.parameter import parameter_value_to_python

        values = self.call(f"{node}/get_parameters", GetParameters, names=list(names)).values
        return [*map(parameter_value_to_python, values)]

    def close(self):
        self._executor.shutdown()
        self.node.destroy_node()
        self._context.try_shutdown()


@pytest.fixture
def domain(monkeypatch, tmp_path):
    """A DDS domain on this machine that no other running test has."""
    pytest.importorskip("rclpy", reason="ROS 2 is not installed")
    pytest.importorskip("emuo_ros.msg", reason="the messages are not built")
    for number in sorted(range(70, 100), key=lambda each: (each - time.monotonic_ns() // 1000) % 30):
        with socket.socket(socket.AF_UNIX) as claim:
            try:
                claim.bind(f"\0emuo_ros_test_domain_{number}")
            except OSError:
                continue
            monkeypatch.setenv("ROS_DOMAIN_ID", str(number))
            monkeypatch.setenv("ROS_LOG_DIR", str(tmp_path / "ros_log"))
            yield number
            return
    pytest.fail("no DDS domain is free")


@pytest.fixture
def spawn(domain, tmp_path):
    """Starts processes in `tmp_path`, and ends those that are left."""
    spawner = Spawner(tmp_path)
    yield spawner
    running = [process for process in spawner.started if process.popen.poll() is None]
    for process in running:
        process.send(signal.SIGINT)
    for process in running:
        with contextlib.suppress(subprocess.TimeoutExpired):
            process.popen.wait(30)
        if process.popen.poll() is None:
            process.stop(signal.SIGKILL)
    for process in spawner.started:
        print(process.popen.args, process.output, sep="\n")
    assert not any("Traceback" in process.output for process in spawner.started)


@pytest.fixture
def probe(spawn):
    with contextlib.closing(Probe(spawn)) as opened:
        yield opened
