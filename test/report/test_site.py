"""The site, the sorties and the town's radio in a run's report."""

import base64
import json
import re
from xml.etree import ElementTree

import numpy as np
import pytest
import shapely

from emuo_ros.model.frame import MapFrame
from emuo_ros.model.observation import Phase, UavMode
from emuo_ros.model.site import Buildings, NoFlyZone, Site
from emuo_ros.report import flown_paths, write_report
from emuo_ros.report.answers import answers
from emuo_ros.report.coverage_charts import coverage_charts
from emuo_ros.report.history import History
from emuo_ros.report.map_figure import map_block
from emuo_ros.report.snapshot import Activity
from emuo_ros.report.tables import limits_table
from emuo_ros.report.time_chart import TimeCharts

FRAME = MapFrame(48.1, 11.5, 500.0)
FENCE = shapely.box(0, 0, 500, 500).difference(shapely.box(200, 200, 300, 300))
WALL = Buildings(np.array([shapely.box(10, 470, 60, 478)]), np.array([30.0]), np.zeros(1), ("Wall",))


@pytest.fixture
def flown(traces):
    def history(site, rows=None, ids=("a", "b"), **params):
        header = traces.header(**params) | {"site": site.to_json()}
        header["uavs"]["id"] = list(ids)
        return History(header, rows or traces.rows(uavs={"id": list(ids)}))

    return history


def layers(history):
    return {trace["name"]: trace for trace in map_block(history).figure["data"]}


def charts(history):
    return {chart.title: chart.figure["data"] for chart in coverage_charts(history, TimeCharts(history.series))}


def test_the_map_has_the_site_to_scale(flown):
    ring = shapely.box(300, 20, 400, 120).difference(shapely.box(340, 60, 360, 80))
    zones = NoFlyZone("<b>Stage</b>", ring), NoFlyZone("Airway", shapely.box(0, 0, 50, 50), floor_m=900)
    history = flown(Site(FRAME, FENCE, zones, WALL))
    drawn = layers(history)
    x_m, y_m = np.nan_to_num([drawn["No-fly zone"][axis][:12] for axis in "xy"], nan=0).reshape(2, 2, 6)
    assert (x_m[:, :4] * y_m[:, 1:5] - x_m[:, 1:5] * y_m[:, :4]).sum() / 2 == ring.area  # the hole runs backwards
    assert list(filter(None, drawn["No-fly zone"]["text"])) == ["&lt;b&gt;Stage&lt;/b&gt;"]
    assert "Airway" in drawn["Zone above the flight"]["text"]
    assert (200, 300) in zip(drawn["Geofence"]["x"], drawn["Geofence"]["y"], strict=True)
    (image,) = map_block(history).figure["layout"]["images"]
    svg = base64.b64decode(image["source"].partition(",")[2]).decode()
    corners = np.array(re.findall(r"[Ml](-?\d+) (-?\d+)", svg), float).cumsum(axis=0)
    corners_m = [image["x"], image["y"]] + corners * [1, -1] * image["sizex"] / int(re.search(r'"0 0 (\d+)', svg)[1])
    assert shapely.Polygon(corners_m).equals(WALL.footprints[0])


def test_a_link_behind_a_wall_is_blocked(flown, traces):
    rows = traces.rows(uavs={"serves": [["s1"], ["s2"]], "y": [100.0, 100.0]}, subscribers={"rate_bps": [3e6, 1e6]})
    history = flown(Site(buildings=WALL), rows, environment="buildings", altitude_m=120)
    assert history.frames.snapshots[0].subscribers["blocked"].tolist() == [0, 1]
    assert {"Clear link", "Blocked link"} < layers(history).keys()
    assert "Blocked link" not in layers(flown(Site(buildings=WALL), rows))


def test_poor_service_is_where_the_unserved_stood(traces):
    cells = charts(traces.history())["Where service was poor"][0]
    (north,), (east,) = np.nonzero(cells["z"] > 0)
    assert (cells["x"][east], cells["y"][north], cells["z"][north, east]) == (12.5, 487.5, 100)


def test_a_sortie_is_shown_as_flown(traces):
    steps = [
        (Phase.READY, UavMode.SWAPPING, 0),
        (Phase.CLIMBING, UavMode.UNCOMMANDABLE, 60),
        (Phase.CRUISING, UavMode.COMMANDABLE, 120),
        (Phase.DESCENDING, UavMode.UNCOMMANDABLE, 30),
        (Phase.GROUNDED, UavMode.SWAPPING, 0),
    ]
    rows = [
        traces.row(slot, {"phase": [Phase.CRUISING, phase], "mode": [0, mode], "z": [120, z], "shares": [[0.75], []]})
        for slot, (phase, mode, z) in enumerate(steps, 1)
    ]
    history = traces.history(rows, battery_j=2e5)
    assert [(Activity(s.uavs["activity"][1]).name, s.uavs["height_m"][1]) for s in history.frames.snapshots] == [
        *(("RESTING", 0), ("CLIMBING", 60), ("FLYING", 120), ("DESCENDING", 30), ("SWAPPING", 0))
    ]
    assert dict(answers(history)[2].facts)["Batteries"] == "1 swap"
    assert {bar["name"]: bar["x"].tolist() for bar in charts(history)["Each UAV's air time"]} == {
        "Air time": [75, 0],
        "At altitude, radio idle": [25, 20],
        "Climbing or descending": [0, 40],
        "Swapping battery": [0, 20],
        "Resting": [0, 20],
    }


def test_the_limits_name_the_sites_fence_and_roofs(flown):
    rows = limits_table(flown(Site(fence=FENCE, buildings=WALL), altitude_m=50)).rows
    assert {("Geofence", "the site's", "kept"), ("High roofs", "never entered", "kept")} < set(rows)


def test_the_flown_paths_are_in_degrees_and_their_names_stay_text(flown):
    name = "</name>&\x01"
    geojson, kml = (file.text for file in map_block(flown(Site(FRAME), ids=(name, "b"))).downloads)
    path = json.loads(geojson)["features"][0]
    assert (path["properties"]["name"], path["properties"]["time_s"]) == (name, [0, 2, 4, 6])
    longitude, latitude = np.array(path["geometry"]["coordinates"]).T
    assert FRAME.to_map(latitude, longitude) == pytest.approx(
        np.array([[x, 100] for x in (100, 110, 120, 130)]), abs=0.01
    )
    placemark = ElementTree.fromstring(kml).find(".//{*}Placemark")
    assert placemark.findtext("{*}name") == "</name>&"
    assert placemark.findtext(".//{*}coordinates").split()[0] == f"{longitude[0]:.7f},{latitude[0]:.7f},1000.0"


def test_long_paths_are_thinned_and_keep_their_ends(flown, traces, monkeypatch):
    monkeypatch.setattr(flown_paths, "MAX_POINTS", 10)
    block = map_block(flown(Site(FRAME), traces.rows(9)))
    assert json.loads(block.downloads[0].text)["features"][0]["properties"]["time_s"] == [0, 4, 8, 12, 16, 18]
    assert "flown paths have one slot in 2" in block.caption


def test_without_an_origin_there_are_no_paths(traces):
    assert map_block(traces.history()).downloads == []


@pytest.mark.parametrize(("params", "said"), [({}, True), ({"max_speed_mps": 10}, False)])
def test_the_papers_vehicle_is_named_as_such(traces, tmp_path, params, said):
    page = write_report(traces.write(tmp_path / "trace.jsonl", traces.header(**params))).read_text("utf-8")
    assert ("idealised vehicle" in page, "--preset town" in page) == (said, said)


def test_the_report_says_what_stood_in_the_fleets_way(traces, tmp_path):
    header = traces.header(environment="buildings", battery_j=1e5)
    header["site"] = Site(
        FRAME, shapely.box(0, 0, 500, 500), (NoFlyZone("Rails", shapely.box(0, 420, 500, 440)),)
    ).to_json()
    trace = tmp_path / "trace.jsonl"
    trace.write_text("".join(json.dumps(row) + "\n" for row in (header, *traces.rows())))
    page = write_report(trace).read_text("utf-8")
    assert "No buildings are given for this place" in page
    assert "No way leads home from 12% of the open airspace" in page
