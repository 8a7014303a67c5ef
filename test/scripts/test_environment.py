"""scripts/run builds once, builds again after a change, and says what it lacks."""

import importlib.util
import os
import shutil
import subprocess
import sys
import threading
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

import pytest

SCRIPTS = Path(__file__).resolve().parents[2] / "scripts"


@pytest.fixture
def environment(tmp_path, monkeypatch):
    """The script as a module, with a cache and environment variables of its own."""
    monkeypatch.setattr(os, "environ", {**os.environ, "EMUO_CACHE": str(tmp_path / "my cache")})
    spec = importlib.util.spec_from_file_location("environment", SCRIPTS / "environment.py")
    module = importlib.util.module_from_spec(spec)
    spec.loader.exec_module(module)
    monkeypatch.setattr(module, "check_system", lambda: None)
    return module


def run(*command, **variables):
    variables = {"PATH": os.environ["PATH"], "EMUO_PYTHON": sys.executable, **variables}
    return subprocess.run(command, env=variables, capture_output=True, text=True, check=False)


def test_concurrent_callers_build_once_and_wait_for_it(environment, monkeypatch):
    someone_waits = threading.Event()
    monkeypatch.setattr(environment, "say", lambda message: someone_waits.set())
    builds = []

    def build(folder):
        builds.append(folder)
        assert someone_waits.wait(60)
        folder.mkdir()
        (folder / "product").write_text("whole")

    with ThreadPoolExecutor(3) as pool:
        seen = list(pool.map(lambda _: (environment.cached("python-1", build) / "product").read_text(), range(3)))
    assert (seen, len(builds)) == (["whole"] * 3, 1)


def test_an_interrupted_build_starts_over(environment):
    def interrupted(folder):
        (folder / "half").mkdir(parents=True)
        raise KeyboardInterrupt

    with pytest.raises(KeyboardInterrupt):
        environment.cached("python-1", interrupted)
    assert [file.name for file in environment.cached("python-1", Path.mkdir).iterdir()] == ["complete"]


def test_a_changed_message_builds_beside_the_old_one_and_changed_code_builds_nothing(environment, tmp_path):
    environment.ROOT = tmp_path
    builds = []
    environment.build_messages = lambda prefix: (prefix.mkdir(), builds.append(prefix))
    counts = []
    for name, text in [("msg/A.msg", "int8 a"), ("emuo_ros/a.py", ""), ("msg/A.msg", "int8 b"), ("msg/B.msg", "")]:
        (tmp_path / name).parent.mkdir(exist_ok=True)
        (tmp_path / name).write_text(text)
        environment.enter_package(tmp_path / "venv")
        counts.append(len(builds))
    assert counts == [1, 1, 2, 3]
    assert all(prefix.exists() for prefix in builds)


def test_pruning_removes_only_builds_long_unused(environment):
    old, used_again = (environment.cached(name, Path.mkdir) for name in ("messages-1", "python-1"))
    for folder in (old, used_again):
        os.utime(folder / "complete", (0, 0))
    environment.cached("python-1", Path.mkdir)
    environment.prune_cache()
    assert (old.exists(), used_again.exists()) == (False, True)


def test_the_wheels_of_an_enclosing_run_are_not_a_sourced_ros(environment, tmp_path):
    wheels, jazzy = environment.CACHE / "python-1", environment.CACHE / "jazzy"
    for prefix in (wheels, jazzy):
        (prefix / "share/ament_index/resource_index/packages/rclpy").mkdir(parents=True)
    for prefixes, expected in [(f"{wheels}", None), (f"{wheels}:{tmp_path}:{jazzy}", str(jazzy))]:
        os.environ["AMENT_PREFIX_PATH"] = prefixes
        environment.leave_outer_run()
        assert environment.sourced_ros() == expected


def test_missing_system_packages_are_named_together(tmp_path):
    result = run(sys.executable, SCRIPTS / "environment.py", "true", PATH=str(tmp_path), EMUO_CACHE=str(tmp_path))
    assert result.returncode == 1
    assert "apt-get install cmake g++ make" in result.stderr


def test_a_missing_python_is_named():
    result = run(SCRIPTS / "run", "true", EMUO_PYTHON="no-such-python")
    assert result.returncode == 1
    assert "no-such-python is not Python 3.10" in result.stderr


def test_no_command_gets_the_usage():
    result = run(SCRIPTS / "run")
    assert result.returncode == 2
    assert result.stderr.startswith("usage: scripts/run COMMAND")


def test_ros2_launch_can_find_exactly_the_current_launch_files(environment, tmp_path):
    environment.ROOT, share = tmp_path, tmp_path / "share"
    (tmp_path / "launch").mkdir()
    (tmp_path / "launch/old.launch.py").write_text("first")
    environment.link_shared_files(share)
    (share / "launch/__pycache__").mkdir()  # as `ros2 launch` leaves it
    (tmp_path / "launch/old.launch.py").rename(tmp_path / "launch/new.launch.py")
    environment.link_shared_files(share)
    (tmp_path / "launch/new.launch.py").write_text("edited")
    # os.walk is how `ros2 launch` searches.
    found = {name: Path(folder, name).read_text() for folder, _, names in os.walk(share) for name in names}
    assert found == {"new.launch.py": "edited"}


def test_a_tool_that_the_system_has_runs_in_the_virtual_environment(environment, tmp_path):
    programs = tmp_path / "my venv/bin"
    programs.mkdir(parents=True)
    (programs / "python").symlink_to(shutil.which("echo"))
    (programs / "mypy").write_text("installed by pip")
    environment.add_tool_launchers(programs.parent)
    assert run(programs / "pytest", "test").stdout == "-m pytest test\n"
    assert (programs / "mypy").read_text() == "installed by pip"
