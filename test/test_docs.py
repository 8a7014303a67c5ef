import re
import subprocess
import sys
from pathlib import Path

import pytest

import emuo_ros

ROOT = Path(__file__).resolve().parents[1]
PAGES = [ROOT / "README.md", *sorted((ROOT / "docs").rglob("*.md"))]


def test_the_parameter_page_is_current():
    written = subprocess.check_output([sys.executable, "-X", "utf8", ROOT / "scripts/parameters-page"]).decode()
    assert (ROOT / "docs/parameters.md").read_text("utf-8") == written, "run scripts/parameters-page"


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)
def test_links_lead_somewhere(page):
    for target, anchor in re.findall(r"\]\((?!http)([^)#\s]*)#?([^)\s]*)\)", page.read_text("utf-8")):
        path = page.parent / target if target else page
        assert path.exists(), target
        if anchor:
            headings = re.findall(r"^#+ (.*)", path.read_text("utf-8"), re.MULTILINE)
            assert anchor in {re.sub(r"[^\w -]", "", heading.lower()).replace(" ", "-") for heading in headings}


def test_the_readme_lists_every_page():
    readme = PAGES[0].read_text("utf-8")
    assert [page.name for page in PAGES[1:] if f"({page.relative_to(ROOT)})" not in readme] == []


def test_the_python_examples_run(tmp_path, monkeypatch, capsys):
    monkeypatch.chdir(tmp_path)
    for example in re.findall(r"```python\n(.*?)```", (ROOT / "docs/python.md").read_text("utf-8"), re.DOTALL):
        exec(example, {})
    assert capsys.readouterr().out.splitlines() == ["1.0", "True", "{'geofence': 0, 'no_fly': 0}", "('uav1',) ('ann',)"]


def test_the_python_page_names_all_that_is_public():
    page = (ROOT / "docs/python.md").read_text("utf-8")
    assert [name for name in emuo_ros.__all__ if not re.search(rf"`{name}\b", page)] == []


def test_the_python_page_names_all_that_the_manual_and_the_examples_import():
    page, sources = (ROOT / "docs/python.md").read_text("utf-8"), [*PAGES, *(ROOT / "examples").glob("*.py")]
    lines = re.findall(r"from emuo_ros\S* import (.*)", "\n".join(path.read_text("utf-8") for path in sources))
    assert [name for name in ", ".join(lines).split(", ") if not re.search(rf"[`.]{name}\b", page)] == []
