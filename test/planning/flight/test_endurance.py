import pytest

from emuo_ros import Uavs, load_scenario
from emuo_ros.model.sortie import Sortie
from emuo_ros.planning.flight.endurance import Endurance

PARAMS = load_scenario("mission").params
MODEL_PER_S = Sortie(PARAMS).drain_per_s


def after_nine_minutes(part_of_model):
    endurance = Endurance(PARAMS)
    for time_s in range(0, 541, 60):
        charge = 1 - part_of_model * MODEL_PER_S * time_s
        endurance.update(Uavs(["u"], [[0, 0]], battery_fraction=charge), time_s)
    return endurance, charge - PARAMS.battery_reserve_fraction


def test_a_thrifty_uav_swaps_later_in_the_rota_but_its_deadline_stays_the_models():
    endurance, usable = after_nine_minutes(0.75)
    assert endurance.left_s == pytest.approx(usable / MODEL_PER_S)
    likely_per_s = MODEL_PER_S * (0.75 * 540 + 60) / 600  # the model counts as one minute measured
    assert endurance.left_s + endurance.bonus_s == pytest.approx(usable / likely_per_s)


def test_a_thirsty_uav_has_an_earlier_deadline_and_no_bonus():
    endurance, usable = after_nine_minutes(1.5)
    assert endurance.left_s == pytest.approx(usable / (1.5 * MODEL_PER_S), rel=0.02)
    assert endurance.bonus_s == 0
