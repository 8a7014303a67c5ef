import json
import subprocess
import sys

import pytest

from emuo_ros.cli.main import main
from emuo_ros.cli.output import finish_run
from emuo_ros.model.errors import InputError
from emuo_ros.planning.planner import Planner
from emuo_ros.report import write_report

SHORT_RUN = ["run", "--set", "slots=5", "--out"]


@pytest.mark.parametrize(
    ("trace", "path", "out", "page"),
    [
        ("run/trace.jsonl", "run", None, "run/report.html"),
        ("run/trace.jsonl", "run/trace.jsonl", None, "run/report.html"),
        ("flight.jsonl", "flight.jsonl", None, "flight.html"),
        ("flight.txt", "flight.txt", None, "flight.html"),
        ("flight.jsonl", "flight.jsonl", "new/page.html", "new/page.html"),
        ("flight.jsonl", "flight.jsonl", "new", "new/report.html"),
    ],
)
def test_where_the_report_goes(traces, tmp_path, trace, path, out, page):
    traces.write(tmp_path / trace)
    assert write_report(tmp_path / path, out and tmp_path / out) == tmp_path / page
    text = (tmp_path / page).read_text("utf-8")
    assert "1 of 2 had their demand met" in text
    assert str(tmp_path) not in text


@pytest.mark.parametrize(("name", "out"), [("trace.html", None), ("trace.jsonl", "trace.jsonl")])
def test_a_report_never_replaces_its_trace(traces, tmp_path, name, out):
    before = traces.write(tmp_path / name).read_bytes()
    with pytest.raises(InputError, match=name):
        write_report(tmp_path / name, out and tmp_path / out)
    assert (tmp_path / name).read_bytes() == before


@pytest.mark.parametrize(("path", "cause"), [("gone", "does not exist"), (".", "is not a run"), ("a.txt", "line 1")])
def test_bad_input_is_one_message(tmp_path, capsys, path, cause):
    (tmp_path / "a.txt").write_text("hello\n")
    assert main(["report", str(tmp_path / path)]) == 2
    (message,) = capsys.readouterr().err.splitlines()
    assert cause in message


def test_a_damaged_trace_leaves_the_earlier_report(traces, tmp_path):
    traces.write(tmp_path / "trace.jsonl", rows=[traces.row(1), traces.row(2, {"mode": ["up", "up"]})])
    (tmp_path / "report.html").write_text("earlier")
    with pytest.raises(InputError, match=r"slot 2|line 3"):
        write_report(tmp_path)
    assert (tmp_path / "report.html").read_text() == "earlier"


def test_a_study_gets_the_studys_report(tmp_path):
    flags = ["--policies", "sude", "--seeds", "1", "--set", "slots=2", "--workers", "1", "--no-report"]
    assert main(["study", *flags, "--out", str(tmp_path / "study")]) == 0
    assert "sude" in write_report(tmp_path / "study", tmp_path / "copy.html").read_text("utf-8")


def test_a_run_writes_its_report_unless_told_not_to(tmp_path):
    assert main([*SHORT_RUN, str(tmp_path / "with")]) == main([*SHORT_RUN, str(tmp_path / "no"), "--no-report"]) == 0
    assert "5 slots of 2 s" in (tmp_path / "with/report.html").read_text("utf-8")
    assert not (tmp_path / "no/report.html").exists()


def test_a_run_stopped_by_ctrl_c_is_reported_as_far_as_it_went(tmp_path, monkeypatch):
    step = Planner.step

    def interrupted(planner, observation):
        if observation.slot == 3:
            raise KeyboardInterrupt
        return step(planner, observation)

    monkeypatch.setattr(Planner, "step", interrupted)
    assert main([*SHORT_RUN, str(tmp_path)]) == 1
    assert "up to slot 3 of 5" in (tmp_path / "report.html").read_text("utf-8")


def test_a_run_killed_in_mid_line_is_finished_from_its_trace(traces, tmp_path, capsys):
    trace = traces.write(tmp_path / "trace.jsonl")
    trace.write_bytes(trace.read_bytes()[:-40])
    finish_run(tmp_path)
    printed = capsys.readouterr()
    assert printed.out.splitlines()[0].split(maxsplit=1) == ["slots", "2 in the trace"]
    assert "the run left no summary.json" in printed.err
    assert "up to slot 2 of 3" in (tmp_path / "report.html").read_text("utf-8")


def test_a_run_that_never_began_has_nothing_to_finish(tmp_path, capsys):
    finish_run(tmp_path)
    assert (list(tmp_path.iterdir()), capsys.readouterr().out) == ([], "")


def test_a_missing_plotting_package_is_a_note_and_not_a_failed_run(tmp_path, monkeypatch, capsys):
    monkeypatch.setitem(sys.modules, "plotly", None)
    assert main([*SHORT_RUN, str(tmp_path)]) == 0
    assert "pip install plotly" in capsys.readouterr().err
    assert json.loads((tmp_path / "summary.json").read_text())["slots"] == 5
    assert main(["report", str(tmp_path)]) == 1


def test_importing_the_package_loads_no_plotting_library():
    code = "import sys, emuo_ros.report; print({'plotly', 'jinja2', 'matplotlib'} & set(sys.modules))"
    assert subprocess.run([sys.executable, "-c", code], capture_output=True, text=True, check=True).stdout == "set()\n"
