import pytest

from emuo_ros.model.errors import InputError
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
