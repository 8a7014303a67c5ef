"""The check before arming, the map's origin, and the fence that PX4 is given."""

import numpy as np
import pytest
import shapely
from px4_stand_in import HOME

from emuo_ros.model.errors import InputError
from emuo_ros.model.frame import MapFrame
from emuo_ros.model.site import NoFlyZone, Site
from emuo_ros.px4.geofence import INSIDE_POLYGON, MOST_ITEMS, OUTSIDE_CIRCLE, OUTSIDE_POLYGON

PLACE = "47.397742,8.545594"


def refusal(b):
    with pytest.raises(InputError, match="nothing was armed") as raised:
        b.run(30)
    assert [autopilot.commands for autopilot in b.autopilots] == [[]] * len(b.autopilots)
    return str(raised.value)


def test_the_check_is_printed_before_anything_is_sent(bench):
    b = bench()
    b.until("starting")
    assert b.lines[0] == "origin is 47.3977420,8.5455940,489.4, from the settings"
    assert b.lines[2] == (
        "check uav1 ok: at (100, 100) m, charge 100 %, 10 positions a second, without setpoints Hold after 1 s,"
        " on a critical battery Land"
    )


@pytest.mark.parametrize(
    ("origin", "cause"),
    [
        (f"{PLACE},0", "it stands 489 m above the map's ground, and would fly 474 m below its pad"),
        (f"{PLACE},978", "it stands 489 m below the map's ground, and would fly 504 m above its pad"),
        (f"{PLACE},480", "it stands 9 m above the map's ground, and would fly 6 m above its pad"),
        ("47.41,8.545594,489", "1107 m outside the fence: is origin the south-west corner"),
    ],
)
def test_a_pad_that_is_far_from_the_map_is_refused(bench, origin, cause):
    assert cause in refusal(bench(origin=origin))


def test_an_origin_without_an_altitude_takes_the_first_vehicles(bench):
    b = bench(origin=PLACE)
    b.until("holding")
    assert b.fleet.frame == HOME
    assert "from the settings, with the altitude of uav1" in b.log


def test_the_vehicles_are_in_the_frame_of_the_tracks_whatever_origin_says(bench):
    frame = MapFrame(*map(float, HOME.to_degrees([-600.0, -300.0])))
    b = bench(site=Site(frame))
    b.until("holding")
    assert b.flight.vehicle.position_m == pytest.approx([700, 400, 15], abs=1.5)
    assert "the site or tracks put the map's corner 671 m from origin" in b.log


@pytest.mark.parametrize(
    ("change", "cause"),
    [
        ({"battery_percent": 8}, "uav2: its charge is 8 %, and the shortest sortie needs 21 %"),
        ({"killed": True}, "uav2: its kill switch is on"),
        ({"throttle": 0.3}, "positions a second, and 3.5 are needed: raise MAV_n_RATE"),
        ({"parameters": {"COM_OBL_RC_ACT": 7}}, "uav2: without setpoints Disarm after 1 s, so it would fall"),
    ],
)
def test_one_unfit_vehicle_keeps_all_on_the_ground(bench, change, cause):
    b = bench([(0, 0), (60, 0)])
    unfit = b.autopilots[1]
    unfit.parameters |= change.pop("parameters", {})
    vars(unfit).update(change)
    assert cause in refusal(b)


def test_a_pad_in_a_zone_is_refused_by_the_zones_name(bench):
    site = Site(HOME, zones=(NoFlyZone("the school", shapely.box(80, 80, 120, 120)),))
    assert "it stands at (100, 100) m, inside the school" in refusal(bench(site=site))


def test_doubtful_failsafes_are_warned_of_and_flown(bench):
    b = bench()
    b.autopilot.parameters |= {"COM_OBL_RC_ACT": 3, "COM_LOW_BAT_ACT": 0, "MPC_XY_VEL_MAX": 5.0}
    b.until("climbing")
    warnings = [line.partition(": ")[2][:29] for line in b.lines if line.startswith("check uav1 warning")]
    assert warnings == [
        "without setpoints Return afte",
        "on a critical battery PX4 onl",
        "MPC_XY_VEL_MAX is 5 m/s, less",
    ]


def test_parameters_that_cannot_be_read_are_said_to_be_so(bench):
    b = bench(offboard_timeout_s=3)
    b.autopilot.ignores.add("PARAM_REQUEST_READ")
    b.until("climbing")
    assert "its parameters are not read: see that COM_OBL_RC_ACT is 5 (Hold), and COM_OF_LOSS_T 3 s" in b.log


def test_nothing_arms_while_the_nodes_disagree_on_the_origin(bench):
    b = bench()
    b.fleet.dispatch.veto = "the map's origins are 9 m apart"
    assert "9 m apart" in refusal(b)


def test_px4_is_given_a_fence_that_bars_the_same_ground(bench):
    fence = shapely.Point(200, 200).buffer(300, 64) - shapely.box(250, 250, 300, 300)
    ring = shapely.box(20, 200, 120, 300) - shapely.box(50, 230, 90, 270)
    site = Site(HOME, fence | shapely.box(900, 0, 1000, 100), (NoFlyZone("ring", ring),))
    b = bench(params={"no_fly_zones": "circle 300 100 25"}, site=site, upload_fence=True)
    b.until("starting")
    items, shapes = list(b.autopilot.fence), {}
    assert len(items) <= MOST_ITEMS
    while items:
        command, size = items[0][:2]
        count = 1 if command == OUTSIDE_CIRCLE else int(size)
        points_m, items = HOME.to_map(*np.array(items[:count])[:, 2:].T), items[count:]
        shape = shapely.Point(points_m[0]).buffer(size) if count == 1 else shapely.Polygon(points_m)
        shapes.setdefault(command, []).append(shape)
    (inside,) = shapes[INSIDE_POLYGON]
    held = inside - shapely.union_all(shapes[OUTSIDE_POLYGON] + shapes[OUTSIDE_CIRCLE]).buffer(0.05)
    assert held.hausdorff_distance(fence - ring - shapely.Point(300, 100).buffer(25)) < 2.1
    assert "fence uploaded" in b.log


def test_a_fence_that_px4_refuses_keeps_the_vehicle_down(bench):
    b = bench(upload_fence=True)
    b.autopilot.fence_room = 3
    assert "it does not hold the fence: PX4 refused it: no space" in refusal(b)


def test_a_fence_with_too_many_corners_is_refused(bench):
    zones = tuple(NoFlyZone("", shapely.box(200 + 30 * k, 200, 210 + 30 * k, 210)) for k in range(16))
    with pytest.raises(InputError, match="have 68 corners, and PX4 holds 64"):
        bench(site=Site(HOME, zones=zones), upload_fence=True).run(5)


def test_a_fence_that_would_stop_the_motors_keeps_the_vehicle_down(bench):
    b = bench(upload_fence=True)
    b.autopilot.parameters["GF_ACTION"] = 4
    assert "at the fence PX4 would stop the motors" in refusal(b)


def test_the_fence_is_uploaded_again_after_a_reboot(bench):
    b = bench(upload_fence=True, arm=False)
    b.run(4)
    before, b.autopilot.fence = b.autopilot.fence, []
    b.autopilot.reboot()
    b.run(4)
    assert b.autopilot.fence == before != []


def test_the_defaults_of_px4_that_return_or_lock_out_the_sticks_are_warned_of(bench):
    b = bench()
    b.autopilot.parameters |= {"NAV_RCL_ACT": 2, "NAV_DLL_ACT": 0, "COM_FLTT_LOW_ACT": 3, "COM_RC_OVERRIDE": 1}
    b.until("climbing")
    assert "check uav1 warning: under NAV_RCL_ACT, COM_FLTT_LOW_ACT PX4 returns, heeding no other" in b.log
    assert "set COM_RC_OVERRIDE to 3" in b.log
