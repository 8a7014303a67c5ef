"""Show that tracks load in linear time and memory: python benchmarks/tracks.py [--fixes N].

Each form is loaded at a quarter of the fixes and at all of them, so linear growth is a ratio of 4. Every load runs
in a new process. Time is processor time, and memory is the growth of the peak resident size.
"""

import argparse
import multiprocessing
import tempfile
import time
from collections.abc import Callable, Iterator
from pathlib import Path

import numpy as np

from emuo_ros.tracks import load_tracks

PEOPLE = 2000


def walks(fixes: int, people: int) -> Iterator[tuple[int, int, float, float]]:
    """(time in s, person, x, y) of random walks with one fix a second."""
    random = np.random.default_rng(0)
    for person in range(people):
        path_m = random.uniform(0, 2000, 2) + random.normal(0, 1, (fixes // people, 2)).cumsum(axis=0)
        yield from ((step, person, x, y) for step, (x, y) in enumerate(path_m.tolist()))


def stamp(time_s: float) -> str:
    return f"{np.datetime64(round((1_715_940_000 + time_s) * 1000), 'ms')}Z"


def metres(fixes: int) -> Iterator[str]:
    yield "time,id,x,y\n"
    yield from (f"{t},{who},{x:.2f},{y:.2f}\n" for t, who, x, y in walks(fixes, PEOPLE))


def degrees(fixes: int) -> Iterator[str]:
    yield "id;timestamp;lat;lon\n"
    for t, who, x, y in walks(fixes, PEOPLE):
        yield f"{who};{stamp(t + who / 1000)};" + f"{45 + y / 1e5:.7f};{4 + x / 1e5:.7f}\n".replace(".", ",")


def gpx(fixes: int) -> Iterator[str]:
    yield '<gpx version="1.1"><trk><trkseg>\n'
    for t, _, x, y in walks(fixes, 1):
        yield f'<trkpt lat="{45 + y / 1e5:.7f}" lon="{4 + x / 1e5:.7f}"><time>{stamp(t)}</time></trkpt>\n'
    yield "</trkseg></trk></gpx>\n"


def load(path: Path) -> None:
    load_tracks([path])


def parse_with_gpxpy(path: Path) -> None:
    import gpxpy

    gpxpy.parse(path.read_text())


def peak_mib() -> float:
    """Linux's count for this process alone: that of getrusage starts at the parent's peak."""
    return int(Path("/proc/self/status").read_text().partition("VmHWM:")[2].split()[0]) / 1024


def cost(work: Callable[[Path], None], path: Path) -> tuple[float, float]:
    """Seconds and MiB."""
    start_s, start_mib = time.process_time(), peak_mib()
    work(path)
    return time.process_time() - start_s, peak_mib() - start_mib


def cost_alone(work: Callable[[Path], None], path: Path) -> tuple[float, float]:
    with multiprocessing.get_context("spawn").Pool(1) as pool:
        return pool.apply(cost, (work, path))


def lookup_ms(path: Path) -> float:
    tracks = load_tracks([path])
    start_s = time.process_time()
    for time_s in np.linspace(0, tracks.duration_s, 1000):
        tracks.at(time_s)
    return time.process_time() - start_s


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--fixes", type=int, default=1_000_000)
    fixes = parser.parse_args().fixes
    print(f"{fixes:,} fixes, and the ratio to a quarter of them")
    with tempfile.TemporaryDirectory() as folder:
        for form, work in [(metres, load), (degrees, load), (gpx, load), (gpx, parse_with_gpxpy)]:
            paths = [Path(folder, f"{form.__name__}_{size}") for size in ("small", "large")]
            for path, size in zip(paths, (fixes // 4, fixes), strict=True):
                with path.open("w") as file:
                    file.writelines(form(size))
            (small_s, small_mib), (large_s, large_mib) = (cost_alone(work, path) for path in paths)
            print(
                f"{form.__name__:8}{work.__name__:17}{large_s:6.1f} s ({large_s / small_s:.1f} times)"
                f"{large_mib:7.0f} MiB ({large_mib / max(small_mib, 1):.1f} times)",
                flush=True,
            )
        small_ms, large_ms = (lookup_ms(Path(folder, f"metres_{size}")) for size in ("small", "large"))
        print(f"positions of {PEOPLE} people at one time: {large_ms:.2f} ms ({large_ms / small_ms:.1f} times)")


if __name__ == "__main__":
    main()
