"""The figures of a run, gathered slot by slot from its trace rows."""

import math
from array import array
from collections import Counter
from collections.abc import Iterable, Mapping
from typing import Any

import numpy as np

from emuo_ros.analysis.limits import AIRSPACE_LIMITS, ENERGY_LIMITS, LIMITS, Limits
from emuo_ros.analysis.trace import Row, header_params, positions_m
from emuo_ros.model.arrays import Floats, Ids, find
from emuo_ros.model.params import DEMAND_MET_RATIO
from emuo_ros.model.radio import Radio

STALL_PENALTY_PER_S = 4.3
_TOTALS = ("slots", "demand_ratio", "played_s", "stalled_s", "played_bits", "switches", "switched_bps")
_LIMIT_KINDS = ("broken", "broken_airspace", "broken_energy")
_WHOLE_S = 1e-6  # a slot that lacks less of its picture was played whole


class Summary:
    """Give it every row with `add`; `figures` is what summary.json holds."""

    def __init__(self, header: Row) -> None:
        self.params = header_params(header)
        self.limits = Limits(self.params, header)
        self._radio = Radio(self.params)
        self._column_of: dict[str, int] = {}
        self._totals = np.zeros((len(_TOTALS), 0))  # for everyone who was ever present
        self._spells_s = np.zeros((2, 0))  # how long each has now been without a picture, and stalled
        self._longest_spells_s = np.zeros(2)
        self._plan_s = array("d")
        self._fallbacks: Counter[str] = Counter()
        self._latency_s = self._power_w = self._flight_energy_j = 0.0
        self._missed_links = 0
        self._min_battery_fraction = math.inf

    def add(self, row: Row) -> None:
        """Take the next slot."""
        params, uavs, subscribers = self.params, row["uavs"], row["subscribers"]
        self.limits.add(row)
        self._plan_s.append(row["plan_s"])
        unreported = "none" if row["plan_s"] else "no_plan"
        self._fallbacks[row["planner"]["fallback"] if "planner" in row else unreported] += 1
        self._power_w += sum(uavs["tx_power_w"]) + len(uavs["id"]) * params.circuit_power_w
        self._flight_energy_j += params.slot_s * sum(filter(None, uavs.get("rotor_power_w", ())))
        self._min_battery_fraction = min(
            [self._min_battery_fraction, *(charge for charge in uavs.get("battery_fraction", ()) if charge is not None)]
        )
        rate_bps = self.rates_bps(row)
        latency_s = params.chunk_bits / rate_bps[rate_bps > 0]
        if params.time_sharing:
            latency_s = np.minimum(latency_s, params.slot_s)  # or a sliver of a slot would be worse than none
        self._latency_s += latency_s.sum() + params.slot_s * (len(rate_bps) - len(latency_s))
        self._missed_links += sum(map(len, uavs["serves"])) - len(latency_s)
        self._add_subscribers(subscribers, rate_bps)

    def rates_bps(self, row: Row) -> Floats:
        """The rate (M,) of each of a row's subscribers: as recorded, or else by the radio model."""
        uavs, subscribers = row["uavs"], row["subscribers"]
        if "rate_bps" in subscribers:
            return np.array(subscribers["rate_bps"], float)
        sender = np.repeat(np.arange(len(uavs["id"])), [len(served) for served in uavs["serves"]])
        listener = find(tuple(name for served in uavs["serves"] for name in served), tuple(subscribers["id"]))
        sender, listener = sender[listener >= 0], listener[listener >= 0]
        power_w = np.array(uavs["tx_power_w"], float)
        link_m = positions_m(subscribers)[listener]
        rate = self._radio.link_rates(positions_m(uavs), power_w, np.zeros(len(power_w), int), sender, link_m)
        return np.bincount(listener, rate, len(subscribers["id"])) * self.params.bandwidth_hz

    def demand_ratios(self) -> tuple[Ids, Floats]:
        """Everyone seen so far, and their mean rate over their demand while they were present."""
        total = self._total()
        return tuple(self._column_of), total["demand_ratio"] / total["slots"]

    def figures(self) -> dict[str, Any]:
        """The paper's metrics, the limits and the mission's figures. One that is undefined for this run is None."""
        params, slots = self.params, len(self._plan_s)
        _, ratio = self.demand_ratios()
        profit = params.utility_alpha * float(np.log2(params.utility_beta * (1 + ratio)).sum())
        latency_s, power_w = float(self._latency_s) / max(slots, 1), self._power_w / max(slots, 1)
        qoe = profit - params.latency_weight * latency_s
        return {
            "policy": params.policy,
            "seed": params.seed,
            "slots": slots,
            "network_profit": profit,
            "total_latency_s": latency_s,
            "total_power_w": power_w,
            "qoe": qoe,
            "energy_efficiency": qoe - params.power_weight_per_w * power_w,
            "fairness": _quotient(ratio.sum() ** 2, len(ratio) * (ratio**2).sum()) or 0.0,
            "demand_met": _quotient((ratio >= DEMAND_MET_RATIO).sum(), len(ratio)),
            "never_served": int((ratio == 0).sum()),
            "closest_approach_m": _if_finite(self.limits.closest_approach_m),
            "plan_median_s": float(np.median(self._plan_s)) if slots else None,
            "plan_p99_s": float(np.percentile(self._plan_s, 99)) if slots else None,
            "missed_links": self._missed_links,
            "broken": self.limits.broken(LIMITS),
            "broken_airspace": self.limits.broken(AIRSPACE_LIMITS),
            "broken_energy": self.limits.broken(ENERGY_LIMITS),
            "fallbacks": {name: count for name, count in self._fallbacks.items() if name != "none"},
            **self._playback_figures(),
            "flight_energy_j": self._flight_energy_j,
            "min_battery_fraction": _if_finite(self._min_battery_fraction),
        }

    def _add_subscribers(self, subscribers: Row, rate_bps: Floats) -> None:
        columns = [self._column_of.setdefault(name, len(self._column_of)) for name in subscribers["id"]]
        if len(self._column_of) > self._totals.shape[1]:
            self._totals = np.pad(self._totals, ((0, 0), (0, len(self._column_of))))
            self._spells_s = np.pad(self._spells_s, ((0, 0), (0, len(self._column_of))))
        self._totals[0, columns] += 1
        self._totals[1, columns] += rate_bps / np.array(subscribers["demand_bps"], float)
        if "played_s" in subscribers:
            names = ("played_s", "stalled_s", "bitrate_bps", "switches", "switched_bps")
            playback = np.array([subscribers[name] for name in names], float)
            playback[2] *= playback[0]
            self._totals[2:, columns] += playback
            lost_s = np.array([self.params.slot_s - playback[0], playback[1]])
            self._spells_s[:, columns] = spells_s = (self._spells_s[:, columns] + lost_s) * (lost_s > _WHOLE_S)
            self._longest_spells_s = np.maximum(self._longest_spells_s, spells_s.max(axis=1, initial=0))

    def _total(self) -> dict[str, Floats]:
        return dict(zip(_TOTALS, self._totals[:, : len(self._column_of)], strict=True))

    def _playback_figures(self) -> dict[str, float | None]:
        params, total = self.params, self._total()
        present_s, started = total["slots"] * params.slot_s, total["played_s"] > 0
        each_stalled_s = np.where(started, total["stalled_s"], present_s)
        stalled_s, played_s = each_stalled_s.sum(), total["played_s"].sum()
        score = (total["played_bits"].sum() / params.video_chunk_s - total["switched_bps"].sum()) / 1e6
        waited_s = present_s - total["played_s"] - total["stalled_s"]
        figures = {
            "stall_fraction": _quotient(stalled_s, stalled_s + played_s),
            "stalled_s": float(stalled_s),
            "startup_delay_s": _quotient(waited_s[started].sum(), started.sum()),
            "mean_bitrate_bps": _quotient(total["played_bits"].sum(), played_s),
            "bitrate_switches": int(total["switches"].sum()),
            "playback_score": _quotient(
                score - STALL_PENALTY_PER_S * stalled_s, present_s.sum() / params.video_chunk_s
            ),
            "no_picture_fraction": _quotient(present_s.sum() - played_s, present_s.sum()),
            "worst_stall_fraction": max((each_stalled_s / (each_stalled_s + total["played_s"])).tolist(), default=None),
            "longest_without_picture_s": float(self._longest_spells_s[0]),
            "longest_stall_s": float(self._longest_spells_s[1]),
        }
        return figures if params.playback_buffer_s else dict.fromkeys(figures)


def summarise(header: Row, rows: Iterable[Row]) -> dict[str, Any]:
    """The figures of a whole trace: `summarise(*read_trace(path))`."""
    summary = Summary(header)
    for row in rows:
        summary.add(row)
    return summary.figures()


def limits_broken(figures: Mapping[str, Any]) -> dict[str, int]:
    """How often a run broke each limit, of whatever kind. Older summaries lack some kinds."""
    return {name: count for kind in _LIMIT_KINDS for name, count in figures.get(kind, {}).items()}


def _quotient(dividend: Any, divisor: Any) -> float | None:
    return float(dividend / divisor) if divisor else None


def _if_finite(value: float) -> float | None:
    return value if math.isfinite(value) else None
