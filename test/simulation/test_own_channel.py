import sys
from pathlib import Path

import numpy as np
import pytest

from emuo_ros import InputError, Links, Plan, Uavs, load_scenario
from emuo_ros.cli.main import main

SOURCE = """
import numpy as np
from emuo_ros import Channel

seen = []

class Mine(Channel):
    def gain_db(self, ends):
        seen.append(ends)
        return {}

class Unfinished(Channel):
    pass

class Picky(Mine):
    def __init__(self):
        pass
"""


@pytest.fixture
def write_channel(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    monkeypatch.setattr(sys, "path", sys.path.copy())
    yield lambda answer: (tmp_path / "my_channel.py").write_text(SOURCE.format(answer))
    sys.modules.pop("my_channel", None)


def fly(name="my_channel:Mine", **settings):
    settings = {"channel_model": name, "uavs": 1, "subscribers": 2, "vertical_flight": False, **settings}
    world = load_scenario("town", settings=settings | {"measurement_noise_db": 0}).world(Uavs(("u",), [[400, 400]]))
    world.advance(Plan(1, 0.0, [[400, 400]], False, Links(("u",), 0.1, 0, [0, 0], ("s1", "s2"), 0.5, 0.0)))
    return world.truth


def test_its_gains_make_the_rates_and_the_measurements(write_channel):
    write_channel("[[-101.99, -np.inf]]")
    truth = fly()  # 20 dBm is sent, so -81.99 dBm arrives: 10 dB above the noise.
    assert truth.links.rate_bps == pytest.approx([0.5 * 20e6 * 0.6 * np.log2(11), 0], rel=1e-4)
    assert truth.gains.gain_db == pytest.approx([-101.99])
    (ends,) = sys.modules["my_channel"].seen
    assert (ends.time_s, ends.uav_ids, ends.subscriber_ids) == (2, ("u",), ("s1", "s2"))
    assert ends.uav_m.tolist() == [[400, 400, 120]]
    assert np.array_equal(ends.subscriber_m, np.column_stack([truth.subscribers.position_m, [1.5, 1.5]]))


def test_it_is_not_asked_about_nobody(write_channel):
    write_channel("1 / 0")
    assert not fly(subscribers=0).links.rate_bps.any()


@pytest.mark.parametrize(
    ("name", "answer", "message"),
    [
        ("my_channel.py", "0", "is not module:Class; for my_channel.py, write my_channel:MyChannel"),
        ("absent:Mine", "0", "cannot be loaded: ModuleNotFoundError"),
        ("my_channel:Mine", "(", "cannot be loaded: SyntaxError"),
        ("my_channel:seen", "0", "must be a subclass of emuo_ros.Channel with a method `gain_db`"),
        ("my_channel:Unfinished", "0", "must be a subclass"),
        ("my_channel:Picky", "0", "failed as it was made: TypeError"),
        ("my_channel:Mine", "1 / 0", r"failed at 2 s \(my_channel.py, line 10\): ZeroDivisionError"),
        ("my_channel:Mine", "None", r"of the shape \(1, 2\), a row a UAV, not None"),
        ("my_channel:Mine", "[[-9], [-9.0]]", r"not float64 of the shape \(2, 1\)"),
        ("my_channel:Mine", "[[-9], [-9, -9]]", "must answer real numbers"),
        ("my_channel:Mine", "[[1j, 1j]]", "not complex128"),
        ("my_channel:Mine", "[[-90, np.nan]]", "answered nan from u to s2"),
        ("my_channel:Mine", "[[90, 90]]", "answered 90 from u to s1; a gain in dB is negative"),
    ],
)
def test_a_bad_class_gets_one_error(write_channel, name, answer, message):
    write_channel(answer)
    with pytest.raises(InputError, match=f"^channel_model '{name}' .*{message}"):
        fly(name)


def test_a_report_does_not_import_it(write_channel, tmp_path):
    write_channel("np.full((4, 20), -90.0)")
    assert main(["run", "--set", "channel_model=my_channel:Mine", "--set", "slots=2", "--out", "run"]) == 0
    del sys.modules["my_channel"]
    assert main(["report", "run"]) == 0
    assert "my_channel" not in sys.modules


def test_the_manuals_example(write_channel, tmp_path):
    page = (Path(__file__).parents[2] / "docs/worlds.md").read_text("utf-8")
    (tmp_path / "my_channel.py").write_text(page.split("```python")[1].split("```")[0])
    truth = fly("my_channel:LogDistance")
    distance_m = np.hypot(np.hypot(*(truth.subscribers.position_m - 400).T), 118.5)
    assert truth.gains.gain_db == pytest.approx(-40 - 25 * np.log10(distance_m))
