import pytest
import shapely

from emuo_ros import Phase, UavMode, load_scenario
from emuo_ros.analysis.limits import AIRSPACE_LIMITS, ENERGY_LIMITS, LIMITS, Limits
from emuo_ros.model.site import Site

PARAMS = load_scenario("field", settings={"tracking_margin_m": 2}).params  # steps of 20 m, that change by 12 m


def broken(*east_m, params=PARAMS, measured=False, **columns):
    def uavs(x):
        count = len(x)
        return {
            "id": list("ab")[:count],
            "x": x,
            "y": [50] * count,
            "tx_power_w": [0.1] * count,
            "serves": [[]] * count,
        }

    limits = Limits(params, {"uavs": uavs(east_m[0]) | columns, "measured": measured})
    for slot, x in enumerate(east_m[1:], 1):
        limits.add({"slot": slot, "uavs": uavs(x) | columns})
    return {name: count for name, count in limits.broken(LIMITS + AIRSPACE_LIMITS + ENERGY_LIMITS).items() if count}


def test_a_measured_vehicle_may_catch_up_within_its_margin():
    assert broken([0], [23]) == {"speed": 1, "acceleration": 1}
    assert broken([0], [23], measured=True) == {}
    assert broken([0], [25], measured=True) == {"speed": 1}


@pytest.mark.parametrize(("mode", "expected"), [(UavMode.UNCOMMANDABLE, {"flat": 1}), (UavMode.SWAPPING, {})])
def test_a_battery_that_runs_out_in_the_air_counts_once(mode, expected):
    assert broken([0], [0], [0], battery_fraction=[0.0], mode=[mode]) == expected


def test_separation_binds_only_those_in_the_air():
    assert broken([0, 3], [0, 3], phase=[Phase.READY, Phase.CLIMBING], z=[0, 5]) == {}
    assert broken([0, 3], [0, 3], phase=[Phase.CLIMBING] * 2, z=[5, 50]) == {"separation": 1, "swept_separation": 1}


def test_a_step_across_a_notch_in_the_fence_counts():
    params = PARAMS.with_site(Site(fence=shapely.box(0, 0, 500, 500).difference(shapely.box(100, 0, 104, 60))))
    assert broken([97], [107], params=params) == {"geofence": 1}


def test_a_vehicle_that_waits_for_the_sky_to_clear_is_down_until_it_rises():
    def uavs(phase, z):
        radio = {"tx_power_w": [0.1] * 2, "serves": [[]] * 2}
        return {"id": ["a", "b"], "x": [0, 3], "y": [0, 0], "z": [z, 120], "phase": [phase, Phase.CRUISING]} | radio

    limits, counts = Limits(PARAMS, {"uavs": uavs(Phase.READY, 7)}), []
    for slot, z in enumerate([7.2, 7.8, 8.3], 1):
        limits.add({"slot": slot, "uavs": uavs(Phase.CLIMBING, z)})
        counts += limits.broken(("separation",)).values()
    assert counts == [0, 0, 1]
