"""The page itself, in headless Chromium."""

import json
import shutil

import pytest

from emuo_ros import loop
from emuo_ros.analysis.trace import read_trace
from emuo_ros.report import write_report
from emuo_ros.scenario import load_scenario

playwright = pytest.importorskip("playwright.sync_api")

PATIENCE_MS = 120_000
MARKUP = "</script><b>x</b> & <a href='#y'>%{x}</a>"
MINIMAL = [
    {"format": "emuo-trace", "version": 1, "policy": "mine", "seed": 0, "params": {"slot_s": 2.0}}
    | {"uavs": {"id": [MARKUP], "x": [10.0], "y": [20.0]}},
    {
        "slot": 1,
        "plan_s": 0.004,
        "uavs": {"id": [MARKUP], "x": [18.0], "y": [24.0], "tx_power_w": [0.012], "serves": [["<i>s7</i>"]]},
        "subscribers": {"id": ["<i>s7</i>"], "x": [90.0], "y": [81.0], "demand_bps": [3160000.0]},
    },
]


@pytest.fixture(scope="module")
def visit():
    """Opens a report. The page's `faults` are its console errors and its requests for anything but itself."""
    if not (program := shutil.which("chromium")):
        pytest.skip("chromium is not on PATH")
    with playwright.sync_playwright() as driver, driver.chromium.launch(executable_path=program) as browser:

        def open_page(path):
            page = browser.new_page(viewport={"width": 1280, "height": 900}, offline=True)
            page.set_default_timeout(PATIENCE_MS)
            page.faults = []
            page.on("console", lambda message: message.type == "error" and page.faults.append(message.text))
            page.on("pageerror", lambda error: page.faults.append(str(error)))
            page.on("request", lambda request: request.url == path.as_uri() or page.faults.append(request.url))
            page.goto(path.as_uri())
            page.wait_for_selector("body[data-ready]")
            return page

        yield open_page


@pytest.fixture(scope="module")
def folder(tmp_path_factory):
    folder = tmp_path_factory.mktemp("mission")
    loop.run(load_scenario("mission", settings={"slots": 40, "uavs": 3, "subscribers": 20}), folder)
    return folder


@pytest.fixture(scope="module")
def mission(visit, folder):
    return visit(write_report(folder))


@pytest.fixture
def page(mission):
    yield mission
    assert mission.faults == []


def layer(page, uid):
    return page.evaluate("uid => document.querySelector('#map .plot').data.find(trace => trace.uid === uid)", uid)


def markers(page, uid):
    return page.locator(f"#map .trace{uid} .point")


def drawn_uavs(page):
    return markers(page, "flying").evaluate_all("points => points.map(point => point.getAttribute('transform'))")


def scrub(page, slot):
    page.fill("#scrub", str(slot - 1))
    page.wait_for_selector(f"#map[data-slot='{slot}']")


def hover_text(page, uid):
    page.locator("#map .plot").scroll_into_view_if_needed()
    page.mouse.move(0, 0)
    page.wait_for_selector("#map .hovertext", state="detached")
    box = markers(page, uid).first.bounding_box()
    page.mouse.move(box["x"] + box["width"] / 2, box["y"] + box["height"] / 2)
    return page.text_content("#map .hovertext")


def test_the_answers_come_first_and_every_chart_is_drawn_with_its_axes(page):
    assert page.locator("main h2").all_text_contents() == [
        *("Was everyone served?", "Were the limits kept?", "What did it cost?"),
        *("Map", "Playback", "Coverage", "Service", "Power", "Queues", "Limits", "Planning", "Parameters"),
    ]
    assert page.locator(".plot").count() == page.locator(".xtitle").count() == page.locator(".ytitle").count() == 19
    assert {"Stalled", "No-fly zone", "Base pad", "Cone, channel 2"} < set(
        page.locator(".legend[aria-label] button span").all_text_contents()
    )


def test_scrubbing_puts_everyone_where_the_trace_has_them(page, folder):
    row = list(read_trace(folder)[1])[11]
    scrub(page, 12)
    assert layer(page, "flying")["x"] == pytest.approx(row["uavs"]["x"], abs=1e-3)
    assert page.text_content("#clock") == "0:24 of 1:20, slot 12"
    drawn = [y for uid in ("playing", "buffer-low", "stalled", "not-started") for y in layer(page, uid)["y"]]
    assert sorted(y for y in drawn if y is not None) == pytest.approx(sorted(row["subscribers"]["y"]), abs=1e-3)


def test_a_layer_that_has_emptied_leaves_no_markers_behind(visit, traces, tmp_path):
    rows = [traces.row(1, uavs={"mode": [0, 3]}), traces.row(2, uavs={"mode": [0, 0]})]
    page = visit(write_report(traces.write(tmp_path / "trace.jsonl", rows=rows)))
    for slot, silent in ((1, 1), (2, 0)):
        scrub(page, slot)
        assert page.text_content("[data-layer=silent] .count") == str(silent)
        assert markers(page, "silent").count() == silent


def test_playing_moves_the_uavs_and_stops_at_the_end(page):
    scrub(page, 1)
    before = drawn_uavs(page)
    page.select_option("#speed", "100")
    page.click("#play")
    page.wait_for_selector("#map[data-slot='40'] #play:text-is('Play')")
    assert len(before) == 3
    assert drawn_uavs(page) != before


def test_hovering_tells_a_uavs_state(page):
    scrub(page, 30)
    text = hover_text(page, "flying")
    assert all(part in text for part in ("uav1", "Battery", "mW on channel"))


def test_the_legend_hides_a_layer(page):
    page.click("[data-layer=flying]")
    markers(page, "flying").first.wait_for(state="detached")
    page.click("[data-layer=flying]")
    markers(page, "flying").first.wait_for()
    assert markers(page, "flying").count() == 3


def test_a_phone_needs_no_sideways_scrolling(page):
    page.set_viewport_size({"width": 360, "height": 740})
    page.wait_for_selector("#map .main-svg[height^='33']")
    for plot in page.locator(".plot").all():
        plot.locator(".main-svg[width^='3']").first.wait_for()
    assert page.evaluate("document.documentElement.scrollWidth") == 360
    page.set_viewport_size({"width": 1280, "height": 900})


def test_a_minimal_trace_opens_and_its_names_stay_text(visit, traces, tmp_path):
    page = visit(write_report(traces.write(tmp_path / "<u>a&amp;b.jsonl", MINIMAL[0], MINIMAL[1:])))
    assert page.text_content("h1") == "<u>a&amp;b.jsonl"
    assert page.text_content(".answer") == "Yes: 1 of 1 had their demand met"
    assert page.text_content("#map .textpoint") == MARKUP
    text = hover_text(page, "demand-met")
    assert text.startswith("<i>s7</i>: demand met")
    assert text.endswith(f"from {MARKUP}")
    assert "cut short" not in page.inner_text("main")
    assert page.faults == []


def test_a_run_without_slots_shows_its_start(visit, traces, tmp_path):
    page = visit(write_report(traces.write(tmp_path / "trace.jsonl", rows=[])))
    assert layer(page, "flying")["x"] == [100, 400]
    assert page.is_disabled("#play")
    assert page.faults == []


def test_a_town_has_its_buildings_under_both_maps_and_saves_its_paths(visit, tmp_path):
    (tmp_path / "ann.csv").write_text("time,lat,lon\n0,48.1,11.5\n60,48.1005,11.502\n")
    settings = {"slots": 3, "uavs": 2, "area_m": 400, "vertical_flight": False}
    loop.run(load_scenario("town", settings=settings, tracks=[tmp_path / "ann.csv"]), tmp_path / "run")
    page = visit(write_report(tmp_path / "run"))
    sources = page.locator(".imagelayer image").evaluate_all("all => all.map(image => image.href.baseVal)")
    assert len(sources) == 2
    assert sources[0] == sources[1]
    with page.expect_download() as saved:
        page.click("text=GeoJSON")
    paths = json.loads(saved.value.path().read_text())["features"]
    assert [path["properties"]["name"] for path in paths] == ["uav1", "uav2"]
    assert page.faults == []
