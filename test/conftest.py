"""Settings and fixtures for the whole suite."""

import os
from pathlib import Path

import pytest
from hypothesis import HealthCheck, settings

# Set before NumPy loads, and inherited by every process that a test starts. The matrices are small, so more
# threads only compete with the nodes for cores.
for variable in ("OPENBLAS_NUM_THREADS", "OMP_NUM_THREADS", "MKL_NUM_THREADS"):
    os.environ[variable] = "1"
os.environ["ROS_AUTOMATIC_DISCOVERY_RANGE"] = "LOCALHOST"

# The same examples on every run, and no verdict that depends on the machine's load.
settings.register_profile(
    "repeatable", derandomize=True, deadline=None, database=None, suppress_health_check=[HealthCheck.too_slow]
)
settings.load_profile("repeatable")


@pytest.fixture(scope="session")
def shared():
    """The folder beside the checkout that holds the recorded tracks and the independent referee."""
    folder = Path(__file__).resolve().parents[2] / "shared"
    if not (folder / "referee.py").is_file():
        pytest.skip("../shared, with the recorded tracks and the referee, is not beside this checkout")
    return folder
