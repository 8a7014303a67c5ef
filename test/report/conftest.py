"""Small traces whose right answers can be worked out on paper."""

import json

import pytest

from emuo_ros.model.params import Params
from emuo_ros.report.history import History


class Traces:
    """UAV a flies east along y = 100 at 5 m/s and serves s1 under it; b hovers far off; nobody serves s2."""

    def header(self, **params):
        values = Params(**{"uavs": 2, "subscribers": 2, "slots": 3, **params}).to_dict()
        uavs = {"id": ["a", "b"], "x": [100.0, 400.0], "y": [100.0, 400.0]}
        return {"format": "emuo-trace", "version": 1, "policy": "emuo", "seed": 0, "params": values, "uavs": uavs}

    def row(self, slot, uavs=(), subscribers=(), **more):
        fleet = {"id": ["a", "b"], "x": [100.0 + 10 * slot, 400.0], "y": [100.0, 400.0]}
        crowd = {"id": ["s1", "s2"], "x": [120.0, 20.0], "y": [130.0, 480.0], "demand_bps": [1e6, 2e6]}
        return {
            "slot": slot,
            "plan_s": 0.004,
            "uavs": {**fleet, "tx_power_w": [0.08, 0.03], "serves": [["s1"], []], **dict(uavs)},
            "subscribers": {**crowd, "rate_bps": [3e6, 0.0], **dict(subscribers)},
            **more,
        }

    def rows(self, slots=3, **columns):
        return [self.row(slot, **columns) for slot in range(1, slots + 1)]

    def history(self, rows=None, **params):
        return History(self.header(**params), self.rows() if rows is None else rows)

    def write(self, path, header=None, rows=None):
        lines = [header or self.header(), *(self.rows() if rows is None else rows)]
        path.parent.mkdir(parents=True, exist_ok=True)
        path.write_text("".join(json.dumps(line) + "\n" for line in lines))
        return path


@pytest.fixture(scope="session")
def traces():
    return Traces()
