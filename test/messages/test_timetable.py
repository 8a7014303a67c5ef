import pytest

from emuo_ros.messages.inbox import Inbox
from emuo_ros.messages.reading import BadMessageError, to_ns
from emuo_ros.messages.timetable import Timetable


@pytest.fixture
def inbox(params):
    return Inbox(params)


def due(timetable, inbox, now_s):
    boundary = timetable.due(to_ns(now_s), inbox, ("a",))
    if boundary:
        inbox.observe(*boundary, ("a",))
    return boundary and (boundary.slot, boundary.time_ns / 1e9)


def simulate(make, inbox, slot, time_s):
    inbox.uavs.add(make.uav("a", time_s))
    inbox.subscribers.add(make.people(["s"], time_s, source="simulator", complete=True))
    if slot:
        inbox.add_links(make.report("a", "s", slot))


def test_alone_it_listens_first_and_then_keeps_to_the_slots(make, inbox):
    timetable = Timetable(2, "clock")
    assert (due(timetable, inbox, 5), timetable.waiting_for) == (None, "a UAV on uav_states")
    inbox.uavs.add(make.uav("a", 10))
    answers = [due(timetable, inbox, now_s) for now_s in (10, 12.4, 12.5, 12.6, 14.4, 14.7, 16.5)]
    assert answers == [None, None, (0, 12.5), None, None, (1, 14.5), (2, 16.5)]


def test_a_slot_that_is_half_over_is_skipped(make, inbox):
    timetable = Timetable(2, "clock")
    inbox.uavs.add(make.uav("a", 10))
    answers = [due(timetable, inbox, now_s) for now_s in (10, 13, 16.1, 19)]
    assert (answers, timetable.skipped) == ([None, (0, 13), None, (3, 19)], 2)


def test_radios_that_have_reported_are_given_a_quarter_of_a_slot(make, inbox):
    timetable = Timetable(2, "clock")
    inbox.uavs.add(make.uav("a", 10))
    assert [due(timetable, inbox, now_s) for now_s in (10, 13)] == [None, (0, 13)]
    inbox.add_links(make.report("a", "s", 1))
    assert [due(timetable, inbox, now_s) for now_s in (15, 17.4, 17.5, 19)] == [(1, 15), None, (2, 17), (3, 19)]


def test_with_a_simulator_it_plans_when_all_is_in_or_after_a_quarter_of_a_slot(make, inbox):
    timetable = Timetable(2, "simulator")
    simulate(make, inbox, 7, 16)
    assert (due(timetable, inbox, 16), timetable.waiting_for) == (None, "the simulator on slot_ends")
    timetable.add_mark(make.mark(7, 16))
    assert [due(timetable, inbox, now_s) for now_s in (16, 18.4, 18.5)] == [(7, 16), None, (8, 18)]


def test_a_new_planner_waits_for_every_uav_that_the_simulator_has(make, inbox):
    timetable = Timetable(2, "simulator")
    simulate(make, inbox, 7, 16)
    timetable.add_mark(make.mark(7, 16, ("a", "b")))
    assert [due(timetable, inbox, now_s) for now_s in (16, 16.9, 30.5)] == [None] * 3
    assert timetable.waiting_for == "the state of b on uav_states"


def test_lockstep_never_gives_up_on_an_input(make, inbox):
    timetable = Timetable(2, "lockstep")
    simulate(make, inbox, 0, 2)
    timetable.add_mark(make.mark(0, 2))
    assert due(timetable, inbox, 0) == (0, 2)
    timetable.add_mark(make.mark(1, 4))
    assert due(timetable, inbox, 1000) is None
    simulate(make, inbox, 1, 4)
    assert due(timetable, inbox, 1000) == (1, 4)


def test_a_mark_off_the_grid_counts_anew_and_an_old_one_is_refused(make, inbox):
    timetable = Timetable(2, "simulator")
    simulate(make, inbox, 5, 12)
    assert not timetable.add_mark(make.mark(5, 12))
    assert due(timetable, inbox, 12) == (5, 12)
    with pytest.raises(BadMessageError, match="ended already"):
        timetable.add_mark(make.mark(4, 10))
    simulate(make, inbox, 0, 13)
    assert timetable.add_mark(make.mark(0, 13))
    assert due(timetable, inbox, 13) == (0, 13)
