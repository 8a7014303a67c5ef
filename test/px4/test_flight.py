"""The state machine, flying the stand-in autopilot over MAVLink."""

import numpy as np
import pytest
from px4_stand_in import HOME

from emuo_ros.model.observation import UavMode
from emuo_ros.px4.frames import on_earth


def mode(bench):
    return bench.fleet.mode(bench.flight)


def test_a_flight_passes_through_every_phase_in_order(bench):
    b = bench()
    b.until("holding")
    assert b.autopilot.map_m == pytest.approx([100, 100, 15], abs=1.5)
    b.cruise()
    b.fleet.land()
    b.until("landed")
    phases = [line.split()[1].rstrip(":") for line in b.lines if line.startswith("uav1") and "recalled" not in line]
    assert " ".join(phases) == "ready starting climbing holding following stopping descending landing landed"
    assert b.autopilot.commands == ["Offboard", "arm", "Land"]
    assert np.diff(b.autopilot.setpoint_times).max() < 0.11
    assert b.fleet.ending.finished


def test_nothing_is_sent_until_arming_is_asked_for(bench):
    b = bench(arm=False)
    b.run(20)
    assert (b.phases, b.autopilot.commands, b.autopilot.setpoint_times) == (["ready"], [], [])
    assert not b.fleet.ending.finished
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


@pytest.mark.parametrize("by_hand", [True, False])
def test_a_refused_first_take_off_ends_the_run_only_if_nobody_is_there_to_try_again(bench, by_hand):
    b = bench(command_tries=2, arm=not by_hand)
    b.autopilot.health_failure = "the compass disagrees"
    if by_hand:
        b.until("ready")
        b.run(5)
        b.fleet.arm("uav1")
    b.until("refused")
    b.run(5)
    assert b.fleet.ending.finished != by_hand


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


def test_without_a_command_it_brakes_holds_and_then_is_recalled(airborne):
    airborne.cruise((12, 0), slots=1)
    waypoint_m = airborne.cruise((20, 0))
    airborne.run(2)
    assert airborne.phases == ["holding"]
    airborne.run(19)
    assert (airborne.phases, mode(airborne)) == (["holding"], UavMode.COMMANDABLE)
    assert airborne.autopilot.map_m == pytest.approx([waypoint_m[0] + 8, 100, 15], abs=0.1)
    airborne.run(2)
    assert "no command for 20 s: is the planner running?" in airborne.log


def test_it_lands_if_no_command_ever_comes(airborne):
    airborne.run(23)
    assert airborne.phases == ["holding"]
    airborne.until("descending", within_s=6)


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
    airborne.fleet.land()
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


def test_a_stall_is_itself_the_reason_to_release_a_vehicle(airborne):
    airborne.sleep(1.2)
    airborne.until("released", within_s=0.5)
    assert "stalled for COM_OF_LOSS_T (1 s)" in airborne.flight.reason


def test_a_failsafe_is_named_as_such_with_the_words_of_px4(airborne):
    airborne.autopilot.listens = False
    airborne.until("released", within_s=3)
    assert airborne.flight.reason == "a failsafe switched it to Hold"
    assert "uav1 PX4: Failsafe activated" in airborne.lines


@pytest.mark.parametrize(("timeout_s", "gap_s"), [(1.0, 0.6), (5.0, 4.0)])
@pytest.mark.parametrize("cause", ["an outage", "a stall"])
def test_a_gap_that_is_shorter_than_the_vehicles_own_time_out_changes_nothing(bench, timeout_s, gap_s, cause):
    b = bench()
    b.autopilot.parameters["COM_OF_LOSS_T"] = timeout_s
    b.until("holding")
    b.cruise()
    b.autopilot.speaks = b.autopilot.listens = cause == "a stall"
    (b.sleep if cause == "a stall" else b.run)(gap_s)
    b.autopilot.speaks = b.autopilot.listens = True
    b.run(1)
    b.cruise()
    assert (b.phases, b.autopilot.mode) == (["following"], "Offboard")
    assert "Failsafe" not in b.log


@pytest.mark.parametrize(("gap_s", "heard"), [(1.1, False), (1.5, False), (2.9, False), (1.3, True)])
def test_after_an_outage_px4_is_not_taken_back_from_its_failsafe(airborne, gap_s, heard):
    airborne.cruise()
    airborne.autopilot.speaks, airborne.autopilot.listens = heard, False
    airborne.run(gap_s)
    sent = len(airborne.autopilot.setpoint_times)
    airborne.autopilot.speaks = airborne.autopilot.listens = True
    airborne.run(3)
    assert (airborne.phases, len(airborne.autopilot.setpoint_times)) == (["released"], sent)
    assert airborne.fleet.resume() == ["uav1"]
    airborne.until("holding")


def test_old_samples_that_waited_out_a_stall_are_not_taken_for_the_present(airborne):
    airborne.sleep(0.3)
    airborne.autopilot.speaks = False  # the socket's buffer is full
    airborne.sleep(3)
    airborne.fleet.update()
    airborne.autopilot.speaks = True
    airborne.run(0.5)
    assert (airborne.phases, airborne.autopilot.mode) == (["released"], "Hold")


def test_the_kill_switch_is_noticed_while_px4_still_says_armed_and_offboard(airborne):
    airborne.autopilot.kill()
    airborne.until("released", within_s=1.1)
    assert (airborne.flight.reason, airborne.autopilot.mode) == ("its kill switch is on", "Offboard")
    assert not airborne.finish()


def test_an_estimate_that_nothing_vouches_for_is_not_trusted(airborne):
    airborne.autopilot.rates_hz["ESTIMATOR_STATUS"] = 0
    airborne.autopilot.ignores.add("COMMAND_LONG")
    airborne.until("released", within_s=5.5)
    assert airborne.flight.reason == "it has lost its position"


def test_a_silent_vehicle_is_left_to_its_failsafe_for_good(airborne):
    airborne.autopilot.speaks = False
    airborne.run(5)
    assert mode(airborne) == UavMode.SILENT
    assert "uav1 is lost at (100, 100) m, 15 m high: PX4 has fallen silent" in airborne.log
    airborne.autopilot.speaks = True
    airborne.run(3)
    assert (airborne.phases, airborne.autopilot.mode) == (["released"], "Hold")


def test_a_paused_simulation_carries_on(airborne):
    airborne.cruise()
    before_s = airborne.fleet.clock.now_s
    airborne.pause(60)
    assert (airborne.fleet.clock.now_s, airborne.fleet.ending.finished) == (before_s, False)
    airborne.run(0.1)
    airborne.cruise()
    assert (airborne.phases, airborne.autopilot.mode) == (["following"], "Offboard")


def test_a_vehicle_that_loses_its_position_is_released(airborne):
    airborne.autopilot.has_fix = False
    airborne.until("released", within_s=0.5)
    assert airborne.flight.reason == "a failsafe switched it to Land"


def test_a_vehicle_that_is_found_flying_is_left_alone(bench):
    b = bench()
    b.autopilot.armed, b.autopilot.position[2] = True, -40
    b.run(10)
    assert (b.phases, b.autopilot.commands) == (["released"], [])
    b.fleet.resume()
    b.until("holding")
    assert "uav1 was found in the air, so it will land near where it is now" in b.log


def test_an_estimator_jump_is_flown_off_gently(airborne):
    airborne.run(3)
    airborne.autopilot.jump(np.array([12.0, 0, 0]))
    gaps_m = []
    for _ in range(100):
        airborne.run(0.1)
        gaps_m.append(np.linalg.norm(np.nan_to_num(airborne.autopilot.setpoint[0] - airborne.autopilot.position)))
    assert max(gaps_m) < 1
    assert airborne.autopilot.map_m == pytest.approx([100, 100, 15], abs=0.2)


def test_a_new_local_origin_moves_neither_the_vehicle_nor_its_place_on_the_map(airborne):
    airborne.run(3)
    airborne.autopilot.move_origin(on_earth(np.array([-700.0, 400.0, 30.0]), HOME))
    for _ in range(50):
        airborne.run(0.1)
        assert airborne.flight.vehicle.position_m == pytest.approx([100, 100, 15], abs=0.2)
        assert airborne.autopilot.map_m == pytest.approx([100, 100, 15], abs=0.2)
    assert airborne.autopilot.setpoint[0] == pytest.approx([-300, 800, 15], abs=3)  # on PX4's sphere


def test_interrupting_leaves_it_in_hold_even_if_commands_are_lost(airborne):
    airborne.cruise()
    airborne.autopilot.commands_to_lose = 2
    airborne.interrupt()
    airborne.sleep(5)
    assert (airborne.autopilot.mode, airborne.autopilot.failsafe) == ("Hold", False)
    assert "uav1 is left in Hold" in airborne.log


@pytest.mark.parametrize("moment", ["over its spot", "landing"])
def test_interrupting_does_not_stop_a_landing(airborne, moment):
    airborne.cruise()
    airborne.fleet.land()
    airborne.until("landing" if moment == "landing" else lambda: airborne.flight.crossed)
    airborne.interrupt()
    airborne.sleep(25)
    assert not airborne.autopilot.armed


def test_interrupting_says_so_if_the_vehicle_does_not_answer(airborne):
    airborne.autopilot.listens = airborne.autopilot.speaks = False
    started_s = airborne.wall_s
    airborne.interrupt()
    assert airborne.wall_s - started_s < 3
    assert "left to PX4's Offboard-loss failsafe: PX4 did not answer the hold command" in airborne.log


def test_a_refused_landing_ends_the_stream(airborne):
    airborne.autopilot.refuses_to_land = True
    airborne.fleet.land()
    airborne.until("released")
    airborne.run(2)
    assert "PX4 refused the land command 10 times" in airborne.flight.reason
    assert airborne.autopilot.failsafe


@pytest.mark.parametrize("delay_s", [0.3, 1.2, 2.2, 3.0, 5.0])
def test_a_take_off_can_be_called_off_at_any_moment(bench, delay_s):
    b = bench()
    b.until("starting")
    b.run(delay_s)
    b.fleet.land()
    assert b.finish(within_s=40)
    b.run(5)
    assert not b.autopilot.armed


def test_a_climb_that_gets_nowhere_ends_in_a_landing(bench):
    b = bench()
    b.until("climbing")
    b.autopilot._fly = b.autopilot.disarm = lambda *_: None
    b.until("stopping", within_s=55)
    assert b.flight.reason == "it is stuck at a height of 0 m"


def test_a_stall_before_the_poll_and_one_after_it_are_added_up(bench):
    b = bench(wireless=True)
    b.until("holding")
    b.sleep(0.5)
    b.flight.vehicle.poll()
    b.sleep(0.75)
    assert b.autopilot.mode == "Hold"
    b.flight.guidance.stream(b.fleet.clock.now_s, moving=True)
    b.run(0.25)
    assert (b.autopilot.mode, b.phases) == ("Hold", ["released"])


def test_resume_does_not_launch_a_vehicle_that_someone_armed_on_the_ground(bench):
    b = bench(wireless=True, arm=False)
    b.run(4)
    b.autopilot.obey("arm")
    b.run(2)
    assert (b.phases, b.fleet.resume()) == (["released"], [])
    assert "is armed near the ground" in b.lines[-1]
