"""A stand-in for PX4, and a bench on which the real fleet flies it over real UDP, in simulated time."""

import json
import os
import signal
import socket
import subprocess
import sys
import threading
import time
from pathlib import Path

import numpy as np
import pytest
from pymavlink.dialects.v20 import common as mavlink

from emuo_ros.model.config import read_preset
from emuo_ros.model.params import Params
from emuo_ros.px4.fleet import Fleet
from emuo_ros.px4.frames import GeoPoint, local_to_map, map_to_local
from emuo_ros.px4.mavlink_link import MavlinkLink
from emuo_ros.px4.settings import Settings
from emuo_ros.px4.waypoint import Waypoint

HOME = GeoPoint(47.397742, 8.545594, 489.4)
MODES = {"Position": (3, 0), "Hold": (4, 3), "Return": (4, 5), "Land": (4, 6), "Offboard": (6, 0)}
TICK_S = 0.1


class StandIn:
    """Not PX4: a point mass with PX4's position gains, its Offboard rules, its refusals and its message rates."""

    def __init__(self, system_id=1, pad_m=(0.0, 0.0)):
        self.system_id = system_id
        self.origin = HOME.moved_by(np.array([*pad_m, 0.0]))
        self.position, self.velocity, self._ground = np.zeros(3), np.zeros(3), 0.0  # NED
        self.time_s, self.rate = 40.0 + 7 * system_id, 1.0
        self.mode = self.intention = "Hold"
        self.armed = self.failsafe = False
        self.has_fix = self.speaks = self.listens = self.streams_odometry = True
        self.battery_percent = 100
        self.health_failure = ""
        self.commands, self.commands_to_lose, self.refuses_to_land = [], 0, False
        self.setpoint, self.setpoint_s, self.setpoint_times = None, -np.inf, []
        self.peer = None
        self._resets, self._status_s, self._announced, self._ground_station = 0, -np.inf, self.origin, False
        self.socket = socket.socket(socket.AF_INET, socket.SOCK_DGRAM)
        self.socket.bind(("127.0.0.1", 0))
        self.socket.setblocking(False)
        self.mav = mavlink.MAVLink(self, system_id, 1)

    @property
    def map_m(self):
        return local_to_map(self.position, self.origin, HOME)

    def switch_to(self, mode):
        """As a pilot would."""
        self.mode = self.intention = mode

    def jump(self, offset_ned):
        """The estimator corrects itself."""
        self.receive()
        self.position = self.position + offset_ned
        self.setpoint[0] += offset_ned  # as PX4 does with a setpoint that is older than the reset
        self._resets += 1

    def move_origin(self, origin):
        """The vehicle stays where it is, and counts from elsewhere."""
        position = map_to_local(self.map_m, origin, HOME)
        self._ground += position[2] - self.position[2]
        self.jump(position - self.position)
        self.origin = origin

    def write(self, frame):
        if self.speaks and self.peer:
            self.socket.sendto(frame, self.peer)

    def step(self, wall_s):
        self.time_s += wall_s * self.rate
        self.receive()
        if self.intention == "Offboard" and self.armed:
            # One second without setpoints is a failsafe, and it ends by itself when they come back.
            self.failsafe = self.time_s - self.setpoint_s > 1
            self.mode = "Hold" if self.failsafe else "Offboard"
        self._fly(wall_s * self.rate)
        self._report()

    def receive(self):
        while True:
            try:
                datagram = self.socket.recv(2048)
            except BlockingIOError:
                return
            for message in self.mav.parse_buffer(datagram) if self.listens else ():
                if message.get_type() == "HEARTBEAT":
                    self._ground_station = message.type == mavlink.MAV_TYPE_GCS
                elif message.target_system != self.system_id:
                    pass
                elif message.get_type() == "COMMAND_LONG":
                    self._obey(message)
                else:
                    self._take_setpoint(message)

    def _take_setpoint(self, m):
        assert m.coordinate_frame == mavlink.MAV_FRAME_LOCAL_NED
        setpoint = np.array([[m.x, m.y, m.z], [m.vx, m.vy, m.vz], [m.afx, m.afy, m.afz]])
        setpoint[[bool(m.type_mask >> bit & 1) for bit in (0, 3, 6)]] = np.nan
        self.setpoint, self.setpoint_s = setpoint, self.time_s
        self.setpoint_times.append(self.time_s)

    def _obey(self, message):
        if message.command == mavlink.MAV_CMD_REQUEST_MESSAGE:
            self._announce_origin()
        elif message.command == mavlink.MAV_CMD_SET_MESSAGE_INTERVAL:
            self.streams_odometry |= message.param1 == mavlink.MAVLINK_MSG_ID_ODOMETRY
        elif self.commands_to_lose:
            self.commands_to_lose -= 1
        else:
            modes = {numbers: name for name, numbers in MODES.items()}
            name = {400: "arm", 21: "Land"}.get(message.command) or modes[message.param2, message.param3]
            self.commands.append(name)
            result = 0 if self._carry_out(name) else mavlink.MAV_RESULT_TEMPORARILY_REJECTED
            self.mav.command_ack_send(message.command, result, 0, 0, message.get_srcSystem(), 0)

    def _carry_out(self, name):
        streaming = self.time_s - self.setpoint_s < 1
        if name == "arm":
            if self.health_failure and self._ground_station:
                text = f"Preflight Fail: {self.health_failure}\t".encode()
                for chunk in range(len(text) // 50 + 1):
                    self.mav.statustext_send(2, text[50 * chunk : 50 * chunk + 50], 1, chunk)
            self.armed = not self.health_failure and (streaming or self.mode != "Offboard")
            return self.armed
        if (name == "Offboard" and not streaming) or (name == "Land" and self.refuses_to_land):
            return False
        self.switch_to(name)
        return True

    def _fly(self, step_s):
        if not self.armed:
            return
        wanted, feed_forward = np.array([0.0, 0.0, 3.0 * (self.mode == "Land")]), 0.0
        if self.mode == "Offboard":
            wanted = np.nan_to_num(0.95 * (self.setpoint[0] - self.position)) + self.setpoint[1]
            feed_forward = np.nan_to_num(self.setpoint[2])
        accel = np.clip(1.8 * (wanted - self.velocity) + feed_forward, -9, 9)
        self.position = self.position + (self.velocity + accel * step_s / 2) * step_s
        self.velocity = self.velocity + accel * step_s
        if self.position[2] > self._ground:
            self.position[2], self.velocity = self._ground, np.zeros(3)
            self.armed = self.mode != "Land"

    def _report(self):
        if self.streams_odometry:
            state = *self.position, [1, 0, 0, 0], *self.velocity, 0, 0, 0, [0] * 21, [0] * 21
            self.mav.odometry_send(int(self.time_s * 1e6), 1, 1, *state, self._resets % 256)
        if self.time_s >= self._status_s + 1:
            self._status_s, (main, sub) = self.time_s, MODES[self.mode]
            self.mav.heartbeat_send(2, 12, 1 | 128 * self.armed, main << 16 | sub << 24, 5 if self.failsafe else 4)
            self.mav.estimator_status_send(0, 63 if self.has_fix else 1, *[0] * 8)
            self.mav.sys_status_send(0, 0, 0, 0, 0, 0, self.battery_percent, *[0] * 6)
            if self._announced != self.origin:
                self._announce_origin()

    def _announce_origin(self):
        origin = self._announced = self.origin
        numbers = origin.latitude_deg * 1e7, origin.longitude_deg * 1e7, origin.altitude_m * 1e3
        self.mav.gps_global_origin_send(*map(round, numbers))


class Bench:
    """A fleet and its stand-ins. Loopback delivers at once, so no test waits on the wall clock."""

    def __init__(self, pads_m, params, settings):
        low = {"altitude_m": 15, "min_elevation_deg": 5.5, "tracking_margin_m": 4, "uavs": len(pads_m)}
        self.params = Params.from_dict(read_preset("field") | low | params)
        settings = Settings(**{"arm": True, "origin": str(HOME), "transit_height_m": 5} | settings)
        self.autopilots = [StandIn(k + 1, pad_m) for k, pad_m in enumerate(pads_m)]
        links = [MavlinkLink(("127.0.0.1", 0), k + 1, None, settings.ground_station) for k in range(len(pads_m))]
        for autopilot, link in zip(self.autopilots, links, strict=True):
            autopilot.peer = link.address
        self.lines = []
        self.fleet = Fleet(links, self.params, settings, lambda _level, text: self.lines.append(text))
        self.flights = list(self.fleet.flights.values())
        self.autopilot, self.flight = self.autopilots[0], self.flights[0]
        self.wall_s = 0.0
        self.closest_in_air_m = np.inf

    @property
    def log(self):
        return "\n".join(self.lines)

    @property
    def phases(self):
        return [flight.phase.value for flight in self.flights]

    def sleep(self, seconds):
        """The vehicles fly on, and the bridge does nothing."""
        for _ in range(max(round(seconds / TICK_S), 1)):
            self.wall_s += TICK_S
            for autopilot in self.autopilots:
                autopilot.step(TICK_S)

    def run(self, seconds):
        for _ in range(round(seconds / TICK_S)):
            self.sleep(TICK_S)
            self.fleet.update(self.wall_s)
            if len(flying := [autopilot for autopilot in self.autopilots if autopilot.armed]) > 1:
                places_m = np.array([autopilot.map_m[:2] for autopilot in flying])
                gaps_m = np.linalg.norm(places_m[:, None] - places_m, axis=2)[np.triu_indices(len(flying), 1)]
                self.closest_in_air_m = min(self.closest_in_air_m, gaps_m.min())

    def until(self, condition, within_s=120):
        """Run until `condition()` holds, or every flight is in the phase of that name."""
        deadline_s = self.wall_s + within_s
        while not (set(self.phases) == {condition} if isinstance(condition, str) else condition()):
            assert self.wall_s < deadline_s, f"{self.phases}\n{self.log}"
            self.run(TICK_S)

    def send(self, step_m, name="uav1", land=False):
        """Command one slot's step, as the planner would, and return the waypoint."""
        here_m, arrive_s = self.fleet.flights[name].vehicle.position_m[:2], self.fleet.clock.now_s + self.params.slot_s
        self.fleet.command({name: Waypoint(here_m, here_m + step_m, arrive_s, arrive_s + 1.5, land)})
        return here_m + step_m

    def cruise(self, step_m=(12.0, 0.0), slots=3):
        for _ in range(slots):
            waypoint_m = self.send(np.array(step_m))
            self.run(self.params.slot_s)
        return waypoint_m

    def interrupt(self):
        self.fleet.close(lambda: self.wall_s, self.sleep)


@pytest.fixture
def home():
    return HOME


@pytest.fixture
def bench():
    """Makes a `Bench` from the pads, changes to a low-flying `field`, and the bridge's settings."""
    made = []

    def make(pads_m=((100.0, 100.0),), params=None, **settings):
        made.append(Bench(pads_m, params or {}, settings))
        return made[-1]

    yield make
    for each in made:
        for flight, autopilot in zip(each.flights, each.autopilots, strict=True):
            flight.vehicle.link.close()
            autopilot.socket.close()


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
                    autopilot.step(TICK_S / 2)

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
        """Wait for a text in the log, or for a number of slots in the trace."""
        deadline_s = time.monotonic() + within_s
        while True:
            running = self.process.poll() is None
            if goal in self.log if isinstance(goal, str) else len(self.rows) >= goal:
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

    def kill(self, *words):
        """Kill the one process of this run whose command line has these words in a row."""
        family = [self.process.pid]
        for pid in family:
            family += map(int, Path(f"/proc/{pid}/task/{pid}/children").read_text().split())
        (victim,) = (pid for pid in family if "\0".join(words) in Path(f"/proc/{pid}/cmdline").read_text())
        os.kill(victim, signal.SIGKILL)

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
