from dataclasses import replace

import numpy as np
import pytest
import shapely
import yaml

from emuo_ros.model.links import Links
from emuo_ros.model.observation import Observation, Phase, Subscribers, UavMode, Uavs
from emuo_ros.model.plan import Plan
from emuo_ros.model.resources import resource_folder
from emuo_ros.model.site import Buildings, NoFlyZone, Site
from emuo_ros.nodes.markers.drawing import GREY, SKY, VERMILION, YELLOW, Kind
from emuo_ros.nodes.markers.place import building_shapes
from emuo_ros.nodes.markers.shapes import CHANNEL_COLOURS, Scene
from emuo_ros.scenario import load_scenario

UAVS = Uavs(
    ("a", "b"),
    [[0, 0], [500, 0]],
    mode=np.array([UavMode.COMMANDABLE, UavMode.SILENT]),
    battery_fraction=np.array([0.1, np.nan]),
    uncertainty_m=np.array([0, 40.0]),
)
PEOPLE = Subscribers(("p", "q", "r"), [[1, 0], [2, 0], [3, 0]], np.full(3, 1e6), buffer_s=np.array([60, 0, np.nan]))
LINKS = Links(("a",), np.ones(1), np.array([2]), np.zeros(2, int), ("p", "q"), np.full(2, 0.5), np.array([1e6, 6e5]))


@pytest.fixture
def scene():
    scene = Scene(load_scenario("mission").params)
    scene.observe(Observation(0, 2.0, replace(UAVS, position_m=[[-9, 0], [500, 0]]), PEOPLE))
    return scene


def layer(scene, name):
    return {shape.colour: shape.points_m for shape in scene.shapes("") if shape.layer == name}


def by_colour(scene):
    return {colour: points_m[:, 0].tolist() for colour, points_m in layer(scene, "subscribers").items()}


@pytest.mark.parametrize("reported", [True, False])
def test_people_are_coloured_by_their_service(scene, reported):
    assert by_colour(scene) == {GREY: [1, 2, 3]}
    scene.command(
        Plan(1, 2.0, np.zeros((1, 2)), np.zeros(1, bool), replace(LINKS, rate_bps=LINKS.rate_bps * (not reported)))
    )
    scene.observe(Observation(1, 4.0, UAVS, PEOPLE, LINKS if reported else None))
    assert by_colour(scene) == {SKY: [1], YELLOW: [2], VERMILION: [3]}


def test_the_picture_of_a_mission(scene):
    scene.observe(Observation(1, 4.0, UAVS, PEOPLE, LINKS))
    shapes, channel = scene.shapes("slot 2"), tuple(CHANNEL_COLOURS[2])
    assert layer(scene, "links")[channel].tolist() == [[0, 0, 120], [1, 0, 0], [0, 0, 120], [2, 0, 0]]
    rim = next(shape for shape in shapes if shape.layer == "cones")
    assert np.linalg.norm(rim.points_m, axis=1) == pytest.approx(scene.params.cone_m)
    assert np.linalg.norm(layer(scene, "uavs")[VERMILION] - [500, 0, 120], axis=1) == pytest.approx(40)
    assert [points_m[:2].tolist() for points_m in layer(scene, "trails").values()] == [[[-9, 0, 120], [0, 0, 120]]]
    assert {colour: bar_m[0, 0] for colour, bar_m in layer(scene, "buffers").items()} == {SKY: 1, VERMILION: 2}
    assert list(layer(scene, "batteries")) == [VERMILION]
    assert [shape.text for shape in shapes if shape.kind == Kind.TEXT] == ["slot 2", "a 10%", "b silent"]
    assert [len(shape.points_m) for shape in shapes if shape.layer == "base"] == [6 * 8]
    assert sum(shape.layer == "no_fly_zones" for shape in shapes) == 1


def test_a_site_is_drawn_to_scale_with_uavs_at_their_heights():
    hall = shapely.box(100, 100, 140, 140).difference(shapely.box(120, 120, 140, 140))
    buildings = Buildings(np.array([hall]), np.array([90.0]), np.array([5.0]), ("Hall",))
    fence = shapely.Polygon([(0, 0), (900, 0), (900, 900), (500, 800), (0, 900)])
    site = Site(None, fence, (NoFlyZone("Stage", shapely.box(10, 20, 30, 40)),), buildings)
    scene = Scene(load_scenario("town").params.with_site(site))
    uavs = Uavs(("a", "b"), [[0, 0], [9, 0]], mode=[1, 2], phase=[Phase.CLIMBING, Phase.READY], height_m=[35, 0])
    scene.observe(Observation(0, 2.0, uavs, PEOPLE))
    assert layer(scene, "uavs")[GREY].tolist() == [[0, 0, 35], [9, 0, 0]]
    assert layer(scene, "subscribers")[GREY][:, 2] == pytest.approx(5)
    assert [500, 800, 120] in next(iter(layer(scene, "geofence").values())).tolist()
    assert [30, 40, 120] in layer(scene, "no_fly_zones")[VERMILION].tolist()
    assert [s.text for s in scene.shapes("") if s.text] == ["Stage", "Hall at 95 m", "a climbing", "b resting"]
    walls, roofs = (shape.points_m.reshape(-1, 3, 3) for shape in building_shapes(scene.params))
    assert np.linalg.norm(np.cross(*np.diff(walls, axis=1).swapaxes(0, 1)), axis=1).sum() / 2 == 90 * hall.length
    assert shapely.union_all(shapely.polygons(roofs[..., :2])).equals(hall)
    assert (roofs[..., 2] == 95).all()


def test_time_going_backwards_starts_a_new_picture(scene):
    scene.observe(Observation(1, 4.0, UAVS, PEOPLE, LINKS))
    scene.observe(Observation(0, 2.0, UAVS, PEOPLE))
    assert (by_colour(scene), layer(scene, "trails")) == ({GREY: [1, 2, 3]}, {})


def test_an_empty_sky_is_drawn(scene):
    scene.observe(Observation(1, 4.0, UAVS.take(np.empty(0, int)), PEOPLE.take(np.empty(0, int)), LINKS))
    assert {shape.layer for shape in scene.shapes("")} == {"area", "geofence", "no_fly_zones", "base", "caption"}


def test_a_large_swarm_takes_few_markers_and_points(scene):
    uavs = Uavs(tuple(map(str, range(128))), np.zeros((128, 2)))
    people = Subscribers(tuple(map(str, range(2000))), np.zeros((2000, 2)), np.ones(2000))
    for slot in range(1, 50):
        scene.observe(Observation(slot, 2.0 + 2 * slot, uavs, people))
    shapes = scene.shapes("")
    assert len(shapes) < 20
    assert sum(len(shape.points_m) for shape in shapes) < 9000


def test_the_message_keeps_to_what_rviz_accepts(scene):
    pytest.importorskip("emuo_ros.msg", reason="the messages are not built")
    from emuo_ros.nodes.markers import marker_array

    scene.observe(Observation(1, 4.0, UAVS, PEOPLE, LINKS))
    first, *markers = marker_array(scene.shapes("slot 2"), 4 * 10**9).markers
    assert first.action == first.DELETEALL
    assert len({(each.ns, each.id) for each in (first, *markers)}) == len(markers) + 1
    scales = {first.LINE_LIST: "x", first.TEXT_VIEW_FACING: "z", first.CUBE_LIST: "xyz", first.SPHERE_LIST: "xyz"}
    for marker in markers:
        assert "".join(axis for axis in "xyz" if getattr(marker.scale, axis)) == scales[marker.type]
        assert (marker.header.frame_id, marker.pose.orientation.w) == ("map", 1)
        assert marker.color.a > 0
        assert bool(marker.points) != bool(marker.text)
        assert marker.type != marker.LINE_LIST or len(marker.points) % 2 == 0


def test_rviz_listens_to_the_relative_topic_in_the_map_frame():
    manager = yaml.safe_load((resource_folder("config") / "emuo.rviz").read_text())["Visualization Manager"]
    topics = [display["Topic"]["Value"] for display in manager["Displays"] if "Topic" in display]
    assert (manager["Global Options"]["Fixed Frame"], topics) == ("map", ["markers", "building_markers"])


def test_the_node_draws_a_climbing_uav_at_its_height_over_the_town(spawn, probe):
    from visualization_msgs.msg import MarkerArray

    from emuo_ros.nodes import conversion
    from emuo_ros.nodes.topics import advertise

    params = load_scenario("town").params
    uavs = Uavs(("a",), [[400, 400]], mode=[UavMode.UNCOMMANDABLE], phase=[Phase.CLIMBING], height_m=[35])
    now = Observation(0, 0.0, uavs, PEOPLE)
    pictures, buildings = probe.listen("markers", MarkerArray), probe.listen("building_markers", MarkerArray)
    extras, inputs = advertise(probe.node, "extra_inputs"), advertise(probe.node, "planner_inputs")
    spawn.node("markers", preset="town")

    def publish():
        extras.publish(conversion.extra_inputs(now, 10**9, "p", 0))
        inputs.publish(conversion.planner_inputs(now, params, 10**9, "p", 0))

    probe.until(lambda: buildings and pictures and any(m.text == "a climbing" for m in pictures[-1].markers), publish)
    assert [point.z for marker in pictures[-1].markers if marker.ns == "uavs" for point in marker.points] == [35]
    assert [marker.ns for marker in buildings[0].markers[1:]] == ["walls", "roofs"]
