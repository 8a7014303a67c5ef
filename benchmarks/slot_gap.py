"""How far one slot's answer is from the best that can be found: python benchmarks/slot_gap.py [--starts N].

Policy emuo's alternation, without the pull of its routes, is set against every association of reachable
subscribers, each solved by SLSQP from several starts. SLSQP has only the paper's constraints (speed, acceleration,
cone, fence, separation at the waypoints), so the gap includes the price of the safety corridors.
"""

import argparse
import itertools

import numpy as np
from scipy.optimize import minimize

from emuo_ros import Decision, Planner, Slot, load_scenario
from emuo_ros.model.arrays import Floats, Ints
from emuo_ros.model.geometry import length, squared_distances
from emuo_ros.planning.joint.alternation import alternate
from emuo_ros.planning.joint.interference import Interference
from emuo_ros.planning.joint.objective import Guide, Objective
from emuo_ros.planning.policies.emuo import Emuo

CASES = (("paper", 500), ("field", 500))
UAVS, SUBSCRIBERS = 3, 5


class Watched(Emuo):
    def decide(self, slot: Slot) -> Decision:
        self.slot = slot
        return super().decide(slot)


def least_cost(slot: Slot, guide: Guide, serves: Ints, starts: int) -> float:
    """Over x = (steps in units of the longest, log powers)."""
    params, busy, objective = slot.params, serves >= 0, Objective(slot, guide, serves, Interference(slot))
    scale_m, pairs, (low_m, high_m) = params.max_step_m, np.triu_indices(UAVS, 1), params.fence_m

    def cost(x: Floats) -> tuple[float, Floats]:
        slope = objective.slope(scale_m * x[:-UAVS].reshape(-1, 2), np.exp(x[-UAVS:]))
        return slope.cost / 10, np.append(scale_m * slope.per_m, slope.power_loss - slope.power_gain) / 10

    def room(x: Floats) -> Floats:
        step_m = scale_m * x[:-UAVS].reshape(-1, 2)
        waypoint_m = slot.position_m + step_m
        rooms_m = [
            params.max_step_m - length(step_m),
            min(params.max_step_change_m, 1e4) - length(step_m - slot.last_step_m),
            (slot.cone_m[serves] - length(waypoint_m - slot.subscriber_m[serves]))[busy],
            np.sqrt(squared_distances(waypoint_m, waypoint_m)[pairs]) - params.min_separation_m,
            np.minimum(waypoint_m - low_m, high_m - waypoint_m).ravel(),
        ]
        return np.concatenate(rooms_m) / scale_m

    powers = np.log([params.min_tx_power_w, params.max_tx_power_w])
    bounds, least = [(-1, 1)] * (2 * UAVS) + [powers] * UAVS, np.inf
    for _ in range(starts):
        start = np.append(slot.rng.uniform(-0.7, 0.7, 2 * UAVS), slot.rng.uniform(*powers, UAVS))
        found = minimize(
            cost, start, jac=True, method="SLSQP", bounds=bounds, constraints={"type": "ineq", "fun": room}
        )
        if room(found.x).min() > -1e-5:
            least = min(least, 10 * found.fun)
    return least


def costs(slot: Slot, starts: int) -> tuple[float, float]:
    """Ours, and the best found."""
    guide = Guide(slot.corridors.brake_m, np.zeros(UAVS))
    choice, _ = alternate(slot, guide, 0.02)
    ours = Objective(slot, guide, choice.serves, Interference(slot)).slope(choice.step_m, choice.tx_power_w).cost
    reachable = squared_distances(slot.position_m, slot.subscriber_m) <= (slot.cone_m + slot.params.max_step_m) ** 2
    associations = map(np.array, itertools.product(*([-1, *np.flatnonzero(row)] for row in reachable)))
    distinct = [serves for serves in associations if len(set(serves[serves >= 0])) == (serves >= 0).sum()]
    return ours, min(least_cost(slot, guide, serves, starts) for serves in distinct)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--starts", type=int, default=4)
    parser.add_argument("--seeds", type=int, default=10)
    args = parser.parse_args()
    print(f"| preset, {UAVS} × {SUBSCRIBERS} in 500 m | slots | median gap | mean | worst |\n|---|---|---|---|---|")
    for preset, area_m in CASES:
        gaps = []
        for seed in range(args.seeds):
            settings = {"uavs": UAVS, "subscribers": SUBSCRIBERS, "area_m": area_m, "seed": seed}
            scenario = load_scenario(preset, settings=settings)
            policy, world = Watched(scenario.params), scenario.world()
            planner = Planner(scenario.params, policy)
            for _ in range(20):
                world.advance(planner.step(world.observation))
            ours, best = costs(policy.slot, args.starts)
            gaps.append((ours - best) / abs(best))
        print(
            f"| `{preset}` | {len(gaps)} | {np.median(gaps):.2%} | {np.mean(gaps):.2%} | {max(gaps):.2%} |", flush=True
        )


if __name__ == "__main__":
    main()
