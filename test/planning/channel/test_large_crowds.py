import numpy as np

from emuo_ros import Planner, load_scenario
from emuo_ros.planning.channel.learner import ChannelLearner


def test_a_large_crowd_is_looked_up_on_the_map_over_several_slots(monkeypatch):
    batches = []

    def look(self, who, people_m):
        batches.append(who)
        self._viewed_m[who] = people_m

    monkeypatch.setattr(ChannelLearner, "_look_at_map", look)
    scenario = load_scenario("town", settings={"uavs": 1, "subscribers": 800, "area_m": 200})
    planner, seen = Planner(scenario.params), scenario.world().observation
    for _ in range(3):
        planner.step(seen)
    assert [len(batch) for batch in batches] == [300, 300, 200]
    assert np.concatenate(batches).tolist() == list(range(800))
