"""The example of a user's policy, loaded in both ways."""

import sys
from pathlib import Path

import pytest

from emuo_ros import load_scenario, run
from emuo_ros.planning.registry import load_policy

EXAMPLES = Path(__file__).parents[3] / "examples"


@pytest.fixture(autouse=True)
def _forget_the_example(monkeypatch):
    monkeypatch.setattr(sys, "path", list(sys.path))
    yield
    sys.modules.pop("greedy", None)
    load_policy.cache_clear()


def figures(policy, **settings):
    return run(load_scenario("field", settings={"policy": policy, "slots": 40, **settings}))


def test_by_module_and_class_it_serves_more_people_than_hovering(monkeypatch):
    monkeypatch.chdir(EXAMPLES)
    ours = figures("greedy:Greedy")
    assert ours["never_served"] < figures("sumtp")["never_served"]
    assert not ours["fallbacks"]
    assert not any(ours["broken"].values())


def test_by_entry_point_with_more_uavs_than_subscribers(monkeypatch, tmp_path):
    metadata = tmp_path / "my_policies-1.0.dist-info"
    metadata.mkdir()
    (metadata / "METADATA").write_text("Metadata-Version: 2.1\nName: my-policies\nVersion: 1.0\n")
    (metadata / "entry_points.txt").write_text("[emuo_ros.policies]\ngreedy = greedy:Greedy\n")
    monkeypatch.syspath_prepend(tmp_path)
    monkeypatch.syspath_prepend(EXAMPLES)
    ours = figures("greedy", subscribers=2)
    assert (ours["policy"], ours["never_served"], ours["fallbacks"]) == ("greedy", 0, {})
