"""How near policy emuo comes to a bound on the whole run: python benchmarks/quality.py [--seeds N] [--tracks FILE].

The bound lets every UAV serve from straight overhead in every slot, with no interference. Rate is concave in
power, so one common power is best, and the utility is then greatest when the rate is shared by water-filling.
"""

import argparse

import numpy as np

from emuo_ros import Scenario, load_scenario, run
from emuo_ros.model.radio import Radio


def bound(scenario: Scenario) -> float:
    """For crowds that are all present throughout, and outnumber the UAVs."""
    params, radio = scenario.params, Radio(scenario.params)
    demand = scenario.world().observation.subscribers.demand_bps / params.bandwidth_hz
    tx_power_w = np.geomspace(params.min_tx_power_w, params.max_tx_power_w, 2000)
    rate = radio.rate(tx_power_w * radio.gain_per_w(np.zeros(1)))
    level = (params.uavs * rate + demand.sum()) / len(demand)  # letting a share go negative only raises the bound
    profit = params.utility_alpha * np.log2(params.utility_beta * level[:, None] / demand).sum(axis=1)
    latency_s = (
        len(demand) - params.uavs
    ) * params.slot_s + params.uavs * params.chunk_bits / params.bandwidth_hz / rate
    power_w = params.uavs * (tx_power_w + params.circuit_power_w)
    return float((profit - params.latency_weight * latency_s - params.power_weight_per_w * power_w).max())


def report(name: str, scenarios: list[Scenario]) -> None:
    runs = [run(scenario) for scenario in scenarios]
    efficiency = np.array([figures["energy_efficiency"] for figures in runs])
    broken = sum(sum((figures["broken"] | figures["broken_airspace"]).values()) for figures in runs)
    print(
        f"| {name} | {len(runs)} | {efficiency.mean():.1f} ± {efficiency.std(ddof=1) / len(runs) ** 0.5:.1f}"
        f" | {np.mean([bound(scenario) for scenario in scenarios]):.1f}"
        f" | {np.mean([figures['demand_met'] for figures in runs]):.1%} | {broken} |",
        flush=True,
    )


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--seeds", type=int, default=10)
    parser.add_argument("--first-seed", type=int, default=0)
    parser.add_argument("--tracks", nargs="+", help="also fly 8 UAVs over these, for three seeds")
    args = parser.parse_args()
    seeds = range(args.first_seed, args.first_seed + args.seeds)
    print("| case | seeds | energy efficiency ± standard error | bound | demand met | limits broken |")
    print("|---|---|---|---|---|---|")
    for preset in ("paper", "field"):
        report(f"`{preset}`, 4 × 20", [load_scenario(preset, settings={"seed": seed}) for seed in seeds])
    if args.tracks:
        scenarios = [load_scenario("field", None, {"seed": seed, "uavs": 8}, args.tracks) for seed in seeds[:3]]
        report("`field`, tracks, 8 UAVs", scenarios)


if __name__ == "__main__":
    main()
