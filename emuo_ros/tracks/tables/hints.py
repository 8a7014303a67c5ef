"""What the user says of the files: which column is which, and what times count."""

import re
from dataclasses import dataclass, field

from emuo_ros.model.errors import InputError
from emuo_ros.tracks.tables.header import TIME_UNITS, meaning_of
from emuo_ros.tracks.wording import quoted

_SYNTAX = (
    "Write ROLE=COLUMN, as in time=t,id=who,x=east,y=4. The main roles are time, frame, date, id, x, y, latitude, "
    "longitude and demand"
)


@dataclass(frozen=True)
class Choice:
    """One ROLE=COLUMN of the user's."""

    label: str  # the role as it was written, such as x_cm
    unit: float | None
    column: str  # a name, a number, several of these joined by +, or nothing


@dataclass(frozen=True)
class Hints:
    columns: dict[str, Choice] = field(default_factory=dict)  # by role
    time_unit_s: float | None = None
    frame_rate_hz: float = 0.0


def parse_hints(columns: str = "", time_unit: str = "auto", frame_rate_hz: float = 0.0) -> Hints:
    if time_unit != "auto" and time_unit not in TIME_UNITS:
        raise InputError(f"tracks_time_unit must be auto, s, ms, us, ns, min, h or days, not {quoted(time_unit)}.")
    if not (frame_rate_hz == 0 or 1e-9 <= frame_rate_hz <= 1e9):
        raise InputError(f"tracks_frame_rate_hz must be 0, or from 1e-09 to 1e+09, not {frame_rate_hz}.")
    if frame_rate_hz and time_unit != "auto":
        raise InputError("tracks_time_unit and tracks_frame_rate_hz both say what times count. Set only one.")
    return Hints(_choices(columns), TIME_UNITS.get(time_unit), frame_rate_hz)


def _choices(text: str) -> dict[str, Choice]:
    """A role without = is the column at its own place in the list, and - passes over one."""
    choices: dict[str, Choice] = {}
    for place, item in enumerate(re.split("[,;]", text), 1):
        label, equals, column = (part.strip() for part in item.partition("="))
        if not equals and label in ("", "-", "_", "z"):
            continue
        meaning = meaning_of(label)
        if meaning is None:
            raise InputError(f"--columns (tracks_columns): {quoted(label)} is not a role. {_SYNTAX}.")
        if meaning.role in choices:
            raise InputError(f"--columns (tracks_columns) names the {meaning.role} twice.")
        choices[meaning.role] = Choice(label, meaning.unit, column if equals else str(place))
    return choices
