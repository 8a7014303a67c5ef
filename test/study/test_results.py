"""Statistics, tables, claims and the page, from figures whose answers are known."""

import json
import math
from dataclasses import replace
from xml.etree import ElementTree

import numpy as np
import pytest
from scipy import stats

from emuo_ros import InputError
from emuo_ros.report.studies import is_study, write_study_report
from emuo_ros.report.studies.figures import undominated
from emuo_ros.report.studies.page import _cards
from emuo_ros.study.claims import check_claims, relative_gain
from emuo_ros.study.design import BASELINES, Design, paper_design
from emuo_ros.study.results import Estimate, Results
from emuo_ros.study.sweeps import sweeps
from emuo_ros.study.tables import write_tables

QOE = {"sude": [10.0, 20.0, 35.0, 41.0], "cutr": [9.0, 18.5, 33.0, None]}
PAIR = Design(("sude", "cutr"), (0, 1, 2, 3))
PAPER = replace(paper_design(quick=True), seeds=(0,), policies=("paper", *BASELINES))


def test_means_and_paired_differences_match_scipy(made_up, read_csv):
    results = made_up(PAIR, lambda p: QOE[p.policy][p.seed] and {"qoe": QOE[p.policy][p.seed], "undefined": None})
    write_tables(results)
    means, differences, runs = (read_csv(results.folder.path / f"{n}.csv") for n in ("summary", "differences", "runs"))
    mean, difference = means[0], differences[0]
    assert (mean["policy"], mean["metric"], mean["seeds"], mean["mean"]) == ("sude", "qoe", "4", "26.5")
    assert (difference["policy"], difference["minus"], difference["seeds"]) == ("sude", "cutr", "3")
    for row, test in (
        (mean, stats.ttest_1samp(QOE["sude"], 0)),
        (difference, stats.ttest_rel(QOE["sude"][:3], QOE["cutr"][:3])),
    ):
        assert (float(row["ci95_low"]), float(row["ci95_high"])) == pytest.approx(test.confidence_interval())
    assert [run["status"] for run in runs] == ["done"] * 7 + ["pending"]


def test_an_estimate_shows_the_digits_that_it_has():
    assert Estimate.of([-466.2, -470.9, -468.1]).text() == "-468.4 ± 5.9"
    assert Estimate.of([0.123456]).text("+") == "+0.1235"
    assert Estimate.of([0.0, 0.0]).text() == "0"
    assert math.isnan(Estimate.of([1.0]).low)
    assert Estimate.of([]).text() == "–"


def test_users_text_stays_text_in_the_tables_and_the_page(made_up, read_csv):
    results = made_up(PAIR, lambda _: {"qoe": -1.5})
    folder, name = results.folder, "=1+1 <script>$x^$"
    manifest = folder.path / "study.json"
    manifest.write_text(manifest.read_text().replace("cutr", name))
    folder.save(PAIR.runs()[0], {"error": "@SUM(A1)\n<img src=x>"})
    page = write_study_report(folder.path).read_text(encoding="utf-8")
    assert "&lt;script&gt;" in page
    assert "<script>$" not in page
    assert "<img src=x>" not in page
    failed, done = read_csv(folder.path / "runs.csv")[:2]
    assert (failed["error"], done["policy"], done["qoe"]) == ("'@SUM(A1)\n<img src=x>", f"'{name}", "-1.5")


def paper_summary(params):
    ours = params.policy == "paper"
    return {
        "energy_efficiency": -100.0 if ours else -400.0 if params.policy == "sumtp" else -200.0,
        "total_latency_s": (9.0 if params.uavs > 2 else 9.8) if ours else 10.0,
        "qoe": -params.uavs,
        "network_profit": params.subscribers + params.latency_weight,
        "total_power_w": 1 / params.power_weight_per_w,
        "fairness": 0.5,
        "demand_met": 1.0,
    }


def test_a_percentage_is_of_the_baselines_size():
    assert (relative_gain(-100, -400), relative_gain(-500, -400), relative_gain(5, 4)) == (0.75, -0.25, 0.25)


@pytest.mark.parametrize(("backlog", "stable"), [(lambda _, _slot: 3.0, "holds"), (lambda _, slot: slot, "fails")])
def test_claims_are_judged_by_the_figures(made_up, backlog, stable):
    findings = check_claims(made_up(PAPER, paper_summary, backlog))

    def finding(start):
        return next((each.measured, each.verdict) for each in findings if each.claim.startswith(start))

    assert finding("Up to") == (
        "at most +75.0 % (over sumtp at 6 × 20); over the best baseline, +50.0 % to +50.0 %",
        "holds",
    )
    assert finding("Latency") == ("at 4 of 6 sizes; against the best baseline, −10.0 % to −2.0 %", "partly")
    assert finding("QoE rises") == ("-2.0 at 2 × 20 to -6.0 at 6 × 20, rising in 0 of 2 steps", "fails")
    assert finding("The most energy") == ("at 5 of 5 sizes", "holds")
    assert finding("The fairest")[1] == "fails"
    assert finding("The virtual queues")[1] == stable


def test_claims_that_lack_their_runs_are_left_out(made_up):
    findings = check_claims(made_up(PAPER, lambda p: paper_summary(p) if p.policy in ("sude", "sumtp") else None))
    assert [each.claim for each in findings] == ["sude has more network profit than sumtp"]


def test_the_paper_study_draws_every_figure(made_up):
    results = made_up(PAPER, paper_summary)
    assert [(sweep.factor, len(sweep.points)) for sweep in sweeps(results)] == [
        ("uavs", 3),
        ("uavs", 2),
        ("subscribers", 3),
        ("subscribers", 2),
    ]
    page = write_study_report(results.folder.path).read_text(encoding="utf-8")
    figures = {path.stem: ElementTree.parse(path) for path in (results.folder.path / "figures").iterdir()}
    assert set(figures) == {
        "queue_stability",
        "trajectories",
        "pareto_frontier",
        *paper_summary(PAPER.runs()[0].scenario.params),
    }
    assert page.count("data:image/svg+xml") == len(figures)
    assert "66.75" in page


@pytest.mark.parametrize(("ahead", "answer"), [(5.0, "cutr"), (0.1, "No clear lead: cutr, sude")])
def test_the_page_names_a_leader_only_beyond_the_paired_interval(made_up, ahead, answer):
    def summary(params):
        return {"energy_efficiency": 100.0 * params.seed + (params.policy == "cutr") * (ahead + (-1) ** params.seed)}

    assert next(_cards(made_up(PAIR, summary))).answer == answer


def test_points_on_no_line_get_a_panel_of_their_own(made_up):
    results = made_up(Design(("sude",), (0,), ((2, 5), (3, 6))), lambda _: None)
    assert sweeps(results) == [(None, [(2, 5), (3, 6)])]
    assert "0 of 2 runs are done" in write_study_report(results.folder.path).read_text(encoding="utf-8")


def test_the_frontier_keeps_what_nothing_beats():
    assert undominated(np.array([[1, 3], [2, 2], [2, 3], [3, 1], [1, 3]])).tolist() == [True, True, False, True, True]


@pytest.mark.parametrize("damage", ["", '{"summary": {', "[]", '{"summary": 3}', '"error"'])
def test_a_damaged_result_is_run_again(made_up, damage):
    results = made_up(PAIR, lambda _: {"qoe": 1.0})
    (results.folder.path / "results" / f"{results.runs[2].key}.json").write_text(damage)
    assert [run.key for run in results.folder.unfinished(PAIR.runs())] == [results.runs[2].key]


@pytest.mark.parametrize(
    ("change", "message"),
    [({"version": 2}, "upgrade"), ({"format": "x"}, "damaged"), ({"runs": [{"key": "../x"}]}, "damaged")],
)
def test_a_folder_that_cannot_be_read_is_refused_and_kept(made_up, change, message):
    folder = made_up(PAIR, lambda _: None).folder
    text = json.dumps(folder.manifest() | change)
    (folder.path / "study.json").write_text(text)
    for use in (lambda: Results(folder), lambda: folder.begin(PAIR, PAIR.runs())):
        with pytest.raises(InputError, match=message):
            use()
    assert (folder.path / "study.json").read_text() == text
    assert is_study(folder.path)
    assert not is_study(folder.path.parent)
    assert not is_study(folder.path / "study.json")
