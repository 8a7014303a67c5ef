"""A site's pads, zones and high roofs, in words."""

from emuo_ros.model.pads import landing_pads
from emuo_ros.model.site import NoFlyZone
from emuo_ros.model.values import ParamValues
from emuo_ros.report.blocks import Table

MOST_ROWS = 200


def pad_rows(params: ParamValues) -> list[tuple[str, str, str, str]]:
    """For each pad that is used: its number, its latitude and longitude, and who chose it. None without an origin."""
    site, pads_m = params.site, landing_pads(params)
    if site.frame is None:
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
    keep_out = params.airspace.keep_out
    barring, drawn = {id(barrier.shape) for barrier in keep_out}, {id(zone.shape): zone for zone in params.site.zones}
    roofs = f"within {params.roof_clearance_m:g} m of the altitude"
    rows = [
        (b.kind, b.name, roofs if b.kind == "roof" else _heights(drawn.get(id(b.shape))), "kept clear of")
        for b in keep_out
    ]
    for zone in params.site.zones:
        if id(zone.shape) not in barring:
            reaches = zone.reaches(-float("inf"), params.altitude_m)
            rows.append(("zone", zone.name, _heights(zone), "outside the fence" if reaches else "above the flight"))
    return rows


def barrier_tables(params: ParamValues, *, folded: bool = True) -> list[Table]:
    """One table, if the site has zones or high roofs."""
    if params.site.is_bare or not (rows := barrier_rows(params)):
        return []
    caption = f"The first {MOST_ROWS} of {len(rows):,}." * (len(rows) > MOST_ROWS)
    columns = ("Kind", "Name", "Heights above the base", "For this flight")
    return [Table("Zones and high roofs", columns, rows[:MOST_ROWS], caption, folded=folded)]


def _heights(zone: NoFlyZone | None) -> str:
    if zone is None or (zone.floor_m is None and zone.ceiling_m is None):
        return "all heights"
    floor = "the ground" if zone.floor_m is None else f"{zone.floor_m:,.0f} m"
    return f"from {floor} " + ("up" if zone.ceiling_m is None else f"to {zone.ceiling_m:,.0f} m")
