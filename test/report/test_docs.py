import json
import re
from pathlib import Path

from emuo_ros import loop
from emuo_ros.analysis.trace import read_trace
from emuo_ros.report import write_report
from emuo_ros.scenario import load_scenario

MANUAL = (Path(__file__).parents[2] / "docs" / "reports.md").read_text(encoding="utf-8")


def keys(mapping):
    for key, value in mapping.items():
        yield key
        if isinstance(value, dict) and key != "params":
            yield from keys(value)


def test_every_key_of_the_trace_and_the_summary_is_documented(tmp_path):
    figures = loop.run(load_scenario("mission", settings={"slots": 1}), tmp_path)
    header, (row,) = read_trace(tmp_path)
    assert [key for part in (header, row, figures) for key in keys(part) if f"`{key}`" not in MANUAL] == []


def test_the_example_trace_has_a_report(tmp_path):
    (example,) = re.findall(r"```json\n(.*?)```", MANUAL, re.DOTALL)
    (tmp_path / "trace.jsonl").write_text(example)
    policy = json.loads(example.splitlines()[0])["policy"]
    assert f"Policy {policy} · 1 UAV · 1 subscriber" in write_report(tmp_path).read_text("utf-8")
