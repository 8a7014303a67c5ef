import subprocess
import sys
from pathlib import Path

import pytest

HERE = Path(__file__).parent


def test_what_was_released_is_still_there_and_what_is_new_is_listed():
    pytest.importorskip("pettingzoo")
    now = set(subprocess.check_output([sys.executable, HERE / "surface.py"], text=True).splitlines())
    released = set((HERE / "released.txt").read_text().splitlines())
    assert released - now == set(), "users rely on these: put them back"
    assert now - released == set(), "add these to released.txt, once you are willing to keep them for good"
