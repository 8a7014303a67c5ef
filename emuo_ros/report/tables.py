"""The tables of a run's report."""

import json
from typing import Any

from emuo_ros.model.declaration import Declaration
from emuo_ros.model.params import DECLARATIONS, Params
from emuo_ros.report.blocks import Table
from emuo_ros.report.history import History
from emuo_ros.report.wording import count, duration

# Each limit's label, its bound (filled from the parameters), and what one breach is.
_LIMITS = {
    "speed": ("Speed", "{p.max_speed_mps:g} m/s", "step"),
    "acceleration": ("Acceleration", "{p.max_accel_mps2:g} m/s²", "step"),
    "separation": ("Separation at slot ends", "{p.min_separation_m:g} m", "slot"),
    "swept_separation": ("Separation in flight", "{p.min_separation_m:g} m", "slot"),
    "power": ("Transmit power", "{p.min_tx_power_w:g} to {p.max_tx_power_w:g} W", "time"),
    "mean_power": ("Mean radio power", "{p.mean_total_power_w:g} W", "UAV"),
    "double_service": ("Double service", "one UAV to a subscriber", "time"),
    "geofence": ("Geofence", "{fence}", "time"),
    "no_fly": ("No-fly zones", "never entered", "step"),
    "flat": ("Battery", "never flat in the air", "UAV"),
}
_FALLBACKS = {
    "deadline": "The search was cut short at the deadline",
    "overrun": "The policy did not answer in time",
    "busy": "The policy was still at an earlier slot",
    "policy_failed": "The policy failed",
    "unsafe": "The checker refused the plan",
    "recovering": "The plan led back within a broken limit",
    "no_plan": "No plan arrived",
}
_PARAMETER_COLUMNS = ("Parameter", "Value", "Meaning")


def limit_label(name: str) -> str:
    """A limit's name for people."""
    return _LIMITS[name][0]


def has_zones(params: Params) -> bool:
    """Whether anything inside the fence is barred."""
    return bool(params.airspace.keep_out)


def barred_label(params: Params) -> str:
    """What is barred inside the fence."""
    kinds = {barrier.kind for barrier in params.airspace.keep_out}
    return "No-fly zones" if "roof" not in kinds else "Zones and high roofs" if "zone" in kinds else "High roofs"


def limits_table(history: History) -> Table:
    """Every limit that applies to this run, and whether it held."""
    params = history.params
    unset = {"acceleration": not params.max_accel_mps2, "no_fly": not has_zones(params), "flat": not params.battery_j}
    fence = "the site's" if params.site.fence else f"{abs(params.fence_m[0]):.0f} m beyond the area"
    broken = {name: times for name, times in history.broken.items() if times or not unset.get(name)}
    rows = []
    for name, times in broken.items():
        label, bound, breach = _LIMITS[name]
        result = (
            f"broken: {count(times, breach)}, from {_when(history, history.first_breach_slot[name])}"
            if times
            else "kept"
        )
        rows.append((barred_label(params) if name == "no_fly" else label, bound.format(p=params, fence=fence), result))
    return Table(
        "Every limit",
        ("Limit", "Bound", "Result"),
        rows,
        tones=["bad" if times else "good" for times in broken.values()],
    )


def fallback_tables(history: History) -> list[Table]:
    """The slots whose plan was not the policy's finished answer, if there were any."""
    rows = [
        (_FALLBACKS.get(name, name), f"{history.fallbacks[name]:,}", _when(history, slot), reason)
        for name, (slot, reason) in history.first_fallback.items()
    ]
    return [Table("Fallbacks", ("What happened", "Slots", "First", "Its reason"), rows)] if rows else []


def parameter_tables(history: History) -> list[Table]:
    """The parameters that set this run apart, and folded below them all the parameters and all the figures."""
    values = history.params.to_dict()
    rows = {name: _parameter_row(name, values[name], declared) for name, declared in DECLARATIONS.items()}
    changed = [
        rows[name] for name, declared in DECLARATIONS.items() if getattr(history.params, name) != declared.default
    ]
    unknown = [(name, _text(value), "") for name, value in dict(history.header["params"]).items() if name not in rows]
    figures = [(name, _text(value)) for name, value in history.figures.items()]
    return [
        *([Table("Different from the paper's scenario", _PARAMETER_COLUMNS, changed)] if changed else []),
        Table("All parameters", _PARAMETER_COLUMNS, [*rows.values(), *unknown], folded=bool(changed)),
        Table("All figures, as in summary.json", ("Key", "Value"), figures, folded=True),
    ]


def _parameter_row(name: str, value: Any, declared: Declaration) -> tuple[str, str, str]:
    return name, f"{_text(value)} {declared.unit}", declared.meaning


def _text(value: Any) -> str:
    if isinstance(value, list):
        return ", ".join(map(_text, value))
    if isinstance(value, float):
        return f"{value:.7g}"
    return value if isinstance(value, str) else json.dumps(value)


def _when(history: History, slot: int) -> str:
    return f"slot {slot:,} ({duration(slot * history.params.slot_s)})"
