from dataclasses import replace

import numpy as np
import pytest

from emuo_ros.planning.deadline import Deadline
from emuo_ros.planning.playback.power import PowerControl


def powers_w(slot):
    return PowerControl().choose(slot, slot.position_m)[0]


def test_full_players_get_the_least_power(slot_of):
    assert powers_w(slot_of([[0, 0]], [[0, 0]] * 3, 60)) == pytest.approx([0.001])


def test_weak_links_to_empty_players_get_the_most(slot_of):
    assert powers_w(slot_of([[0, 0]], [[500, 0]] * 30, 0)) == pytest.approx([0.2], rel=0.01)


def test_no_power_is_spent_beyond_the_highest_rate(slot_of):
    assert powers_w(slot_of([[0, 0]], [[0, 0]] * 30, 20))[0] < 0.02


def test_a_uav_that_only_drowns_out_another_falls_quiet(slot_of):
    quiet_w, loud_w = np.sort(powers_w(slot_of([[0, 0], [0, 30]], [[300, 15]] * 30, 20)))
    assert (quiet_w, loud_w) == pytest.approx((0.001, 0.2), rel=0.01)


def test_without_power_control_all_send_the_most(slot_of):
    assert powers_w(slot_of([[0, 0]], [[0, 0]], 60, power_control=False)) == pytest.approx([0.2], rel=0.01)


def test_after_the_deadline_every_uav_still_has_its_turn_in_time(slot_of):
    slot, control = slot_of([[30 * k, 0] for k in range(24)], [[0, 0]], 60), PowerControl()
    late = replace(slot, deadline=Deadline(-np.inf))
    assert [(control.choose(late, slot.position_m)[0] < 0.002).sum() for _ in range(2)] == [16, 24]


def test_a_wide_cone_takes_no_more_power_than_hovering_for_the_same_video(fly):
    ours, theirs = (fly("mission", slots=70, min_elevation_deg=10, policy=name)[0] for name in ("emuo", "kmeans"))
    assert ours["total_power_w"] < 1.2 * theirs["total_power_w"]
    assert ours["mean_bitrate_bps"] > 0.99 * theirs["mean_bitrate_bps"]
