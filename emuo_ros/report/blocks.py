"""What a page is made of. All text is plain, and the page escapes it; only inside figures does it need `plain`."""

import base64
import html
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any, ClassVar, Literal

Tone = Literal["good", "warning", "bad", "neutral"]
Figure = dict[str, Any]  # Plotly's {"data": [...], "layout": {...}}; it may hold NumPy arrays, and NaN for a gap


def plain(text: object) -> str:
    """A user's text for a Plotly label, which would otherwise obey the tags in it."""
    return html.escape(str(text), quote=False)


def data_address(media_type: str, text: str) -> str:
    """An address that holds a whole file, so that the page needs no other."""
    return f"data:{media_type};base64," + base64.b64encode(text.encode(errors="replace")).decode()


def svg_address(svg: str) -> str:
    """As an image of its own, an SVG can neither run scripts nor clash with another's ids."""
    return data_address("image/svg+xml", svg)


@dataclass(frozen=True)
class Card:
    """A question at the top of the page, its answer, and (label, value) facts behind it."""

    question: str
    answer: str
    facts: Sequence[tuple[str, str]] = ()
    tone: Tone = "neutral"


@dataclass(frozen=True)
class Chart:
    """An interactive figure, in the page's fonts and colours unless its layout says otherwise."""

    kind: ClassVar[str] = "chart"
    title: str
    figure: Figure
    caption: str = ""
    wide: bool = False
    tall: bool = False


@dataclass(frozen=True)
class Picture:
    """A finished SVG figure."""

    kind: ClassVar[str] = "picture"
    title: str
    svg: str
    caption: str = ""
    wide: bool = False

    @property
    def address(self) -> str:
        """For an <img>."""
        return svg_address(self.svg)


@dataclass(frozen=True)
class Table:
    """Rows of text. `tones`, if given, has one for each row. A `folded` table opens on a click."""

    kind: ClassVar[str] = "table"
    title: str
    columns: Sequence[str]
    rows: Sequence[Sequence[object]]
    caption: str = ""
    wide: bool = True
    tones: Sequence[Tone] = ()
    folded: bool = False


@dataclass(frozen=True)
class Download:
    """A file that a link on the page saves."""

    label: str
    file_name: str
    media_type: str
    text: str

    @property
    def address(self) -> str:
        """For an <a>."""
        return data_address(self.media_type, self.text)


@dataclass(frozen=True)
class Map:
    """A figure whose traces `map.js` moves through `frames`. Each trace's `meta` says what it shows."""

    kind: ClassVar[str] = "map"
    figure: Figure
    frames: dict[str, Any]
    caption: str = ""
    downloads: Sequence[Download] = ()


Block = Chart | Picture | Table | Map


@dataclass(frozen=True)
class Section:
    """A heading, with its blocks two abreast where the screen has room."""

    title: str
    blocks: Sequence[Block]
    intro: str = ""
