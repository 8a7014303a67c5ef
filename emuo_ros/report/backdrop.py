"""The buildings as one SVG picture that lies under a map, to scale. It stays sharp, and costs nothing to animate."""

from typing import Any

import numpy as np
import shapely

from emuo_ros.model.arrays import Floats
from emuo_ros.model.site import Buildings
from emuo_ros.report.blocks import svg_address

MAX_BUILDINGS = 30_000
_STEPS_PER_M = 10  # the picture's coordinates are whole numbers of these
_HEIGHTS_M = (8, 14, 19, 24, 29, 40, 70)  # between the shades
_ROOFS = ("#f1f2f4", "#ebedf1", "#e5e8ed", "#dde1e8", "#d4d9e2", "#c8cfda", "#b7c0ce", "#9ea9bb")
_WALLS = "#b9c1cd"
_SHADOW = np.array([0.12, 0.16])  # east and south, for each metre of height
_SHADOW_STEPS = 3
_TALLEST_SHADOW_M = 50  # of height: the steps of a longer one would come apart


def backdrop(buildings: Buildings, centre_m: Floats) -> list[dict[str, Any]]:
    """Plotly's `layout.images` for the buildings nearest `centre_m`. Taller ones are darker, with longer shadows."""
    if not buildings:
        return []
    bounds_m = shapely.bounds(buildings.footprints)
    shown = np.sort(np.argsort(np.abs(bounds_m[:, :2] - centre_m).max(axis=1))[:MAX_BUILDINGS])
    west_m, south_m = np.floor(bounds_m[shown, :2].min(axis=0)) - 50
    east_m, north_m = np.ceil(bounds_m[shown, 2:].max(axis=0)) + 50
    shade = np.digitize(buildings.height_m[shown], _HEIGHTS_M)
    paths, shadows, roofs = [], [], []
    for number in np.unique(shade):
        own = shown[shade == number]
        paths.append(f'<path id="h{number}" d="{_outlines(buildings.footprints[own], west_m, north_m)}"/>')
        reach = _STEPS_PER_M * _SHADOW * min(np.median(buildings.height_m[own]), _TALLEST_SHADOW_M) / _SHADOW_STEPS
        shadows += [
            f'<use href="#h{number}" x="{step * reach[0]:.0f}" y="{step * reach[1]:.0f}"/>'
            for step in range(1, _SHADOW_STEPS + 1)
        ]
        roofs.append(f'<use href="#h{number}" fill="{_ROOFS[number]}"/>')
    width_m, depth_m = east_m - west_m, north_m - south_m
    svg = (
        f'<svg xmlns="http://www.w3.org/2000/svg" fill-rule="evenodd" preserveAspectRatio="none" '
        f'viewBox="0 0 {_STEPS_PER_M * width_m:.0f} {_STEPS_PER_M * depth_m:.0f}"><defs>{"".join(paths)}</defs>'
        f'<g fill="#33415c" opacity="0.24">{"".join(shadows)}</g>'
        f'<g stroke="{_WALLS}" stroke-width="4" stroke-linejoin="round">{"".join(roofs)}</g></svg>'
    )
    place = {"xref": "x", "yref": "y", "x": west_m, "y": north_m, "sizex": width_m, "sizey": depth_m}
    return [{"source": svg_address(svg), "sizing": "stretch", "layer": "below", **place}]


def _outlines(footprints: Any, west_m: float, north_m: float) -> str:
    """A path's data: each ring's first corner, and then its steps."""
    corners_m, ring = shapely.get_coordinates(shapely.get_rings(shapely.get_parts(footprints)), return_index=True)
    corners = np.rint((corners_m - [west_m, north_m]) * [_STEPS_PER_M, -_STEPS_PER_M]).astype(int)
    first = np.diff(ring, prepend=-1) > 0
    steps = np.where(first[:, None], corners, corners - np.roll(corners, 1, axis=0))
    kinds = np.where(first, 0, np.where(np.roll(first, -1), 2, 1))
    forms = ("M{} {}", "l{} {}", "z")
    return "".join(forms[kind].format(*step) for kind, step in zip(kinds.tolist(), steps.tolist(), strict=True))
