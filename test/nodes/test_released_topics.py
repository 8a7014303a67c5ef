"""Users' nodes that know only the topics of 1.0.0: no sorties, no path gains and no site."""

import json
from dataclasses import replace
from pathlib import Path

import pytest

pytest.importorskip("emuo_ros.nodes.conversion", reason="ROS 2 or the built messages are missing")

from emuo_ros import Observation, Params, Planner, UavMode, load_scenario, msg, read_trace
from emuo_ros.messages import reading
from emuo_ros.messages.reading import stamp_ns, to_ns
from emuo_ros.nodes import conversion
from emuo_ros.nodes.topics import advertise

SWAPPING = {
    "slots": 45,
    "uavs": 2,
    "subscribers": 8,
    "battery_j": 12000,
    "swap_s": 6,
    "area_m": 200,
    "no_fly_zones": "",
}
RELEASED_PARAMETERS = read_trace(Path(__file__).parents[1] / "compatibility/version1/run")[0]["params"].keys()


def has_swapped(modes):
    """Whether a UAV, of those in `modes` (slots, N), was down and then flew again."""
    down, up = f"{UavMode.SWAPPING:d}", f"{UavMode.COMMANDABLE:d}"
    return any(down + up in "".join(map(str, own)) for own in zip(*modes, strict=True))


def test_their_planner_flies_our_simulator_through_a_swap(spawn, probe, tmp_path):
    ends, states, people = (probe.listen(topic) for topic in ("slot_ends", "uav_states", "subscriber_states"))
    commands = advertise(probe.node, "uav_commands")
    simulator = spawn.node("simulator", preset="mission", speed="max", out="out", policy="nnas", **SWAPPING)
    probe.until(lambda: ends)
    params = Params.from_dict(json.loads(ends[0].parameters))
    planner = Planner(params)
    for slot in range(params.slots):
        probe.until(lambda done=slot: len(ends) > done and len(people) > done and len(states) >= 2 * (done + 1))
        time_ns, uavs = stamp_ns(ends[slot]), reading.read_uav_states(states[-2:])
        plan = planner.step(Observation(slot, time_ns / 1e9, uavs, reading.read_subscribers(people[slot])))
        commands.publish(conversion.uav_commands(plan, uavs, params, time_ns))
    assert simulator.wait() == 0
    summary = json.loads((tmp_path / "out/summary.json").read_text())
    rows = list(read_trace(tmp_path / "out")[1])
    assert (any(summary["broken"].values()), any(rows[-1]["subscribers"]["buffer_s"])) == (False, True)
    assert has_swapped(row["uavs"]["mode"] for row in rows)


def test_their_planner_is_told_why_nothing_takes_off_from_a_pad(spawn, probe):
    ends, commands = probe.listen("slot_ends"), advertise(probe.node, "uav_commands")
    simulator = spawn.node("simulator", preset="field", vertical_flight=True, speed="max", slots=7, out="out")
    for slot in range(7):
        probe.until(lambda done=slot: len(ends) > done)
        start = ends[slot].header
        commands.publish(msg.UavCommands(header=start, slot=slot + 1, arrival=start.stamp, expiry=start.stamp))
    assert (simulator.wait(), simulator.output.count("needs vertical_flight:=false")) == (0, 1)


@pytest.mark.parametrize("preset", ["mission", "town"])
def test_our_planner_flies_their_simulator_through_a_swap(spawn, probe, preset):
    settings = SWAPPING | {
        "altitude_m": 120 if preset == "mission" else 60,
        "descent_speed_mps": 10,
        "climb_speed_mps": 10,
    }
    scenario = load_scenario(preset, settings=settings | {"vertical_flight": False})
    params, world, commands = scenario.params, scenario.world(), probe.listen("uav_commands")
    out = {topic: advertise(probe.node, topic, 2) for topic in ("uav_states", "subscriber_states", "link_reports")}
    ends, told = advertise(probe.node, "slot_ends"), {name: params.to_dict()[name] for name in RELEASED_PARAMETERS}
    spawn.node("planner", preset=preset, pace="lockstep", **settings)
    modes, served = [], set()
    for slot in range(params.slots):
        now, time_ns = world.observation, (slot + 1) * to_ns(params.slot_s)
        for state in conversion.uav_states(replace(now.uavs, height_m=None), time_ns, params.altitude_m):
            out["uav_states"].publish(state)
        people = conversion.subscriber_states(now.subscribers, time_ns, "simulator", complete=True)
        out["subscriber_states"].publish(people)
        if now.links:
            out["link_reports"].publish(conversion.link_reports(now.links, slot, time_ns))
            served.update(now.links.subscriber_ids)
        fleet = conversion.fleet(now.uavs)
        ends.publish(msg.SlotEnd(header=people.header, slot=slot, parameters=json.dumps(told), uavs=fleet))
        probe.until(lambda done=slot: len(commands) > done)
        modes.append(world.advance(reading.read_plan(commands[slot])).uavs.mode.tolist())
        assert world.observation.uavs.battery_fraction.min() > 0
    assert (has_swapped(modes), len(served) >= params.subscribers // 2) == (True, True)
