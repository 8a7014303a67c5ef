"""Tell a text file's format by what it holds, and read it."""

import re
from pathlib import Path

from emuo_ros.model.errors import InputError
from emuo_ros.tracks.fixes import Recording, error_at
from emuo_ros.tracks.formats import bonnmotion, geolife, ns2, sumo
from emuo_ros.tracks.formats.archives import plain_name
from emuo_ros.tracks.formats.delimited import read_delimited, table_in, tell_of_stated_units
from emuo_ros.tracks.formats.geojson import read_geojson
from emuo_ros.tracks.formats.gpx import read_gpx
from emuo_ros.tracks.formats.markup import elements
from emuo_ros.tracks.tables.hints import Hints
from emuo_ros.tracks.wording import quoted


def read_text_file(path: Path, text: str, hints: Hints, notes: list[str]) -> Recording:
    if not text or text.isspace():
        raise InputError(f"{path}: the file is empty.")
    if re.match(r"\s*<[?!\w]", text):
        root = next(elements(path, text))
        if root.tag not in ("gpx", "fcd-export"):
            cause = f"this is XML, but neither GPX nor SUMO's fcd-output: it starts with {quoted(root.tag)}."
            raise error_at(path, root.line, f"{cause} Export it as GPX, GeoJSON or CSV.")
        return read_gpx(path, text, notes) if root.tag == "gpx" else sumo.read_xml(path, text, hints, notes)
    if re.match(r'\s*(\{\s*["}]|\[\s*[\[\]{])', text):
        return read_geojson(path, text, hints, notes)
    if geolife.is_plt(text):
        return geolife.read_plt(path, text, notes)
    if ns2.is_ns2(text):
        return ns2.read_ns2(path, text)
    if plain_name(path).suffix.lower() == ".movements" or (not hints.columns and bonnmotion.is_movements(text)):
        return bonnmotion.read_movements(path, text)
    if re.match(r"\s*\$G[A-Z]{4},", text):
        raise InputError(f"{path}: these are a receiver's NMEA sentences. Convert them to GPX, as GPSBabel does.")
    table = table_in(path, text, hints)
    if sumo.is_csv(table, hints):
        return sumo.read_csv(table, hints, notes)
    recording = read_delimited(table, hints, notes)
    tell_of_stated_units(table, recording, notes)
    return recording
