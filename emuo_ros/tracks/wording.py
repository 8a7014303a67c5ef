"""Numbers and users' text, as messages show them."""

from collections.abc import Sequence


def quoted(text: str) -> str:
    """A user's text, shortened and with control characters escaped."""
    text = text.strip()
    return repr(text if len(text) <= 60 else text[:57] + "...")


def counted(count: int, noun: str, plural: str | None = None) -> str:
    return f"1 {noun}" if count == 1 else f"{count:,} {plural or noun + 's'}"


def listed(names: Sequence[str], most: int = 5) -> str:
    return ", ".join(names[:most]) + (f" and {len(names) - most:,} more" if len(names) > most else "")


def spoken(duration_s: float) -> str:
    for unit, size_s in (("days", 86_400), ("h", 3600)):
        if duration_s >= 2 * size_s:
            return f"{round(duration_s / size_s, 1):g} {unit}"
    return f"{duration_s:,.4g} s"
