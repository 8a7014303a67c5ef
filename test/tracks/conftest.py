import shlex
from pathlib import Path

import pytest

from emuo_ros.model.errors import InputError
from emuo_ros.scenario import load_scenario
from emuo_ros.tracks import load_tracks


@pytest.fixture
def load(tmp_path):
    """Load one text as walk.csv, or a dictionary of file names and texts."""

    def load(files, **options):
        files = files if isinstance(files, dict) else {"walk.csv": files}
        for name, text in files.items():
            (tmp_path / name).parent.mkdir(exist_ok=True)
            (tmp_path / name).write_bytes(text if isinstance(text, bytes) else text.encode())
        return load_tracks([tmp_path / name for name in files], **options)

    return load


@pytest.fixture
def refusal(load, tmp_path):
    """The message with which `load` refuses, without the folder."""

    def refusal(files, **options):
        with pytest.raises(InputError) as caught:
            load(files, **options)
        return str(caught.value).replace(f"{tmp_path}/", "")

    return refusal


@pytest.fixture
def gpx():
    """GPX text for (latitude, longitude, time of day or None) points, of which the first is on line 3."""

    def gpx(*points):
        lines = [
            f'<trkpt lat="{lat}" lon="{lon}">{f"<time>2024-05-17T{time}Z</time>" if time else ""}</trkpt>\n'
            for lat, lon, time in points
        ]
        head = '<?xml version="1.0"?>\n<gpx xmlns="http://www.topografix.com/GPX/1/1"><trk><trkseg>\n'
        return head + "".join(lines) + "</trkseg></trk></gpx>\n"

    return gpx


@pytest.fixture
def pasted(load, refusal):
    """Load a file that is refused again, with the `choice`-th --columns that the refusal shows."""

    def pasted(files, choice=0, **options):
        flags = refusal(files, **options).split("as in ", 1)[1].split("--columns ")[1:]
        return load(files, **options | {"columns": shlex.split(flags[choice])[0]})

    return pasted


@pytest.fixture
def sample():
    """The scenario of the preset `field` with a file from samples/."""
    return lambda name, **settings: load_scenario("field", None, settings, [Path(__file__).parent / "samples" / name])
