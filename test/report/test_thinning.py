import base64
import zlib

import numpy as np
import pytest

from emuo_ros.report import frames, series, service_charts
from emuo_ros.report.map_figure import map_block
from emuo_ros.report.run_page import write_run_page
from emuo_ros.report.snapshot import Service
from emuo_ros.report.time_chart import TimeCharts


def column(table, name):
    return np.frombuffer(zlib.decompress(base64.b64decode(table["columns"][name])), "<f4").tolist()


@pytest.mark.parametrize(("budget", "size"), [("MAX_FRAMES", 5), ("MAX_MARKERS", 20)])
def test_the_map_keeps_evenly_spaced_slots_and_the_last(traces, monkeypatch, budget, size):
    monkeypatch.setattr(frames, budget, size)
    block = map_block(traces.history(traces.rows(19)))
    assert block.frames["slots"] == [1, 5, 9, 13, 17, 19]
    assert column(block.frames["uavs"], "x")[::2] == [110, 150, 190, 230, 270, 290]
    assert "one slot in 4" in block.caption


def test_a_crowd_too_large_for_the_map_still_counts_in_full(traces, monkeypatch):
    monkeypatch.setattr(frames, "MAX_SUBSCRIBERS", 1)
    history = traces.history()
    assert map_block(history).frames["subscribers"]["ids"] == ["s1"]
    assert "the first 1 subscribers" in map_block(history).caption
    assert history.series["WAITING"].tolist() == [1, 1, 1]


def test_frames_follow_people_who_come_and_go(traces):
    newcomer = {"id": ["s3", "s1"], "rate_bps": [0.0, 0.5e6]}
    packed = traces.history([traces.row(1), traces.row(2, subscribers=newcomer)]).frames.packed()["subscribers"]
    assert [packed["ids"][int(who)] for who in column(packed, "who")] == ["s1", "s2", "s3", "s1"]
    assert column(packed, "server") == [0, -1, -1, 0]
    assert column(packed, "demand_ratio") == [3, 0, 0, (3 + 0.25) / 2]
    assert column(packed, "service") == [Service.GOOD, Service.WAITING, Service.WAITING, Service.GOOD]


def test_merged_points_keep_the_extremes(monkeypatch):
    monkeypatch.setattr(series, "MAX_POINTS", 3)
    gathered = series.Series()
    for slot, value in enumerate([1, 9, 2, np.nan, np.nan, np.nan, 5, np.nan]):
        gathered.add({"time_s": slot, "value": value})
    for how, expected in {"min": [1, np.nan, 5], "max": [9, np.nan, 5], "mean": [4, np.nan, 5]}.items():
        np.testing.assert_array_equal(gathered.merged("value", how), expected)


def test_the_page_says_where_it_thinned_and_only_then(traces, monkeypatch, tmp_path):
    def page():
        return write_run_page(traces.header(), traces.rows(9), "run", tmp_path / "page.html").read_text("utf-8")

    assert "Thinned" not in page()
    monkeypatch.setattr(series, "MAX_POINTS", 3)
    assert "a point in time stands for 3 slots" in page()


def test_the_worst_and_the_best_served_survive_thinning(traces, monkeypatch):
    monkeypatch.setattr(service_charts, "MAX_POINTS", 2)
    crowd = {"id": list("pqr"), "x": [0] * 3, "y": [0] * 3, "demand_bps": [1e6] * 3, "rate_bps": [2e6, 4e6, 5e5]}
    history = traces.history(traces.rows(subscribers=crowd))
    chart = service_charts.service_charts(history, TimeCharts(history.series))[0]
    assert {trace["name"]: trace["y"].tolist() for trace in chart.figure["data"]} == {
        "Demand met": [400],
        "Behind demand": [50],
    }
    assert "2 of 3 subscribers" in chart.caption


def test_the_never_served_sit_on_a_tick_that_says_zero(traces):
    history = traces.history()
    figure = service_charts.service_charts(history, TimeCharts(history.series))[0].figure
    axis = figure["layout"]["yaxis"]
    assert axis["ticktext"] == ["0", "100", "1,000"]
    assert figure["data"][1]["y"].tolist() == [axis["tickvals"][0]]
