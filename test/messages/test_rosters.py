import pickle

import pytest

from emuo_ros.messages import rosters
from emuo_ros.messages.reading import BadMessageError, to_ns
from emuo_ros.messages.rosters import SubscriberRoster, UavRoster
from emuo_ros.messages.screening import MODE_LEFT
from emuo_ros.model.observation import UavMode


@pytest.fixture
def uavs(params):
    return UavRoster(params)


@pytest.fixture
def people(params):
    return SubscriberRoster(params)


def test_a_current_state_is_moved_to_the_slots_start(make, uavs):
    uavs.add(make.uav("a", 10, velocity=(4.0, -2.0)))
    fleet = uavs.at(to_ns(10.5))
    assert (fleet.position_m.tolist(), fleet.mode[0], fleet.uncertainty_m[0]) == ([[102, 99]], UavMode.COMMANDABLE, 0)


@pytest.mark.parametrize(("now_s", "radius_m"), [(12, 20), (15, 50), (3600, 100)])
def test_a_state_a_slot_old_is_an_obstacle_that_grows_up_to_a_limit(make, uavs, now_s, radius_m):
    uavs.add(make.uav("a", 10, velocity=(4.0, 0.0)))
    fleet = uavs.at(to_ns(now_s))
    assert (fleet.position_m.tolist(), fleet.mode[0], fleet.uncertainty_m[0]) == (
        [[100, 100]],
        UavMode.SILENT,
        radius_m,
    )


def test_state_timeout_can_be_stricter_than_a_slot(make, params):
    uavs = UavRoster(params.replace(state_timeout_s=0.3))
    uavs.add(make.uav("a", 10))
    assert [uavs.at(to_ns(now_s)).mode[0] for now_s in (10.29, 10.3)] == [UavMode.COMMANDABLE, UavMode.SILENT]


@pytest.mark.parametrize(("time_s", "cause"), [(10, "repeated"), (9.9, "out_of_order")])
def test_old_news_changes_nothing(make, uavs, people, time_s, cause):
    uavs.add(make.uav("a", 10))
    people.add(make.people(["s"], 10))
    for add, message in ((uavs.add, make.uav("a", time_s, (0.0, 0.0))), (people.add, make.people(["s"], time_s, 0.0))):
        with pytest.raises(BadMessageError) as refusal:
            add(message)
        assert refusal.value.cause == cause
    assert (uavs.at(to_ns(10)).position_m[0, 0], people.at(to_ns(10)).position_m[0, 0]) == (100, 10)


def test_a_uav_that_left_is_not_revived_by_a_straggler_but_can_join_again(make, uavs):
    uavs.add(make.uav("a", 10, mode=MODE_LEFT))
    with pytest.raises(BadMessageError):
        uavs.add(make.uav("a", 9.9))
    assert uavs.at(to_ns(10)).ids == ()
    uavs.add(make.uav("a", 11))
    assert uavs.at(to_ns(11)).ids == ("a",)


def test_forgetting_spares_a_uav_that_only_missed_a_slot(make, uavs):
    uavs.add(make.uav("long gone", 1))
    uavs.add(make.uav("just missed", 8))
    assert uavs.forget(to_ns(10)) == ["long gone"]
    assert uavs.at(to_ns(10)).ids == ("just missed",)


def test_subscribers_merge_by_id_in_id_order(make, people):
    people.add(make.people(["s10", "s2"], 10, 1.0))
    people.add(make.people(["s2"], 12, 2.0))
    people.add(make.people(["s2", "s1"], 11, 3.0))
    table = people.at(to_ns(12))
    assert (table.ids, table.position_m[:, 0].tolist()) == (("s1", "s2", "s10"), [3, 2, 1])


def test_a_complete_list_removes_only_its_own_sources_people(make, people):
    people.add(make.people(["a", "b"], 10, source="sim", complete=True))
    people.add(make.people(["phone"], 10))
    people.add(make.people(["b"], 12, source="sim", complete=True))
    with pytest.raises(BadMessageError, match="later stamp"):
        people.add(make.people(["a"], 11, source="sim"))
    assert people.at(to_ns(12)).ids == ("b", "phone")


def test_subscribers_leave_by_word_or_by_timeout(make, people):
    people.add(make.people(["a", "b"], 10))
    people.add(make.people([], 11, departed_id=["a", "never here"]))
    assert [people.at(to_ns(now_s)).ids for now_s in (11, 39.9, 40)] == [("b",), ("b",), ()]


def test_those_who_come_and_go_leave_nothing_behind(make, uavs, people):
    def size_after(slots):
        for slot in slots:
            people.add(make.people([f"s{slot}-{k}" for k in range(5)], 2 * slot, source=f"p{slot}", complete=True))
            uavs.add(make.uav(f"u{slot}", 2 * slot, mode=MODE_LEFT))
            people.at(to_ns(2 * slot)), uavs.at(to_ns(2 * slot))
        return len(pickle.dumps((vars(people), vars(uavs))))

    early = size_after(range(100, 150))
    assert size_after(range(150, 400)) < 1.05 * early


def test_the_rosters_are_bounded(make, uavs, people, monkeypatch):
    monkeypatch.setattr(rosters, "MAX_UAVS", 1)
    monkeypatch.setattr(rosters, "MAX_SUBSCRIBERS", 2)
    uavs.add(make.uav("a", 1))
    people.add(make.people(["a", "b"], 1))
    for add, message in ((uavs.add, make.uav("b", 1)), (people.add, make.people(["c"], 1))):
        with pytest.raises(BadMessageError) as refusal:
            add(message)
        assert refusal.value.cause == "too_many"
    assert (len(uavs), len(people)) == (1, 2)
