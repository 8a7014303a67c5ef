"""A scenario: parameters from all their sources, and the tracks and the site that go with them."""

import math
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, field, replace
from functools import cached_property
from pathlib import Path
from typing import Any

import numpy as np
import shapely

from emuo_ros.model.arrays import Floats, Ids
from emuo_ros.model.config import checked, read_config, read_preset
from emuo_ros.model.errors import InputError
from emuo_ros.model.geometry import length
from emuo_ros.model.observation import Uavs
from emuo_ros.model.pads import landing_pads
from emuo_ros.model.params import DECLARATIONS, Params
from emuo_ros.model.site import NO_SITE, Site
from emuo_ros.planning.flight.navigation import Navigator
from emuo_ros.planning.flight.notes import fleet_notes
from emuo_ros.planning.registry import load_policy
from emuo_ros.simulation.crowds import crowd_of
from emuo_ros.simulation.vehicles import uavs_at_rest
from emuo_ros.simulation.world import World
from emuo_ros.sites import Drawing, building_notes, check_typed_zones, choose_area, place, read_drawing
from emuo_ros.tracks import Tracks, crowd_notes, implied_values, read_crowd

_FIXES_JUDGED = 9  # of each track

Paths = Sequence[str | Path]


@dataclass(frozen=True)
class Scenario:
    """All that decides a run. Without tracks, the subscribers walk at random. The site is in `params`."""

    params: Params
    tracks: Tracks | None = None
    site_notes: tuple[str, ...] = field(default=(), compare=False)

    @property
    def notes(self) -> tuple[str, ...]:
        """What the user should know of how the files were read, and of what stands in the fleet's way."""
        crowd = crowd_notes(self.tracks, self.params) if self.tracks else ()
        return (*crowd, *self.site_notes, *building_notes(self.params), *self.problems)

    @cached_property
    def problems(self) -> tuple[str, ...]:
        """Those of the notes that say what stands in the fleet's way."""
        people_m, people = _whereabouts(self.params, self.tracks)
        return (*_unprotected_notes(self.params), *fleet_notes(self.params, people_m, people))

    def world(self, start: Uavs | None = None) -> World:
        """A new world. The UAVs begin at `start`, or where the policy prescribes, or at random."""
        prescribed_m = load_policy(self.params.policy).start_positions_m(self.params)
        if start is None and prescribed_m is not None and not self.params.vertical_flight:
            start = uavs_at_rest(prescribed_m)
        return World(self.params, self.tracks, start)


@dataclass
class Draft:
    """What the files give, before it is checked that a fleet can fly it. `chosen` values are the user's own."""

    values: dict[str, Any]
    chosen: dict[str, Any]
    tracks: Tracks | None = None
    site: Site = NO_SITE
    notes: list[str] = field(default_factory=list)
    area_round: str = ""  # what a site's area was laid round

    def scenario(self) -> Scenario:
        """Raises InputError if the parts do not go together."""
        params = Params.from_dict(self.values, self.site)
        load_policy(params.policy)
        return Scenario(params, self.tracks, tuple(self.notes))


def load_scenario(
    preset: str = "paper",
    config: str | Path | None = None,
    settings: Mapping[str, Any] | None = None,
    tracks: Paths = (),
    site: Paths = (),
) -> Scenario:
    """Later sources win: the defaults, the preset, what the tracks and the site imply, the config, the settings."""
    return draft_scenario(preset, config, settings, tracks, read_drawing(_listed(site)) if site else None).scenario()


def draft_scenario(
    preset: str, config: str | Path | None, settings: Mapping[str, Any] | None, tracks: Paths, drawing: Drawing | None
) -> Draft:
    """The first half of `load_scenario`."""
    chosen = read_config(config) if config else {}
    chosen |= {name: checked(name, value) for name, value in (settings or {}).items()}
    values = {name: declaration.default for name, declaration in DECLARATIONS.items()} | read_preset(preset) | chosen
    draft, usual_m = Draft(values, chosen), values["area_m"]
    if tracks:
        _add_tracks(draft, read_crowd(_listed(tracks), values))
    if drawing:
        _add_site(draft, drawing, usual_m)
    if "no_fly_zones" in chosen:
        shift_m = draft.tracks.shift_m if draft.tracks else (0.0, 0.0)
        draft.notes += check_typed_zones(values["no_fly_zones"], draft.site.frame, shift_m, values["area_m"])
    elif values["no_fly_zones"] and drawing:
        values["no_fly_zones"] = ""
        draft.notes.append(f"The made-up no-fly zones of the preset {preset} are left out, as a site is given.")
    elif values["no_fly_zones"] and tracks:
        draft.notes.append(
            f"The made-up no-fly zones of the preset {preset} lie on your tracks' map: '{values['no_fly_zones']}'. "
            "Remove them with --set no_fly_zones=, or give the real ones with --site."
        )
    return draft


def _unprotected_notes(params: Params) -> Iterator[str]:
    is_bound = not params.given_site.is_bare and (params.site.fence is not None or params.airspace.keep_out)
    if is_bound and not (params.safety_filter or load_policy(params.policy).always_protected):
        yield f"nothing holds the policy {params.policy} to the site's airspace. Use --set safety_filter=true"


def _whereabouts(params: Params, tracks: Tracks | None) -> tuple[Floats, Ids]:
    """Each person's place (M, 2) and id. A walker's is their start, and a track's the median fix by remoteness."""
    if tracks is None:
        crowd_seed = np.random.SeedSequence(params.seed).spawn(1)[0]  # as the world draws it
        return crowd_of(params, None, np.random.default_rng(crowd_seed)).next_positions()[1], ()
    people = tracks.ids[: params.subscribers]
    bounds = np.searchsorted(tracks.fix_person, np.arange(len(people) + 1))
    fixes_m = tracks.fix_position_m[np.linspace(bounds[:-1], bounds[1:] - 1, _FIXES_JUDGED, axis=1).round().astype(int)]
    all_m, base_m = fixes_m.reshape(-1, 2), np.vstack([landing_pads(params), params.base_m])[0]
    nearest_m = Navigator(params).reachable_m(np.broadcast_to(base_m, all_m.shape), all_m).reshape(fixes_m.shape)
    order = np.lexsort([length(fixes_m - base_m), length(fixes_m - nearest_m)])
    return fixes_m[np.arange(len(people)), order[:, _FIXES_JUDGED // 2]], people


def _listed(paths: Paths) -> Paths:
    return [paths] if isinstance(paths, (str, Path)) else paths


def _fleet_room_m(values: Mapping[str, Any]) -> float:
    """The least side of an area in which the fleet can start, however short one walker's track is."""
    pitch_m = values["min_separation_m"] + 2 * values["tracking_margin_m"]
    return float(max(1.0, math.ceil(pitch_m) * math.isqrt(values["uavs"])))


def _add_tracks(draft: Draft, tracks: Tracks) -> None:
    values = draft.values
    values |= implied_values(tracks, values, draft.chosen)
    if values["subscribers"] > len(tracks.ids):
        raise InputError(f"subscribers is {values['subscribers']}, but the tracks have {len(tracks.ids)} people")
    if "area_m" not in draft.chosen:
        values["area_m"] = max(tracks.area_m, _fleet_room_m(values))
    draft.tracks, draft.site = tracks, Site(tracks.frame) if tracks.frame else NO_SITE


def _add_site(draft: Draft, drawing: Drawing, usual_m: float) -> None:
    values, chosen, tracks = draft.values, draft.chosen, draft.tracks
    least_m = _fleet_room_m(values)
    draft.notes += drawing.notes
    if tracks and not tracks.in_degrees:
        least_m = max(least_m, tracks.area_m + max(0.0, *tracks.shift_m))
        draft.notes.append("The tracks are in metres, so they count from the south-west corner of the site's area.")
    area = choose_area(drawing, _outline_deg(tracks), usual_m, least_m, chosen.get("area_m"))
    draft.notes += area.notes
    draft.tracks, draft.area_round = tracks and tracks.in_frame(area.frame), area.round
    names = ("base_east_m", "base_north_m")
    base_m = area.side_m / 2 + np.array([values[name] for name in names]) if chosen.keys() & set(names) else None
    margin_m = values["fence_margin_m"]
    if margin_m < 0:
        margin_m = values["altitude_m"] / math.tan(math.radians(values["min_elevation_deg"]))
    draft.site, found_m = place(drawing, area, min(margin_m, 100_000.0), draft.notes, base_m)
    values["area_m"] = area.side_m
    if base_m is None:
        values.update(zip(names, (found_m - area.side_m / 2).round(3).tolist(), strict=True))
    if draft.tracks:
        draft.tracks = replace(draft.tracks, frame=draft.site.frame)


def _outline_deg(tracks: Tracks | None) -> Floats | None:
    """Longitudes and latitudes (n, 2) of the outermost fixes."""
    if not (tracks and tracks.in_degrees and tracks.frame):
        return None
    hull = shapely.linestrings(np.vstack([tracks.fix_position_m, tracks.fix_position_m[:1]])).convex_hull
    return np.column_stack(tracks.frame.to_degrees(shapely.get_coordinates(hull))[::-1])
