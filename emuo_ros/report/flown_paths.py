"""The flown paths in latitude and longitude, as GeoJSON for a GIS and as KML for Google Earth."""

import json
from collections.abc import Iterator
from xml.sax.saxutils import escape

import numpy as np

from emuo_ros.model.arrays import Floats, Ids
from emuo_ros.model.params import Params
from emuo_ros.report import palette
from emuo_ros.report.blocks import Download
from emuo_ros.report.snapshot import Snapshot

MAX_POINTS = 100_000


class FlownPaths:
    """Keeps the UAVs' places in every `stride`-th slot and the last. Without an origin it keeps nothing."""

    def __init__(self, params: Params, start: Snapshot) -> None:
        self.stride = 1
        self._params, self._frame = params, params.site.frame
        self._kept: list[tuple[Ids, Floats]] = []  # rows of east, north, height and time
        self._seen = self._points = 0
        self.add(start)

    def add(self, now: Snapshot) -> None:
        """Take the next slot."""
        if self._frame is None:
            return
        uavs = now.uavs
        time_s = np.full(len(uavs.ids), now.slot * self._params.slot_s)
        self._latest = uavs.ids, np.column_stack([uavs["x"], uavs["y"], uavs["height_m"], time_s])
        if self._seen % self.stride == 0:
            self._kept.append(self._latest)
            self._points += len(uavs.ids)
        self._seen += 1
        if self._points > MAX_POINTS:
            self._kept, self.stride = self._kept[::2], 2 * self.stride
            self._points = sum(len(ids) for ids, _ in self._kept)

    def downloads(self) -> list[Download]:
        """Both files, if the map has a place on Earth and anything flew."""
        if not (paths := list(self._in_degrees())):
            return []
        sea_level_m = self._frame.altitude_m if self._frame else None
        return [
            Download("GeoJSON", "flown-paths.geojson", "application/geo+json", _geojson(paths)),
            Download("KML", "flown-paths.kml", "application/vnd.google-earth.kml+xml", _kml(paths, sea_level_m)),
        ]

    def _in_degrees(self) -> Iterator[tuple[str, Floats]]:
        """Each UAV's id, and rows of longitude, latitude, height and time."""
        if self._frame is None:
            return
        rows: dict[str, list[Floats]] = {}
        for ids, places in self._kept + ([] if self._kept[-1] is self._latest else [self._latest]):
            for name, place in zip(ids, places, strict=True):
                rows.setdefault(str(name), []).append(place)
        for name, own in rows.items():
            path = np.array(own)
            with np.errstate(invalid="ignore"):  # a point beyond the horizon has no place on Earth
                latitude, longitude = self._frame.to_degrees(path[:, :2])
            path = np.column_stack([longitude.round(7), latitude.round(7), path[:, 2].round(1), path[:, 3].round(3)])
            if len(path := path[np.isfinite(path).all(axis=1)]) > 1:
                yield name, path


def _geojson(paths: list[tuple[str, Floats]]) -> str:
    """GeoJSON's own heights count from the ellipsoid, which is not known, so ours are properties."""
    features = [
        {
            "type": "Feature",
            "properties": {"name": name, "time_s": path[:, 3].tolist(), "z_m": path[:, 2].tolist()},
            "geometry": {"type": "LineString", "coordinates": path[:, :2].tolist()},
        }
        for name, path in paths
    ]
    return json.dumps({"type": "FeatureCollection", "features": features}, separators=(",", ":"))


def _kml(paths: list[tuple[str, Floats]], sea_level_m: float | None) -> str:
    mode = "relativeToGround" if sea_level_m is None else "absolute"
    placemarks = []
    for number, (name, path) in enumerate(paths):
        colour = bytes.fromhex(palette.SERIES[number % len(palette.SERIES)][1:])[::-1].hex()  # blue comes first
        corners = " ".join(f"{x:.7f},{y:.7f},{z + (sea_level_m or 0):.1f}" for x, y, z, _ in path.tolist())
        placemarks.append(
            f"<Placemark><name>{escape(''.join(filter(str.isprintable, name)))}</name>"
            f"<Style><LineStyle><color>ff{colour}</color><width>3</width></LineStyle></Style>"
            f"<LineString><altitudeMode>{mode}</altitudeMode><coordinates>{corners}</coordinates></LineString>"
            "</Placemark>\n"
        )
    return (
        '<?xml version="1.0" encoding="UTF-8"?>\n<kml xmlns="http://www.opengis.net/kml/2.2">'
        f"<Document><name>Flown paths</name>\n{''.join(placemarks)}</Document></kml>\n"
    )
