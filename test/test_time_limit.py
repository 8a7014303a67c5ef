"""The suite's own guards against a test that hangs."""

import shutil
import signal
import subprocess
import sys
from pathlib import Path

TESTS = """
import signal, subprocess, pytest

@pytest.mark.timeout(0.5)
def test_waits_for_a_child():
    with subprocess.Popen(["sleep", "1000"]) as child:
        child.wait()

def test_presses_ctrl_c():
    with subprocess.Popen(["sleep", "1000"]) as child:
        child.send_signal(signal.SIGINT)
"""


def test_a_suite_that_was_started_in_the_background_ends(tmp_path):
    shutil.copy(Path(__file__).with_name("conftest.py"), tmp_path)
    (tmp_path / "test_slow.py").write_text(TESTS)
    ended = subprocess.run(
        [sys.executable, "-m", "pytest", "-q", "-p", "no:launch_testing", "-p", "no:launch_ros"],
        cwd=tmp_path,
        preexec_fn=lambda: signal.signal(signal.SIGINT, signal.SIG_IGN),
        capture_output=True,
        text=True,
        check=False,
    )
    assert ("Timeout" in ended.stdout, "1 failed, 1 passed" in ended.stdout) == (True, True), ended.stdout
