from types import SimpleNamespace

import pytest

from emuo_ros.messages.punctuality import Punctuality
from emuo_ros.model.plan import Fallback
from emuo_ros.planning import planner
from emuo_ros.planning.deadline import Deadline
from emuo_ros.scenario import load_scenario

IN_TIME = Fallback.DEADLINE, 0.8, 0


def notes(params, plans):
    punctuality, skipped = Punctuality(params), 0
    for fallback, took_s, skips in plans:
        skipped += skips
        yield punctuality.note if punctuality.add(fallback, took_s, skipped, (512, 8000)) else ""


@pytest.mark.parametrize(
    ("miss", "cause"),
    [
        ((Fallback.BUSY, 0.1, 0), "no answer within the deadline of 1 s"),
        ((Fallback.NONE, 1.7, 0), "a plan takes 1.7 s, and the deadline is 1 s"),
        ((Fallback.NONE, 0.5, 1), "slots go by without a plan"),
    ],
)
def test_three_misses_in_five_plans_get_one_note_and_another_only_after_a_recovery(params, miss, cause):
    said = list(notes(params, [miss, IN_TIME, miss, miss, miss, *[IN_TIME] * 5, miss, miss, miss]))
    assert [k for k, note in enumerate(said) if note] == [3, 12]
    assert said[3].startswith("512 UAVs and 8000 subscribers cannot be planned in a slot")
    assert cause in said[3]


def test_a_late_plan_now_and_then_gets_none(params):
    assert not any(notes(params, [(Fallback.OVERRUN, 1.0, 1), IN_TIME, IN_TIME] * 10))


@pytest.mark.parametrize(("spent_s", "search_s"), [(0, 0.7), (0.3, 0.49), (5, 0.35)])
def test_the_time_spent_on_messages_comes_off_the_search(monkeypatch, spent_s, search_s):
    limits_s = []
    monkeypatch.setattr(planner, "time", SimpleNamespace(perf_counter=lambda: 1e9))
    monkeypatch.setattr(planner, "Deadline", lambda at_s, _cut_at: limits_s.append(at_s - 1e9) or Deadline())
    scenario = load_scenario("field", settings={"subscribers": 0})
    planner.Planner(scenario.params, real_time=True).step(scenario.world().observation, spent_s=spent_s)
    assert limits_s == pytest.approx([search_s])
