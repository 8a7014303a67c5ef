"""A policy that has overrun goes on asking the airspace while the planner does."""

import subprocess
import sys

PROGRAM = """
from concurrent.futures import ThreadPoolExecutor
import numpy as np
from emuo_ros import load_scenario
from emuo_ros.planning.flight.navigation import Navigator

params = load_scenario("mission").params
navigator, (start_m, end_m) = Navigator(params), np.random.default_rng(0).uniform(0, 1000, (2, 3000, 2))

def ask(_):
    return np.append(navigator.is_clear(start_m, end_m), params.airspace.room_m(start_m[:200], end_m[:200]))

with ThreadPoolExecutor(4) as pool:
    answers = list(pool.map(ask, range(60)))
assert (np.array(answers) == ask(None)).all()
"""


def test_threads_that_ask_at_once_get_the_right_answers():
    """In a process of its own, since the fault is a crash."""
    subprocess.run([sys.executable, "-c", PROGRAM], check=True, timeout=120)
