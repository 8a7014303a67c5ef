"""How the states of subscribers and UAVs look, on the map and in charts. Shapes repeat what the colours say."""

from typing import NamedTuple

from emuo_ros.model.params import Params
from emuo_ros.report import palette
from emuo_ros.report.snapshot import Activity, Service


class Style(NamedTuple):
    """`symbol` is Plotly's name for the shape, and `glyph` the character nearest to it."""

    label: str
    colour: str
    symbol: str
    glyph: str


RATE_STYLES = {
    Service.GOOD: Style("Demand met", palette.BLUE, "circle", "●"),
    Service.BEHIND: Style("Behind demand", palette.ORANGE, "diamond", "◆"),
    Service.WAITING: Style("Not served yet", palette.GREY, "circle-open", "○"),
}
PLAYBACK_STYLES = {
    Service.GOOD: RATE_STYLES[Service.GOOD]._replace(label="Playing"),
    Service.BEHIND: RATE_STYLES[Service.BEHIND]._replace(label="Buffer low", colour=palette.SKY),
    Service.STALLED: Style("Stalled", palette.VERMILION, "x", "✖"),
    Service.WAITING: RATE_STYLES[Service.WAITING]._replace(label="Not started"),
}
ACTIVITY_STYLES = {
    Activity.FLYING: Style("Flying", palette.INK, "triangle-up", "▲"),
    Activity.CLIMBING: Style("Climbing", palette.SKY, "triangle-up", "▲"),
    Activity.DESCENDING: Style("Descending", palette.PURPLE, "triangle-down", "▼"),
    Activity.SWAPPING: Style("Swapping battery", palette.PURPLE, "square", "■"),
    Activity.RESTING: Style("Resting on its pad", palette.GREY, "square", "■"),
    Activity.UNCOMMANDABLE: Style("Not commandable", palette.VERMILION, "triangle-down", "▼"),
    Activity.SILENT: Style("Silent", palette.GREY, "triangle-up-open", "△"),
}


def service_styles(params: Params) -> dict[Service, Style]:
    """The states that a run with these parameters has."""
    return PLAYBACK_STYLES if params.playback_buffer_s else RATE_STYLES
