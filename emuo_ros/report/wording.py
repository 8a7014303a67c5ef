"""Numbers as a reader wants them. A value that a run does not have (None) stays None."""

import math

_PREFIXES = ((1e9, "G"), (1e6, "M"), (1e3, "k"), (1.0, ""), (1e-3, "m"))


def count(number: int, noun: str) -> str:
    """1 slot, 1,800 slots."""
    return f"{number:,} {noun}{'' if number == 1 else 's'}"


def number(value: float | None, style: str, unit: str = "") -> str | None:
    """`value` in a format style, with its unit."""
    return None if value is None else f"{value:{style}} {unit}".rstrip().replace("-", "−")


def quantity(value: float | None, unit: str) -> str | None:
    """Three digits and an SI prefix: 3.16 Mbit/s."""
    if value is None:
        return None
    rounded = float(f"{value:.3g}")
    scale, prefix = next((pair for pair in _PREFIXES if abs(rounded) >= pair[0]), _PREFIXES[-1]) if value else (1, "")
    return f"{rounded / scale:g} {prefix}{unit}"


def percent(fraction: float | None) -> str | None:
    """To a tenth, but never rounded to all or to nothing."""
    if fraction is None:
        return None
    if 0 < fraction < 0.001 or 0.999 < fraction < 1:
        return "under 0.1 %" if fraction < 0.5 else "over 99.9 %"
    return f"{round(100 * fraction, 1):g} %"


def duration(time_s: float) -> str:
    """42 s, 6 min 40 s, 5 h 33 min."""
    if time_s < 60 or not math.isfinite(time_s):
        return f"{time_s:.3g} s"
    hours, rest_s = divmod(round(time_s), 3600)
    parts = ((hours, "h"), (rest_s // 60, "min"), (0 if hours else rest_s % 60, "s"))
    return " ".join(f"{amount} {unit}" for amount, unit in parts if amount)


def sentence(note: str) -> str:
    """A console's note, with a capital and a full stop."""
    return note[:1].upper() + note[1:].removesuffix(".") + "."
