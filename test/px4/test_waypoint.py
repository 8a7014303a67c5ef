import numpy as np
import pytest

from emuo_ros.model.config import read_preset
from emuo_ros.model.motion import stopping_offset
from emuo_ros.model.params import Params
from emuo_ros.px4.waypoint import Course, Waypoint

PARAMS = Params.from_dict(read_preset("field") | {"tracking_margin_m": 4, "no_fly_zones": "circle 500 500 5"})


def waypoint(start, end, arrive_s=12.0, expire_s=13.5):
    return Waypoint(np.array(start, float), np.array(end, float), arrive_s, expire_s)


@pytest.mark.parametrize(
    ("order", "objection"),
    [
        (waypoint((0, 0), (np.nan, 0)), "not finite"),
        (waypoint((0, 0), (0, np.inf)), "not finite"),
        (waypoint((0, 0), (1, 0), expire_s=np.nan), "not finite"),
        (waypoint((0, 0), (1, 0), 6, 7.5), "expired 2.5 s ago"),
        (waypoint((0, 0), (1, 0), 1.7e9, 1.8e9), "use_sim_time"),
        (waypoint((-150, 0), (-160, 0)), "outside the fence"),
        (waypoint((-170, 0), (-175, 0)), "outside the fence"),
        (waypoint((0, 0), (15, 15)), "out of reach: 21 m away"),
        (waypoint((490, 500), (510, 500)), "no-fly zone"),
    ],
)
def test_an_unsound_waypoint_is_refused(order, objection):
    assert objection in order.objection(PARAMS, order.start_m, 10.0)


def test_a_waypoint_that_was_planned_from_elsewhere_is_refused():
    assert "planned 9 m from where" in waypoint((0, 0), (20, 0)).objection(PARAMS, np.array([5.0, 9.0]), 10.0)


@pytest.mark.parametrize(
    "order",
    [waypoint((0, 0), (12, 16)), waypoint((-170, 0), (-165, 0)), waypoint((503, 500), (515, 500))],
    ids=["at full speed", "back toward the fence", "out of a zone"],
)
def test_a_sound_waypoint_is_taken(order):
    assert order.objection(PARAMS, order.start_m + 1, 10.0) == ""


def test_the_course_is_the_one_that_the_planner_keeps_clear():
    course = Course(PARAMS, waypoint((5, 5), (17, 21)))
    assert np.array(course.at(11)) == pytest.approx(np.array([[11, 13], [6, 8]]))
    assert course.at(12.2)[1] == pytest.approx([6, 8])  # the next command may still be on its way
    assert course.at(13)[1] == pytest.approx([2.4, 3.2])
    rest_m = 5 + stopping_offset(PARAMS, np.array([12.0, 16.0]))
    assert np.array(course.at(1e6)) == pytest.approx(np.array([rest_m, [0, 0]]))


def test_a_course_to_where_the_vehicle_is_stands_still():
    assert np.array(Course(PARAMS, waypoint((5, 5), (5, 5))).at(99)).tolist() == [[5, 5], [0, 0]]
