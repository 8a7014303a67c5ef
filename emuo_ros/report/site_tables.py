"""A site's pads, zones and high roofs, in words."""

import math

from emuo_ros.model.pads import landing_pads
from emuo_ros.model.site import NoFlyZone
from emuo_ros.model.values import ParamValues
from emuo_ros.report.blocks import Table

MOST_ROWS = 200
KEPT_CLEAR, OUTSIDE, ABOVE = "kept clear of", "outside the fence", "above the flight"


def pad_rows(params: ParamValues) -> list[tuple[str, str, str, str]]:
    """For each pad that is used: its number, its latitude and longitude, and who chose it."""
    site, pads_m = params.site, landing_pads(params)
    if site.frame is None or not (params.battery_j or params.vertical_flight):
        return []
    drawn = (pads_m[:, None] == site.pads_m).all(axis=2).any(axis=1)
    places = zip(*site.frame.to_degrees(pads_m), drawn, strict=True)
    return [
        (str(number), f"{latitude:.6f}", f"{longitude:.6f}", "as drawn" if is_drawn else "put on open ground")
        for number, (latitude, longitude, is_drawn) in enumerate(places, 1)
    ]


def pad_tables(params: ParamValues) -> list[Table]:
    """One table, if the pads have a place on Earth."""
    rows = pad_rows(params)
    return [Table("Pads", ("Pad", "Latitude", "Longitude", "Place"), rows)] if rows else []


def barrier_rows(params: ParamValues) -> list[tuple[str, str, str, str]]:
    """For each zone and high roof: its kind, its name, its heights above the base, and its effect on the flight."""
    keep_out, zones, roofs = params.airspace.keep_out, params.site.zones, f"within {params.roof_clearance_m:g} m"
    drawn, effects = {zone.shape for zone in zones}, zone_effects(params)
    rows = [("zone", zone.name, _heights(zone), effect) for zone, effect in zip(zones, effects, strict=True)]
    rows += [
        (b.kind, b.name, f"{roofs} of the altitude" if b.kind == "roof" else "all heights", KEPT_CLEAR)
        for b in keep_out
        if b.shape not in drawn
    ]
    return sorted(rows, key=lambda row: row[3] != KEPT_CLEAR)


def zone_effects(params: ParamValues) -> list[str]:
    """What each of the site's zones means for the flight."""
    barring = {barrier.shape for barrier in params.airspace.keep_out}
    return [
        (KEPT_CLEAR if zone.shape in barring else OUTSIDE) if zone.reaches(-math.inf, params.altitude_m) else ABOVE
        for zone in params.site.zones
    ]


def barrier_tables(params: ParamValues, *, folded: bool = True) -> list[Table]:
    """One table, if the site has zones or high roofs."""
    if params.site.is_bare or not (rows := barrier_rows(params)):
        return []
    caption = f"The first {MOST_ROWS} of {len(rows):,}." * (len(rows) > MOST_ROWS)
    columns = ("Kind", "Name", "Heights above the base", "For this flight")
    return [Table("Zones and high roofs", columns, rows[:MOST_ROWS], caption, folded=folded)]


def _heights(zone: NoFlyZone) -> str:
    if zone.floor_m is None and zone.ceiling_m is None:
        return "all heights"
    floor = "the ground" if zone.floor_m is None else f"{zone.floor_m:,.0f} m"
    return f"from {floor} " + ("up" if zone.ceiling_m is None else f"to {zone.ceiling_m:,.0f} m")
