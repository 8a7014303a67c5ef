"""The three answers that a run's report opens with."""

import numpy as np

from emuo_ros.analysis.summary import DEMAND_MET_RATIO
from emuo_ros.report.blocks import Card, Tone
from emuo_ros.report.history import History
from emuo_ros.report.tables import barred_label, has_zones, limit_label
from emuo_ros.report.wording import count, duration, number, percent, quantity

_SERVED = "Was everyone served?"
_LIMITS = "Were the limits kept?"
_GOOD_STALL_FRACTION = 0.02
_BAD_STALL_FRACTION = 0.1
_BAD_DEMAND_MET = 0.9

Fact = tuple[str, str | None]


def answers(history: History) -> list[Card]:
    """Service, limits and cost. A run without slots has no answers."""
    if not len(history.series):
        return [Card("How did the run go?", "It ended before its first slot")]
    return [_service(history), _limits(history), _cost(history)]


def _card(question: str, answer: str, tone: Tone, *facts: Fact) -> Card:
    return Card(question, answer, [(label, value) for label, value in facts if value is not None], tone)


def _service(history: History) -> Card:
    figures = history.figures
    everyone, ratios = history.summary.demand_ratios()
    if not everyone:
        return Card(_SERVED, "There were no subscribers")
    met = int((ratios >= DEMAND_MET_RATIO).sum())
    never: Fact = ("Never served", f"{figures['never_served']:,}")
    if figures["stall_fraction"] is not None:
        return _playback(history, never)
    tone: Tone = "good" if met == len(everyone) else "warning" if met >= _BAD_DEMAND_MET * len(everyone) else "bad"
    return _card(
        _SERVED,
        f"{'Yes' if tone == 'good' else 'No'}: {met:,} of {len(everyone):,} had their demand met",
        tone,
        never,
        ("Worst served", f"{percent(float(ratios.min()))} of demand"),
        ("Fairness (1 is even)", number(figures["fairness"], ".2f")),
        ("Links that carried nothing", f"{figures['missed_links']:,}"),
    )


def _playback(history: History, never: Fact) -> Card:
    figures = history.figures
    stalled = figures["stall_fraction"]
    tone: Tone = "bad" if stalled > _BAD_STALL_FRACTION else "warning"
    answer = "No: " + (stalls := f"video stalled {percent(stalled)} of the time" if stalled else "no video stalled")
    if stalled <= _GOOD_STALL_FRACTION and not figures["never_served"]:
        tone, answer = "good", f"Yes: {stalls}"
        if figures["worst_stall_fraction"] > _BAD_STALL_FRACTION:
            tone, answer = "warning", f"Nearly: {stalls}, but far more for some"
    return _card(
        _SERVED,
        answer,
        tone,
        ("Without a picture, with start-up", percent(figures["no_picture_fraction"])),
        ("Worst served person stalled", percent(figures["worst_stall_fraction"])),
        ("Longest without a picture", duration(figures["longest_without_picture_s"])),
        (never[0], never[1] if figures["never_served"] else None),
        ("Mean bitrate", quantity(figures["mean_bitrate_bps"], "bit/s")),
        ("Mean start-up delay", number(figures["startup_delay_s"], ".1f", "s")),
        ("Playback score", number(figures["playback_score"], ".2f")),
    )


def _limits(history: History) -> Card:
    figures, params = history.figures, history.params
    approach_m, charge = figures["closest_approach_m"], figures["min_battery_fraction"]
    broken = [limit_label(name).lower() for name, times in history.broken.items() if times and name != "flat"]
    if history.broken["flat"] or (charge is not None and charge <= 0):
        broken.append("a battery ran out")
    tone: Tone = "good"
    answer = "Yes: every limit was kept"
    if broken:
        tone, answer = "bad", "No: " + (", ".join(broken) if len(broken) < 3 else f"{len(broken)} were broken")
    elif charge is not None and charge < params.battery_reserve_fraction:
        tone, answer = "warning", "Yes, but a battery fell below its reserve"
    return _card(
        _LIMITS,
        answer,
        tone,
        (f"Closest approach (limit {params.min_separation_m:g} m)", number(approach_m, ".1f", "m")),
        (f"Top speed (limit {params.max_speed_mps:g} m/s)", number(_peak(history, "speed_mps"), ".1f", "m/s")),
        (f"Peak radio power (limit {params.max_total_power_w:g} W)", number(_peak(history, "radio_w"), ".3g", "W")),
        (f"Lowest battery (reserve {percent(params.battery_reserve_fraction)})", percent(charge)),
        (
            barred_label(params),
            ("entered" if history.broken["no_fly"] else "kept clear") if has_zones(params) else None,
        ),
        ("Slots with a fallback or no plan", f"{history.fallbacks.total():,}"),
    )


def _peak(history: History, name: str) -> float | None:
    return float(np.nanmax(history.series[f"{name}.max"])) if history.series.has(f"{name}.max") else None


def _cost(history: History) -> Card:
    figures, series = history.figures, history.series
    radio_j = figures["total_power_w"] * history.duration_s
    flies = series.has("rotor_power_w.mean")
    energy = quantity((radio_j + figures["flight_energy_j"]) / 3600, "Wh")
    return _card(
        "What did it cost?",
        f"{energy} {'' if flies else 'of radio '}in {duration(history.duration_s)}",
        "neutral",
        ("Rotors, whole fleet", quantity(figures["flight_energy_j"] / history.duration_s, "W") if flies else None),
        ("Radios, whole fleet", quantity(figures["total_power_w"], "W")),
        ("Distance flown", f"{series['flown_m'].sum() / 1000:,.1f} km"),
        ("Batteries", count(int(series["swaps"].sum()), "swap") if history.params.battery_j else None),
        ("Energy efficiency (higher is better)", number(figures["energy_efficiency"], ",.1f")),
        ("Planning a slot (median)", quantity(figures["plan_median_s"] or None, "s")),
    )
