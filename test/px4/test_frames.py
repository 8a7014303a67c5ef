import math
from dataclasses import astuple

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from px4_stand_in import HOME, local_position_m

from emuo_ros.model.errors import InputError
from emuo_ros.model.frame import MapFrame
from emuo_ros.px4.frames import GeoPoint, Patch, local_to_map, on_earth, parse_origin

places = st.builds(GeoPoint, st.floats(-89, 89), st.floats(-180, 180), st.floats(-100, 4000))
offsets = st.tuples(*[st.floats(-20_000, 20_000)] * 3).map(np.array)


def test_a_degree_is_as_long_as_on_the_sphere_of_px4():
    assert astuple(GeoPoint(47, 8, 0).moved_by(np.array([0, 111_194.93, 5]))) == pytest.approx([48, 8, 5], abs=1e-7)


def test_the_date_line_is_no_edge():
    assert GeoPoint(0, 179.999, 0).moved_by(np.array([222.39, 0, 0])).longitude_deg == pytest.approx(-179.999, abs=1e-7)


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
    local, frame = origin.moved_by(pad_m), MapFrame(*vars(origin).values())
    local_m = local_position_m(local, on_earth(position_m, frame))
    assert local_to_map(local_m, local, frame) == pytest.approx(position_m, abs=1e-4)


def test_local_frames_are_north_east_down():
    local = on_earth(np.array([30.0, 40.0, 1.5]), HOME)
    assert local_to_map(np.array([1.0, 2.0, -3.0]), local, HOME) == pytest.approx([32, 41, 4.5], abs=0.01)


def test_a_kilometre_east_on_the_sphere_is_three_metres_more_on_the_map():
    assert local_to_map(np.array([0.0, 1000.0, 0.0]), on_earth(np.zeros(3), HOME), HOME)[0] == pytest.approx(
        1002.94, abs=0.01
    )


def test_a_patch_agrees_with_the_projections_as_far_as_it_covers():
    local, near_m = on_earth(np.array([-900.0, 400.0, 7.0]), HOME), np.array([3000.0, -2000.0, -120.0])
    patch, edge_m = Patch(near_m, local, HOME), near_m + np.array([140.0, 140.0, 20.0])
    assert patch.covers(edge_m, local)
    assert not patch.covers(edge_m + 5, local)
    assert patch.to_map(edge_m) == pytest.approx(local_to_map(edge_m, local, HOME), abs=1e-3)
    assert patch.to_local(patch.to_map(edge_m)) == pytest.approx(edge_m)


@pytest.mark.parametrize("text", ["47.5,-8.25,400", "[47.5, -8.25, 400.0]", " 47.5 -8.25 4e2"])
def test_an_origin_is_read_as_people_write_it(text):
    assert parse_origin(text) == MapFrame(47.5, -8.25, 400)


@pytest.mark.parametrize("text", ["47", "47,5,8,25,400", "95,8,0", "47,200,0", "nan,8,0", "47,8,inf", "Zurich"])
def test_a_bad_origin_is_refused(text):
    with pytest.raises(InputError, match="origin must be"):
        parse_origin(text)
