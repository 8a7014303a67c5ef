"""The formats of mobility tools, and compressed files."""

import bz2
import gzip
import io
import json
import lzma
import tarfile
import zipfile

import numpy as np
import pytest

from emuo_ros.tracks import load_tracks

START = "$node_(0) set X_ 0\n$node_(0) set Y_ 0\n$node_(0) set Z_ 0\n"
WALK = b"time,x,y\n0,1,1\n10,11,1\n"
PLT = (
    "Geolife trajectory\nWGS 84\nAltitude is in Feet\nReserved 3\n0,2,255,My Track,0,0,2,8421376\n0\n"
    "48.1,11.5,0,492,45429.4166666667,2024-05-17,10:00:00\n48.1005,11.5,0,492,45429.4173611111,2024-05-17,10:01:00\n"
)
LINE = [[11.5, 48.1], [11.5, 48.1005]]
TIMES = ["2024-05-17T10:00:00Z", "2024-05-17T10:01:00Z"]


def assert_a_minute_north(tracks):
    assert (len(tracks.ids), tracks.duration_s) == (1, pytest.approx(60, abs=1e-3))
    assert tracks.origin_deg == pytest.approx((48.1, 11.5))
    np.testing.assert_allclose(tracks.fix_position_m, [[0, 0], [0, 55.6]], atol=0.01)


@pytest.mark.parametrize("name", ["ns2.tcl", "bonn.movements", "sumo_fcd.xml"])
def test_two_walkers(sample, name):
    tracks = sample(name).tracks
    assert (tracks.duration_s, tracks.notes) == (60, ())
    np.testing.assert_allclose([tracks.at(0)[1], tracks.at(60)[1]], [[[100, 200], [300, 50]], [[160, 200], [300, 130]]])


@pytest.mark.parametrize("name", ["geolife.plt", "points.geojson", "tracked_at.csv", "rostopic.csv", "qgis.csv"])
def test_one_walker_in_degrees(sample, name):
    assert_a_minute_north(sample(name).tracks)


@pytest.mark.parametrize(
    ("name", "duration_s", "last_m"),
    [("frames.txt", 10, [[14, 3], [8, 8]]), ("ns3_time.csv", 2, [[12, 20]]), ("units_row.csv", 10, [[22, 20]])],
)
def test_tables_that_state_their_units(sample, name, duration_s, last_m):
    tracks = sample(name).tracks
    assert (tracks.duration_s, tracks.at(duration_s)[1].tolist(), tracks.notes) == (duration_s, last_m, ())


@pytest.mark.parametrize(
    ("orders", "expected_m"),
    [
        (['1 "$node_(0) setdest 1000 0 1"'], {1: [0, 0], 501: [500, 0], 1001: [1000, 0]}),
        (['0 "$node_(0) setdest 100 0 1"', '10 "$node_(0) setdest 10 40 2"'], {10: [10, 0], 20: [10, 20]}),
        (['50 "$node_(0) setdest 10 40 2"', '0 "$node_(0) setdest 10 0 1"'], {49: [10, 0], 60: [10, 20]}),
        (['0 "$node_(0) setdest 90 0 1"', '5 "$node_(0) setdest 9 9 0"', '9 "$node_(0) set Y_ 70"'], {8: [5, 0]}),
        (['0 "$node_(0) setdest 9 0 1"; $ns_ at 9 "$node_(0) setdest 9 9 1";# or; $n setdest 1 1 1'], {12: [9, 3]}),
        (['3 "$god_ set-dist 0 1 2"', '0 "$node_(0) setdest 30 40 5"'], {5: [15, 20]}),
    ],
)
def test_an_ns2_node_moves_until_it_arrives_or_gets_another_order(load, orders, expected_m):
    tracks = load({"scen": "# made by setdest\n" + START + "".join(f"$ns_ at {order}\n" for order in orders)})
    np.testing.assert_allclose([tracks.at(time_s)[1][0] for time_s in expected_m], list(expected_m.values()))
    assert tracks.notes == ()


@pytest.mark.parametrize("cell", ["POINT" + " " * 90_000, " " * 90_000 + "x", "POINT (1 " + "1" * 90_000], ids="abc")
def test_a_long_cell_among_points_is_skipped(load, cell):
    assert (
        len(load("time,id,geometry\n" + "".join(f"0,{n},POINT (5 7)\n" for n in range(30)) + f'0,z,"{cell}"\n').ids)
        == 30
    )


def test_ns2_nodes_without_orders_stand_still(load):
    assert load({"a.tcl": START + "$node_(1) set X_ 5\n$node_(1) set Y_ 6\n"}).at(99)[1].tolist() == [[0, 0], [5, 6]]


@pytest.mark.parametrize(
    ("name", "text", "message"),
    [
        ("a.tcl", START + "$node_($i) set X_ 5\n", "line 4: the node 'node_($i)' is named by a variable"),
        ("a.tcl", START + '$ns_ at 1 "$node_(0) setdest $x 2 3"\n', "line 4: '$x' is not a finite number"),
        ("a.tcl", START + '$ns_ at 1 "$node_(1) setdest 1 2 3"\n', "line 4: the node '1' has no start"),
        ("a.tcl", START + '$ns_ at 1 "$node_(0) set X_ 1; $node_(0) set Y_ 2"', "is not understood"),
        pytest.param("a.tcl", START + "$ns_ at" + " " * 30_000 + "setdest", "is not understood", id="many spaces"),
        ("a.txt", "0 1 10 20 0.5 0.5\n0 2 30 40 0.5 0.5\n", "no column is known to be x or y"),
        ("a.movements", "0 1 1 9 2 2\n0 1 1 9 2\n", "line 2: this is not BonnMotion's list of 'time x y'"),
        ("a.xml", '<fcd-export><timestep time="0"/></fcd-export>', "no person or vehicle with a position"),
        ("a.json", '{"type": "Polygon", "coordinates": [[[0, 0], [1, 1], [0, 1]]]}', "go with --site"),
        ("a.json", json.dumps({"type": "LineString", "coordinates": LINE}), "a time for each vertex"),
        ("a.nmea", "$GPGGA,093156.000,5333.4037,N,00951.9344,E\n", "NMEA sentences. Convert them to GPX"),
        ("a.gz", gzip.compress(WALK, mtime=0)[:-9], "a.gz: the file cannot be unpacked"),
        ("a.txt", "Start\tMode\n" + "2007/06/26 11:32:29\tbus\n" * 200, "line 1: 'Start\\tMode' is neither a header"),
    ],
)
def test_refused_for_the_true_cause(refusal, name, text, message):
    assert message in refusal({name: text})


@pytest.mark.parametrize(
    ("name", "text"),
    [
        ("a.movements.gz", gzip.compress(b"0 0 0 1000 500 0\n0 7 8\n", mtime=0)),
        ("a.movements", "#3D\n0 0 0 1 1000 500 0 1\n0 7 8 1\n"),
        ("renamed.txt", "0.0 0.0 0.0 1000.0 500.0 0.0\n0.0 7.0 8.0\n"),
    ],
)
def test_bonnmotions_nodes_walk_long_legs_and_stay_to_the_end(load, name, text):
    assert load({name: text}).at(900)[1].tolist() == [[450, 0], [7, 8]]


SUMO_ROWS = (
    "0;;;;;;;;;\n1;0;10;2;90;car;9;5;A_1;0\n1;0;5;4;90;ped;1;0;;0\n2;0;19;2;90;car;9;5;A_1;0\n2;0;6;4;90;ped;1;0;;0\n"
)
SUMO_NAMES = ["id", "x", "y", "angle", "type", "speed", "pos", "lane", "slope"]


@pytest.mark.parametrize(
    "text",
    [
        ";".join(["timestep_time", *(f"vehicle_{name}" for name in SUMO_NAMES)]) + "\n" + SUMO_ROWS,
        ";".join(["time", *SUMO_NAMES]) + "\n" + SUMO_ROWS,
        (
            "timestep_time;vehicle_id;vehicle_x;vehicle_y;person_id;person_x;person_y\n"
            "0;;;;;;\n1;0;10;2;;;\n1;;;;0;5;4\n2;0;19;2;;;\n2;;;;0;6;4\n"
        ),
        (
            '<fcd-export><timestep time="0:00:01"><vehicle id="0" x="10" y="2"/>'
            '<person id="0" x="5" y="4"/></timestep>'
            '<timestep time="0:00:02"><vehicle id="0" x="19" y="2"/>'
            '<person id="0" x="6" y="4"/></timestep></fcd-export>'
        ),
    ],
    ids=["SUMO's CSV", "with a plain header", "xml2csv", "XML with clock times"],
)
def test_sumos_persons_and_vehicles_may_share_ids(load, text):
    tracks = load(text)
    assert (tracks.ids, tracks.at(1)[1].tolist()) == (("person/0", "vehicle/0"), [[6, 4], [19, 2]])
    assert [note.partition(": ")[2] for note in tracks.notes] == ["the subscribers are 1 person and 1 vehicle."]


def test_sumo_in_degrees(load):
    rows = "0.00;a;11.500000;48.100000\n60.00;a;11.500000;48.100500\n"
    assert_a_minute_north(load("timestep_time;vehicle_id;vehicle_x;vehicle_y\n" + rows))


@pytest.mark.parametrize(
    "text",
    [
        "timestep_time;vehicle_id;vehicle_x;vehicle_y\n0;a;11.5;48.1\n60;a;11.5;48.1005\n",
        (
            '<fcd-export><timestep time="0"><person id="a" x="11.5" y="48.1"/></timestep>'
            '<timestep time="60"><person id="a" x="11.5" y="48.1005"/></timestep></fcd-export>'
        ),
    ],
)
def test_sumos_coordinates_can_be_declared_metres(load, text):
    columns = load(text).notes[0].rpartition("--columns ")[2]
    assert load(text, columns=columns).at(60)[1].tolist() == [[11.5, 48.1005]]


def test_a_plt_with_only_its_count_of_days(load):
    assert_a_minute_north(load({"a.plt": PLT.replace("2024-05-17,10:00:00", ",").replace("2024-05-17,10:01:00", ",")}))


def test_a_plts_nameless_columns_need_no_word(load):
    assert load({"a.plt": PLT}).notes == ()


def test_geolifes_folders(tmp_path):
    for name in ("000/Trajectory/a.plt", "001/Trajectory/b.plt", "001/labels.txt"):
        (tmp_path / name).parent.mkdir(parents=True, exist_ok=True)
        (tmp_path / name).write_text(PLT)
    assert (load_tracks([tmp_path]).ids, load_tracks([tmp_path / "001"]).ids) == (("a", "b"), ("b",))


def feature(kind, coordinates, **properties):
    return {"type": "Feature", "properties": properties, "geometry": {"type": kind, "coordinates": coordinates}}


@pytest.mark.parametrize(
    "documents",
    [
        [feature("LineString", LINE, coordTimes=TIMES, time=TIMES[0])],
        [feature("MultiLineString", [LINE[:1], LINE[1:]], coordinateProperties={"times": [TIMES[:1], TIMES[1:]]})],
        [feature("LineString", [[*LINE[0], 0, 1715940000], [*LINE[1], 0, 1715940060]])],
        [{"type": "Feature", "temporalGeometry": {"type": "MovingPoint", "coordinates": LINE, "datetimes": TIMES}}],
        [feature("Point", at, timestamp=time) for at, time in zip(LINE, TIMES, strict=True)],
        [feature("Point", LINE[row], t=TIMES[row]) | {"id": row} for row in (0, 1)],
        [feature("Point", LINE[row], fix={"time": TIMES[row]}) for row in (0, 1)],
        [feature("Point", [*LINE[row], 0, 1715940000 + 60 * row]) for row in (0, 1)],
        [[{"t": time, "lon": at[0], "lat": at[1]} for at, time in zip(LINE, TIMES, strict=True)]],
    ],
)
def test_forms_of_json(load, documents):
    assert_a_minute_north(load({"a.json": "\n".join(map(json.dumps, documents))}))


def test_simultaneous_lines_are_several_people(load):
    lines = [feature("LineString", LINE, coordTimes=TIMES), feature("LineString", LINE[::-1], coordTimes=TIMES)]
    assert load({"a.geojson": json.dumps({"features": lines})}).ids == ("line 1", "line 2")


def test_geojson_in_a_projection(load, refusal):
    def named(code):
        return json.dumps({"crs": {"properties": {"name": code}}, "features": [feature("Point", [691100, 5334200])]})

    assert load(named("EPSG:32632")).shift_m == (691100, 5334200)
    assert "Web Mercator" in refusal(named("EPSG:3857"))


@pytest.mark.parametrize(("suffix", "library"), [("gz", gzip), ("bz2", bz2), ("xz", lzma)])
def test_a_compressed_file(load, suffix, library):
    tracks = load({f"ann.csv.{suffix}": library.compress(WALK)})
    assert (tracks.ids, tracks.at(5)[1].tolist()) == (("ann",), [[6, 1]])


def test_an_archive_is_read_like_a_folder(load):
    zipped, tarred = io.BytesIO(), io.BytesIO()
    with zipfile.ZipFile(zipped, "w") as archive, tarfile.open(fileobj=tarred, mode="w:gz") as tar:
        for name in ("day/ann.csv", "day/bo.csv", "day/README.txt", "__MACOSX/day/._ann.csv"):
            archive.writestr(name, WALK)
            member = tarfile.TarInfo(name)
            member.size = len(WALK)
            tar.addfile(member, io.BytesIO(WALK))
    assert load({"a.zip": zipped.getvalue()}).ids == load({"a.tgz": tarred.getvalue()}).ids == ("ann", "bo")


def test_unpacking_stops_at_the_limit(refusal, monkeypatch):
    monkeypatch.setattr("emuo_ros.tracks.formats.archives.MAX_BYTES", 2**20)
    assert "unpacked, the file is larger than the limit" in refusal({"a.gz": gzip.compress(b"1 1\n" * 2**19)})
