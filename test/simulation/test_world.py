import numpy as np
import pytest

from emuo_ros import Links, Params, Plan, Planner, UavMode, Uavs, World, load_scenario
from emuo_ros.model.geometry import length
from emuo_ros.simulation.players import Players


def command(world, waypoint_m, tx_power_w=0.1, land=False, serves=()):
    ids, count = world.observation.uavs.ids, len(serves)
    links = Links(ids, np.full(1, tx_power_w), np.zeros(1, int), np.zeros(count, int), serves, *np.ones((2, count)))
    return world.advance(Plan(1, 0.0, np.array([waypoint_m], float), np.array([land]), links))


def lone(position_m, **settings):
    return load_scenario("field", settings={"uavs": 1, **settings}).world(Uavs(("u",), [position_m]))


def test_a_vehicle_keeps_its_limits_whatever_it_is_told():
    world = lone([0, 0])
    east_m = [command(world, [1e6, 0], tx_power_w=99).uavs.position_m[0, 0] for _ in range(3)]
    assert world.observation.links.tx_power_w == pytest.approx([0.48])
    east_m += [command(world, [np.nan, 0]).uavs.position_m[0, 0], world.advance(None).uavs.position_m[0, 0]]
    assert east_m == pytest.approx([12, 32, 52, 60, 60])


def test_links_carry_nothing_outside_the_cone_and_share_one_slot():
    world = lone([50, 50], area_m=100)
    alone_bps = command(world, [50, 50], serves=("s1",)).links.rate_bps[0]
    links = command(world, [50, 50], serves=("s1", "nobody")).links
    assert links.rate_bps == pytest.approx([alone_bps / 2, 0], rel=0.01)
    assert not command(lone([400, 400], area_m=100), [400, 400], serves=("s1",)).links.rate_bps.any()


def test_walkers_keep_their_pace_and_the_area():
    world = World(Params(area_m=60, uavs=1, subscribers=200))
    path_m = np.array([world.advance(None).subscribers.position_m for _ in range(50)])
    assert (path_m.min() >= 0, path_m.max() <= 60) == (True, True)
    step_m = length(np.diff(path_m, axis=0))
    assert (np.median(step_m), step_m.max()) == pytest.approx((2, 2))
    assert set(world.observation.subscribers.demand_bps) == {3.16e6, 1.54e6}


def test_a_seed_gives_every_policy_the_same_crowd_and_start():
    seen = []
    for policy in ("emuo", "sumtp"):
        scenario = load_scenario("mission", settings={"policy": policy, "seed": 3})
        world, planner = scenario.world(), Planner(scenario.params)
        start_m = world.observation.uavs.position_m
        for _ in range(3):
            world.advance(planner.step(world.observation))
        seen.append(np.vstack([start_m, world.observation.subscribers.position_m]))
    assert np.array_equal(*seen)


def test_joules_balance_and_a_swap_takes_its_time():
    world = lone([500, 500], battery_j=10_000, swap_s=6)
    drawn_j = sum(2 * (command(world, [x, 500]).uavs.rotor_power_w[0] + 0.12) for x in (510, 510, 500, 500))
    assert drawn_j == pytest.approx(10_000 * (1 - world.observation.uavs.battery_fraction[0]))
    states = [command(world, [500, 500], land=True).uavs] + [command(world, [900, 900]).uavs for _ in range(2)]
    assert [uavs.mode[0] for uavs in states] == [UavMode.SWAPPING, UavMode.SWAPPING, UavMode.COMMANDABLE]
    assert (states[-1].battery_fraction[0], *states[-1].position_m[0]) == (1, 500, 500)


def test_there_is_no_swap_away_from_the_base_and_no_flight_on_an_empty_battery():
    world = lone([0, 0], battery_j=500)
    assert [command(world, [0, 0], land=True).uavs.mode[0] for _ in range(2)] == [0, UavMode.UNCOMMANDABLE]
    assert not command(world, [9, 9]).uavs.position_m.any()


@pytest.mark.parametrize(("slot_s", "chunk_s"), [(2, 4), (5, 2), (0.7, 3)])
def test_bits_balance(slot_s, chunk_s):
    players, rng = (
        Players(Params(slot_s=slot_s, video_chunk_s=chunk_s, playback_buffer_s=20), 30),
        np.random.default_rng(0),
    )
    offered_bits = np.zeros(30)
    for _ in range(200):
        rate_bps = rng.exponential(np.geomspace(1e5, 1e8, 30)) * (rng.random(30) < 0.2)
        offered_bits += rate_bps * slot_s
        assert players.advance(np.arange(30), rate_bps)["buffer_s"].max() <= 20 + 1e-6
    assert players.delivered_bits == pytest.approx(players.played_bits + players.buffered_bits)
    assert players.delivered_bits[0] == pytest.approx(offered_bits[0])
    assert players.delivered_bits[-1] < offered_bits[-1] / 2


def test_a_player_climbs_the_ladder_drains_and_stalls():
    players = Players(Params(playback_buffer_s=60), 1)
    slots = [players.advance(np.array([0]), np.array([rate])) for rate in [0, 1e9] + [0] * 33]
    column = {name: [slot[name][0] for slot in slots] for name in slots[0]}
    assert column["buffer_s"][:3] == [0, 60, 58]
    assert column["stalled_s"] == [0] * 32 + [2] * 3
    assert column["bitrate_bps"][2:12:2] == [300e3, 300e3, 750e3, 1850e3, 4300e3]
    assert (sum(column["switches"]), sum(column["switched_bps"])) == (3, 4e6)
