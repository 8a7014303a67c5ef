from types import SimpleNamespace

import pytest

base = pytest.importorskip("emuo_ros.nodes.base", reason="ROS 2 or the built messages are missing")


def test_a_long_wait_is_told_ever_more_rarely(monkeypatch):
    clock, told = SimpleNamespace(now_s=0), []
    monkeypatch.setattr(base, "time", SimpleNamespace(monotonic=lambda: clock.now_s))
    log = SimpleNamespace(info=lambda _: told.append(-clock.now_s), warning=lambda _: told.append(clock.now_s))
    node = SimpleNamespace(_waiting_for="", get_logger=lambda: log)
    for clock.now_s in range(600):
        base.EmuoNode.waiting_for(node, "the climb" if clock.now_s < 580 else "the clock")
    assert told == [-1, 16, 76, 316, 556, -581, 596]
