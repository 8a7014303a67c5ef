"""Settings and fixtures for the whole suite."""

import contextlib
import faulthandler
import importlib.util
import os
import signal
from pathlib import Path

import pytest
from hypothesis import HealthCheck, settings

# Set before NumPy loads, and inherited by every process that a test starts. The matrices are small, so more
# threads only compete with the nodes for cores.
for variable in ("OPENBLAS_NUM_THREADS", "OMP_NUM_THREADS", "MKL_NUM_THREADS"):
    os.environ[variable] = "1"
os.environ["ROS_AUTOMATIC_DISCOVERY_RANGE"] = "LOCALHOST"
os.environ["ROS_PYTHON_CHECK_FIELDS"] = "1"  # Humble always checks the types of a message's fields

# A shell's background job ignores SIGINT. Children would inherit that, and never stop for a test's Ctrl-C.
signal.signal(signal.SIGINT, signal.default_int_handler)

# The same examples on every run, and no verdict that depends on the machine's load.
settings.register_profile(
    "repeatable", derandomize=True, deadline=None, database=None, suppress_health_check=[HealthCheck.too_slow]
)
settings.load_profile("repeatable")

# What rosdep does not install. scripts/run has them all, so there no test skips for one of these.
OPTIONAL = (
    *("clarabel", "cvxpy", "distributed", "gymnasium", "mcap", "pettingzoo"),
    *("playwright", "plotly", "pymavlink", "rosbags", "threadpoolctl"),
)
# This folder's fixtures speak MAVLink, and pytest cannot skip a conftest.py that fails to load.
collect_ignore = [] if importlib.util.find_spec("pymavlink") else ["px4"]


def pytest_terminal_summary(terminalreporter):
    for folder in collect_ignore:
        terminalreporter.write_line(f"SKIPPED all of test/{folder}: needs the Python package pymavlink", yellow=True)


def skip_if_package_absent(report, path):
    """Turn a failure into a skip if it says, in this process or another, that an absent optional package is needed."""
    if report.failed:
        text = report.longreprtext + report.capstderr
        for package in OPTIONAL:
            if f"No module named '{package}'" in text.replace("\\'", "'") and not importlib.util.find_spec(package):
                report.outcome, report.longrepr = "skipped", (str(path), 1, f"needs the Python package {package}")


@pytest.hookimpl(hookwrapper=True)
def pytest_make_collect_report(collector):
    skip_if_package_absent((yield).get_result(), collector.path)


@pytest.hookimpl(hookwrapper=True)
def pytest_runtest_makereport(item):
    skip_if_package_absent((yield).get_result(), item.path)


def descendants(pid):
    children = set()
    for listing in Path(f"/proc/{pid}/task").glob("*/children"):
        with contextlib.suppress(OSError):
            children.update(map(int, listing.read_text().split()))
    return children.union(*map(descendants, children))


GRACE_S = 120
TERMINAL = pytest.StashKey[int]()


def pytest_configure(config):
    config.stash[TERMINAL] = os.dup(2)  # Tests' own output is captured.


def give_up_after(config, wait_s):
    """End the suite, with every thread's stack, if it is stuck where no signal reaches: in C, or as Python exits."""
    faulthandler.dump_traceback_later(wait_s + GRACE_S, exit=True, file=config.stash[TERMINAL])


@pytest.hookimpl(hookwrapper=True)
def pytest_runtest_teardown(item):
    give_up_after(item.config, GRACE_S)  # A failure has stopped the test's own timers.
    yield
    faulthandler.cancel_dump_traceback_later()


def pytest_sessionfinish(session):
    give_up_after(session.config, 0)


@pytest.hookimpl(hookwrapper=True, optionalhook=True)
def pytest_timeout_set_timer(item, settings):
    """A test that runs out of time loses the processes that it started, since its clean-up would wait for them."""
    give_up_after(item.config, settings.timeout)
    earlier = descendants(os.getpid())
    yield
    fail = signal.getsignal(signal.SIGALRM)

    def kill_and_fail(*arguments):
        for pid in descendants(os.getpid()) - earlier:
            with contextlib.suppress(ProcessLookupError):
                os.kill(pid, signal.SIGKILL)
        fail(*arguments)

    if callable(fail):
        signal.signal(signal.SIGALRM, kill_and_fail)


@pytest.fixture(scope="session")
def shared():
    """The folder beside the checkout that holds the recorded tracks and the independent referee."""
    folder = Path(__file__).resolve().parents[2] / "shared"
    if not (folder / "referee.py").is_file():
        pytest.skip("../shared, with the recorded tracks and the referee, is not beside this checkout")
    return folder
