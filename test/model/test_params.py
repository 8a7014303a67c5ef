import math

import pytest

from emuo_ros import InputError, Params, load_scenario
from emuo_ros.model.config import read_preset
from emuo_ros.model.params import DECLARATIONS


def test_the_defaults_are_the_paper_preset():
    assert Params.from_dict(read_preset("paper")) == Params()
    assert Params().cone_m == pytest.approx(115.4, abs=0.05)


def test_mission_is_field_with_every_addition():
    field, mission = read_preset("field"), read_preset("mission")
    assert field.items() <= mission.items()
    params = Params.from_dict(mission)
    assert params.battery_j / 168.5 == pytest.approx(20 * 60)
    assert (params.slots * params.slot_s, params.time_sharing, len(params.zones)) == (3600, True, 2)


@pytest.mark.parametrize(
    ("name", "given", "held"),
    [
        ("slot_s", 2, 2.0),
        ("min_tx_power_w", "5e-06", 5e-6),
        ("uavs", "3", 3),
        ("slots", 1e3, 1000),
        ("safety_filter", "True", True),
        ("bitrate_ladder_bps", [1, "2e3"], (1.0, 2000.0)),
        ("bitrate_ladder_bps", "[1, 2]", (1.0, 2.0)),
        ("bitrate_ladder_bps", [], Params().bitrate_ladder_bps),
        ("no_fly_zones", [], ""),
        ("no_fly_zones", ["circle 1 2 3", "circle 4 5 6"], "circle 1 2 3; circle 4 5 6"),
    ],
)
def test_values_as_ros_and_yaml_deliver_them(name, given, held):
    value = getattr(Params.from_dict({name: given}), name)
    assert (value, type(value)) == (held, type(held))


@pytest.mark.parametrize("name", [n for n, d in DECLARATIONS.items() if not isinstance(d.default, str)])
@pytest.mark.parametrize("value", [math.nan, math.inf, -1e30, "many", None])
def test_every_parameter_refuses_nonsense_by_name(name, value):
    with pytest.raises(InputError, match=f"^{name} must be"):
        Params.from_dict({name: value})


@pytest.mark.parametrize(
    ("values", "message"),
    [
        ({"uavs": 2.5}, "uavs must be a whole number"),
        ({"uavs": True}, "uavs must be a whole number"),
        ({"max_sped_mps": 3}, "the nearest is max_speed_mps"),
        ({"environment": "moon"}, "one of free_space"),
        ({"uavs": 200}, "uavs is 200, but only 126 fit .* min_separation_m=50"),
        ({"mean_total_power_w": 0.01}, "mean_total_power_w must be at least"),
        ({"tracking_margin_m": 120}, "tracking_margin_m must be less"),
        ({"playback_buffer_s": 3}, "playback_buffer_s must be 0, or"),
        ({"battery_j": 1e5, "base_east_m": 5000}, "base_east_m"),
        ({"no_fly_zones": "square 1 2"}, "no_fly_zones: 'square 1 2' is neither"),
        ({"no_fly_zones": "circle 1 nan 2"}, "is neither"),
        ({"no_fly_zones": "circle 691130 5334200 60"}, "not projected coordinates such as UTM"),
        ({"vertical_flight": True, "battery_j": 30_000}, "no time to serve between the climb"),
        ({"no_fly_zones": "polygon 0 0 9 9 9 0 0 9"}, "crosses itself"),
        ({"no_fly_zones": "polygon 0 0 1 1 2 2"}, "has no area"),
        ({"no_fly_zones": "circle 250 250 900"}, "outside the no_fly_zones"),
    ],
)
def test_impossible_values_are_named(values, message):
    with pytest.raises(InputError, match=message):
        Params.from_dict(values)


def test_later_sources_win(tmp_path):
    config, tracks = tmp_path / "c.yaml", tmp_path / "t.csv"
    config.write_text("altitude_m: 90\nuavs: 3\nslots: 7\n")
    tracks.write_text("time,id,x,y\n0,a,10,10\n60,a,100,300\n")
    params = load_scenario("field", config, {"uavs": "2"}, [tracks]).params
    assert (params.max_speed_mps, params.altitude_m, params.uavs) == (10, 90, 2)
    assert (params.slots, params.subscribers, params.area_m) == (7, 1, pytest.approx(300, abs=1))
    assert load_scenario("field", tracks=[tracks]).params.slots == 30
    with pytest.raises(InputError, match="subscribers is 5, but the tracks have 1"):
        load_scenario("field", settings={"subscribers": 5}, tracks=[tracks])


def test_a_short_track_leaves_the_fleet_room_to_start(tmp_path):
    (tmp_path / "t.csv").write_text("time,id,x,y\n0,a,0,0\n60,a,1,1\n")
    params = load_scenario("field", settings={"uavs": 15, "min_separation_m": 20.2}, tracks=[tmp_path / "t.csv"]).params
    assert params.area_m == 63
