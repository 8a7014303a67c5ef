"""Random orders of outages, take-overs, kills, pauses, flat batteries and service calls, against the whole fleet.

EMUO_SEQUENCES=10000 runs that many, and EMUO_SEQUENCES_SEED other ones.
"""

import contextlib
import functools
import io
import math
import os
import pickle

from hypothesis import HealthCheck, Phase, event, seed, settings
from hypothesis import strategies as st
from hypothesis.stateful import RuleBasedStateMachine, initialize, invariant, rule, run_state_machine_as_test
from px4_bench import Bench

from emuo_ros.model.errors import InputError
from emuo_ros.px4.phases import GOING_DOWN, STEERED

PADS_M = {"close": [(0, 0), (3, 0), (0, 3)], "apart": [(0, 0), (40, 0)]}
QUICK = {"altitude_m": 10, "min_elevation_deg": 4, "area_m": 150, "swap_s": 5, "descent_speed_mps": 3}
STAGES = ("on the ground", "arming", "leaving", "serving", "swapping", "returning", "landing")
vehicles = st.integers(0, 2)
moments_s = st.sampled_from([0.25, 0.5, 1.0, 2.0])


class Watched(Bench):
    """Keeps its own account of what the operator has asked for, and judges every step of every vehicle by it."""

    def __init__(self, layout, relaunch):
        own = {"arm": False, "relaunch": relaunch, "transit_height_m": 3, "climb_speed_mps": 5, "land_after_s": 4}
        super().__init__(PADS_M[layout], QUICK, wireless=True, **own)
        self.relaunch, self.relaunching = relaunch, False
        self.sent_home_only = True
        self.may_arm, self.may_steer = set(), set()
        self.taken = set()  # from the bridge, since it last armed or resumed them
        self.unreported = {}  # of those, the ones of which it knows only by a later heartbeat, and by which
        self.asked_since = set()  # to arm, after a pilot last acted
        self.landed_s, self.outage_ends_s = {}, {}
        self._was = dict.fromkeys(self.autopilots, (False, "Hold"))

    def call(self, service, k=None):
        for each in self.autopilots:
            self._judge(each)  # by what had been asked for until now
        name, names = "" if k is None else self.flights[k].name, []
        with contextlib.suppress(InputError):
            names = self.fleet.end_run() if service == "end_run" else getattr(self.fleet, service)(name)
        answered = {
            each for each, flight in zip(self.autopilots, self.flights, strict=True) if flight.name in (names or ())
        }
        self.sent_home_only &= service != "land"
        if service == "arm":
            assert name or not [each for each in answered - self.may_arm if self._objection(each)]
            self.may_arm |= answered
            self.asked_since |= answered
            self.relaunching |= self.relaunch and bool(answered) and not name
        elif service == "resume":
            self.may_steer |= answered
            self.taken -= answered
        else:
            self.may_arm -= {self.autopilots[k]} if name else self.may_arm
            self.relaunching &= bool(name)

    def take(self, autopilot):
        self._judge(autopilot)
        if autopilot.armed:
            self.taken.add(autopilot)
            self.asked_since = set()
            # An arming that is undone between two heartbeats shows only by staying away.
            self.unreported.setdefault(autopilot, autopilot.heartbeats + (1 if autopilot.telemetry.armed else 4))
            self.may_steer.discard(autopilot)
        self._was[autopilot] = autopilot.armed, "taken"

    def sleep(self, seconds):
        for _ in range(max(round(seconds / self.tick_s), 1)):
            for each in self.autopilots:
                self._judge(each)  # what the bridge's commands did
                if self.wall_s >= self.outage_ends_s.get(each, math.inf):
                    each.speaks = each.listens = True
            super().sleep(self.tick_s)
            for each in self.autopilots:
                self._judge(each)
            for each in [each for each, beat in self.unreported.items() if each.heartbeats >= beat]:
                del self.unreported[each]
                self.may_arm &= self.asked_since
                self.relaunching &= bool(self.asked_since)

    def _objection(self, autopilot):
        if autopilot not in self.landed_s:
            return False
        early = autopilot.time_s < self.landed_s[autopilot] + self.params.swap_s
        return autopilot in self.taken - self.unreported.keys() or early or autopilot.telemetry.battery_fraction < 0.9

    def _judge(self, each):
        (was_armed, was_mode), self._was[each] = self._was[each], (each.armed, each.mode)
        if each.armed and not was_armed:
            relaunched = self.relaunching and each in self.landed_s and not self._objection(each)
            assert each in self.may_arm or relaunched, f"uav{each.system_id} armed unasked\n{self.log}"
            self.may_arm.discard(each)
            self.taken.discard(each)
        elif each.armed and each.mode == "Offboard" != was_mode and not each.killed:
            assert each in self.may_steer, f"uav{each.system_id} is back in Offboard unasked\n{self.log}"
        elif was_armed and not each.armed:
            self.landed_s[each] = each.time_s
        elif was_mode == "Offboard" and each.failsafe:
            self.may_steer.discard(each)


@functools.cache
def prepared(layout, relaunch):
    """A bench at each stage of a flight, since most of the time would otherwise go on getting there."""
    b, saved = Watched(layout, relaunch), {}
    b.plan_toward(30, 30)
    shared = [b.params, b.params.airspace]

    def save(stage):
        b.lines, b.path_m = b.lines[-5:], []
        pickler = pickle.Pickler(buffer := io.BytesIO())
        pickler.persistent_id = lambda thing: next((str(k) for k, one in enumerate(shared) if one is thing), None)
        pickler.dump(b)
        saved[stage] = buffer.getvalue()

    b.run(3)
    save("on the ground")
    b.call("arm")
    b.run(1.5)
    save("arming")
    b.run(5)
    save("leaving")
    b.until(lambda: b.fleet.serving)
    b.run(4)
    save("serving")
    b.autopilot.battery_percent = 14
    b.until(lambda: b.phases[0] == "landed")
    b.autopilot.battery_percent = 100
    b.run(3)
    save("swapping")
    b.call("bring_home")
    b.until(lambda: "descending" in b.phases)
    save("returning")
    b.until(lambda: set(b.phases) == {"landed", "landing"})
    save("landing")
    return saved, shared


class Sequences(RuleBasedStateMachine):
    is_flown_out = False

    @initialize(
        layout=st.sampled_from(list(PADS_M)),
        relaunch=st.booleans(),
        stage=st.sampled_from(STAGES),
        ending=st.integers(0, 4),
    )
    def begin(self, layout, relaunch, stage, ending):
        self.is_flown_out = ending == 4  # which takes longer than all the rest
        saved, shared = prepared(layout, relaunch)
        unpickler = pickle.Unpickler(io.BytesIO(saved[stage]))
        unpickler.persistent_load = lambda k: shared[int(k)]
        self.bench = unpickler.load()

    def teardown(self):
        """However the sequence went, the bridge brings down all that it is given, and is honest about the result."""
        if not self.is_flown_out:
            return
        b = self.bench
        b.call("end_run")
        b.run(7)  # until the last outage is over
        b.call("resume")
        b.until(lambda: not any(each.phase in (*STEERED, *GOING_DOWN) for each in b.flights), within_s=400)
        b.run(0.25)
        self.airborne_vehicles_stay_apart()
        self.it_exits_only_when_all_are_down()

    def vehicle(self, k):
        return self.bench.autopilots[k % len(self.bench.autopilots)]

    @rule(seconds=st.sampled_from([1, 3, 6, 12]))
    def wait(self, seconds):
        self.bench.run(seconds)

    @rule(service=st.sampled_from(["arm", "resume", "bring_home", "land"]), k=st.none() | vehicles, then_s=moments_s)
    def call(self, service, k, then_s):
        self.bench.call(service, k and k % len(self.bench.flights))
        self.bench.run(then_s)

    @rule(service=st.sampled_from(["arm", "resume", "end_run"]), then_s=moments_s)
    def call_for_all(self, service, then_s):
        self.bench.call(service)
        self.bench.run(then_s)

    @rule(k=vehicles, way=st.sampled_from(["both", "up", "down"]), quarters=st.integers(1, 24), then_s=moments_s)
    def outage(self, k, way, quarters, then_s):
        b, vehicle = self.bench, self.vehicle(k)
        if vehicle.speaks and vehicle.listens and b.wall_s > b.outage_ends_s.get(vehicle, 0) + b.tick_s:
            vehicle.speaks, vehicle.listens = way == "up", way == "down"
            b.outage_ends_s[vehicle] = b.wall_s + quarters / 4
        b.run(then_s)

    @rule(k=vehicles, act=st.sampled_from(["Position", "Hold", "Land", "kill", "disarm"]), then_s=moments_s)
    def pilot(self, k, act, then_s):
        b, vehicle = self.bench, self.vehicle(k)
        if act == "kill" and vehicle.killed:
            vehicle.killed &= vehicle.armed
        elif (
            vehicle.armed
            and vehicle.mode != act
            and vehicle.intention != act
            and not (act == "disarm" and vehicle.in_air)
        ):
            b.take(vehicle)
            getattr(vehicle, act, lambda: vehicle.switch_to(act))()
        b.run(then_s)

    @rule(k=vehicles, percent=st.sampled_from([3, 8, 14, 50, 100]), then_s=moments_s)
    def battery(self, k, percent, then_s):
        vehicle = self.vehicle(k)
        if percent < vehicle.battery_percent or not vehicle.armed:
            vehicle.battery_percent = percent
        self.bench.run(then_s)

    @rule(who=st.sampled_from(["sleep", "pause"]), seconds=st.sampled_from([0.5, 1, 1.5, 3]))
    def stall(self, who, seconds):
        getattr(self.bench, who)(seconds)
        self.bench.run(0.25)

    @rule(where_m=st.sampled_from([None, (0, 0), (60, 0), (-30, 30)]))
    def planner(self, where_m):
        if where_m:
            self.bench.plan_toward(*where_m)
        else:
            self.bench.planner = None
        self.bench.run(2)

    @invariant()
    def airborne_vehicles_stay_apart(self):
        assert self.bench.closest_in_air_m >= self.bench.params.min_separation_m, self.bench.log

    @invariant()
    def it_exits_only_when_all_are_down(self):
        b = self.bench
        if b.fleet.ending.finished:
            event(f"it exits with status {int(not b.fleet.ending.succeeded)}")
            assert not any(each.armed or each.in_air for each in b.autopilots), b.log
            assert b.off_pad_m < 3 or not (b.fleet.ending.succeeded and b.sent_home_only), b.log


def test_no_order_of_events_moves_a_vehicle_unasked():
    chosen = settings(
        max_examples=int(os.environ.get("EMUO_SEQUENCES", "60")),
        stateful_step_count=12,
        suppress_health_check=list(HealthCheck),
        phases=[Phase.generate],  # a sequence is short, and shrinking it takes minutes
        derandomize=False,
    )
    run_state_machine_as_test(seed(int(os.environ.get("EMUO_SEQUENCES_SEED", "0")))(Sequences), settings=chosen)
