"""People's tracks: read from users' files, placed on the map and interpolated in time."""

from emuo_ros.tracks.account import crowd_notes
from emuo_ros.tracks.loading import load_tracks
from emuo_ros.tracks.settings import implied_values, read_crowd
from emuo_ros.tracks.timeline import Tracks

__all__ = ["Tracks", "crowd_notes", "implied_values", "load_tracks", "read_crowd"]
