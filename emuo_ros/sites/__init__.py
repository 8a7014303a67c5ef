"""Real places: read from GeoJSON, QGroundControl plans, KML and UAS zone files, and placed on the map."""

from emuo_ros.sites.area import Area, OnlyZonesError, choose_area
from emuo_ros.sites.drawing import Drawing
from emuo_ros.sites.files import read_drawing
from emuo_ros.sites.notes import building_notes
from emuo_ros.sites.placing import place
from emuo_ros.sites.typed_zones import check_typed_zones

__all__ = [
    "Area",
    "Drawing",
    "OnlyZonesError",
    "building_notes",
    "check_typed_zones",
    "choose_area",
    "place",
    "read_drawing",
]
