"""Which request starts which vehicle."""

import numpy as np
import pytest

from emuo_ros.model.errors import InputError
from emuo_ros.model.observation import Phase, UavMode

APART, CLOSE = [(0, 0), (60, 0)], [(0, 0), (3, 0)]


@pytest.fixture
def swapping(bench):
    """Makes two vehicles, of which uav1 has just landed for a swap and has its fresh battery."""

    def make(**settings):
        b = bench(APART, {"swap_s": 30}, wireless=True, land_after_s=600, **settings)
        b.until("holding")
        b.send(np.zeros(2), land=True)
        b.until(lambda: b.phases[0] == "landed")
        return b

    return make


def test_one_vehicle_is_armed_by_name(bench):
    b = bench(APART, wireless=True, arm=False)
    b.run(5)
    assert b.fleet.arm("uav2") == ["uav2"]
    b.until(lambda: b.fleet.serving)
    assert (b.phases, b.autopilot.commands) == (["ready", "holding"], [])
    with pytest.raises(InputError, match="uav2 is not on the ground: it is holding"):
        b.fleet.arm("uav2")


def test_a_plain_arm_waits_for_the_swap_time_and_a_fresh_battery(swapping):
    b = swapping()
    b.run(26)
    with pytest.raises(InputError, match="uav1: 4 s of its swap are left"):
        b.fleet.arm()
    b.autopilot.battery_percent = 60
    b.run(60)
    assert (b.fleet.mode(b.flight), b.autopilot.armed) == (UavMode.SWAPPING, False)
    assert "uav1 needs a fresh battery and 30 s; then call the arm service" in b.lines
    with pytest.raises(InputError, match="uav1: its charge is 60 %, less than 90"):
        b.fleet.arm()
    b.autopilot.battery_percent = 100
    b.run(1)
    assert b.fleet.arm() == ["uav1"]


def test_by_name_it_may_leave_early_but_not_on_a_flat_battery(swapping):
    b = swapping()
    b.autopilot.battery_percent = 8
    b.run(1)
    with pytest.raises(InputError, match="its charge is 8 %"):
        b.fleet.arm("uav1")
    b.autopilot.battery_percent = 60
    b.run(1)
    assert b.fleet.arm("uav1") == ["uav1"]
    b.until("holding", within_s=20)


def test_a_vehicle_that_its_pilot_landed_is_armed_only_by_name(bench):
    b = bench(APART, {"swap_s": 0}, wireless=True, relaunch=True, land_after_s=600)
    b.until("holding")
    b.autopilot.switch_to("Land")
    b.until(lambda: b.phases[0] == "landed")
    b.run(10)
    with pytest.raises(InputError, match=r"not down as planned \(a pilot switched it to Land\), so arm it by name"):
        b.fleet.arm()
    assert b.fleet.arm("uav1") == ["uav1"]


@pytest.mark.parametrize("abort", ["disarm", "kill"])
def test_aborting_a_take_off_does_not_launch_the_next_vehicle(bench, abort):
    b = bench(CLOSE)
    b.until(lambda: b.autopilot.armed)
    b.run(0.3)
    getattr(b.autopilot, abort)()
    assert not b.finish()
    b.run(20)
    assert b.autopilots[1].commands == []
    assert "uav2 stays down until it is armed again: uav1 was released" in b.lines
    assert b.fleet.arm() == ["uav2"]


def test_only_a_vehicle_that_was_asked_to_fly_is_the_planners_to_call_up(swapping):
    b = swapping()
    for _ in range(20):
        b.send(np.zeros(2))
        b.run(2)
    assert (b.fleet.uavs().phase[0], b.autopilot.armed) == (Phase.GROUNDED, False)
    b.fleet.arm()
    for _ in range(10):
        b.send(np.zeros(2), land=True)
        b.run(2)
    assert (b.fleet.uavs().phase[0], b.autopilot.armed) == (Phase.READY, False)
    b.send(np.zeros(2))
    b.until(lambda: b.phases[0] == "climbing", within_s=8)
    assert (b.fleet.uavs().phase[0], b.fleet.mode(b.flight)) == (Phase.CLIMBING, UavMode.UNCOMMANDABLE)


def test_relaunch_needs_no_call_until_something_goes_wrong(swapping):
    b = swapping(relaunch=True)
    b.run(31)
    assert b.fleet.uavs().phase[0] == Phase.READY
    b.autopilots[1].switch_to("Position")
    b.run(5)
    assert b.fleet.uavs().phase[0] == Phase.GROUNDED


def test_after_the_run_nothing_is_armed(swapping):
    b = swapping(relaunch=True)
    b.fleet.end_run()
    assert b.finish()
    with pytest.raises(InputError, match="the run is over"):
        b.fleet.arm("uav1")
    assert b.autopilot.commands.count("arm") == 1


def test_killing_a_vehicle_that_was_released_earlier_calls_off_the_take_offs_too(bench):
    b = bench([(0, 0), (60, 0)], wireless=True, arm=False)
    b.run(4)
    b.fleet.arm("uav1")
    b.until(lambda: b.phases[0] == "holding")
    b.autopilot.switch_to("Position")
    b.run(2)
    assert b.fleet.arm("uav2") == ["uav2"]
    b.autopilot.kill()
    b.run(10)
    assert "arm" not in b.autopilots[1].commands


def test_a_refused_take_off_does_not_clear_a_mishap(bench):
    b = bench(wireless=True, command_tries=2)
    b.until("holding")
    b.autopilot.switch_to("Land")
    b.until("landed")
    b.autopilot.health_failure = "no compass"
    b.fleet.arm("uav1")
    b.until("refused")
    with pytest.raises(InputError, match="not down as planned"):
        b.fleet.arm()
    assert b.fleet.ending.failures() == ["uav1 is not down as planned: a pilot switched it to Land"]
