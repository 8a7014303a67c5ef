"""The trace: a header line, then one JSON line for each slot as it truly happened."""

import json
from collections.abc import Iterator
from dataclasses import asdict, replace
from pathlib import Path
from typing import Any

import numpy as np

from emuo_ros.analysis.trace_checks import PLAYBACK_COLUMNS, check_places, check_slot, check_sorties
from emuo_ros.model.arrays import Floats
from emuo_ros.model.errors import InputError
from emuo_ros.model.observation import Observation, Subscribers, Uavs
from emuo_ros.model.params import DECLARATIONS, Params
from emuo_ros.model.plan import PlanStatus
from emuo_ros.model.site import NO_SITE, Site
from emuo_ros.model.stored_sites import stored_frame, stored_site

TRACE_FORMAT = "emuo-trace"
TRACE_VERSION = 1
_MAX_LINE_BYTES = 1_000_000_000  # the header holds the site, which may be a city

Row = dict[str, Any]


def header_row(params: Params, start: Observation, *, measured: bool = False) -> Row:
    """The first line: the parameters and where the UAVs start. `measured` UAVs are not the simulator's own."""
    return {
        "format": TRACE_FORMAT,
        "version": TRACE_VERSION,
        "policy": params.policy,
        "seed": params.seed,
        "params": params.to_dict(),
        "uavs": _places(start.uavs) | _sorties(start.uavs),
        **_place(params.site),
        **({"measured": True} if measured else {}),
    }


def slot_row(after: Observation, status: PlanStatus | None) -> Row:
    """The line of the slot that ended with `after`. `status` is its plan's, or None if no plan arrived."""
    uavs, subscribers, links = after.uavs, after.subscribers, after.links
    if links is None or links.uav_ids != uavs.ids:
        raise ValueError("a trace row needs a link report with every UAV, in the order of their states")
    by_uav = links.by_uav()
    row: Row = {
        "slot": after.slot,
        "plan_s": status.plan_s if status else 0.0,
        "uavs": {
            **_places(uavs),
            "tx_power_w": links.tx_power_w.tolist(),
            "serves": [list(links.subscriber_ids[own]) for own in by_uav],
            "shares": [links.share[own].tolist() for own in by_uav],
            "channel": links.channel.tolist(),
            "mode": uavs.mode.tolist(),
            "battery_fraction": _or_null(uavs.battery_fraction),
            "rotor_power_w": _or_null(uavs.rotor_power_w),
            **_sorties(uavs),
        },
        "subscribers": {
            **_places(subscribers),
            "demand_bps": subscribers.demand_bps.tolist(),
            "rate_bps": links.rates_bps(subscribers.ids).tolist(),
        },
    }
    if not np.isnan(subscribers.buffer_s).all():
        row["subscribers"] |= {name: _or_null(getattr(subscribers, name)) for name in PLAYBACK_COLUMNS}
    if status:
        row["planner"] = asdict(status) | {"fallback": status.fallback.name.lower()}
        del row["planner"]["plan_s"]
    return row


def to_line(row: Row) -> str:
    """A row as it is stored."""
    return json.dumps(row, separators=(",", ":")) + "\n"


def positions_m(columns: Row) -> Floats:
    """The positions (n, 2) in the `uavs` or `subscribers` of a row."""
    return np.array([columns["x"], columns["y"]], float).T


def read_trace(path: str | Path) -> tuple[Row, Iterator[Row]]:
    """The header of a trace (or of a run's folder) and its slots, read as they are needed.

    A last line that was cut short is left out, so a killed run opens as far as it went.
    """
    path = Path(path) / "trace.jsonl" if Path(path).is_dir() else Path(path)
    rows = _rows(path)
    header = next(rows, None)
    if header is None:
        raise InputError(f"{path} is empty, or is not a trace")
    return header, rows


def _rows(path: Path) -> Iterator[Row]:
    try:
        with path.open("rb") as file:
            check = _check_header
            for number, line in enumerate(iter(lambda: file.readline(_MAX_LINE_BYTES), b""), 1):
                if not line.strip():
                    continue
                try:
                    row = json.loads(line)
                    check(row)
                except (ValueError, KeyError, TypeError, AttributeError, OverflowError, RecursionError) as error:
                    if not line.endswith(b"\n") and not isinstance(error, InputError) and not file.peek(1):
                        return
                    raise InputError(f"{path}, line {number}: {_cause(error)}") from None
                check = check_slot
                yield row
    except OSError as error:
        raise InputError(f"cannot read {path}: {error.strerror}") from None


def _cause(error: Exception) -> str:
    if isinstance(error, InputError):
        return str(error)
    return f"the key {error} is missing" if isinstance(error, KeyError) else "not a line of a trace (UTF-8 JSON)"


def _check_header(row: Row) -> None:
    if not isinstance(row, dict) or row.get("format") != TRACE_FORMAT:
        raise InputError(f"not a trace: its format is not {TRACE_FORMAT!r}")
    if row["version"] > TRACE_VERSION:
        raise InputError(f"trace version {row['version']} is newer than {TRACE_VERSION}; upgrade emuo_ros to open it")
    header_params(row)
    check_places(row["uavs"])
    check_sorties(row["uavs"])
    if not isinstance(row.get("measured", False), bool):
        raise InputError("'measured' must be true or false")


def header_params(header: Row) -> Params:
    """The parameters of a trace. Keys that this program does not know are left out: a trace may carry more."""
    values = {name: header[name] for name in ("policy", "seed") if name in header} | header["params"]
    return Params.from_dict({name: value for name, value in values.items() if name in DECLARATIONS}, _site(header))


def _place(site: Site) -> Row:
    origin = {"origin": asdict(site.frame)} if site.frame else {}
    return origin | ({} if site.is_bare else {"site": site.to_json()})


def _site(header: Row) -> Site:
    frame = stored_frame(header["origin"]) if "origin" in header else None
    if "site" not in header:
        return Site(frame) if frame else NO_SITE
    site = stored_site(header["site"])
    if frame and site.frame and frame != site.frame:
        raise InputError("the origin is not the one that the site has")
    return replace(site, frame=site.frame or frame)


def _sorties(uavs: Uavs) -> Row:
    heights = {} if np.isnan(uavs.height_m).all() else {"z": _or_null(uavs.height_m)}
    return heights | ({"phase": uavs.phase.tolist()} if uavs.phase.any() else {})


def _places(table: Uavs | Subscribers) -> Row:
    return {"id": list(table.ids), "x": table.position_m[:, 0].tolist(), "y": table.position_m[:, 1].tolist()}


def _or_null(values: Floats) -> list[float | None]:
    return [None if value != value else value for value in values.tolist()]
