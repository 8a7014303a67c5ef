import contextlib
import math

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from emuo_ros.messages.inbox import Inbox
from emuo_ros.messages.reading import BadMessageError, to_ns
from emuo_ros.messages.screening import screen_stamp, screen_uav, screened_links, screened_subscribers
from emuo_ros.planning.planner import Planner


def cause_of(screen, *arguments):
    with pytest.raises(BadMessageError) as refusal:
        screen(*arguments)
    return refusal.value.cause


@pytest.mark.parametrize(
    ("fields", "cause"),
    [
        ({"position__x": math.nan}, "not_finite"),
        ({"velocity__y": math.inf}, "not_finite"),
        ({"uncertainty_m": math.nan}, "not_finite"),
        ({"position__y": 4.1e6}, "too_far"),
        ({"velocity__x": 1e4}, "out_of_range"),
        ({"battery_fraction": 87.0}, "out_of_range"),
        ({"mode": 9}, "out_of_range"),
        ({"id": ""}, "bad_id"),
        ({"id": "x" * 257}, "bad_id"),
        ({"header__frame_id": "odom"}, "wrong_frame"),
        ({"header__frame_id": ""}, "wrong_frame"),
    ],
)
def test_a_bad_uav_state_is_refused(make, params, fields, cause):
    assert cause_of(screen_uav, params, make.uav("a", 1, **fields)) == cause


@pytest.mark.parametrize(
    ("fields", "cause"),
    [
        ({"x_m": [1.0]}, "mismatched"),
        ({"demand_bps": []}, "mismatched"),
        ({"buffer_s": [1.0, 2.0, 3.0]}, "mismatched"),
        ({"y_m": [1.0, math.nan]}, "not_finite"),
        ({"played_s": [1.0, math.nan]}, "not_finite"),
        ({"x_m": [1.0, -1e9]}, "too_far"),
        ({"demand_bps": [1e6, 0.0]}, "out_of_range"),
        ({"id": ["s", "s"]}, "bad_id"),
        ({"header__frame_id": "utm"}, "wrong_frame"),
    ],
)
def test_bad_subscriber_states_are_refused(make, params, fields, cause):
    assert cause_of(screened_subscribers, params, make.people(["s", "t"], 1, **fields)) == cause


@pytest.mark.parametrize(
    ("fields", "cause"),
    [
        ({"link_uav": [1]}, "mismatched"),
        ({"channel": []}, "mismatched"),
        ({"link_rate_bps": [math.nan]}, "not_finite"),
        ({"link_rate_bps": [-1.0]}, "out_of_range"),
        ({"link_share": [2.0]}, "out_of_range"),
    ],
)
def test_a_bad_link_report_is_refused(make, fields, cause):
    assert cause_of(screened_links, make.report("a", "s", 1, **fields)) == cause


def test_stamps_must_be_near_the_clock_except_in_lockstep(make, params):
    state = make.uav("a", 100)
    for now_ns in (to_ns(95), to_ns(105), None):
        screen_stamp(params, state, now_ns)
    assert cause_of(screen_stamp, params, state, to_ns(105.1)) == "late"
    assert cause_of(screen_stamp, params, state, to_ns(94.9)) == "early"


numbers = st.floats(0, 1000) | st.floats()
columns = st.lists(numbers, min_size=2, max_size=2) | st.lists(numbers, max_size=3)
UAV_FIELDS = ["position__x", "velocity__x", "battery_fraction", "rotor_power_w", "uncertainty_m"]


@settings(max_examples=60)
@given(
    uav=st.dictionaries(st.sampled_from(UAV_FIELDS), numbers, max_size=2),
    mode=st.integers(0, 5),
    people=st.dictionaries(st.sampled_from(["x_m", "y_m", "demand_bps", "buffer_s"]), columns, max_size=2),
    report=st.dictionaries(st.sampled_from(["tx_power_w", "link_rate_bps"]), st.lists(numbers, min_size=1, max_size=1)),
)
def test_whatever_passes_gives_a_finite_plan(make, params, uav, mode, people, report):
    params = params.replace(battery_j=2e5, playback_buffer_s=60)
    inbox, planner = Inbox(params), Planner(params)
    for slot in range(2):
        inbox.uavs.add(make.uav("steady", 2 * slot, (500.0, 500.0)))
        for add, message in (
            (inbox.uavs.add, make.uav("a", 2 * slot, mode=mode, **uav)),
            (inbox.subscribers.add, make.people(["s", "t"], 2 * slot, **people)),
            (inbox.add_links, make.report("a", "s", slot, **report)),
        ):
            with contextlib.suppress(BadMessageError):
                add(message)
        plan = planner.step(inbox.observe(slot, to_ns(2 * slot)))
        assert np.isfinite([*plan.waypoint_m.ravel(), *plan.links.tx_power_w, plan.status.objective]).all()
        assert plan.status.fallback.name != "POLICY_FAILED", plan.status.reason
