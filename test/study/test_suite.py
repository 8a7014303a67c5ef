import json

import numpy as np
import pytest

from emuo_ros import InputError, load_scenario, run
from emuo_ros.cli.main import main
from emuo_ros.study.design import Design
from emuo_ros.study.duels import duels
from emuo_ros.study.suite import CASES, load_case

FENCE = {"type": "Polygon", "coordinates": [[[11.5, 48.1], [11.51, 48.1], [11.505, 48.106], [11.5, 48.1]]]}


def test_every_scenario_is_flown_but_the_one_that_needs_files():
    runs = Design(policies=("emuo",), seeds=(0,), suite=()).runs()
    assert [each.case for each in runs] == [name for name in CASES if name != "tracks"]
    assert len({each.key for each in runs}) == len(runs)


def test_the_stadium_holds_800_people_who_stand_in_150_by_100_m():
    world = load_case("stadium", {}, ()).world()
    before_m, after_m = world.observation.subscribers.position_m, world.advance(None).subscribers.position_m
    assert len(before_m) == 800
    assert np.ptp(before_m, axis=0) == pytest.approx([150, 100], abs=3)
    assert after_m == pytest.approx(before_m)


@pytest.mark.parametrize(
    ("fields", "cause"),
    [
        ({"suite": ("stadion",)}, "the nearest is stadium"),
        ({"suite": ("tracks",)}, "--tracks FILE go together"),
        ({"suite": ("field",), "tracks": ("a.csv",)}, "--tracks FILE go together"),
        ({"suite": (), "preset": "town"}, "leave out paper, preset"),
        ({"suite": (), "tracks": ("absent.csv",)}, "scenario tracks: .*absent.csv"),
    ],
)
def test_a_suite_that_cannot_be_flown_is_refused(fields, cause):
    with pytest.raises(InputError, match=cause):
        Design(**fields).runs()


def test_each_metric_has_its_own_best_rival_and_a_paired_verdict(made_up):
    def summary(params):
        stalled, score, worst = {"emuo": (1, 3, 5), "kmeans": (9, 4, 5), "patrol": (2, 1, 6)}[params.policy]
        crowd = 100 * params.seed  # far more than any difference, which pairing takes away
        figures = {"stall_fraction": stalled, "playback_score": score, "worst_stall_fraction": worst}
        figures["total_power_w"] = {"emuo": 2, "kmeans": 3, "patrol": 1}[params.policy]
        return {name: value + crowd for name, value in figures.items()} | {"broken": {"speed": int(stalled == 1)}}

    results = made_up(Design(("emuo", "kmeans", "patrol"), (0, 1, 2), suite=("mission",)), summary)
    assert [(duel.metric, duel.rival, duel.difference.mean, duel.verdict) for duel in duels(results)] == [
        ("stall_fraction", "patrol", -1, "ahead"),
        ("worst_stall_fraction", "kmeans", 0, "level"),
        ("playback_score", "kmeans", -1, "behind"),
        ("total_power_w", "kmeans", -1, "less"),
        ("limits_broken", "kmeans", 1, "behind"),
    ]


def test_the_command_prints_emuo_beside_the_best_rival(workspace, capsys, read_csv):
    assert main(["study", "--suite", "field", "--seeds", "1", "--set", "slots=3", "--workers", "1", "--out", "o"]) == 0
    runs = read_csv(workspace / "o/runs.csv")
    assert [row["policy"] for row in runs] == ["emuo", "kmeans", "patrol", "deadline"]
    best = max(runs[1:], key=lambda row: float(row["energy_efficiency"]))["policy"]
    (line,) = [line for line in capsys.readouterr().out.splitlines() if "energy_efficiency" in line]
    assert (line.split()[0], line.split()[4]) == ("field", best)
    assert "Beside the best rival" in (workspace / "o/report.html").read_text("utf-8")


def test_a_study_flies_a_site_and_flies_again_when_it_changes(workspace, read_csv):
    def fly(role):
        feature = {"type": "Feature", "properties": {"role": role}, "geometry": FENCE}
        (workspace / "place.geojson").write_text(json.dumps(feature))
        flags = "--preset field --policies kmeans --seeds 1 --set slots=3 --workers 1 --out o --no-report"
        assert main(["study", "--site", "place.geojson", *flags.split()]) == 0
        return read_csv(workspace / "o/runs.csv")[0]

    row = fly("fence")
    alone = run(load_scenario("field", settings={"slots": 3, "policy": "kmeans"}, site=["place.geojson"]))
    assert float(row["energy_efficiency"]) == pytest.approx(alone["energy_efficiency"])
    (ring_m,) = json.loads((workspace / f"o/results/{row['key']}.json").read_text())["paths"]["airspace_m"]
    assert len(ring_m) == 3
    assert fly("crowd")["key"] != row["key"]


def test_a_design_keeps_the_folder_that_the_first_release_named():
    assert Design().name() == "study-627c0dbc"
    assert len({Design().name(), Design(site=("a",)).name(), Design(site=("b",)).name(), Design(suite=()).name()}) == 4
