"""Sorties, path gains and origins: the inputs that came after the first release."""

import math
from dataclasses import replace
from types import SimpleNamespace

import numpy as np
import pytest

from emuo_ros.messages.inbox import Inbox
from emuo_ros.messages.places import Origins, read_origin, read_site
from emuo_ros.messages.reading import BadMessageError, read_params, to_ns
from emuo_ros.model.frame import MapFrame
from emuo_ros.model.links import PathGains
from emuo_ros.model.observation import Observation, Phase, Subscribers, Uavs


@pytest.fixture
def inbox(params):
    return Inbox(params)


def sortie(make, name, time_s, **fields):
    uavs = Uavs((name,), [[0, 0]], height_m=0.0, phase=Phase.READY, home_m=[[5.0, 6.0]], recalled=True)
    return make.changed(make.conversion.uav_sorties(uavs, to_ns(time_s)), **fields)


def gain(make, ends, time_s, value_db, **fields):
    gains = PathGains(ends[:1], ends[1:], [0], [0], [value_db])
    return make.changed(make.conversion.path_gains(gains, to_ns(time_s)), **fields)


def test_a_sortie_joins_its_own_uav_whichever_comes_first(make, inbox):
    inbox.uavs.sorties.add(sortie(make, "b", 10))
    for name in "ba":
        inbox.uavs.add(make.uav(name, 10))
    uavs = inbox.observe(0, to_ns(10)).uavs
    assert (uavs.phase.tolist(), uavs.recalled.tolist()) == ([Phase.UNKNOWN, Phase.READY], [False, True])
    np.testing.assert_equal((uavs.height_m, uavs.home_m), ([np.nan, 0], [[np.nan, np.nan], [5, 6]]))


@pytest.mark.parametrize(("state_s", "phase"), [(10, Phase.READY), (13.9, Phase.READY), (14, Phase.UNKNOWN)])
def test_a_uav_whose_states_go_on_alone_is_no_longer_taken_to_be_on_the_ground(make, inbox, state_s, phase):
    inbox.uavs.sorties.add(sortie(make, "a", 10))
    inbox.uavs.add(make.uav("a", state_s))
    uavs = inbox.observe(0, to_ns(100)).uavs
    assert (uavs.phase[0], math.isnan(uavs.height_m[0])) == (phase, phase == Phase.UNKNOWN)
    assert (uavs.home_m.tolist(), uavs.recalled[0]) == ([[5, 6]], True)


@pytest.mark.parametrize(
    ("time_s", "fields", "cause"),
    [
        (10, {}, "repeated"),
        (9, {}, "out_of_order"),
        (11, {"phase": [6]}, "out_of_range"),
        (11, {"height_m": [math.inf]}, "not_finite"),
        (11, {"home_x_m": [math.nan]}, "not_finite"),
        (11, {"home_y_m": [5e6]}, "too_far"),
        (11, {"recalled": []}, "mismatched"),
        (11, {"id": [""]}, "bad_id"),
        (11, {"header__frame_id": "odom"}, "wrong_frame"),
    ],
)
def test_a_bad_sortie_changes_nothing(make, inbox, time_s, fields, cause):
    inbox.uavs.add(make.uav("a", 10))
    inbox.uavs.sorties.add(sortie(make, "a", 10, home_x_m=[1.0]))
    with pytest.raises(BadMessageError) as refusal:
        inbox.uavs.sorties.add(sortie(make, "a", time_s, **fields))
    assert (refusal.value.cause, inbox.uavs.at(to_ns(10)).home_m.tolist()) == (cause, [[1, 6]])


def test_each_pairs_newest_gain_is_used_once_and_strangers_are_left_out(make, inbox):
    inbox.uavs.add(make.uav("a", 10))
    inbox.subscribers.add(make.people(["p", "q", "r"], 10))
    heard = [("aq", 9.5, -80), ("aq", 9, -70), ("ap", 10, -90), ("ar", 8, -60), ("xp", 10, -50), ("ar", 12, -99)]
    for ends, time_s, value_db in heard:
        inbox.gains.add(gain(make, tuple(ends), time_s, value_db))

    def measured(slot, time_s):
        gains = inbox.observe(slot, to_ns(time_s)).gains
        return gains and {gains.subscriber_ids[k]: db for k, db in zip(gains.subscriber, gains.gain_db, strict=True)}

    assert [measured(0, 10), measured(1, 12), measured(2, 14)] == [{"p": -90, "q": -80}, {"r": -99}, None]


@pytest.mark.parametrize(
    ("fields", "cause"),
    [
        ({"gain_db": [math.nan]}, "not_finite"),
        ({"uav": [1]}, "mismatched"),
        ({"subscriber": []}, "mismatched"),
        ({"subscriber_id": ["p", "p"]}, "bad_id"),
    ],
)
def test_bad_gains_are_refused(make, inbox, fields, cause):
    with pytest.raises(BadMessageError) as refusal:
        inbox.gains.add(gain(make, ("a", "p"), 10, -80, **fields))
    assert (refusal.value.cause, inbox.gains.has(to_ns(10))) == (cause, False)


def test_a_mark_is_waited_on_for_the_topics_that_it_names(make, inbox, params):
    after = Observation(0, 0.0, Uavs(("a",), [[0, 0]]), Subscribers((), [], []))
    mark = make.conversion.slot_end(after, None, params, to_ns(10), follows=("uav_sorties", "path_gains"))
    inbox.uavs.add(make.uav("a", 10))
    inbox.subscribers.add(make.people([], 10, source="simulator", complete=True))
    assert (inbox.lacks_for(make.mark(0, 10)), inbox.lacks_for(mark)) == ("", "the simulator's uav_sorties")
    inbox.uavs.sorties.add(sortie(make, "a", 10))
    assert inbox.lacks_for(mark) == "the simulator's path_gains"
    inbox.gains.add(gain(make, ("a", "p"), 10, -80))
    assert (inbox.lacks_for(mark), read_params(mark)) == ("", params)


def test_origins_agree_within_half_a_metre_and_a_node_can_correct_itself():
    origins = Origins()
    origins.add("/planner", MapFrame(47.0, 8.0))
    origins.add("/adapter", MapFrame(47.001, 8.0, 100.0))
    assert origins.frame == MapFrame(47.0, 8.0)
    assert "111.2 m apart: '/planner' has latitude 47.0000000" in origins.dispute
    origins.add("/adapter", MapFrame(47.000001, 8.0, 400.0))
    assert (origins.frame, origins.dispute) == (MapFrame(47.0, 8.0, 400.0), "")


@pytest.mark.parametrize("values", [(91, 0, 0), (math.nan, 0, 0), (0, math.inf, 0), (0, 0, math.inf)])
def test_an_origin_must_be_on_earth(make, values):
    with pytest.raises(BadMessageError, match="no place on Earth"):
        read_origin(make.conversion.map_origin(MapFrame(*values), "/x"))


@pytest.mark.parametrize("text", ["", "[]", "{}", '{"buildings": {}, "frame": null, "fence": "zz"}'])
def test_a_damaged_site_is_one_refusal(text):
    with pytest.raises(BadMessageError):
        read_site(SimpleNamespace(site=text))


def test_a_uavs_state_has_its_height_where_that_is_known(make):
    uavs = replace(Uavs(("a", "b"), [[0, 0], [9, 9]]), height_m=[30.0, np.nan])
    assert [state.position.z for state in make.conversion.uav_states(uavs, 1, 120.0)] == [30, 120]
