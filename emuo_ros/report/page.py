"""The shell of every report: one HTML file that holds its styles, scripts and data."""

import json
import math
import os
from collections.abc import Sequence
from pathlib import Path
from typing import Any

import numpy as np

from emuo_ros import __version__
from emuo_ros.model.errors import InputError, require
from emuo_ros.report import palette
from emuo_ros.report.blocks import Card, Section

_ASSETS = Path(__file__).parent / "assets"
_FONT = 'system-ui, -apple-system, "Segoe UI", Roboto, "Liberation Sans", sans-serif'
_AXIS = {
    "gridcolor": palette.GRID,
    "zeroline": False,
    "exponentformat": "none",
    "automargin": True,
    "title": {"standoff": 8},
}
_THEME = {
    "font": {"family": _FONT, "size": 12, "color": palette.INK},
    "colorway": palette.SERIES,
    "margin": {"l": 52, "r": 8, "t": 8, "b": 40},
    "legend": {"orientation": "h", "x": 0, "y": 1.01, "yanchor": "bottom", "traceorder": "normal"},
    "hoverlabel": {"bgcolor": "white", "bordercolor": palette.GREY, "align": "left", "font": {"color": palette.INK}},
    "xaxis": _AXIS,
    "yaxis": _AXIS,
}


def require_libraries() -> None:
    """Say which is missing of the packages that a page with charts needs."""
    for module in ("jinja2", "plotly"):
        require(module, "The report")


def page_path(out: str | Path, name: str) -> Path:
    """`out` if it is an .html file, and else the file `name` in that folder. Its folder is made."""
    target = Path(os.path.expanduser(out))  # noqa: PTH111 (pathlib's raises on a name like ~draft)
    if target.is_dir() or target.suffix.lower() not in (".html", ".htm"):
        target /= name
    try:
        target.parent.mkdir(parents=True, exist_ok=True)
    except OSError as error:
        raise InputError(f"out: cannot use {target.parent} as a folder: {error.strerror}") from None
    return target


def is_report(path: Path) -> bool:
    """Whether `write_page` wrote this file."""
    if not path.is_file():
        return False
    with path.open("rb") as file:
        return b"emuo report</title>" in file.read(100_000)


def write_page(
    out: Path,
    title: str,
    *,
    subtitle: str = "",
    notes: Sequence[str] = (),
    cards: Sequence[Card] = (),
    sections: Sequence[Section] = (),
) -> Path:
    """Write a page to `out`, and return `out`. Sections without blocks are left out."""
    jinja2 = require("jinja2", "The report")
    templates = jinja2.Environment(
        loader=jinja2.FileSystemLoader(_ASSETS),
        autoescape=True,
        undefined=jinja2.StrictUndefined,
        trim_blocks=True,
        lstrip_blocks=True,
    )
    templates.policies["json.dumps_function"] = _to_json
    sections = [section for section in sections if section.blocks]
    page = templates.get_template("page.html").render(
        title=title,
        subtitle=subtitle,
        notes=notes,
        cards=cards,
        sections=sections,
        version=__version__,
        theme=_THEME,
        style=_asset("page.css"),
        scripts=_scripts({block.kind for section in sections for block in section.blocks}),
    )
    _replace(out, page)
    return out


def _scripts(kinds: set[str]) -> list[str]:
    if not kinds & {"chart", "map"}:
        return []
    own = ("frames.js", "layers.js", "map.js", "page.js") if "map" in kinds else ("page.js",)
    return [require("plotly.offline", "The report").get_plotlyjs(), *map(_asset, own)]


def _asset(name: str) -> str:
    return (_ASSETS / name).read_text(encoding="utf-8")


def _to_json(value: Any, **_options: Any) -> str:
    return json.dumps(_storable(value), separators=(",", ":"))


def _storable(value: Any) -> Any:
    """JSON has no NaN, and seven digits are more than a chart shows."""
    if isinstance(value, (np.ndarray, np.generic)):
        value = value.tolist()
    if isinstance(value, float):
        return float(f"{value:.7g}") if math.isfinite(value) else None
    if isinstance(value, dict):
        return {key: _storable(item) for key, item in value.items()}
    return [_storable(item) for item in value] if isinstance(value, (list, tuple)) else value


def _replace(out: Path, text: str) -> None:
    """An earlier report stays whole until the new one is."""
    draft = out.with_name(f".report-{os.getpid()}.part")
    try:
        draft.write_text(text, encoding="utf-8", errors="replace")  # a file's name need not be valid Unicode
        draft.replace(out)
    except OSError as error:
        raise OSError(f"cannot write {out}: {error.strerror}") from None
    finally:
        if draft.exists():
            draft.unlink()
