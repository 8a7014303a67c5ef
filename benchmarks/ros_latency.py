"""Time from state to command through ROS 2: scripts/run python benchmarks/ros_latency.py [--slots N] [--sizes NxM ...].

This process plays the simulator, and the planner node runs as it does in real time: its own process, best-effort
subscriptions, the deadline on. The time runs from before the first state's message is built until the commands
have been read back into a plan. What is not the planner's own `plan_s` is the price of ROS.
"""

import argparse
import math
import os
import subprocess
import time

os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")

import numpy as np
import rclpy
from rosgraph_msgs.msg import Clock

from emuo_ros.launching.programs import Program, Swarm
from emuo_ros.messages.reading import read_plan, stamp_ns, to_ns
from emuo_ros.model.params import Params
from emuo_ros.model.plan import Fallback, Plan
from emuo_ros.nodes import conversion
from emuo_ros.nodes.simulator.outputs import WorldOutputs
from emuo_ros.nodes.topics import subscribe
from emuo_ros.scenario import load_scenario
from emuo_ros.simulation.world import World

WARM_UP_SLOTS = 3
RESEND_S = 5.0


class Feeder:
    """Publishes observations as the simulator does, and waits for each one's plan."""

    def __init__(self, params: Params, namespace: str) -> None:
        self.params, self.resent = params, 0
        self.node = rclpy.create_node("feeder", namespace=namespace)
        self._executor = rclpy.executors.SingleThreadedExecutor()
        self._executor.add_node(self.node)
        self._clock = self.node.create_publisher(Clock, "clock", 1)
        self._outputs = WorldOutputs(self.node, params)
        self._plans: list[Plan] = []
        self._statuses: list = []
        subscribe(self.node, "uav_commands", lambda commands: self._plans.append(read_plan(commands)), reliable=True)
        subscribe(self.node, "planner_status", self._statuses.append, reliable=True)

    def wait_for_planner(self) -> None:
        while not (self._statuses and stamp_ns(self._statuses[-1])):
            self._clock.publish(Clock(clock=conversion.time_message(to_ns(self.params.slot_s))))
            self._executor.spin_once(timeout_sec=0.1)

    def ask(self, world: World) -> Plan:
        resend_at_s = time.perf_counter() + RESEND_S
        self._send(world)
        while not self._plans:
            self._executor.spin_once(timeout_sec=0.1)
            if time.perf_counter() > resend_at_s:
                self.resent, resend_at_s = self.resent + 1, time.perf_counter() + RESEND_S
                self._send(world)
        return self._plans.pop()

    def let_planner_finish(self, slot: int) -> None:
        """It publishes its inputs and status after the commands, in what would be the idle rest of the slot."""
        while self._statuses[-1].slot < slot:
            self._executor.spin_once(timeout_sec=0.1)

    def _send(self, world: World) -> None:
        time_ns = (world.truth.slot + 1) * to_ns(self.params.slot_s)
        self._clock.publish(Clock(clock=conversion.time_message(time_ns)))
        self._outputs.publish(world, None, time_ns)


def measure(uavs: int, subscribers: int, slots: int) -> str:
    """A line of the table. Every size has preset field's density of subscribers."""
    size = {"uavs": uavs, "subscribers": subscribers, "area_m": 1000 * math.sqrt(subscribers / 20)}
    scenario = load_scenario("field", settings=size | {"slots": slots + WARM_UP_SLOTS})
    world, namespace = scenario.world(), f"/latency_{os.getpid()}_{uavs}"
    program = Program("planner", {"pace": "simulator"})
    swarm = Swarm(scenario.params, (program,), None, namespace, f"{namespace}/clock")
    feeder, times_s, braked = Feeder(scenario.params, namespace), [], 0
    with subprocess.Popen(swarm.command(program, "error")) as planner:
        try:
            feeder.wait_for_planner()
            for _ in range(scenario.params.slots):
                started_s = time.perf_counter()
                plan = feeder.ask(world)
                times_s.append((time.perf_counter() - started_s, plan.status.plan_s))
                braked += plan.status.fallback in (Fallback.OVERRUN, Fallback.BUSY)
                feeder.let_planner_finish(plan.slot)
                world.advance(plan)
        finally:
            planner.terminate()
    feeder.node.destroy_node()
    total_ms, plan_ms = 1000 * np.array(times_s[WARM_UP_SLOTS:]).T
    figures = (np.median(total_ms), np.percentile(total_ms, 99), np.median(plan_ms), np.median(total_ms - plan_ms))
    figures += (1000 * times_s[0][0], total_ms.max())
    cells = "".join(f"{figure:>12.1f}" for figure in figures)
    return f"{f'{uavs} x {subscribers}':<12}{cells}{np.median(total_ms / plan_ms):>12.2f}{feeder.resent:>8}{braked:>8}"


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--slots", type=int, default=100)
    parser.add_argument("--sizes", nargs="+", default=["4x20", "32x500", "128x2000"])
    args = parser.parse_args()
    rclpy.init()
    titles = ("median ms", "p99 ms", "plan ms", "ROS ms", "first ms", "worst ms", "total/plan")
    print(f"{'size':<12}{''.join(f'{title:>12}' for title in titles)}{'resent':>8}{'braked':>8}")
    for size in args.sizes:
        uavs, subscribers = map(int, size.split("x"))
        print(measure(uavs, subscribers, args.slots), flush=True)
    rclpy.shutdown()


if __name__ == "__main__":
    main()
