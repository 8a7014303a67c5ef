"""People's recorded tracks: read from tables and GPX, placed on the map and interpolated in time."""

from emuo_ros.tracks.loading import load_tracks
from emuo_ros.tracks.settings import crowd_notes, implied_values, read_crowd
from emuo_ros.tracks.timeline import Tracks

__all__ = ["Tracks", "crowd_notes", "implied_values", "load_tracks", "read_crowd"]
