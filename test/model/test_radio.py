import numpy as np
import pytest
from scipy.special import fresnel

from emuo_ros import Params, load_scenario
from emuo_ros.model import radio as radio_module
from emuo_ros.model.propagation import antenna_loss_db, knife_edge_loss_db
from emuo_ros.model.radio import Radio


def town_radio(**settings):
    return Radio(load_scenario("town", settings={"environment": "free_space", **settings}).params)


def test_the_antenna_of_tr_38_901():
    assert antenna_loss_db(np.array([0, 32.5, 65, 90, 120]), 65) == pytest.approx([0, 3, 12, 23.006, 30], abs=1e-3)


def test_the_knife_edge_of_p_526():
    # At 3 GHz, 40 m from both ends, v is the edge's height in metres.
    v = np.array([-9, -0.78, 0, 1, 2.4])
    assert knife_edge_loss_db(v, 40.0, 40.0, 3e9) == pytest.approx([0, 0, 6.03, 13.93, 20.54], abs=0.01)
    v = np.linspace(-0.7, 10, 200)
    s, c = fresnel(v)
    exact_db = -20 * np.log10(np.hypot(1 - c - s, c - s) / 2)
    assert knife_edge_loss_db(v, 40.0, 40.0, 3e9) == pytest.approx(exact_db, abs=0.15)


def test_the_rates_of_tr_36_942():
    sinr = 10 ** (np.array([-10.01, -9.99, 0, 10, 22, 22.1, 40]) / 10)
    expected = np.array([0, 0.0827, 0.6, 2.0757, 4.3904, 4.4, 4.4])
    assert town_radio().rate(sinr) == pytest.approx(expected, abs=1e-4)
    assert town_radio(channels=2).rate(sinr) == pytest.approx(expected / 2, abs=1e-4)
    assert town_radio().max_rate == 4.4


def test_the_link_budget_of_town():
    # 23.01 dBm and 8 dBi, less 84.91 dB over 120 m, against -174 + 73.01 + 9 dBm. At 45°, 3.01 and 5.75 dB less.
    snr_db = 10 * np.log10(0.2 * town_radio().gain_per_w(np.array([0, 120.0**2])))
    assert snr_db == pytest.approx([38.09, 29.33], abs=0.01)
    assert (town_radio().reach_m, Radio(Params()).reach_m) == pytest.approx((124.1, 115.4), abs=0.1)


def test_the_antenna_weakens_interference_as_it_does_the_signal():
    uav_m, power_w = np.array([[0.0, 0], [120, 0]]), np.full(2, 0.2)
    rate = town_radio().link_rates(uav_m, power_w, np.zeros(2, int), np.array([0]), np.zeros((1, 2)))
    assert rate == pytest.approx(0.6 * np.log2(1 + 10**3.809 / (1 + 10**2.933)), abs=0.002)


@pytest.mark.parametrize("environment", ["free_space", "urban", "buildings"])
@pytest.mark.parametrize("beamwidth_deg", [0, 30, 65])
def test_slopes_are_derivatives(environment, beamwidth_deg):
    radio, ground_m2 = town_radio(environment=environment, antenna_beamwidth_deg=beamwidth_deg), np.geomspace(9, 1e6)
    rise = np.log(radio.gain_per_w(ground_m2 + 0.01) / radio.gain_per_w(ground_m2 - 0.01))
    assert radio.log_gain_slope_per_m2(ground_m2) == pytest.approx(rise / 0.02, rel=1e-4)
    assert np.isfinite(radio.log_gain_slope_per_m2(np.zeros(1))).all()
    sinr = np.geomspace(0.011, 1e4)
    assert radio.rate_slope(sinr) == pytest.approx((radio.rate(sinr * 1.00001) - radio.rate(sinr)) / 1e-5, rel=1e-4)


def test_rates_by_pair_and_by_link_agree_among_buildings_in_blocks_of_any_size(monkeypatch):
    radio, rng = town_radio(environment="buildings"), np.random.default_rng(0)
    uav_m, people_m, power_w = rng.uniform(0, 400, (3, 2)), rng.uniform(0, 400, (20, 2)), np.array([0.2, 0.1, 0.05])
    channel, sender, listener = np.zeros(3, int), *np.indices((3, 20)).reshape(2, -1)
    by_link = radio.link_rates(uav_m, power_w, channel, sender, people_m[listener]).reshape(3, 20)
    monkeypatch.setattr(radio_module, "_PAIRS_AT_ONCE", 21)
    arguments = uav_m, power_w, channel, people_m, np.full(20, 1e4), np.ones((20, 1))
    assert radio.pair_rates(*arguments) == pytest.approx(by_link)
    blind = town_radio(environment="buildings", map_known=False)
    assert blind.pair_rates(*arguments) != pytest.approx(by_link, abs=0.5)
    assert blind.pair_rates(*arguments, radio.view(people_m).gain_per_w(uav_m)) == pytest.approx(by_link)
