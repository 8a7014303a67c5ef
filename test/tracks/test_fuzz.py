"""Seeded fuzzing. EMUO_FUZZ_ROUNDS raises the number of files for a longer run."""

import gzip
import os
import random
from datetime import datetime, timedelta, timezone

import numpy as np
import pytest

from emuo_ros.model.errors import InputError

ROUNDS = int(os.environ.get("EMUO_FUZZ_ROUNDS", "100"))
SEEDS = {
    "metres": "time,id,x,y,demand\n0,a,1.5,2,3e6\n10,a,11,12.25,3e6\n5,b,30,40,\n15,b,35,45,\n",
    "degrees": "Walk\nid;Zeit;time;lat;lon\na;;2024-05-17T10:00:00Z;45,7;4,8\na;;2024-05-17T10:01:00Z;45,701;4,801\n",
    "dates": "date\ttime\tlat\tlon\n17/05/2024\t11:59:00 PM\t45°30'N\t4 E\n18/05/2024\t12:01:00 AM\t45.501\t4.001\n",
    "headerless": "0.0e+00  -38.4  46.6\n3.0e+01  -39.1  61.2\n6.0e+01  -20.0  70.0\n",
    "standing": "name;lat;N/S;lon;E/W;demand;unit\nann;33,5;S;70,6;W;2;Mbps\nbo;33,501;S;70,601;W;800;kbps\n",
    "parts": "year,month,day,hour,minute,second,ms,group,x,y\n"
    + "".join(f"2024,5,17,10,0,{second},250,{second % 2},{second % 2 * 90},{second}\n" for second in range(6)),
    "frames": "# framerate: 25\n# id frame x/cm y/cm\n1 0 200 300\n1 250 1400 300\n2 0 20 80\n2 250 80 80\n",
    "ns-2": '$node_(0) set X_ 1\n$node_(0) set Y_ 2\n$ns_ at 1 "$node_(0) setdest 60 2 1"\n'
    '$ns_ at 9 "$node_(0) setdest 5 50 2"\n$ns_ at 20 "$node_(0) set X_ 70"\n',
    "bonnmotion": "0 100 200 60 160 200\n0 300 50 20 300 50 60 300 130\n",
    "sumo": '<fcd-export><timestep time="0"><person id="a" x="1" y="2"/><vehicle id="a" x="5" y="5"/></timestep>\n'
    '<timestep time="9"><person id="a" x="9" y="2"/></timestep></fcd-export>',
    "geolife": "Geolife trajectory\n1\n2\n3\n4\n5\n48.1,11.5,0,1,45429.41,2024-05-17,10:00:00\n"
    "48.101,11.5,0,1,45429.42,2024-05-17,10:01:00\n",
    "geojson": '{"features": [{"id": 1, "properties": {"coordTimes": [0, 60], "a": "b"}, '
    '"geometry": {"type": "LineString", "coordinates": [[11.5, 48.1], [11.5, 48.101]]}}]}',
    "records": '[{"t": 0, "id": "a", "x": 1, "y": 2}, {"t": 9, "id": "a", "x": 5, "y": 2}]',
    "gzip": gzip.compress(b"x,y\n1,2\n3,4\n", mtime=0),
    "gpx": '<?xml version="1.0" encoding="UTF-8"?>\n<gpx><trk><trkseg>\n'
    '<trkpt lat="45.7" lon="4.8"><time>2024-05-17T10:00:00Z</time></trkpt>\n'
    '<trkpt lat="45.701" lon="4.801"><time>2024-05-17T10:01:00Z</time></trkpt>\n</trkseg></trk></gpx>\n',
}
SPLINTERS = [
    *(text.encode() for text in "\n\r\t ,;|\"'#.-+:/<>&[]{}$0123456789eTZ°²٣\u2028"),
    *b"nan inf 1e308 1e-320 -0 90 180 999999999999 time lat x \xff\xfe \xef\xbb\xbf \x00 \xe9 <time> </trkpt>".split(),
    *b"null [] {} 1e30 -1e30 id date day N 00:00:00".split(),
    b"9" * 5000,
]


def damaged(data, rng):
    for _ in range(rng.choice([1, 1, 2, 4])):
        start = rng.randrange(len(data) + 1)
        other = rng.randrange(len(data) + 1)
        patch = rng.choice([b"", rng.choice(SPLINTERS), rng.choice(SPLINTERS), data[other : other + 30]])
        data = data[:start] + patch + data[start + rng.choice([0, 0, 1, 1, 3, 10, 1000]) :]
    return data


@pytest.mark.filterwarnings("error")
@pytest.mark.parametrize("kind", SEEDS)
def test_a_damaged_file_gives_sound_tracks_or_one_message(load, kind):
    rng = random.Random(kind)
    messages = []
    for _ in range(ROUNDS):
        data = damaged(SEEDS[kind] if kind == "gzip" else SEEDS[kind].encode(), rng)
        try:
            tracks = load(data)
        except InputError as error:
            messages.append(str(error))
            continue
        assert 0 <= tracks.fix_position_m.min() <= tracks.fix_position_m.max() <= tracks.area_m <= 100_000, data
        assert len(tracks.at(0)[0]) > 0 < len(tracks.at(tracks.duration_s)[0]), data
        assert len(set(tracks.ids)) == len(tracks.demand_bps) == tracks.fix_person.max() + 1, data
    assert 0 < len(messages) < ROUNDS
    assert [text for text in messages if "walk.csv" not in text or "\n" in text or len(text) > 1000] == []


def saved_somehow(fixes, rng):
    """(time, id, x, y) rows in a random mix of the forms that the reader promises to understand."""
    separator = rng.choice([",", ";", "\t", "|", "  "])
    mark, quote = rng.choice(".,"), rng.choice(["", '"'])
    quote = '"' if separator == mark else quote
    start = datetime(2024, 5, 17, 23, 59, tzinfo=timezone.utc)
    zone = timezone(timedelta(minutes=30 * rng.randint(-20, 20)))
    clock = rng.choice(
        [
            lambda time: str(time).replace(".", mark),
            lambda time: str(start.timestamp() + time).replace(".", mark),
            lambda time: str(round((start.timestamp() + time) * 1000)),
            lambda time: (start + timedelta(seconds=time)).astimezone(zone).isoformat(),
        ]
    )
    rows = [[clock(time), who, str(x).replace(".", mark), str(y).replace(".", mark)] for time, who, x, y in fixes]
    rows += rng.choices(rows, k=3)
    rng.shuffle(rows)
    names = [rng.choice(names.split()) for names in ("t Time TIMESTAMP", "id User person_id", "x X(m)", "y pos_y")]
    order = rng.sample(range(4), 4)
    lines = [separator.join(quote + row[column] + quote for column in order) for row in [names, *rows]]
    lines.insert(rng.randrange(len(lines)), rng.choice(["", "# remark", separator * 3]))
    text = rng.choice(["\n", "\r\n", "\r"]).join([rng.choice(["", "Walk, day 2"]), *lines])
    return text.encode(rng.choice(["utf-8", "utf-8-sig", "utf-16", "utf-16-be", "cp1252"]))


def test_any_mix_of_forms_gives_the_same_tracks(load):
    rng = random.Random(0)
    for _ in range(ROUNDS):
        fixes = [
            (30.25 * step, who, round(rng.uniform(0, 1500), 2), round(rng.uniform(0, 1500), 4))
            for who in ("7", "Zoë")
            for step in range(4)
        ]
        data = saved_somehow(fixes, rng)
        tracks = load(data)
        assert tracks.ids == ("7", "Zoë"), data
        np.testing.assert_array_equal(tracks.fix_time_us / 1e6, [fix[0] for fix in fixes], str(data))
        np.testing.assert_allclose(tracks.fix_position_m, [fix[2:] for fix in fixes], err_msg=str(data))
