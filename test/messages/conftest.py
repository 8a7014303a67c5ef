"""Real messages for the readers, built as the nodes build them."""

import numpy as np
import pytest

from emuo_ros.messages.reading import to_ns
from emuo_ros.model.links import Links
from emuo_ros.model.observation import Observation, Subscribers, Uavs
from emuo_ros.scenario import load_scenario


class Make:
    """Times are in seconds."""

    def __init__(self, conversion, params):
        self.conversion, self.params = conversion, params

    def uav(self, name, time_s, position=(100.0, 100.0), velocity=(0.0, 0.0), **fields):
        (state,) = self.conversion.uav_states(Uavs((name,), [position], np.array([velocity])), to_ns(time_s), 120.0)
        return self.changed(state, **fields)

    def people(self, names, time_s, at_m=10.0, **fields):
        table = Subscribers(tuple(names), np.full((len(names), 2), at_m), np.full(len(names), 1e6))
        return self.changed(self.conversion.subscriber_states(table, to_ns(time_s)), **fields)

    def report(self, uav, subscriber, slot, **fields):
        one = np.ones(1)
        links = Links((uav,), 0.1 * one, np.zeros(1, int), np.zeros(1, int), (subscriber,), one, 5e6 * one)
        return self.changed(self.conversion.link_reports(links, slot, 0), **fields)

    def mark(self, slot, time_s, names=("a",), **fields):
        after = Observation(slot, 0.0, Uavs(names, np.zeros((len(names), 2))), Subscribers((), [], np.empty(0)))
        return self.changed(self.conversion.slot_end(after, None, self.params, to_ns(time_s)), **fields)

    @staticmethod
    def changed(message, **fields):
        for path, value in fields.items():
            *parents, name = path.split("__")
            owner = message
            for parent in parents:
                owner = getattr(owner, parent)
            setattr(owner, name, value)
        return message


@pytest.fixture(scope="session")
def params():
    return load_scenario("field").params


@pytest.fixture(scope="session")
def make(params):
    return Make(pytest.importorskip("emuo_ros.nodes.conversion", reason="the messages are not built"), params)
