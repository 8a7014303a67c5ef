"""The report of one run: the answers, the map, the charts, the parameters."""

from collections.abc import Iterable
from pathlib import Path

import numpy as np

from emuo_ros.analysis.trace import Row
from emuo_ros.messages.places import origin_text
from emuo_ros.model.params import DECLARATIONS
from emuo_ros.planning.flight.notes import fleet_notes
from emuo_ros.report.answers import answers
from emuo_ros.report.blocks import Section
from emuo_ros.report.coverage_charts import coverage_charts
from emuo_ros.report.fleet_charts import flight_charts, planning_charts, power_charts, queue_charts
from emuo_ros.report.history import History
from emuo_ros.report.map_figure import map_block
from emuo_ros.report.page import require_libraries, write_page
from emuo_ros.report.service_charts import playback_charts, service_charts
from emuo_ros.report.site_tables import barrier_tables
from emuo_ros.report.tables import fallback_tables, limits_table, parameter_tables
from emuo_ros.report.time_chart import TimeCharts
from emuo_ros.report.wording import count, duration, sentence
from emuo_ros.sites import building_notes

_VEHICLE = ("max_speed_mps", "max_accel_mps2", "battery_j")  # the defaults of these are the paper's


def write_run_page(header: Row, rows: Iterable[Row], name: str, out: Path) -> Path:
    """Write the page of the run called `name` to `out`."""
    require_libraries()  # before a long trace is read for nothing
    history = History(header, rows)
    sections = [
        Section("Map", [map_block(history)]),
        *_charts(history),
        Section("Parameters", parameter_tables(history)),
    ]
    return write_page(
        out, name, subtitle=_subtitle(history), notes=_notes(history), cards=answers(history), sections=sections
    )


def _subtitle(history: History) -> str:
    params, header, frame = history.params, history.header, history.params.site.frame
    parts = (
        f"Policy {header.get('policy', params.policy)}",
        count(max(len(snapshot.uavs.ids) for snapshot in history.frames.snapshots), "UAV"),
        count(len(history.demand_bps), "subscriber"),
        f"{count(len(history.series), 'slot')} of {params.slot_s:g} s",
        f"an area {params.area_m:,.0f} m square",
        f"seed {header.get('seed', params.seed)}",
        *([f"origin at {origin_text(frame)}"] if frame else []),
    )
    return " · ".join(parts)


def _notes(history: History) -> list[str]:
    given, params, flown = dict(history.header["params"]), history.params, history.latest.slot
    notes = history.header.get("notes")
    notes = [str(note) for note in notes] if isinstance(notes, list) else []
    if "slots" in given and flown < params.slots:
        notes.append(
            f"This run was cut short. The report goes up to slot {flown:,} of {params.slots:,}"
            f" ({duration(flown * params.slot_s)} of {duration(params.slots * params.slot_s)})."
        )
    if all(given.get(name) == DECLARATIONS[name].default for name in _VEHICLE):
        notes.append(
            f"This is the paper's idealised vehicle: it flies at up to {params.max_speed_mps:g} m/s, "
            f"{params.altitude_m:g} m up, turns at once and never lands. "
            "For real multicopters over a town, run the preset town: emuo sim --preset town"
        )
    notes += [*building_notes(params), *_fleet_notes(history)]
    if missing := len(DECLARATIONS.keys() - given.keys()):
        notes.append(f"The trace leaves out {count(missing, 'parameter')}; the report assumes the defaults.")
    return notes


def _fleet_notes(history: History) -> list[str]:
    """What stood in the fleet's way, for the crowd at its largest."""
    people = max((snapshot.subscribers for snapshot in history.frames.snapshots), key=lambda table: len(table.ids))
    people_m = np.column_stack([people["x"], people["y"]]) if people.ids else np.empty((0, 2))
    return [sentence(note) for note in fleet_notes(history.params, people_m, people.ids)]


def _charts(history: History) -> list[Section]:
    if not len(history.series):
        return []
    charts = TimeCharts(history.series)
    barred = barrier_tables(history.params)
    merged = history.series.slots_per_point
    thinned = f"Thinned: a point in time stands for {merged} slots. Lowest and highest values are kept." * (merged > 1)
    return [
        Section("Playback", playback_charts(history, charts), thinned),
        Section("Coverage", coverage_charts(history, charts), thinned),
        Section("Service", service_charts(history, charts), thinned),
        Section("Power", power_charts(history, charts), thinned),
        Section("Queues", queue_charts(history, charts), thinned),
        Section("Limits", [*flight_charts(history, charts), limits_table(history), *barred], thinned),
        Section("Planning", [*planning_charts(history, charts), *fallback_tables(history)], thinned),
    ]
