"""The page of `emuo site`: a place before the flight, and what is wrong with it."""

from collections.abc import Sequence
from pathlib import Path

import numpy as np
import shapely

from emuo_ros.model.arrays import Floats
from emuo_ros.model.errors import InputError
from emuo_ros.model.pads import landing_pads
from emuo_ros.model.values import ParamValues
from emuo_ros.report import palette
from emuo_ros.report.blocks import Card, Chart, Section
from emuo_ros.report.page import is_report, page_path, require_libraries, write_page
from emuo_ros.report.site_layers import hatched, map_layout, outlines, site_layers, view_round
from emuo_ros.report.site_tables import barrier_tables, pad_tables
from emuo_ros.report.time_chart import Trace
from emuo_ros.report.wording import count

_MOST_PEOPLE = 4000


def write_site_page(
    out: str | Path,
    title: str,
    params: ParamValues,
    people_m: Floats,
    facts: Sequence[tuple[str, str]],
    problems: Sequence[str] | None,
    notes: Sequence[str],
) -> Path:
    """Draw a site with the places (n, 2) of its people. Only an earlier report is replaced.

    `out` is an .html file, or a folder for site.html. `problems` is None for mere zones, with no place to fly.
    """
    require_libraries()
    out = page_path(out, "site.html")
    if out.exists() and not is_report(out):
        raise InputError(f"{out} is there already, and is not a report; choose another place with --out")
    view_m = view_round(params, np.vstack([people_m, params.site.pads_m]))
    traces, tables = site_layers(params, view_m), barrier_tables(params, folded=False)
    if problems is None:
        traces = [trace for trace in traces if trace["name"] != "Geofence"]
        card = Card("Can it be flown?", "Nothing says where to fly", facts)
    else:
        traces += [*_faults(params), *_people(people_m)]
        tables += pad_tables(params)
        for trace in traces:
            if trace["name"] == "Base pad":
                trace.update(mode="markers+text", text=np.arange(len(trace["x"])) + 1, textposition="top center")
        answer = count(len(problems), "problem") if problems else "No problem was found"
        card = Card("Can it be flown?", answer, facts, "bad" if problems else "good")
    layout = map_layout(params, view_m) | {"showlegend": True}
    chart = Chart("From above, to scale", {"data": traces, "layout": layout}, wide=True, tall=True)
    return write_page(
        out,
        title,
        subtitle=f"A site, for flight at {params.altitude_m:g} m",
        cards=[card],
        notes=[*(problems or ()), *notes],
        sections=[Section("Map", [chart, *tables])],
    )


def _faults(params: ParamValues) -> list[Trace]:
    traces, pads_m = [], landing_pads(params)
    parts = shapely.get_parts(params.airspace.region)
    if len(pads_m) and len(cut_off := parts[~shapely.dwithin(parts, shapely.Point(pads_m[0]), 1.0)]):
        style = hatched(palette.PURPLE, "x") | outlines(cut_off)
        traces.append({"type": "scatter", "mode": "lines", "name": "No way home", "hoverinfo": "skip", **style})
    drawn_m = params.site.pads_m
    if len(barred_m := drawn_m[~params.airspace.is_open(drawn_m)]):
        traces.append(_points("Pad that cannot be used", barred_m, color=palette.VERMILION, symbol="x", size=13))
    return traces


def _people(people_m: Floats) -> list[Trace]:
    shown_m = people_m[:: len(people_m) // _MOST_PEOPLE + 1]
    return [_points("People's fixes", shown_m, color=palette.tint(palette.BLUE, 0.6), size=4)] if len(shown_m) else []


def _points(name: str, points_m: Floats, **marker: object) -> Trace:
    x_m, y_m = points_m.T
    return {"type": "scatter", "mode": "markers", "name": name, "x": x_m, "y": y_m, "marker": marker}
