from dataclasses import replace

import numpy as np
import pytest

from emuo_ros import Decision
from emuo_ros.planning.radio.scheduler import schedule


def served(slot):
    """Each subscriber's UAV, share and Mbit."""
    links = schedule(slot, Decision(slot.position_m, slot.max_tx_power_w, np.full(len(slot.uav_ids), -1)))
    rows = zip(links.subscriber_ids, links.uav, links.share, links.rate_bps * 2 / 1e6, strict=True)
    return {name: (uav, share, mbit) for name, uav, share, mbit in rows}


def test_scarce_air_time_lifts_equal_links_to_one_level(slot_of):
    links = served(slot_of([[0, 0]], [[0, 0]] * 3, [22, 58, 32]))
    assert "s1" not in links
    assert links["s0"][1] + links["s2"][1] == pytest.approx(1)
    assert links["s0"][2] - links["s2"][2] == pytest.approx(10 * 4.3, abs=1)


@pytest.mark.parametrize(("buffer_s", "least_mbit", "most_mbit"), [(30, 0, 0), (2, 1.2, 3)])
def test_a_poor_link_gets_only_what_averts_a_stall(slot_of, buffer_s, least_mbit, most_mbit):
    links = served(slot_of([[0, 0]], [[0, 0], [20, 0], [0, 20], [700, 0]], [25, 25, 25, buffer_s]))
    assert least_mbit <= links.get("s3", (0, 0, 0))[2] <= most_mbit


def test_an_idle_uav_takes_over_from_a_busy_one(slot_of):
    links = served(slot_of([[0, 0], [330, 0]], [[100 + i, 0] for i in range(20)], 20, channels=2))
    assert np.bincount(
        [uav for uav, _, _ in links.values()], [share for _, share, _ in links.values()]
    ) == pytest.approx(1)
    assert sum(uav for uav, _, _ in links.values()) >= 5


@pytest.mark.parametrize("last", [0, 1])
def test_nobody_is_handed_over_for_nothing(slot_of, last):
    slot = slot_of([[-50, 0], [50, 0]], [[1, 0]], 50, channels=2)
    assert served(replace(slot, last_uav=np.array([last])))["s0"][0] == last


def test_one_without_a_player_gets_what_is_left(slot_of):
    links = served(slot_of([[0, 0]], [[0, 0]] * 2, [58, np.nan]))
    assert links["s1"][2] > 2
