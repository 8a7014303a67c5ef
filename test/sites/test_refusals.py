"""A bad file gets one message, with the file, the feature and the cause."""

import json
import random
import re

import pytest

from emuo_ros import InputError
from emuo_ros.sites import choose_area, features, files, kml, place, read_drawing

BOW_TIE = [[11.5, 48.1], [11.502, 48.102], [11.502, 48.1], [11.5, 48.102], [11.5, 48.1]]
UTM = [[691100, 5334200], [691200, 5334200], [691200, 5334300], [691100, 5334200]]
TOKYO_SWAPPED = [[35.6, 139.7], [35.61, 139.7], [35.61, 139.71], [35.6, 139.7]]


@pytest.mark.parametrize(
    ("rings", "cause"),
    [
        ([BOW_TIE], "a ring of the fence crosses itself at latitude 48.101000, longitude 11.501000."),
        ([UTM], "(691100, 5334200) is not in degrees, so the coordinates seem to be projected."),
        ([[[0, 0], [80, 0], [80, 60], [0, 0]]], "the fence is 7,704 km across"),
        ([TOKYO_SWAPPED], "latitude 139.7 is beyond the pole, so latitude and longitude seem to be swapped."),
        ([], "the fence is empty"),
        ([[]], "the fence is empty"),
        ([[[11.5, 48.1], [11.51, 48.1], [11.505, 48.1], [11.5, 48.1]]], "the fence is empty"),
        ([[[11.5, 48.1], [11.51, 48.1], [11.5, 48.1]]], "a ring of the fence needs at least 3 corners, and has 2."),
        ([[[11.5, 48.1], [11.51, None], [11.5, 48.2]]], "a coordinate is not a number."),
        ([[11.5, 48.1], [11.51, 48.1]], "expected positions of two or three numbers"),
    ],
)
def test_a_bad_fence(studio, rings, cause):
    path = studio.geojson(studio.feature(*rings, role="fence", name="Park"))
    assert studio.refusal(path).startswith(f"site.geojson, feature 1 ('Park'): {cause}")


def test_each_format_names_its_feature(studio):
    assert studio.refusal(studio.plan([(True, BOW_TIE)])).startswith("site.plan, polygon 1: a ring of the fence cross")
    assert studio.refusal(studio.kml(studio.placemark("nfz", UTM))).startswith("site.kml, line 3 ('nfz'): (691100,")
    assert studio.refusal(studio.ed269(unit="yd")) == "ed269.json, zone 1 ('Z1'): the unit must be M or FT, not 'yd'."
    assert "zone 1 ('Z1'): the floor, 200 m, is above the ceiling" in studio.refusal(studio.ed269((200, "AGL")))


def test_swapped_axes_show_beside_another_file(studio):
    zone = studio.feature([corner[::-1] for corner in studio.box(0, 0, 50, 50)], name="Stage")
    text = studio.refusal(studio.geojson(studio.fence()), studio.geojson(zone, name="zones.json"))
    assert text.startswith("zones.json, feature 1 ('Stage'): latitude and longitude seem to be swapped")


def test_a_misspelt_role_and_a_declared_projection(studio):
    assert "the role must be fence, no_fly" in studio.refusal(studio.geojson(studio.point(0, 0, role="fense")))
    crs = {"type": "name", "properties": {"name": "urn:ogc:def:crs:EPSG::3946"}}
    assert "projected" in studio.refusal(studio.geojson(studio.fence(), crs=crs))


def test_a_crossed_building_is_mended_and_so_is_a_spike(studio):
    spiked = studio.degrees((0, 0), (400, 0), (400, 400), (450, 450), (400, 400), (0, 400))
    scenario = studio.load(studio.geojson(studio.feature(spiked, role="fence"), studio.feature(BOW_TIE, height=9)))
    assert scenario.params.site.fence.area == pytest.approx(400**2, rel=1e-5)
    assert len(scenario.params.site.buildings) == 2
    assert "feature 2: the outline crosses itself" in scenario.notes[0]


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        (" \n", ": the file is empty."),
        ("time,x,y\n", ": this is not GeoJSON"),
        ('{"a": 1}', ": this JSON is not GeoJSON"),
        ('{"features": []}', ": the file has no fence, zone, crowd, building or pad."),
        ('{"features": [\n', ", line 2, column 1: not valid JSON: the file ends too soon."),
        ("<gpx></gpx>", ", line 1: this is <gpx>, not KML. Tracks go with --tracks."),
        ('<!DOCTYPE kml [<!ENTITY a "b">]><kml/>', ", line 1: KML may not declare XML entities."),
        ("[" * 100_000, ": the file is nested deeper than the limit of 64."),
        ('{"features":[' * 70 + "]}" * 70, ": collections are nested deeper than the limit of 64."),
        ("<kml>" + "<Folder>" * 70, ", line 1: elements are nested deeper than the limit of 64."),
        ("PK\x03\x04 cut short", ": this KMZ cannot be unpacked"),
    ],
    ids=lambda text: text[:20],
)
def test_what_is_no_site(studio, text, cause):
    assert studio.refusal(studio.write("file", text)).startswith(f"file{cause}")


@pytest.mark.parametrize(
    ("module", "limit", "packed", "cause"),
    [
        (files, "MAX_BYTES", False, "larger than the limit of 1 bytes"),
        (files, "MAX_SHAPES", False, "limit of 1 shapes"),
        (files, "MAX_CORNERS", False, "limit of 1 corners"),
        (kml, "MAX_BYTES", True, "unpacks to more than the limit"),
        (kml, "MAX_CORNERS", True, "limit of 1 corners"),
        (features, "MAX_SHAPES", True, "limit of 1 shapes"),
    ],
)
def test_limits(studio, monkeypatch, module, limit, packed, cause):
    monkeypatch.setattr(module, limit, 1)
    marks = studio.kml(2 * studio.placemark("fence", studio.box(0, 0, 400, 400)))
    assert cause in studio.refusal(studio.kmz(marks) if packed else studio.geojson(studio.fence(), studio.fence()))


def test_names_become_one_printable_line(studio):
    zone = studio.feature(studio.box(0, 0, 9, 9), name="a\x1b[31m\n<b>\ud800" + "x" * 999)
    assert studio.site(studio.geojson(studio.fence(), zone)).zones[0].name == "a[31m <b>" + "x" * 109


def sample(studio, kind):
    ring = studio.box(0, 0, 400, 400)
    if kind == "geojson":
        building = studio.feature([studio.box(5, 5, 9, 9)], kind="MultiPolygon", height=9, ground_m=500)
        zone = studio.point(50, 50, role="no_fly", radius=9, floor_m=5)
        return studio.geojson(studio.fence(), building, zone, studio.point(99, 99, role="pad"), crs=None)
    if kind == "plan":
        return studio.plan([(True, ring)], [(False, (9, 9), 5)], (99, 99, 500))
    if kind in ("kml", "kmz"):
        data = '<ExtendedData><Data name="height"><value>9</value></Data></ExtendedData>'
        path = studio.kml(
            studio.placemark("fence", ring, studio.box(5, 5, 9, 9)),
            f"<Folder><name>pads</name>{studio.placemark('a', studio.degrees((99, 99)), data=data)}</Folder>",
        )
        return studio.kmz(path) if kind == "kmz" else path
    return getattr(studio, kind)()


def with_a_value_changed(value, rng):
    odd = [None, True, 0, -1, 90, 180, 1e308, 10**400, float("nan"), "", "x", "Point", [], [[]], {}, [1, 2], [value]]
    if not value or not isinstance(value, (dict, list)) or rng.random() < 0.1:
        return rng.choice(odd)
    key = rng.choice(list(value) if isinstance(value, dict) else range(len(value)))
    if rng.random() < 0.05:
        del value[key]
    else:
        value[key] = with_a_value_changed(value[key], rng)
    return value


def damaged(data, rng):
    if data.startswith(b"{") and rng.random() < 0.8:
        return json.dumps(with_a_value_changed(json.loads(data), rng)).encode()
    if data.startswith(b"<") and rng.random() < 0.6:
        tags = re.findall(rb"<(\w+)", data)
        old, new = rng.choice(tags), rng.choice(tags)
        return re.sub(rb"(</?)%b\b" % old, rb"\1" + new, data, count=rng.choice([0, 2]))
    at = rng.randrange(len(data))
    patch = rng.choice([b"", b"-", b"9", b"e9", b",", b" ", b"nan", rng.randbytes(1)])
    return data[:at] + patch + data[at + rng.choice([0, 1, len(patch), len(patch), 40]) :]


@pytest.mark.filterwarnings("error")
@pytest.mark.parametrize("kind", ["geojson", "plan", "kml", "kmz", "ed269", "ed318"])
def test_a_damaged_file_gives_a_sound_site_or_one_message(studio, kind):
    path, rng, rounds = sample(studio, kind), random.Random(kind), 120
    whole, messages = path.read_bytes(), []
    for _ in range(rounds):
        path.write_bytes(damaged(whole, rng))
        try:
            drawing = read_drawing([path])
            site, _ = place(drawing, choose_area(drawing, None, 500, 50), 100, [])
        except InputError as error:
            messages.append(str(error))
            continue
        shapes = [site.fence, *(zone.shape for zone in site.zones), *site.buildings.footprints]
        assert all(shape.is_valid and shape.area for shape in shapes if shape is not None)
        json.dumps(site.to_json(), allow_nan=False)
    assert 0 < len(messages) < rounds
    assert [text for text in messages if not text.startswith(str(path)) or "\n" in text] == []


def test_a_comma_after_the_last_item_is_named(studio):
    refusal = studio.refusal(studio.write("site.geojson", '{"features": [],\n}'))
    assert refusal.endswith(("not valid JSON: a comma stands after the last item.", "before end of object."))
