import math

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from emuo_ros.model.errors import InputError
from emuo_ros.px4.frames import GeoPoint, local_to_map, map_to_local

places = st.builds(GeoPoint, st.floats(-89, 89), st.floats(-180, 180), st.floats(-100, 4000))
offsets = st.tuples(*[st.floats(-20_000, 20_000)] * 3).map(np.array)


def test_a_degree_is_as_long_as_on_the_sphere_of_px4():
    assert GeoPoint(47, 8, 0).offset_to(GeoPoint(48, 8, 5)) == pytest.approx([0, 111_194.93, 5], abs=0.01)


def test_the_date_line_is_no_edge():
    assert GeoPoint(0, 179.999, 0).offset_to(GeoPoint(0, -179.999, 0)) == pytest.approx([222.39, 0, 0], abs=0.01)


@given(places, offsets)
def test_distance_and_bearing_from_the_origin_are_true(origin, offset_m):
    point = origin.moved_by(offset_m)
    a, b = math.radians(origin.latitude_deg), math.radians(point.latitude_deg)
    turn = math.radians(point.longitude_deg - origin.longitude_deg)
    haversine = math.sin((b - a) / 2) ** 2 + math.cos(a) * math.cos(b) * math.sin(turn / 2) ** 2
    distance_m = 2 * 6_371_000 * math.asin(math.sqrt(haversine))
    north = math.cos(a) * math.sin(b) - math.sin(a) * math.cos(b) * math.cos(turn)
    bearing = math.atan2(math.sin(turn) * math.cos(b), north)
    assert offset_m[:2] == pytest.approx([distance_m * math.sin(bearing), distance_m * math.cos(bearing)], abs=1e-4)


@given(places, offsets, offsets)
def test_the_way_to_a_local_frame_and_back_loses_nothing(origin, pad_m, position_m):
    local = origin.moved_by(pad_m)
    assert local_to_map(map_to_local(position_m, local, origin), local, origin) == pytest.approx(position_m, abs=1e-4)


def test_local_frames_are_north_east_down(home):
    local = home.moved_by(np.array([30.0, 40.0, 1.5]))
    assert local_to_map(np.array([1.0, 2.0, -3.0]), local, home) == pytest.approx([32, 41, 4.5], abs=1e-3)


@pytest.mark.parametrize("text", ["47.5,-8.25,400", "[47.5, -8.25, 400.0]", " 47.5 -8.25 4e2"])
def test_an_origin_is_read_as_people_write_it(text):
    assert GeoPoint.parse(text) == GeoPoint(47.5, -8.25, 400)


@pytest.mark.parametrize("text", ["47,8", "47,5,8,25,400", "95,8,0", "47,200,0", "nan,8,0", "47,8,inf", "Zurich"])
def test_a_bad_origin_is_refused(text):
    with pytest.raises(InputError, match="origin must be"):
        GeoPoint.parse(text)
