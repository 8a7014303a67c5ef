"""Show how a report grows with its run: python benchmarks/report.py. It needs chromium on PATH.

Times are given against the first case, a default `field` run. Writing is processor time; the rest is wall time.
"""

import shutil
import tempfile
import time
from pathlib import Path

from playwright.sync_api import Browser, sync_playwright

from emuo_ros import loop
from emuo_ros.report import write_report
from emuo_ros.scenario import load_scenario

CASES = {
    "4 x 20, 200 slots": {},
    "128 x 2000, 200 slots": {"uavs": 128, "subscribers": 2000, "area_m": 5657},
    "4 x 20, 10,000 slots": {"slots": 10_000},
}
PLAY_S = 3


def view(browser: Browser, report: Path) -> tuple[float, float]:
    """The time until every chart is drawn, and the drawings a second while the map plays."""
    page, started_s = browser.new_page(), time.perf_counter()
    page.goto(report.as_uri())
    page.wait_for_selector("body[data-ready]", timeout=120_000)
    open_s = time.perf_counter() - started_s
    page.eval_on_selector("#map .plot", "plot => { plot.drawn = 0; plot.on('plotly_animated', () => plot.drawn++) }")
    page.click("#play")
    page.wait_for_timeout(1000 * PLAY_S)
    drawn = page.eval_on_selector("#map .plot", "plot => plot.drawn")
    page.close()
    return open_s, drawn / PLAY_S


def main() -> None:
    with tempfile.TemporaryDirectory() as root, sync_playwright() as driver:
        browser, first = driver.chromium.launch(executable_path=shutil.which("chromium")), None
        for number, (name, settings) in enumerate(CASES.items()):
            folder = Path(root, str(number))
            loop.run(load_scenario("field", settings={"policy": "cutr", **settings}), folder)
            started_s = time.process_time()
            report = write_report(folder)
            write_s = time.process_time() - started_s
            open_s, rate = view(browser, report)
            first = first or (write_s, open_s)
            print(
                f"{name:<22} {report.stat().st_size / 1e6:5.1f} MB   write {write_s:4.1f} s ({write_s / first[0]:.1f}x)"
                f"   open {open_s:4.1f} s ({open_s / first[1]:.1f}x)   {rate:.0f} drawings a second"
            )


if __name__ == "__main__":
    main()
