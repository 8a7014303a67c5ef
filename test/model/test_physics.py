import numpy as np
import pytest

from emuo_ros import Params
from emuo_ros.model.environments import ENVIRONMENTS
from emuo_ros.model.radio import Radio
from emuo_ros.model.rotor import rotor_power_w
from emuo_ros.simulation.channel import DrawnChannel


@pytest.mark.parametrize(
    ("name", "angle_deg"), [("suburban", 20.34), ("urban", 42.44), ("dense_urban", 54.62), ("high_rise", 75.52)]
)
def test_the_published_angles_of_widest_coverage(name, angle_deg):
    angles_deg = np.arange(1, 89, 0.005)
    radius = np.cos(np.radians(angles_deg)) * 10 ** (-ENVIRONMENTS[name].mean_loss_db(angles_deg) / 20)
    assert angles_deg[radius.argmax()] == pytest.approx(angle_deg, abs=0.01)


def test_the_published_rotor_powers():
    speed_mps = np.arange(0, 40, 0.01)
    power_w = rotor_power_w(speed_mps)
    assert (power_w[0], power_w.min()) == pytest.approx((168.5, 126.0), abs=0.05)
    assert speed_mps[power_w.argmin()] == pytest.approx(10.2, abs=0.05)
    assert speed_mps[(speed_mps / power_w).argmax()] == pytest.approx(18.3, abs=0.05)


@pytest.mark.parametrize(("channels", "channel", "heard"), [(1, [0, 0], 1), (2, [1, 1], 1), (2, [0, 1], 0)])
def test_a_rate_worked_by_hand(channels, channel, heard):
    radio = Radio(Params(channels=channels))
    uav_m, power_w, channel = np.array([[0.0, 0], [400, 0]]), np.array([0.1, 0.2]), np.array(channel)
    listener_m = np.array([[100.0, 0], [0, 116]])
    gain, noise_w = (3e8 / (4 * np.pi * 4.9e9)) ** 2, 10**-12.4 / channels
    sinr = 0.1 * gain / (500**2 + 100**2) / (noise_w + heard * 0.2 * gain / (500**2 + 300**2))
    expected = [np.log2(1 + sinr) / channels, 0]
    assert radio.link_rates(uav_m, power_w, channel, np.array([0, 0]), listener_m) == pytest.approx(expected)
    pairs = radio.pair_rates(uav_m, power_w, channel, listener_m, np.full(2, 115.0), np.ones((2, channels)))
    assert pairs == pytest.approx(np.array([expected, [0, 0]]))


def test_drawn_gains_have_the_statistics_that_the_planner_knows():
    listener_m, uav_m, rng = np.tile([150.0, 0], (200_000, 1)), np.zeros((1, 2)), np.random.default_rng(0)
    radio = Radio(Params(altitude_m=120, environment="urban", shadowing_db=4))
    drawn_db = 10 * np.log10(DrawnChannel(radio, rng).gains_per_w(listener_m, uav_m) / radio.gain_per_w(150.0**2))
    assert drawn_db.mean() == pytest.approx(0, abs=0.05)
    radio = Radio(Params(fading_shape=3))
    faded = DrawnChannel(radio, rng).gains_per_w(listener_m, uav_m) / radio.gain_per_w(150.0**2)
    assert (faded.mean(), faded.var()) == pytest.approx((1, 1 / 3), abs=0.01)
