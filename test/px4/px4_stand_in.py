"""Not PX4, but its rules as v1.16's source has them; and two ways to reach it, over MAVLink and without any wire."""

import math
import socket
import struct

import numpy as np
from pymavlink.dialects.v20 import development as mavlink

from emuo_ros.model.frame import MapFrame
from emuo_ros.px4.frames import local_to_map, on_earth
from emuo_ros.px4.link import Fix, Telemetry

HOME = MapFrame(47.397742, 8.545594, 489.4)
MODES = {"Position": (3, 0), "Hold": (4, 3), "Return": (4, 5), "Land": (4, 6), "Offboard": (6, 0)}
# PX4's onboard mode, though it sends the position three times as often.
RATES_HZ = {"HEARTBEAT": 1, "LOCAL_POSITION_NED": 10, "ESTIMATOR_STATUS": 1, "SYS_STATUS": 5, "BATTERY_STATUS": 0.5}
RATES_HZ["CURRENT_MODE"] = 0.5


def local_position_m(origin, point):
    """North, east and down, as PX4 projects them."""
    a, b, turn = np.radians([origin.latitude_deg, point.latitude_deg, point.longitude_deg - origin.longitude_deg])
    north, east = math.cos(a) * math.sin(b) - math.sin(a) * math.cos(b) * math.cos(turn), math.cos(b) * math.sin(turn)
    sine, cosine = math.hypot(north, east), math.sin(a) * math.sin(b) + math.cos(a) * math.cos(b) * math.cos(turn)
    scale_m = 6_371_000 * (math.atan2(sine, cosine) / sine if sine else 1)
    return np.array([north * scale_m, east * scale_m, origin.altitude_m - point.altitude_m])


class Autopilot:
    """A point mass with PX4's position gains, Offboard rules, failsafes, kill switch and automatic disarming."""

    def __init__(self, system_id=1, pad_m=(0.0, 0.0)):
        self.system_id = system_id
        self.origin = on_earth(np.array([*pad_m, 0.0][:3]), HOME)
        self.position, self.velocity, self.ground = np.zeros(3), np.zeros(3), 0.0  # NED
        self.time_s, self.rate = 40.0 + 7 * system_id, 1.0
        self.mode = self.intention = "Hold"
        self.armed = self.failsafe = self.killed = False
        self.has_fix = self.speaks = self.listens = True
        self.battery_percent, self.drain_percent_per_s = 100, 0.0
        self.parameters = {"COM_OF_LOSS_T": 1.0, "COM_OBL_RC_ACT": 5, "COM_LOW_BAT_ACT": 2, "GF_ACTION": 2}
        self.parameters |= {"MPC_XY_VEL_MAX": 12.0, "BAT_CRIT_THR": 0.07}
        self.health_failure, self.texts = "", []
        self.commands, self.commands_to_lose, self.refuses_to_land = [], 0, False
        self.setpoint, self.setpoint_s, self.setpoint_times = None, -math.inf, []
        self._disarm_s = math.inf

    @property
    def map_m(self):
        return local_to_map(self.position, self.origin, HOME)

    @property
    def in_air(self):
        return self.position[2] < self.ground - 0.1

    def switch_to(self, mode):
        """As a pilot would."""
        self.mode = self.intention = mode

    def kill(self):
        """The motors stop, but it stays armed and in its mode for COM_KILL_DISARM."""
        self.killed, self._disarm_s = True, self.time_s + 5

    def disarm(self):
        self.armed = self.failsafe = False
        self.mode = self.intention = "Offboard" if self.intention == "Land" else self.intention

    def jump(self, offset_ned):
        """The estimator corrects itself."""
        self.receive()
        self.position = self.position + offset_ned
        self.setpoint[0] += offset_ned  # as PX4 does with a setpoint that is older than the reset

    def move_origin(self, origin):
        """The vehicle stays where it is, and counts from elsewhere."""
        position = local_position_m(origin, on_earth(self.map_m, HOME))
        self.ground += position[2] - self.position[2]
        self.jump(position - self.position)
        self.origin = origin

    def step(self, wall_s):
        self.receive()
        self.time_s += wall_s * self.rate
        if self.armed:
            self._choose_mode()
            self.battery_percent = max(self.battery_percent - self.drain_percent_per_s * wall_s * self.rate, -1)
        if self.armed or self.in_air:
            self._fly(wall_s * self.rate)
        if self.armed and self.time_s >= self._disarm_s:
            self.disarm()
        self.report()

    def receive(self):
        """Take what the bridge has sent."""

    def report(self):
        """Tell the bridge."""

    def take_setpoint(self, setpoint):
        self.setpoint, self.setpoint_s = setpoint, self.time_s
        self.setpoint_times.append(self.time_s)

    def obey(self, name):
        """The result to acknowledge, or None if the command was lost."""
        if self.commands_to_lose:
            self.commands_to_lose -= 1
            return None
        self.commands.append(name)
        if name == "arm" and not self.armed:
            if self.health_failure:
                self.texts.append((2, f"Preflight Fail: {self.health_failure}\t"))
            self.armed = not (self.health_failure or self.killed) and (self._streaming or self.mode != "Offboard")
            self._disarm_s = self.time_s + 10  # COM_DISARM_PRFLT
            return int(not self.armed)
        if (name == "Offboard" and self.armed and not self._streaming) or (name == "Land" and self.refuses_to_land):
            return 1
        if name != "arm":
            self.switch_to(name)
        return 0

    @property
    def _streaming(self):
        return self.time_s - self.setpoint_s < self.parameters["COM_OF_LOSS_T"]

    def _choose_mode(self):
        """A failsafe covers the intended mode, which comes back by itself when the cause is gone."""
        flat = 0 <= self.battery_percent < 7 and self.parameters["COM_LOW_BAT_ACT"]
        lost = self.intention == "Offboard" and not self._streaming
        forced = "Land" if flat or not self.has_fix else "Hold" if lost else ""
        if forced and not self.failsafe:
            self.texts.append((2, "Failsafe activated\t"))
        self.failsafe, self.mode = bool(forced), forced or self.intention

    def _fly(self, step_s):
        low = self.position[2] > self.ground - 5
        wanted, feed_forward = np.array([0.0, 0.0, (0.7 if low else 1.5) * (self.mode == "Land")]), 0.0
        if self.mode == "Offboard":
            wanted, feed_forward = self.setpoint[1], self.setpoint[2]
            if not math.isnan(self.setpoint[0, 0]):
                wanted = wanted + 0.95 * (self.setpoint[0] - self.position)
        accel = (1.8 * (wanted - self.velocity) + feed_forward).clip(-9, 9)
        if self.killed or not self.armed:
            accel = np.array([0.0, 0.0, 9.8]) - self.velocity
        self.position = self.position + (self.velocity + accel * step_s / 2) * step_s
        self.velocity = self.velocity + accel * step_s
        if self.position[2] > self.ground:
            self.position[2], self.velocity = self.ground, np.zeros(3)
            if self.mode == "Land":
                self._disarm_s = min(self._disarm_s, self.time_s + 2)  # COM_DISARM_LAND
        elif self.in_air and not self.killed:
            self._disarm_s = math.inf


class Wireless(Autopilot):
    """It is its own link, which tells as much as MAVLink does, and as often."""

    reads_parameters = True

    def __init__(self, system_id, pad_m):
        super().__init__(system_id, pad_m)
        self.telemetry = Telemetry(parameters=self.parameters)
        self.heartbeats, self._beat_s = 0, 0.0

    def report(self):
        if beats := self.time_s >= self._beat_s:
            self._beat_s = self.time_s + 1
        if self.speaks:
            told = self.telemetry
            told.fix, told.fixes = (
                Fix(self.time_s, self.position, self.velocity, self.origin, self.has_fix, 0),
                told.fixes + 1,
            )
            if beats or told.mode != "Land":
                told.mode, told.failsafe = self.mode, self.failsafe
            if beats:
                told.armed, told.killed, self.heartbeats = self.armed, self.killed, self.heartbeats + 1
            told.battery_fraction, told.battery_low = self.battery_percent / 100, self.battery_percent < 15

    def poll(self, wall_s):
        pass

    def send_setpoint(self, setpoint):
        if self.listens:
            position = np.full(3, np.nan) if setpoint.position_m is None else setpoint.position_m
            self.setpoint, self.setpoint_s = (
                np.array([position, setpoint.velocity_mps, setpoint.accel_mps2]),
                self.time_s,
            )

    def send_command(self, command):
        result = (
            self.obey(command.name.lower() if command.name == "ARM" else command.name.title()) if self.listens else None
        )
        if self.speaks and result is not None:
            self.telemetry.results[command.number] = result

    def explain_silence(self):
        return "it is silent"

    def close(self):
        pass


class StandIn(Autopilot):
    """Over MAVLink on UDP. `throttle` slows every stream but the heartbeat, as PX4 does on a slow link."""

    def __init__(self, system_id=1, pad_m=(0.0, 0.0)):
        super().__init__(system_id, pad_m)
        self.rates_hz, self.throttle, self.ignores = dict(RATES_HZ), 1.0, set()
        self.fence, self.fence_room, self._coming = [], 64, 0
        self.peer, self.bytes_sent = None, 0
        self._due_s, self._announced, self._ground_station = dict.fromkeys(RATES_HZ, 0.0), self.origin, False
        self.socket = socket.socket(socket.AF_INET, socket.SOCK_DGRAM)
        self.socket.bind(("127.0.0.1", 0))
        self.socket.setblocking(False)
        self.mav = mavlink.MAVLink(self, system_id, 1)

    def reboot(self):
        self.time_s, self._due_s = 0.0, dict.fromkeys(RATES_HZ, 0.0)

    def write(self, frame):
        if self.speaks and self.peer:
            self.bytes_sent += len(frame)
            self.socket.sendto(frame, self.peer)

    def read(self):
        return self.socket.recv(2048)

    def receive(self):
        while True:
            try:
                data = self.read()
            except BlockingIOError:
                return
            for message in (self.mav.parse_buffer(data) or ()) if self.listens else ():
                if message.get_type() == "HEARTBEAT":
                    self._ground_station = message.type == mavlink.MAV_TYPE_GCS
                elif message.target_system == self.system_id and message.get_type() not in self.ignores:
                    getattr(self, f"_on_{message.get_type().lower()}")(message)

    def report(self):
        for name, rate_hz in self.rates_hz.items():
            if rate_hz and self.time_s >= self._due_s[name]:
                self._due_s[name] = self.time_s + 0.9 / (rate_hz * (1 if name == "HEARTBEAT" else self.throttle))
                getattr(self, f"_send_{name.lower()}")()
        for severity, text in self.texts if self._ground_station else ():
            for chunk in range(math.ceil(len(text) / 50)):  # PX4's first text has the id 0, however long it is
                self.mav.statustext_send(severity, text[50 * chunk : 50 * chunk + 50].encode(), 0, chunk)
        self.texts.clear()

    def _on_set_position_target_local_ned(self, m):
        assert m.coordinate_frame == mavlink.MAV_FRAME_LOCAL_NED
        setpoint = np.array([[m.x, m.y, m.z], [m.vx, m.vy, m.vz], [m.afx, m.afy, m.afz]])
        setpoint[[bool(m.type_mask >> bit & 1) for bit in (0, 3, 6)]] = np.nan
        self.take_setpoint(setpoint)

    def _on_command_long(self, message):
        if message.command == mavlink.MAV_CMD_REQUEST_MESSAGE:
            self._announce_origin()
        elif message.command == mavlink.MAV_CMD_SET_MESSAGE_INTERVAL:
            if message.param1 != mavlink.MAVLINK_MSG_ID_HEARTBEAT:
                self.rates_hz[mavlink.mavlink_map[message.param1].msgname] = 1e6 / message.param2
        else:
            modes = {numbers: name for name, numbers in MODES.items()}
            name = {400: "arm", 21: "Land"}.get(message.command) or modes[message.param2, message.param3]
            if (result := self.obey(name)) is not None:
                self.mav.command_ack_send(message.command, result, 0, 0, message.get_srcSystem(), 0)

    def _on_param_request_read(self, message):
        if message.param_id not in self.parameters:
            return
        value, kind = self.parameters[message.param_id], mavlink.MAV_PARAM_TYPE_REAL32
        if isinstance(value, int):
            (value,), kind = struct.unpack("<f", struct.pack("<i", value)), mavlink.MAV_PARAM_TYPE_INT32
        self.mav.param_value_send(message.param_id.encode(), value, kind, 1, 0)

    def _on_mission_count(self, message):
        self.fence, self._coming = [], message.count
        self._ask_for_item(message)

    def _on_mission_item_int(self, message):
        self.fence.append((message.command, message.param1, message.x / 1e7, message.y / 1e7))
        self._ask_for_item(message)

    def _ask_for_item(self, message):
        target, too_many = (message.get_srcSystem(), message.get_srcComponent()), self._coming > self.fence_room
        if too_many or len(self.fence) == self._coming:
            self.mav.mission_ack_send(*target, mavlink.MAV_MISSION_NO_SPACE * too_many, message.mission_type)
        else:
            self.mav.mission_request_int_send(*target, len(self.fence), message.mission_type)

    def _send_heartbeat(self):
        (main, sub), state = MODES[self.mode], 8 if self.killed else 5 if self.failsafe else 4
        self.mav.heartbeat_send(2, 12, 1 | 128 * self.armed, main << 16 | sub << 24, state)

    def _send_current_mode(self):
        self.mav.current_mode_send(
            0, *(MODES[mode][0] << 16 | MODES[mode][1] << 24 for mode in (self.mode, self.intention))
        )

    def _send_local_position_ned(self):
        self.mav.local_position_ned_send(round(self.time_s * 1e3), *self.position, *self.velocity)

    def _send_estimator_status(self):
        self.mav.estimator_status_send(0, 63 if self.has_fix else 1, *[0] * 8)
        if self._announced != self.origin:
            self._announce_origin()

    def _send_sys_status(self):
        self.mav.sys_status_send(0, 0, 0, 0, 0, 0, round(self.battery_percent), *[0] * 6)

    def _send_battery_status(self):
        state = 1 + (0 <= self.battery_percent < 15)
        self.mav.battery_status_send(0, 0, 0, 0, [0] * 10, 0, 0, 0, round(self.battery_percent), 0, state)
        self.mav.battery_status_send(1, 0, 0, 0, [0] * 10, 0, 0, 0, 100, 0, 1)  # a second pack, which stays full

    def _announce_origin(self):
        origin = self._announced = self.origin
        numbers = origin.latitude_deg * 1e7, origin.longitude_deg * 1e7, origin.altitude_m * 1e3
        self.mav.gps_global_origin_send(*map(round, numbers))
