"""Check a site before a flight: print what its files give, draw it, and name what is wrong."""

import argparse
from collections import Counter
from collections.abc import Iterator
from dataclasses import replace
from pathlib import Path

import numpy as np

from emuo_ros.cli.options import add_scenario_arguments, settings_from
from emuo_ros.cli.output import print_notes
from emuo_ros.messages.places import origin_text
from emuo_ros.model.arrays import Floats
from emuo_ros.model.errors import InputError, MissingPackageError
from emuo_ros.model.values import ParamValues
from emuo_ros.scenario import Draft, draft_scenario
from emuo_ros.sites import Drawing, OnlyZonesError, place, read_drawing
from emuo_ros.sites.features import Reading, Role, noun

EXIT_PROBLEMS = 1
_MOST_LISTED = 20
_LABEL_WIDTH = 12


def add_arguments(parser: argparse.ArgumentParser) -> None:
    """The files, and the flags of the flight to check them for."""
    parser.add_argument("files", nargs="+", metavar="FILE", help="GeoJSON, .plan, KML, KMZ, ED-269 or ED-318")
    add_scenario_arguments(parser, "town")
    parser.add_argument("--out", default="site.html", metavar="FILE", help="the drawing (default: %(default)s)")
    parser.add_argument("--no-report", action="store_true", help="do not draw")


def run(args: argparse.Namespace) -> int:
    """The status is 1 if the files can be read but something stands in the fleet's way."""
    drawing = read_drawing([*args.files, *args.site])
    _print([("read", f"{reading.path}: {_contents(reading)}") for reading in drawing.readings])
    people_m: Floats = np.empty((0, 2))
    try:
        draft = draft_scenario(args.preset, args.config, settings_from(args), args.tracks, drawing)
    except OnlyZonesError as error:
        params, notes = _overview(args, drawing, error)
        facts, problems = [("origin", origin_text(error.overview.frame))], None
    else:
        params, notes, problems = _checked(draft)
        facts = _facts(params, draft)
        people_m = draft.tracks.fix_position_m if draft.tracks else people_m
    _print([*facts, *_listed(params, flown=problems is not None)])
    print_notes(notes)
    _print([("problem", text) for text in problems] if problems else [("problems", "none")] * (problems is not None))
    if not args.no_report:
        from emuo_ros.report.site_page import write_site_page

        title = ", ".join(Path(reading.path).name for reading in drawing.readings)
        for reading in drawing.readings:  # pages get passed on, and folders are nobody else's business
            notes = [note.replace(reading.path, Path(reading.path).name) for note in notes]
        try:
            _print([("drawn in", str(write_site_page(args.out, title, params, people_m, facts, problems, notes)))])
        except MissingPackageError as error:
            print_notes([f"nothing was drawn: {error}"])
    return EXIT_PROBLEMS if problems else 0


def _checked(draft: Draft) -> tuple[ParamValues, list[str], list[str]]:
    """The parameters, the notes and the problems. A site that no fleet can fly is still worth drawing."""
    try:
        scenario = draft.scenario()
        problems = list(scenario.problems)
    except InputError as error:
        return ParamValues(**draft.values, given_site=draft.site), draft.notes, [str(error)]
    return scenario.params, [note for note in scenario.notes if note not in problems], problems


def _overview(args: argparse.Namespace, drawing: Drawing, error: OnlyZonesError) -> tuple[ParamValues, list[str]]:
    """All of a country's zones on one map."""
    values = draft_scenario(args.preset, args.config, settings_from(args), (), None).values
    notes = list(drawing.notes)
    site, _ = place(drawing, error.overview, 0.0, notes, np.zeros(2))
    params = ParamValues(altitude_m=values["altitude_m"], given_site=site)
    return replace(params, area_m=error.overview.side_m, fence_margin_m=0.0), [*notes, str(error)]


def _contents(reading: Reading) -> str:
    roles = Counter(role for role, _ in {(feature.role, feature.where) for feature in reading.features})
    names = {Role.HOME: "planned home"} | {role: noun(role) for role in Role if role is not Role.HOME}
    parts = [f"{roles[role]:,} {names[role]}{'s' * (roles[role] > 1)}" for role in Role if roles[role]]
    return f"{reading.format_name}, with {', '.join(parts) or 'nothing that restricts flight'}"


def _facts(params: ParamValues, draft: Draft) -> list[tuple[str, str]]:
    site, airspace = params.given_site, params.airspace
    width_m, depth_m = np.ptp(np.reshape(airspace.fence.bounds, (2, 2)), axis=0)
    fence = f"{width_m:,.0f} × {depth_m:,.0f} m, {airspace.fence.area / 1e4:,.1f} ha"
    facts = [
        ("origin", origin_text(site.frame) if site.frame else ""),
        ("area", f"{params.area_m:,.0f} m square, round {draft.area_round}"),
        ("fence", fence if site.fence else f"none is drawn, so it is a square round the area: {fence}"),
        ("open", f"{airspace.region.area / airspace.fence.area:.0%} of the fence, at {params.altitude_m:g} m"),
        ("base", "{:,.0f} m east and {:,.0f} m north of the origin".format(*params.base_m)),
    ]
    if buildings := site.buildings:
        ground = f"ground from {buildings.ground_m.min():,.0f} to {buildings.ground_m.max():,.0f} m"
        heights = (
            f"{ground if buildings.ground_m.any() else 'flat ground'}, roofs up to {buildings.roof_m.max():,.0f} m"
        )
        facts.append(("buildings", f"{len(buildings):,} near the area; {heights} above the base"))
    return facts


def _listed(params: ParamValues, *, flown: bool) -> Iterator[tuple[str, str]]:
    """A line for each pad, zone and high roof. The drawing has room for more."""
    from emuo_ros.report.site_tables import barrier_rows, pad_rows

    pads = [("pad", "{}: {}, {}; {}".format(*row)) for row in pad_rows(params)] if flown else []
    barriers = [
        (kind, f"{name}: {heights}" + f"; {effect}" * flown) for kind, name, heights, effect in barrier_rows(params)
    ]
    for lines in (pads, barriers):
        yield from lines[:_MOST_LISTED]
        if len(lines) > _MOST_LISTED:
            yield "", f"and {len(lines) - _MOST_LISTED:,} more"


def _print(lines: list[tuple[str, str]]) -> None:
    for label, text in lines:
        print(f"{label:<{_LABEL_WIDTH}}{text}", flush=True)
