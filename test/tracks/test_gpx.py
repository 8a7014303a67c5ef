import gpxpy
import numpy as np
import pymap3d
import pytest

from emuo_ros.model.errors import InputError
from emuo_ros.tracks import load_tracks

WALK = [(45, 4, "10:00:00"), (45.001, 4, "10:01:00")]
BESIDE = [(latitude, 4.0002, time) for latitude, _, time in WALK]
FORMS = {
    "clean": lambda text: text,
    "blank lines first": lambda text: "\n\n" + text,
    "utf-16": lambda text: text.replace("?>", ' encoding="UTF-16"?>').encode("utf-16"),
    "latin-1": lambda text: text.replace("<trk>", "<trk><name>é</name>").encode("latin-1"),
    "one time without a zone": lambda text: text.replace("Z<", "<", 1),
    "route": lambda text: text.replace("trkpt", "rtept"),
    "two tracks": lambda text: text.replace("</trkpt>", "</trkpt></trkseg></trk><trk><trkseg>", 1),
    "prefixes": lambda text: text.replace("trkpt", "g:trkpt").replace("time", "g:time"),
    "other times": lambda text: text.replace("</trkpt>", "<extensions><x:time>5</x:time></extensions></trkpt>"),
    "waypoint": lambda text: text.replace("<trk>", '<wpt lat="1" lon="1"><time>2020-01-01T00:00Z</time></wpt><trk>'),
}


@pytest.mark.parametrize("form", FORMS)
def test_forms_of_one_walk(load, gpx, form):
    tracks = load({"Ann.gpx": FORMS[form](gpx(*WALK))})
    assert (tracks.ids, tracks.duration_s, tracks.notes) == (("Ann",), 60, ())
    np.testing.assert_allclose(tracks.at(30)[1], [[0, 55.57]], atol=0.01)


def test_a_stray_point_without_a_time_is_skipped(load, gpx):
    tracks = load({"a.gpx": gpx(WALK[0], (50, 5, None), WALK[1])})
    assert tracks.area_m == pytest.approx(111.13, abs=0.01)
    assert tracks.notes[0].endswith("a.gpx, line 4: skipped 1 point without a time.")


@pytest.mark.parametrize("time", ["Z", "1970-01-01T00:00:00Z", "0001-01-01T00:00:00Z", "2024-05-17T25:61:00Z"])
def test_one_bad_time_is_skipped(load, gpx, time):
    tracks = load({"a.gpx": gpx((45.1, 4, "11:11:11"), *WALK).replace("2024-05-17T11:11:11Z", time)})
    assert (tracks.duration_s, tracks.area_m) == (60, pytest.approx(111.13, abs=0.01))
    assert f"a.gpx, line 3: skipped 1 bad fix: UTC time '{time}'" in tracks.notes[0]


def test_simultaneous_tracks_without_names_are_numbered(load, gpx):
    text = gpx(*WALK, *BESIDE).replace(
        "10:01:00Z</time></trkpt>", "10:01:00Z</time></trkpt></trkseg></trk><trk><trkseg>"
    )
    assert load({"a.gpx": text}).ids == ("track 1", "track 2")
    assert load({"a.gpx": text, "b.gpx": gpx(*WALK)}).ids == ("a/track 1", "a/track 2", "b")


def test_simultaneous_segments_are_several_people(load, gpx):
    text = gpx(*WALK, *BESIDE).replace("10:01:00Z</time></trkpt>", "10:01:00Z</time></trkpt></trkseg><trkseg>")
    np.testing.assert_allclose(load({"a.gpx": text}).at(0)[1], [[0, 0], [15.77, 0]], atol=0.01)


@pytest.mark.parametrize("seconds", [range(0, 20, 4), [15, *range(20, 40)]], ids=["a saved copy", "a stale first time"])
def test_tracks_that_only_seem_simultaneous_are_one_person(load, gpx, seconds):
    def track(seconds, longitude):
        return gpx(*((45 + second / 1e5, longitude, f"10:00:{second:02}") for second in seconds))

    second = track(seconds, 4 if len(seconds) < 10 else 4.00001).partition("<trk>")[2]
    assert load({"a.gpx": track(range(20), 4).replace("</gpx>", "<trk>" + second)}).ids == ("a",)


def test_waypoints_alone_are_people_who_stand_still(load):
    tracks = load({"a.gpx": '<gpx><wpt lat="45" lon="4"/><wpt lat="45.001" lon="4"/></gpx>'})
    np.testing.assert_allclose(tracks.at(1000)[1], [[0, 0], [0, 111.13]], atol=0.01)


def test_a_time_may_lie_across_two_blocks_of_the_parser(load, gpx):
    text = gpx(*WALK)
    padded = text.replace("<trk>", " " * (2**16 - text.index("10:01:00")) + "<trk>")
    assert load({"a.gpx": padded}).duration_s == 60


def test_fixes_within_one_second_are_averaged(load, gpx):
    tracks = load({"a.gpx": gpx(*WALK, (45.0001, 4, "10:00:00"))})
    np.testing.assert_allclose(tracks.at(0)[1], [[0, 5.56]], atol=0.01)
    assert "averaged 1 fix" in tracks.notes[0]


@pytest.mark.parametrize(
    ("old", "new", "message"),
    [
        ("</trkseg></trk></gpx>\n", "", "line 5: this is not valid XML: no element found. The file seems to be cut"),
        ('lat="45.001"', 'lat="north"', "line 4: latitude 'north' is not a number of degrees"),
        ('lat="45.001"', "", "line 4: latitude '' is missing"),
        ("10:01:00", "25:01:00", "line 4: UTC time '2024-05-17T25:01:00Z' cannot be read"),
        ("gpx", "kml", "line 2: this is XML, but neither GPX nor SUMO"),
        ("time>", "desc>", "line 3: the file has 2 track points but no times"),
        ("<gpx", '<!DOCTYPE gpx [<!ENTITY a "b">]><gpx', "line 2: the file declares an XML entity"),
        ("<trk>", "<a>" * 200, "line 2: elements are nested more than 100 deep"),
    ],
)
def test_refused(refusal, gpx, old, new, message):
    assert f"a.gpx, {message}" in refusal({"a.gpx": gpx(*WALK).replace(old, new)})


def test_real_files_agree_with_gpxpy(shared):
    names = ["cerknicko-jezero", "gpx1.0_with_all_fields", "track-with-empty-segment", "track-with-less-sec-time"]
    paths = [shared / f"data/gpx/{name}.gpx" for name in names] + sorted(shared.glob("data/lyon_festival/*.gpx"))
    assert len(paths) == 12
    for path in paths:
        tracks = load_tracks([path])
        points = list(gpxpy.parse(path.read_text("utf-8")).walk(only_points=True))
        assert len(tracks.fix_time_us) == len(points)
        for point in points:
            expected = pymap3d.geodetic2enu(point.latitude, point.longitude, 0, *tracks.origin_deg, 0)[:2]
            np.testing.assert_allclose(
                tracks.at((point.time - points[0].time).total_seconds())[1], [expected], atol=1e-5
            )


def test_a_real_route_without_times_is_refused(shared):
    with pytest.raises(InputError, match=r"line 4: .*55 route points but no times"):
        load_tracks([shared / "data/gpx/route.gpx"])
