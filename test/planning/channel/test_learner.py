import numpy as np
import pytest

from emuo_ros import Planner, load_scenario
from emuo_ros.planning.policies.kmeans import Kmeans


def error_db(**settings):
    """The root mean square error of the gains that were predicted for what the phones then measure."""
    small = {"uavs": 2, "subscribers": 30, "area_m": 400, "vertical_flight": False, "battery_j": 0}
    scenario, slots, errors_db = load_scenario("town", settings=small | settings), [], []

    class Recording(Kmeans):
        def decide(self, slot):
            slots.append(slot)
            return super().decide(slot)

    world, planner = scenario.world(), Planner(scenario.params, Recording(scenario.params))
    for _ in range(40):
        seen = world.advance(planner.step(world.observation))
        slot, gains = slots[-1], seen.gains
        who = np.array([slot.subscriber_ids.index(gains.subscriber_ids[i]) for i in gains.subscriber])
        gain_per_w = slot.prediction.gain_per_w(*(seen.uavs.position_m[gains.uav] - slot.subscriber_m[who]).T, who)
        errors_db.extend(10 * np.log10(gain_per_w * slot.radio.noise_w) - gains.gain_db)
    return np.sqrt(np.mean(np.square(errors_db[len(errors_db) // 2 :])))


@pytest.mark.parametrize("flaw", [{}, {"map_known": False}, {"map_shift_m": 10}], ids=str)
def test_measurements_improve_the_predictions_whatever_the_map(flaw):
    assert error_db(**flaw) < error_db(**flaw, learn_channel=False) - 0.5


def test_the_map_improves_them_without_measurements():
    assert error_db(learn_channel=False) < error_db(learn_channel=False, map_known=False) - 0.5


def test_links_that_were_not_planned_from_the_prediction_do_not_move_it(slots_of):
    *_, last = slots_of("mission", uavs=12, channels=1, playback_buffer_s=0, slots=10)
    assert last.prediction.factor == pytest.approx(1)
