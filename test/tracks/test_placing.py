import numpy as np
import pymap3d
import pytest

from emuo_ros.model.frame import MapFrame


@pytest.mark.parametrize("place", [(45.76, 4.83), (-33.9, -70.6), (78.2, 15.6), (-16.8, 179.999), (51.5, -0.001)])
def test_degrees_become_metres_east_and_north_of_the_origin(load, place):
    offsets_m = np.array([[0, 0], [3000, 0], [3000, 4000], [-2000, 500]])
    latitude, longitude, _ = pymap3d.enu2geodetic(*offsets_m.T, 0, *place, 0)
    rows = [f"{100 * row},{lat},{lon}\n" for row, (lat, lon) in enumerate(zip(latitude, longitude, strict=True))]
    tracks = load("time,lat,lng\n" + "".join(rows))
    assert tracks.fix_position_m.min(axis=0).tolist() == [0, 0]
    assert np.hypot(*(tracks.fix_position_m[2] - tracks.fix_position_m[0])) == pytest.approx(5000, abs=0.01)
    east_north = pymap3d.geodetic2enu(latitude, longitude, 0, *tracks.origin_deg, 0)[:2]
    np.testing.assert_allclose(tracks.fix_position_m, np.column_stack(east_north), atol=1e-5)


@pytest.mark.parametrize(
    "cells", ["-33,5;-70,25", "33.5 S;70.25 W", "S33.5°;\u221270.25°", "33°30'S;70° 15' 0.0\" W", "-33.500;289.750"]
)
def test_spellings_of_degrees(load, cells):
    assert load(f"time;Latitude (°);LONG\n0;{cells}\n").origin_deg == pytest.approx((-33.5, -70.25))


def test_degrees_win_over_x_and_y(load):
    tracks = load("time,x,y,lon,lat\n0,1,1,10,0\n60,2,2,10.001,0\n")
    assert tracks.area_m == pytest.approx(111.32, abs=0.01)


@pytest.mark.parametrize(
    ("points", "on_map", "note"),
    [
        ([(0, 0), (30, 40)], [(0, 0), (30, 40)], None),
        ([(400, 410), (430, 440)], [(400, 410), (430, 440)], None),
        ([(-10, 5), (20, 45)], [(0, 0), (30, 40)], "x = -10 m, y = 5 m"),
        ([(642000, 5069000), (642030, 5069040)], [(0, 0), (30, 40)], "x = 642000 m, y = 5069000 m"),
        ([(642000, 5069000), (0, 0), (642030, 5069040)], [(0, 0), (30, 40)], "line 3: skipped 1 fix at (0, 0)"),
    ],
)
def test_metres_are_shifted_only_when_they_must_be(load, points, on_map, note):
    tracks = load("time,x,y\n" + "".join(f"{10 * row},{x},{y}\n" for row, (x, y) in enumerate(points)))
    np.testing.assert_array_equal(tracks.fix_position_m, on_map)
    assert note in tracks.notes[0] if note else tracks.notes == ()


def test_fixes_at_zero_do_not_stretch_the_map_even_if_they_are_most(load):
    tracks = load("time,lat,lon\n0,0,0\n1,0,0\n2,0,0\n10,45,4\n70,45.001,4\n")
    assert (tracks.area_m, tracks.duration_s) == (pytest.approx(111.13, abs=0.01), 60)
    assert "line 2: skipped 3 fixes at (0, 0)" in tracks.notes[0]


def test_a_simulated_world_may_start_at_zero(load):
    tracks = load("time,lat,lon\n0,0,0\n60,0.001,0\n")
    assert (len(tracks.fix_time_us), tracks.notes) == (2, ())


@pytest.mark.parametrize("row", range(5))
@pytest.mark.parametrize(("x", "cause"), [(9003, "that would take a jump"), (200_000, "more than 100 km")])
def test_a_stray_fix_is_skipped_before_it_stretches_the_map(load, row, x, cause):
    tracks = load("time,x,y\n" + "".join(f"{time},{x if time == row else 5},{time}\n" for time in range(5)))
    assert (tracks.area_m, len(tracks.fix_time_us), tracks.fix_time_us[0]) == (5, 4, 0)
    assert f"line {row + 2}: skipped 1 fix {cause}" in tracks.notes[0]


def test_a_jump_that_lasts_is_pointed_out(load):
    tracks = load("time,x,y\n0,1,1\n1,2,1\n2,9002,1\n3,9003,1\n")
    assert "line 4: 'walk' moves 9,000 m in 1 s" in tracks.notes[0]


@pytest.mark.parametrize(
    ("text", "origin_deg"),
    [
        ("time,x,y\n0,4.8317,45.7660\n60,4.8318,45.7661\n", (45.766, 4.8317)),
        ("time,x,y\n0,36.3653,127.3597\n60,36.3655,127.3600\n", (36.3653, 127.3597)),
        ("0 0 0\n5 36.3653 127.3597\n10 36.3655 127.3600\n", (36.3653, 127.3597)),
        ("48.1001,11.5001\n48.1021,11.5031\n", (48.1001, 11.5001)),
        ("116.3001 39.9001\n116.3021 39.9031\n", (39.9001, 116.3001)),
        ("id,WKT\na,POINT (11.5001 48.1001)\nb,Point Z (11.5021 48.1031 500)\n", (48.1001, 11.5001)),
    ],
)
def test_x_and_y_that_can_only_be_degrees_are_read_so_with_a_note(load, text, origin_deg):
    tracks = load(text)
    assert tracks.origin_deg == pytest.approx(origin_deg, abs=1e-6)
    assert "latitude" in tracks.notes[0]


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("x,y\n0.125,0.875\n0.5,0.25\n", "as in --columns longitude=x,latitude=y or --columns x_m=x,y_m=y"),
        ("time,lat,lon\n0,127.3,36.3\n", "line 2: lat '127.3' is not within -90 to 90 degrees"),
        ("time,lat,lon\n0,45 E,4 N\n", "line 2: lon '4 N' is not a number of degrees"),
        ("time,lat,lon\n0,10,20\n9,11,21\n18,15,25\n", "line 4: the tracks spread over 556 km"),
        ("time,lat,lon\n0,45,4\n2,-45,-176\n", "line 2: the tracks spread over 20,016 km"),
        ("time,lat,lon\n0,0,0\n1,0,0\n", "line 2: no fix has a position"),
        ("time,x,y\n0,0,2\n2,200000,2\n", "line 2: the tracks spread over 200 km"),
    ],
)
def test_refused(refusal, text, message):
    assert message in refusal(text)


def test_a_unit_in_the_name_settles_that_small_numbers_are_metres(load):
    assert load("time,x_m,y_m\n0,4.8317,45.7660\n9,4.8318,45.7661\n").area_m == 45.7661


def test_degrees_land_unshifted_in_a_given_frame(load):
    text, frame = "time,lat,lon\n0,48.102,11.503\n900,48.099,11.5\n", MapFrame(48.1, 11.5)
    for tracks in (load(text, frame=frame, max_gap_s=900), load(text, max_gap_s=900).in_frame(frame)):
        np.testing.assert_allclose(tracks.fix_position_m, [(223.4, 222.4), (0, -111.2)], atol=0.05)
        assert tracks.frame == frame


def test_metres_are_those_of_a_given_frame(load):
    text, frame = "time,x,y\n0,-10,5\n60,20,45\n", MapFrame(48.1, 11.5)
    assert (load(text).shift_m, load(text).frame) == ((-10, 5), None)
    for tracks in (load(text, frame=frame), load(text).in_frame(frame)):
        assert (tracks.fix_position_m.tolist(), tracks.shift_m, tracks.notes) == ([[-10, 5], [20, 45]], (0, 0), ())


@pytest.mark.parametrize(
    ("text", "message"),
    [("time,lat,lon\n0,-48.1,-168.5\n", "km from the map's origin"), ("time,x,y\n0,691100,5334200\n", "not on this")],
)
def test_tracks_far_from_a_given_frame_are_refused(refusal, text, message):
    assert message in refusal(text, frame=MapFrame(48.1, 11.5))
