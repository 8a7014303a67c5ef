"""A bench on which the real fleet flies stand-ins, in simulated time."""

import itertools
import math
from dataclasses import replace

import numpy as np
from px4_stand_in import HOME, StandIn, Wireless

from emuo_ros.model.config import read_preset
from emuo_ros.model.observation import Observation, Subscribers
from emuo_ros.model.params import Params
from emuo_ros.model.site import NO_SITE
from emuo_ros.planning.planner import Planner
from emuo_ros.planning.policy import Policy
from emuo_ros.planning.slot import NOBODY, Decision
from emuo_ros.px4.endpoints import Udp
from emuo_ros.px4.fleet import Fleet
from emuo_ros.px4.frames import describe
from emuo_ros.px4.mavlink_link import MavlinkLink
from emuo_ros.px4.ports import UdpPort
from emuo_ros.px4.settings import Settings
from emuo_ros.px4.waypoint import Waypoint

LOW = {"altitude_m": 15, "min_elevation_deg": 5.5, "tracking_margin_m": 4, "vertical_flight": True}


class Flock(Policy):
    """Every UAV makes for the one subscriber."""

    always_protected = True

    def decide(self, slot):
        waypoint_m = slot.waypoints_toward(np.broadcast_to(slot.subscriber_m[0], slot.position_m.shape))
        return Decision(waypoint_m, slot.max_tx_power_w, np.full(len(waypoint_m), NOBODY))


class Bench:
    """Over MAVLink on loopback, which delivers at once; or `wireless`, which is several times faster."""

    def __init__(self, pads_m, params=None, site=NO_SITE, wireless=False, one_port=False, **settings):
        self.params = Params.from_dict(read_preset("field") | LOW | {"uavs": len(pads_m)} | (params or {}), site)
        settings = Settings(**{"arm": True, "origin": describe(HOME), "transit_height_m": 5} | settings)
        self.tick_s = 0.25 if wireless else 0.1
        self.autopilots = [(Wireless if wireless else StandIn)(k + 1, pad_m) for k, pad_m in enumerate(pads_m)]
        links, port = [], None
        for autopilot in () if wireless else self.autopilots:
            port = (one_port and port) or UdpPort(Udp(("127.0.0.1", 0)))
            autopilot.peer = port.address
            links.append(MavlinkLink(port, autopilot.system_id, settings))
        self.lines, self.wall_s = [], 0.0
        self.fleet = Fleet(links or self.autopilots, self.params, settings, self._log, self._wall)
        self.flights = list(self.fleet.flights.values())
        self.autopilot, self.flight = self.autopilots[0], self.flights[0]
        self.closest_in_air_m, self.path_m = math.inf, []
        self.planner, self.person_m, self._plan_due_s, self._slot = None, None, 0.0, 0
        self._pads_m = [pad_m[:2] for pad_m in pads_m]

    @property
    def log(self):
        return "\n".join(self.lines)

    @property
    def phases(self):
        return [flight.phase.value for flight in self.flights]

    @property
    def places_m(self):
        """Where they truly are, to a few parts in a thousand."""
        pairs = zip(self.autopilots, self._pads_m, strict=True)
        return [(east + each.position[1], north + each.position[0]) for each, (east, north) in pairs]

    @property
    def off_pad_m(self):
        return max(map(math.dist, self.places_m, self._pads_m))

    def plan_toward(self, *person_m):
        """From now on the real planner commands the fleet, as its node would. Set `planner` to None to kill it."""
        self.planner, self.person_m = self.planner or Planner(self.params, Flock(self.params)), person_m

    def sleep(self, seconds):
        """The vehicles fly on, and the bridge does nothing."""
        for _ in range(max(round(seconds / self.tick_s), 1)):
            self.wall_s += self.tick_s
            for autopilot in self.autopilots:
                autopilot.step(self.tick_s)
            flying_m = [at_m for each, at_m in zip(self.autopilots, self.places_m, strict=True) if each.in_air]
            self.path_m += flying_m
            gaps_m = itertools.starmap(math.dist, itertools.combinations(flying_m, 2))
            self.closest_in_air_m = min((self.closest_in_air_m, *gaps_m))

    def run(self, seconds):
        for _ in range(round(seconds / self.tick_s)):
            self.sleep(self.tick_s)
            self.fleet.update()
            if self.planner and self.fleet.serving and self.fleet.clock.now_s >= self._plan_due_s - 1e-6:
                self._plan()

    def pause(self, seconds):
        """The simulation stands still, and the bridge runs on."""
        for _ in range(round(seconds / self.tick_s)):
            self.wall_s += self.tick_s
            self.fleet.update()

    def until(self, condition, within_s=150):
        """Run until `condition()` holds, or every flight is in the phase of that name."""
        deadline_s = self.wall_s + within_s
        while not (set(self.phases) == {condition} if isinstance(condition, str) else condition()):
            assert self.wall_s < deadline_s, f"{self.phases}\n{self.log}"
            self.run(self.tick_s)

    def finish(self, within_s=300):
        """Run until the bridge would exit, and return whether its status is 0."""
        self.until(lambda: self.fleet.ending.finished, within_s)
        return self.fleet.ending.succeeded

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
        self.fleet.close(self.sleep)

    def close(self):
        for flight, autopilot in zip(self.flights, self.autopilots, strict=True):
            flight.vehicle.link.close()
            if isinstance(autopilot, StandIn):
                autopilot.socket.close()

    def _plan(self):
        now_s, uavs = self.fleet.clock.now_s, self.fleet.uavs()
        uavs = replace(uavs, battery_fraction=[self.fleet.flights[name].battery.charge for name in uavs.ids])
        plan = self.planner.step(Observation(self._slot, now_s, uavs, Subscribers(("a",), [self.person_m], [1e6])))
        self._slot, self._plan_due_s = self._slot + 1, now_s + self.params.slot_s
        start_m = dict(zip(uavs.ids, uavs.position_m, strict=True))
        rows = zip(plan.uav_ids, plan.waypoint_m, plan.land, strict=True)
        times_s = self._plan_due_s, self._plan_due_s + 1.5
        self.fleet.command({name: Waypoint(start_m[name], to_m, *times_s, bool(land)) for name, to_m, land in rows})

    def _log(self, _level, text):
        self.lines.append(text)

    def _wall(self):
        return self.wall_s
