"""The suite: scenarios that each try a planner in a different way."""

import difflib
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, replace
from typing import Any

import shapely

from emuo_ros.model.errors import InputError
from emuo_ros.model.site import Site
from emuo_ros.scenario import Paths, Scenario, load_scenario

SCENARIO = "scenario"  # the factor that a suite varies
TRACKS = "tracks"  # the one scenario that needs the user's files

_HALF_HOUR = {"slots": 900}
_U_OF_ZONES = (
    "polygon 300 300 340 300 340 700 300 700; polygon 660 300 700 300 700 700 660 700; "
    "polygon 300 660 700 660 700 700 300 700"
)


@dataclass(frozen=True)
class Case:
    """A preset with changes. `crowd_m` is the rectangle (west, south, east, north) that its people keep to."""

    preset: str
    changes: Mapping[str, Any] = field(default_factory=dict)
    crowd_m: tuple[float, float, float, float] | None = None


CASES = {
    "field": Case("field"),
    TRACKS: Case("field", {"uavs": 8}),
    "mission": Case("mission", _HALF_HOUR),
    "wide_cone": Case("mission", _HALF_HOUR | {"min_elevation_deg": 10}),
    "position_noise": Case("mission", _HALF_HOUR | {"position_noise_m": 3}),
    "stadium": Case(
        "mission", {"subscribers": 800, "walk_speed_mps": 0, "no_fly_zones": "", "slots": 150}, (700, 700, 850, 800)
    ),
    "u_trap": Case(
        "mission", {"no_fly_zones": _U_OF_ZONES, "battery_j": 80_000, "swap_s": 60, "subscribers": 30, "slots": 350}
    ),
    "long_slots": Case("mission", {"slot_s": 10, "slots": 180}),
    "town": Case("town"),
}


def chosen_cases(names: Sequence[str], has_tracks: bool) -> tuple[str, ...]:
    """The `names`, checked; without any, every scenario that can be flown."""
    for name in names:
        if name not in CASES:
            (nearest,) = difflib.get_close_matches(name.lower(), CASES, n=1, cutoff=0)
            raise InputError(f"the suite has {', '.join(CASES)}, and no {name!r:.80}; the nearest is {nearest}")
    if names and has_tracks != (TRACKS in names):
        raise InputError(f"in the suite, the scenario {TRACKS} and --tracks FILE go together; give both or neither")
    return tuple(dict.fromkeys(names)) or tuple(name for name in CASES if has_tracks or name != TRACKS)


def load_case(name: str, settings: Mapping[str, Any], tracks: Paths) -> Scenario:
    """A scenario of the suite, with the user's `settings` over its own."""
    case = CASES[name]
    try:
        scenario = load_scenario(case.preset, None, {**case.changes, **settings}, tracks if name == TRACKS else ())
        if case.crowd_m:
            return replace(scenario, params=scenario.params.with_site(Site(crowd=shapely.box(*case.crowd_m))))
    except InputError as error:
        raise InputError(f"scenario {name}: {error}") from None
    return scenario
