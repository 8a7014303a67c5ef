"""The state machine, flying the stand-in autopilot over MAVLink."""

import numpy as np
import pytest

from emuo_ros.model.observation import UavMode


def mode(bench):
    return bench.fleet.mode(bench.flight)


def test_a_flight_passes_through_every_phase_in_order(bench):
    b = bench()
    b.until("holding")
    assert b.autopilot.map_m == pytest.approx([100, 100, 15], abs=1.5)
    b.cruise()
    b.fleet.land("done")
    b.until("landed")
    phases = [line.split()[1].rstrip(":") for line in b.lines if line.startswith("uav1")]
    assert phases == ["ready", "starting", "climbing", "holding", "following", "stopping", "landing", "landed"]
    assert b.autopilot.commands == ["Offboard", "arm", "Land"]
    assert np.diff(b.autopilot.setpoint_times).max() < 0.11
    assert b.fleet.finished


def test_nothing_is_sent_until_arming_is_asked_for(bench):
    b = bench(arm=False)
    b.run(20)
    assert (b.phases, b.autopilot.commands, b.autopilot.setpoint_times) == (["ready"], [], [])
    assert not b.fleet.finished
    assert b.fleet.arm() == ["uav1"]
    b.until("holding")


def test_it_waits_for_a_valid_position(bench):
    b = bench()
    b.autopilot.has_fix = False
    b.run(10)
    assert (b.phases, b.autopilot.commands) == (["waiting"], [])
    assert "no valid global position" in b.log
    b.autopilot.has_fix = True
    b.until("climbing")


def test_lost_commands_are_repeated(bench):
    b = bench()
    b.autopilot.commands_to_lose = 3
    b.until("climbing")
    assert b.autopilot.commands == ["Offboard", "arm"]


def test_unanswered_commands_are_given_up(bench):
    b = bench(command_tries=3)
    b.autopilot.commands_to_lose = 100
    b.until("refused")
    assert b.autopilot.commands_to_lose == 97
    assert b.flight.reason == "PX4 did not answer the offboard command in 3 tries"


def test_a_refusal_is_reported_in_the_words_of_px4(bench):
    b = bench(command_tries=4)
    b.autopilot.health_failure = "the compass disagrees with the other compass by 31 degrees"
    b.until("refused")
    b.run(5)
    assert b.autopilot.commands == ["Offboard"] + ["arm"] * 4
    assert b.flight.reason == (
        "PX4 refused the arm command 4 times: temporarily rejected;"
        " Preflight Fail: the compass disagrees with the other compass by 31 degrees"
    )
    b.autopilot.health_failure = ""
    b.fleet.arm()
    b.until("holding")


def test_it_reaches_each_waypoint_on_time(airborne):
    for step_m in [(10, 0), (18, 4), (12, 12), (4, 18), (-5, 12)]:
        waypoint_m = airborne.cruise(step_m, slots=1)
        assert np.linalg.norm(airborne.autopilot.map_m[:2] - waypoint_m) < 2
    assert 0.5 < airborne.flight.guidance.tracking.largest_m < 4


def test_a_vehicle_that_trails_its_setpoint_keeps_an_even_speed(airborne):
    speeds_mps = []
    for tick in range(200):
        if tick % 20 == 0:
            airborne.send(np.array([12.0 if tick == 0 else 20.0, 0]))
        airborne.autopilot.velocity *= 0.95  # drag
        airborne.run(0.1)
        speeds_mps.append(airborne.autopilot.velocity[1])
    assert np.ptp(speeds_mps[-60:]) < 0.2


def test_without_a_command_it_brakes_holds_and_then_lands(airborne):
    airborne.cruise((12, 0), slots=1)
    waypoint_m = airborne.cruise((20, 0))
    airborne.run(2)
    assert airborne.phases == ["holding"]
    airborne.run(19)
    assert (airborne.phases, mode(airborne)) == (["holding"], UavMode.COMMANDABLE)
    assert airborne.autopilot.map_m == pytest.approx([waypoint_m[0] + 8, 100, 15], abs=0.1)
    airborne.until("landing", within_s=3)
    assert "no command for 20 s: is the planner running?" in airborne.log


def test_it_lands_if_no_command_ever_comes(airborne):
    airborne.run(19)
    assert airborne.phases == ["holding"]
    airborne.until("landing", within_s=4)


def test_a_holding_vehicle_follows_again(airborne):
    airborne.cruise()
    airborne.run(10)
    airborne.cruise((0, 10))
    assert airborne.phases == ["following"]


def test_a_refused_waypoint_moves_nothing(airborne):
    for step_m in ([np.nan, 0], [300, 0]):
        airborne.send(np.array(step_m))
        airborne.run(2)
    assert airborne.autopilot.map_m == pytest.approx([100, 100, 15], abs=0.2)
    assert airborne.log.count("uav1 refuses its waypoint") == 2


@pytest.mark.parametrize("pilots_mode", ["Position", "Hold", "Return", "Land"])
def test_it_lets_go_when_a_pilot_takes_over(airborne, pilots_mode):
    airborne.cruise()
    airborne.autopilot.switch_to(pilots_mode)
    airborne.until("released", within_s=1.2)
    assert airborne.flight.reason == f"a pilot switched it to {pilots_mode}"
    assert mode(airborne) == UavMode.UNCOMMANDABLE
    sent = len(airborne.autopilot.setpoint_times)
    airborne.cruise()
    airborne.fleet.land("done")
    airborne.run(3)
    airborne.interrupt()
    assert airborne.autopilot.commands == ["Offboard", "arm"]
    assert len(airborne.autopilot.setpoint_times) == sent


def test_a_vehicle_is_resumed_only_on_request_and_from_hold(airborne):
    airborne.autopilot.switch_to("Position")
    airborne.run(2)
    airborne.autopilot.position += [30, 0, 5]
    assert airborne.fleet.resume() == []
    airborne.autopilot.switch_to("Hold")
    airborne.run(5)
    assert airborne.phases == ["released"]
    assert airborne.fleet.resume() == ["uav1"]
    airborne.until("holding")
    assert airborne.autopilot.map_m == pytest.approx([100, 130, 15], abs=1.5)


def test_a_pilot_who_takes_over_again_is_not_overruled_by_a_pending_resume(airborne):
    airborne.autopilot.switch_to("Hold")
    airborne.until("released")
    airborne.fleet.resume()
    airborne.autopilot.switch_to("Position")
    airborne.run(5)
    assert (airborne.phases, airborne.autopilot.mode) == (["released"], "Position")


@pytest.mark.parametrize("stall_s", [1.2, 1.6, 5.0])
def test_a_stalled_bridge_does_not_take_the_vehicle_back_from_its_failsafe(airborne, stall_s):
    airborne.cruise()
    airborne.sleep(stall_s)
    sent = len(airborne.autopilot.setpoint_times)
    airborne.run(3)
    assert (airborne.phases, airborne.autopilot.mode) == (["released"], "Hold")
    assert len(airborne.autopilot.setpoint_times) == sent


def test_a_failsafe_is_named_as_such(airborne):
    airborne.autopilot.listens = False
    airborne.until("released", within_s=3)
    assert airborne.flight.reason == "a failsafe switched it to Hold"


def test_a_short_gap_in_the_telemetry_changes_nothing(airborne):
    airborne.autopilot.speaks = False
    airborne.run(1.5)
    airborne.autopilot.speaks = True
    airborne.cruise()
    assert airborne.phases == ["following"]


def test_a_silent_vehicle_is_left_to_its_failsafe_for_good(airborne):
    airborne.autopilot.speaks = False
    airborne.run(5)
    assert mode(airborne) == UavMode.SILENT
    assert "uav1 is lost: PX4 has fallen silent" in airborne.log
    airborne.autopilot.speaks = True
    airborne.run(3)
    assert (airborne.phases, airborne.autopilot.mode) == (["released"], "Hold")


def test_a_paused_simulation_carries_on(airborne):
    airborne.cruise()
    before_s = airborne.fleet.clock.now_s
    for _ in range(600):
        airborne.wall_s += 0.1
        airborne.fleet.update(airborne.wall_s)
    assert (airborne.fleet.clock.now_s, airborne.fleet.finished) == (before_s, False)
    airborne.run(0.1)
    airborne.cruise()
    assert (airborne.phases, airborne.autopilot.mode) == (["following"], "Offboard")


def test_a_vehicle_that_loses_its_position_is_released(airborne):
    airborne.autopilot.has_fix = False
    airborne.until("released", within_s=4)
    assert airborne.flight.reason == "it has lost its position"


def test_a_vehicle_that_is_found_flying_is_left_alone(bench):
    b = bench()
    b.autopilot.armed, b.autopilot.position[2] = True, -40
    b.run(10)
    assert (b.phases, b.autopilot.commands) == (["released"], [])
    b.fleet.resume()
    b.until("holding")


def test_an_estimator_jump_is_flown_off_gently(airborne):
    airborne.run(3)
    airborne.autopilot.jump(np.array([12.0, 0, 0]))
    gaps_m = []
    for _ in range(100):
        airborne.run(0.1)
        gaps_m.append(np.linalg.norm(np.nan_to_num(airborne.autopilot.setpoint[0] - airborne.autopilot.position)))
    assert max(gaps_m) < 1
    assert airborne.autopilot.map_m == pytest.approx([100, 100, 15], abs=0.2)


def test_a_new_local_origin_moves_neither_the_vehicle_nor_its_place_on_the_map(airborne, home):
    airborne.run(3)
    airborne.autopilot.move_origin(home.moved_by(np.array([-700.0, 400.0, 30.0])))
    for _ in range(50):
        airborne.run(0.1)
        assert airborne.flight.vehicle.position_m == pytest.approx([100, 100, 15], abs=0.2)
        assert airborne.autopilot.map_m == pytest.approx([100, 100, 15], abs=0.2)
    assert airborne.autopilot.setpoint[0] == pytest.approx([-300, 800, 15], abs=0.3)


def test_interrupting_leaves_it_in_hold_even_if_commands_are_lost(airborne):
    airborne.cruise()
    airborne.autopilot.commands_to_lose = 2
    airborne.interrupt()
    airborne.sleep(5)
    assert (airborne.autopilot.mode, airborne.autopilot.failsafe) == ("Hold", False)
    assert "uav1 is left in Hold" in airborne.log


@pytest.mark.parametrize("phase", ["stopping", "landing"])
def test_interrupting_does_not_stop_a_landing(airborne, phase):
    airborne.cruise()
    airborne.fleet.land("done")
    airborne.until(phase)
    airborne.interrupt()
    airborne.sleep(15)
    assert not airborne.autopilot.armed


def test_interrupting_says_so_if_the_vehicle_does_not_answer(airborne):
    airborne.autopilot.listens = airborne.autopilot.speaks = False
    started_s = airborne.wall_s
    airborne.interrupt()
    assert airborne.wall_s - started_s < 3
    assert "left to PX4's Offboard-loss failsafe: PX4 did not answer the hold command" in airborne.log


def test_a_refused_landing_ends_the_stream(airborne):
    airborne.autopilot.refuses_to_land = True
    airborne.fleet.land("done")
    airborne.until("released")
    airborne.run(2)
    assert "PX4 refused the land command 10 times" in airborne.flight.reason
    assert airborne.autopilot.failsafe


@pytest.mark.parametrize("delay_s", [0.3, 1.2, 2.2, 3.0, 5.0])
def test_a_take_off_can_be_called_off_at_any_moment(bench, delay_s):
    b = bench()
    b.until("starting")
    b.run(delay_s)
    b.fleet.land("no")
    b.until("landed", within_s=25)
    b.run(5)
    assert not b.autopilot.armed


def test_a_climb_that_gets_nowhere_ends_in_a_landing(bench):
    b = bench()
    b.until("climbing")
    b.autopilot._fly = lambda _step_s: None
    b.until("stopping", within_s=55)
    assert b.flight.reason == "it is stuck at a height of 0 m"


@pytest.mark.parametrize("relaunch", [True, False])
def test_a_swap_needs_its_time_a_fresh_battery_and_leave_to_relaunch(bench, relaunch):
    b = bench(params={"swap_s": 10}, relaunch=relaunch)
    b.autopilot.battery_percent = 20
    b.until("holding")
    assert b.flight.vehicle.link.telemetry.battery_fraction == 0.2
    b.send(np.zeros(2), land=True)
    b.until("landed")
    b.run(15)
    assert (b.phases, mode(b), b.fleet.finished) == (["landed"], UavMode.SWAPPING, False)
    b.autopilot.battery_percent = 100
    b.run(5)
    assert b.autopilot.armed == relaunch
    if not relaunch:
        b.fleet.arm()
    b.until("climbing")
    assert mode(b) == UavMode.SWAPPING
    b.until("holding")
    assert mode(b) == UavMode.COMMANDABLE
