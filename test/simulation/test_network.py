import numpy as np
import pytest

from emuo_ros import Fallback, Links, Planner, Subscribers, UavMode, Uavs, World, load_scenario
from emuo_ros.model.geometry import heading
from emuo_ros.model.observation import Phase
from emuo_ros.model.radio import Radio
from emuo_ros.planning.registry import BUILT_IN
from emuo_ros.simulation.network import Network
from emuo_ros.simulation.shadowing import ShadowingField

PAIR_M = [[340.0, 400], [460, 400]]
PERSON = Subscribers(("p",), [[400.0, 400]], 1e6)
ADDITIONS = {"environment": "buildings", "noise_figure_db": 9, "antenna_gain_dbi": 8, "antenna_beamwidth_deg": 65}
ADDITIONS |= {"link_efficiency": 0.6, "max_rate_bps_per_hz": 4.4, "min_sinr_db": -10, "handover_s": 0.05}
ADDITIONS |= {"shadowing_db": 3, "shadowing_distance_m": 10, "position_noise_m": 3, "measured_uavs": 2}
ADDITIONS |= {"vertical_flight": True, "climb_speed_mps": 100, "fence_margin_m": 0}


def town(**settings):
    return load_scenario("town", settings={"shadowing_db": 0, **settings}).params


def network_of(params):
    return Network(params, np.random.default_rng(0), np.random.default_rng(1))


def serve(network, uavs, sender, share=1.0):
    told = Links(uavs.ids, 0.2, 0, [sender], ("p",), share, 0.0)
    return network.transmit(told, uavs, told.tx_power_w, PERSON, 2.0)[0].rate_bps[0]


def test_a_change_of_uav_costs_the_hand_over_once():
    network, uavs = network_of(town(handover_s=0.5)), Uavs(("a", "b"), PAIR_M)
    turns = [(0, 1), (0, 1), (1, 1), (1, 1), (0, 0), (1, 1), (0, 0.5)]
    rates_bps = np.array([serve(network, uavs, *turn) for turn in turns])
    assert rates_bps / rates_bps[0] == pytest.approx([1, 1, 0.75, 1, 0, 1, 0.375])


@pytest.mark.parametrize("measured_uavs", [0, 4])
@pytest.mark.parametrize("phase", [Phase.CLIMBING, Phase.DESCENDING, Phase.GROUNDED, Phase.READY])
def test_uavs_serve_and_interfere_only_at_altitude(phase, measured_uavs):
    network = network_of(town(measured_uavs=measured_uavs))
    pilot = Uavs(("a", "b"), PAIR_M, mode=[0, UavMode.UNCOMMANDABLE], phase=Phase.CRUISING)
    assert serve(network, pilot, 0) == pytest.approx(0.6 * 20e6, rel=0.001)
    low = Uavs(("a", "b"), PAIR_M, phase=[Phase.CRUISING, phase])
    assert (serve(network, low, 0), serve(network, low, 1)) == (4.4 * 20e6, 0)


def test_phones_measure_the_strongest_uavs_that_they_hear_in_the_true_town():
    params, rng = town(map_known=False, measured_uavs=2), np.random.default_rng(0)
    people = World(params.replace(subscribers=600)).truth.subscribers
    uavs = Uavs(tuple("abcde"), rng.uniform(0, 800, (5, 2)), phase=[1, 1, 1, 1, Phase.CLIMBING])
    _, gains = network_of(params).transmit(Links((), [], [], [], (), [], []), uavs, np.zeros(5), people, 2.0)
    radio = Radio(params, params.site)
    gain_per_w = radio.view(people.position_m).gain_per_w(uavs.position_m[:4])
    heard = (gain_per_w >= np.sort(gain_per_w, axis=0)[-2]) & (0.2 * gain_per_w >= 0.1)
    assert 600 < heard.sum() < 1200
    assert sorted(zip(gains.uav, gains.subscriber, strict=True)) == list(zip(*np.nonzero(heard), strict=True))
    error_db = gains.gain_db - 10 * np.log10(gain_per_w[gains.uav, gains.subscriber] * radio.noise_w)
    assert (error_db.mean(), error_db.std()) == pytest.approx((0, 2), abs=0.15)


@pytest.mark.parametrize(("person_m", "uav_m"), [(0, 0), (2, 0), (10, 0), (0, 10), (5, 5), (30, 20)])
def test_shadowing_decorrelates_exponentially_as_either_end_moves(person_m, uav_m):
    rng, pairs = np.random.default_rng(0), []
    for _ in range(20):
        field, ends_m = ShadowingField(3, 10, rng), rng.uniform(0, 5000, (2, 40, 2))
        moved_m = ends_m + np.array([person_m, uav_m])[:, None, None] * heading(rng.uniform(0, 7, (2, 40)))
        pairs.append([field.gain_db(*ends_m).ravel(), field.gain_db(*moved_m).ravel()])
    before_db, after_db = np.hstack(pairs)
    assert (before_db.mean(), before_db.std()) == pytest.approx((0, 3), abs=0.06)
    assert (before_db < -6).mean() == pytest.approx(0.0228, abs=0.003)
    assert np.corrcoef(before_db, after_db)[0, 1] == pytest.approx(np.exp(-(person_m + uav_m) / 10), abs=0.03)


def test_the_planner_is_told_noisy_positions_and_the_truth_is_untouched():
    noisy, exact = (World(town(subscribers=1000, position_noise_m=noise_m)) for noise_m in (3, 0))
    errors_m = []
    for _ in range(2):
        assert np.array_equal(noisy.truth.subscribers.position_m, exact.observation.subscribers.position_m)
        errors_m.append((noisy.observation.subscribers.position_m - noisy.truth.subscribers.position_m).ravel())
        assert (noisy.advance(None), exact.advance(None)) == (noisy.observation, exact.truth)
    assert np.cov(errors_m) == pytest.approx(9 * np.eye(2), abs=0.8)


@pytest.mark.filterwarnings("error::RuntimeWarning")
@pytest.mark.parametrize("preset", ["paper", "mission"])
@pytest.mark.parametrize("policy", BUILT_IN)
def test_every_policy_serves_under_all_of_the_additions(preset, policy):
    settings = {"policy": policy, "uavs": 2, "subscribers": 20, "area_m": 300, "max_iterations": 2, "no_fly_zones": ""}
    scenario = load_scenario(preset, settings=ADDITIONS | settings | {"min_separation_m": 10})
    world, planner, carried_bps = scenario.world(), Planner(scenario.params), 0
    for _ in range(6):
        plan = planner.step(world.observation)
        assert plan.status.fallback == Fallback.NONE, plan.status.reason
        carried_bps += world.advance(plan).links.rate_bps.sum()
    assert carried_bps > 0
