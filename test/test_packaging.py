"""The metadata of the pip package, the ROS package and the lock agree with the source and with each other."""

import re
from pathlib import Path
from xml.etree import ElementTree

import pytest
from packaging.requirements import Requirement
from packaging.utils import canonicalize_name

import emuo_ros

ROOT = Path(__file__).resolve().parents[1]


def requirements(file):
    return [Requirement(line) for line in file.read_text().splitlines() if line and not line.startswith("#")]


def test_package_xml_has_the_one_version():
    assert ElementTree.parse(ROOT / "package.xml").findtext("version") == emuo_ros.__version__


def test_package_xml_is_valid():
    warnings = []
    package = pytest.importorskip("catkin_pkg.package").parse_package(str(ROOT), warnings=warnings)
    assert (package.name, package.get_build_type(), warnings) == ("emuo_ros", "ament_cmake", [])


def test_package_xml_declares_every_imported_ros_package():
    declared = {tag.text for tag in ElementTree.parse(ROOT / "package.xml").getroot() if tag.tag.endswith("depend")}
    ros_import = re.compile(r"(?m)^\s*(?:from|import) (\w+_(?:msgs|srvs|interfaces)|rclpy|launch\w*|ament\w+)\b")
    files = [*ROOT.glob("emuo_ros/**/*.py"), *ROOT.glob("launch/*.py")]
    assert {name for file in files for name in ros_import.findall(file.read_text())} <= declared


def test_every_node_is_an_executable():
    listed = re.search(r"foreach\(node (.*)\)", (ROOT / "CMakeLists.txt").read_text())[1].split()
    nodes = [file.parent.name for file in ROOT.glob("emuo_ros/nodes/*/__main__.py")]
    assert sorted(listed) == sorted(nodes)


@pytest.mark.parametrize("file", sorted(ROOT.glob("requirements/*.in")), ids=lambda file: file.name)
def test_the_lock_fits_the_ranges(file):
    pins = requirements(ROOT / "requirements/lock.txt")
    for wanted in requirements(file):
        versions = [next(iter(pin.specifier)).version for pin in pins if pin.name == canonicalize_name(wanted.name)]
        assert versions, f"{wanted} is not in the lock: run scripts/lock"
        assert all(version in wanted.specifier for version in versions), f"{wanted} has changed: run scripts/lock"


def test_the_lock_names_no_host_or_path():
    assert all(pin.url is None for pin in requirements(ROOT / "requirements/lock.txt"))
    assert "://" not in (ROOT / "requirements/lock.txt").read_text()
