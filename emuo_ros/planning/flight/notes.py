"""What an operator should know before a flight: where the fleet cannot go, and what it cannot keep up."""

from collections.abc import Iterator, Sequence

import numpy as np
import shapely

from emuo_ros.model.arrays import Bools, Floats
from emuo_ros.model.geometry import length
from emuo_ros.model.pads import landing_pads
from emuo_ros.model.params import Params
from emuo_ros.model.sortie import Sortie
from emuo_ros.planning.flight.navigation import Navigator

_LEAST_SERVING_PART = 0.65  # of a UAV's time, below which swaps leave lasting gaps
_FURTHEST_ALTITUDES = 3  # from a UAV that a person can be served, where no cone says so
_NAMED = 5


def fleet_notes(params: Params, people_m: Floats, people: Sequence[str] = ()) -> list[str]:
    """For people at (M, 2), whose ids may be given."""
    lands = bool(params.battery_j or params.vertical_flight)
    notes = [*_pad_notes(params), *_cut_off_notes(params)] if lands else []
    return [*notes, *_reach_notes(params, people_m, people, lands), *_swap_notes(params, len(people_m))]


def _pad_notes(params: Params) -> Iterator[str]:
    airspace, pads_m, drawn_m = params.airspace, landing_pads(params), params.site.pads_m
    used = (length(drawn_m[:, None] - pads_m) == 0).any(axis=1)
    home, part = airspace.part_of(pads_m[:1]), airspace.part_of(drawn_m)
    for k in np.flatnonzero(~airspace.is_open(drawn_m) | (part != home))[:_NAMED].tolist():
        fault = "has no way to the first pad"
        if not airspace.is_open(drawn_m[k : k + 1])[0]:
            barrier = airspace.nearest_barrier(drawn_m[k], drawn_m[k])
            where = "outside the fence" if barrier.kind == "fence" else f"in {barrier.name!r:.80}"
            fault = f"is {where}" + " or within tracking_margin_m of that" * bool(params.tracking_margin_m)
        yield f"the pad at {_place(drawn_m[k])} {fault}, and is not used"
    on, building = params.given_site.buildings.tree.query(shapely.points(drawn_m[used]), "within")
    for pad_m, k in zip(drawn_m[used][on[:_NAMED]], building.tolist(), strict=False):
        name = params.site.buildings.names[k]
        yield f"the pad at {_place(pad_m)} is in a building{f' ({name!r:.80})' * bool(name)}: move it to open ground"
    if not used.all() and (added := len(pads_m) - used.sum()):
        yield f"{used.sum()} of the site's pads can be used, so {added} more are put on open ground near the base"


def _cut_off_notes(params: Params) -> Iterator[str]:
    airspace = params.airspace
    if airspace.is_plain:
        return
    parts = np.delete(airspace.parts, airspace.part_of(landing_pads(params)[:1]))
    parts = parts[shapely.area(parts) > params.planned_separation_m**2]
    if len(parts):
        largest = parts[shapely.area(parts).argmax()]
        yield (
            f"no way leads home from {shapely.area(parts).sum() / airspace.region.area:.0%} of the open airspace, such"
            f" as round {_place(shapely.get_coordinates(largest.point_on_surface())[0])}: no UAV will fly there"
        )


def _reach_notes(params: Params, people_m: Floats, people: Sequence[str], lands: bool) -> Iterator[str]:
    if not len(people_m) or (params.airspace.is_plain and not params.battery_j and params.site.fence is None):
        return
    navigator, reach_m = Navigator(params), min(params.planned_cone_m, _FURTHEST_ALTITUDES * params.altitude_m)
    start_m = np.broadcast_to(landing_pads(params)[0], people_m.shape) if lands else people_m
    nearest_m = navigator.reachable_m(start_m, people_m)
    barred = length(nearest_m - people_m) > reach_m
    if barred.any():
        yield f"{_named(barred, people_m, people)} out of reach: no UAV may come within {reach_m:.0f} m"
    if params.battery_j:
        # The straight distance is a lower bound, so nobody is named who could be served.
        too_far = ~barred & (Sortie(params).serving_s(np.maximum(length(people_m - start_m) - reach_m, 0)) <= 0)
        if too_far.any():
            yield f"{_named(too_far, people_m, people)} too far from the base for a battery of battery_j"


def _swap_notes(params: Params, people: int) -> Iterator[str]:
    sortie = Sortie(params)
    serving_s, run_s = max(sortie.serving_s(0.0), 0.0), params.slots * params.slot_s
    if serving_s >= run_s:
        return
    part = serving_s / (serving_s + sortie.away_s)
    if params.uavs * part < 1 or (part < _LEAST_SERVING_PART and params.uavs * part < people):
        yield (
            f"the fleet cannot cover its swaps: a battery serves for {serving_s:.0f} s and a swap takes a UAV away for"
            f" {sortie.away_s:.0f} s, so on average {params.uavs * part:.1f} of {params.uavs} are in service."
            " Raise uavs or battery_j, or lower swap_s"
        )


def _named(which: Bools, people_m: Floats, people: Sequence[str]) -> str:
    rows = np.flatnonzero(which).tolist()
    names = [f"{people[i]!r:.40}" if people else _place(people_m[i]) for i in rows[:_NAMED]]
    more = f" and {len(rows) - _NAMED} more" * (len(rows) > _NAMED)
    return f"{len(rows)} of {len(people_m)} people ({', '.join(names)}{more}) {'is' if len(rows) == 1 else 'are'}"


def _place(point_m: Floats) -> str:
    return f"({point_m[0]:.0f}, {point_m[1]:.0f}) m"
