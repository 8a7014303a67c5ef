"""Every module of release 1.0.0 can be imported by its old path, with the names that users take from it."""

import importlib
import subprocess
import sys
from pathlib import Path

import pytest

MODULES = (Path(__file__).parent / "modules.txt").read_text().splitlines()
NODES = ("adapter", "markers", "planner", "px4_bridge", "recorder", "simulator")


@pytest.mark.parametrize("line", MODULES, ids=lambda line: line.split()[0])
def test_an_old_import_works(line):
    path, *names = line.split()
    if path.startswith("emuo_ros.nodes."):
        pytest.importorskip("emuo_ros.msg", reason="the messages are not built")
    if path == "emuo_ros.launching.description":
        pytest.importorskip("launch_ros")
    module = importlib.import_module(path)
    assert [name for name in names if not hasattr(module, name)] == []


def test_an_old_path_gives_the_same_objects_in_every_form_of_import():
    program = """
import emuo_ros.simulation.tracks.timeline
from emuo_ros.analysis import bag, report
from emuo_ros.analysis.study import figures, folder
import emuo_ros.bags, emuo_ros.report.studies.figures, emuo_ros.study.folder, emuo_ros.tracks
assert emuo_ros.simulation.tracks.timeline.Tracks is emuo_ros.tracks.Tracks
assert (bag.bag_trace, report.write_report) == (emuo_ros.bags.bag_trace, emuo_ros.report.write_report)
assert (figures, folder) == (emuo_ros.report.studies.figures, emuo_ros.study.folder)
assert folder.__name__ == folder.__spec__.name == "emuo_ros.study.folder"
"""
    subprocess.run([sys.executable, "-c", program], check=True)


def test_a_path_that_never_existed_is_refused_by_its_own_name():
    with pytest.raises(ModuleNotFoundError, match=r"emuo_ros\.analysis\.bag\.nothing"):
        importlib.import_module("emuo_ros.analysis.bag.nothing")


@pytest.mark.parametrize("node", NODES)
@pytest.mark.parametrize("way", ["python -m", "ros2 run"])
def test_a_node_starts(node, way):
    """It gets as far as reading its parameters. `ros2 run` executes the file that the package index names."""
    pytest.importorskip("emuo_ros.msg", reason="the messages are not built")
    command = [sys.executable, "-m", f"emuo_ros.nodes.{node}"]
    if way == "ros2 run":
        index = pytest.importorskip("ament_index_python")
        command = [Path(index.get_package_prefix("emuo_ros")) / "lib/emuo_ros" / node]
    ended = subprocess.run(
        [*command, "--ros-args", "-p", "slots:=0"], capture_output=True, text=True, timeout=60, check=False
    )
    assert (ended.returncode, "slots must be" in ended.stderr) == (2, True), ended.stderr
