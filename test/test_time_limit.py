"""The suite's own guards against a test that hangs."""

import signal
import subprocess
import sys
from pathlib import Path

import pytest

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
DEAF = """
import signal, time, pytest

@pytest.mark.timeout(0.5)
def test_is_deaf():
    signal.pthread_sigmask(signal.SIG_BLOCK, [signal.SIGALRM])
    time.sleep(1000)
"""
LEAVES_A_THREAD = """
import threading, time

def test_leaves_a_thread():
    threading.Thread(target=time.sleep, args=[1000]).start()
"""


def run_in_the_background(folder, tests, grace_s=120):
    conftest = Path(__file__).with_name("conftest.py").read_text()
    (folder / "conftest.py").write_text(f"{conftest}\nGRACE_S = {grace_s}\n")
    (folder / "test_slow.py").write_text(tests)
    return subprocess.run(
        [sys.executable, "-m", "pytest", "-q", "-p", "no:launch_testing", "-p", "no:launch_ros"],
        cwd=folder,
        preexec_fn=lambda: signal.signal(signal.SIGINT, signal.SIG_IGN),
        capture_output=True,
        text=True,
        check=False,
    )


def test_a_suite_that_was_started_in_the_background_ends(tmp_path):
    ended = run_in_the_background(tmp_path, TESTS)
    assert ("Timeout" in ended.stdout, "1 failed, 1 passed" in ended.stdout) == (True, True), ended.stdout


@pytest.mark.parametrize("tests", [DEAF, LEAVES_A_THREAD], ids=["deaf to signals", "leaves a thread"])
def test_a_suite_that_no_signal_frees_ends_and_shows_where(tmp_path, tests):
    ended = run_in_the_background(tmp_path, tests, grace_s=1)
    assert (ended.returncode, "most recent call first" in ended.stderr) == (1, True), ended.stderr
