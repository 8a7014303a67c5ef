"""Tables as people save them give the clean result, or an error with the file, the line and the cause."""

import subprocess
import sys

import numpy as np
import pytest

ROWS = "0,a,1.5,1200\n20,a,11.5,1210.25\n10,b,5,2\n"
CLEAN = "time,id,x,y\n" + ROWS
SAME_AS_CLEAN = {
    "clean": CLEAN,
    "utf-16 with tabs": CLEAN.replace(",", "\t").replace("\n", "\r\n").encode("utf-16"),
    "semicolons and decimal commas": CLEAN.replace(",", ";").replace(".", ","),
    "Excel's separator line": "sep=;\n" + CLEAN.replace(",", ";"),
    "bars": CLEAN.replace(",", " | "),
    "aligned": "# time (s)   id  x [m]  y [m]\n" + ROWS.replace(",", "  \t "),
    "quoted decimal commas": 'time,id,x,y\n0,a,"1,5",1200\n20,a,"11,5","1210,25"\n10,b,5,2\n',
    "English thousands": CLEAN.replace("1200", '"1,200"').replace("1210.25", '"1,210.25"'),
    "German thousands": "time;id;x;y\n0;a;1,5;1.200\n20;a;11,5;1.210,25\n10;b;5;2\n",
    "French thousands": "time;id;x;y\n0;a;1,5;1\u202f200\n20;a;11,5;1\xa0210,25\n10;b;5;2\n",
    "title": "Walk: time, x, y\n2024\n\n" + CLEAN,
    "other names": " Timestamp ,User ID,Pos_X (m),POS_Y (m)\n" + ROWS,
    "other order and an index": ",y,x,id,t\n0,1200,1.5,a,0\n1,1210.25,11.5,a,20\n2,2,5,b,10\n",
    "units": "time_ms,id,x_cm,y_km\n0,a,150,1.2\n20000,a,1150,1.21025\n10000,b,500,0.002\n",
    "empty rows and comments": CLEAN.replace("\n", "\n\n,,,\n# remark\n#5,a,9,9\n"),
    "unsorted and repeated": "time,id,x,y\n" + "".join(2 * ROWS.splitlines(True)[::-1]),
    "joined with cat": CLEAN + CLEAN,
    "trailing separators": "time,id,x,y\n" + ROWS.replace("\n", ",,\n"),
    "remark on two lines": 'time,id,x,y,remark\n0,a,1.5,1200,"so,\nfar"\n20,a,11.5,1210.25\n10,b,5,2,\n',
    "fenced": f"```csv\n{CLEAN}```\n",
}


@pytest.mark.parametrize("form", SAME_AS_CLEAN)
def test_same_as_the_clean_file(load, form):
    tracks = load(SAME_AS_CLEAN[form])
    assert (tracks.ids, tracks.duration_s, tracks.origin_deg) == (("a", "b"), 20, None)
    assert tracks.fix_time_us.tolist() == [0, 20_000_000, 10_000_000]
    np.testing.assert_allclose(tracks.fix_position_m, [[1.5, 1200], [11.5, 1210.25], [5, 2]])
    assert tracks.area_m == pytest.approx(1210.25)
    assert np.isnan(tracks.demand_bps).all()


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("", "walk.csv: the file is empty"),
        ("time,id,x,y\n", "line 1: there are no rows"),
        ("Title\ntime,id,x,z\n" + ROWS, "line 2: no column is known to be y"),
        ("when,east-west,north-south\n0,1,2\n", "line 1: no column is known to be x or y"),
        ("time,x,x,y\n0,1,2,3\n", "line 1: the columns 'x' and 'x' could both be the x"),
        ("0 1 2 3\n", "There is no header, and the first row is '0', '1', '2', '3'"),
        ("0 1\n1 2 3\n", "line 2: the row has 3 cells, but the first has 2"),
        ("0 1 2\n1 2\n", "line 2: the row has 2 cells, but the first has 3"),
        ("time speed x y z\n0 1 2 3 4\n1 2 3 4\n", "line 3: the row has 4 cells"),
        (CLEAN + '30,"a,1,2\n40,a,1,2\n', "line 5: the row cannot be split"),
        ("words\nand more\n", "line 1: 'words' is neither a header"),
        ('"t","x","y"\n"s","px","px"\n0,1,1\n', "line 3: x '1' is in 'px', which is no known unit"),
        (CLEAN + "time,id,y,x\n" + ROWS, "line 5: a second table starts here"),
        (ROWS + CLEAN, "line 1: this looks like a row of data, but the header is on line 4"),
        ("time;x;y\n0;900;1\n9;1.200;2\n", "line 3: x '1.200' is ambiguous"),
        ('time,x,y\n0,900,1\n9,"1,200",2\n', "line 3: x '1,200' is ambiguous"),
        ("time;x;y\n0;1.5;1\n9;2,5;2\n", "line 3: x '2,5' is in a column with both"),
        ("time,x,y,demand\n0,1,1,3.16\n", "line 2: demand '3.16' is very low for bit/s"),
        ("time,x,y,demand_bps\n0,1,1,0\n", "line 2: demand_bps '0' must be above 0"),
        ("time,x,y,demand_gbps\n0,1,1,3160000\n", "line 2: demand_gbps '3160000' is not within 1 to 1e+12 bit/s"),
        ("time,x,y,demand_bps\n0,1,1,1e-7\n", "line 2: demand_bps '1e-7' is not within 1 to 1e+12 bit/s"),
        ("time,x,y,demand\n0,1,1,1e6\n1,1,1,2e6\n", "line 3: 'walk' has another demand at walk.csv, line 2"),
    ],
)
def test_refused(refusal, text, message):
    assert message in refusal(text)


@pytest.mark.parametrize(
    ("row", "cause"),
    [
        ("30,a,1,5,2,5", "the row has 6 cells, but the header has 4. Decimal commas"),
        ('30,a,"1\n2",2', "x '1\\n2' is not a finite number"),
        ("30,a,abc,2", "x 'abc' is not a finite number"),
        ("30,a,inf,2", "x 'inf' is not a finite number"),
        ("30,a,1_0,2", "x '1_0' is not"),
        ("30,a,,2", "x '' is missing"),
        ("30,a,1", "y '' is missing"),
        (",a,1,2", "time '' is missing"),
        ("#DIV/0!,a,1,2", "time '#DIV/0!' is not a finite number"),
        ("30,,1,2", "id '' is empty"),
        ("30,\x1b[32ma,1,2", "id '\\x1b[32ma' holds a terminal's escape code"),
    ],
)
def test_one_bad_row_is_skipped_and_many_are_refused(load, refusal, row, cause):
    tracks = load(f"{CLEAN}{row}\n")
    assert (tracks.ids, tracks.fix_time_us.tolist()) == (("a", "b"), [0, 20_000_000, 10_000_000])
    assert f"line 5: skipped 1 bad fix: {cause}" in tracks.notes[0]
    assert f"line 5: {cause}" in refusal(CLEAN + f"{row}\n" * 3)


@pytest.mark.parametrize("text", ["time;x;y\n0;1,250;2,500\n", "time;x;y\n0;1.250;2.500\n", "0 1.250 2.500\n"])
def test_three_decimals_throughout_are_not_thousands(load, text):
    assert load(text).fix_position_m.tolist() == [[1.25, 2.5]]


@pytest.mark.parametrize(
    ("name", "cell"), [("demand", "3160000"), ("demand_bps", '"3,160,000"'), ("Demand (Mbit/s)", "3.16")]
)
def test_demand_is_optional_for_each_person_and_row(load, name, cell):
    tracks = load(f"time,id,x,y,{name}\n0,a,1,1,\n9,a,2,2,{cell}\n0,b,3,3\n")
    np.testing.assert_allclose(tracks.demand_bps, [3.16e6, np.nan])


@pytest.mark.parametrize("twin", ["ANN", "ann.", "\uff41\uff4e\uff4e"])
def test_ids_that_may_be_one_person_get_a_note(load, twin):
    assert "look alike" in load(f"id,time,x,y\nann,0,1,1\n{twin},0,1,1\n").notes[0]


def test_ids_are_text_in_natural_order(load):
    ids = ["s10", "s2", "#7", "Zoe\u0308", "Zoë ", "007", "%x", "//y"]
    tracks = load("id,time,x,y\n" + "".join(f"{name},0,1,1\n" for name in ids))
    assert tracks.ids == ("007", "#7", "%x", "//y", "Zoë", "s2", "s10")
    assert "'#7' and '007' look alike" in tracks.notes[0]


@pytest.mark.parametrize(
    ("text", "note"),
    [
        ("time,id,x,y\n0,Zoë,1,1\n1,Zoë,2,2\n".encode("cp1252"), "If the id 'Zoë' looks wrong"),
        (
            "time,who,x,y\n0,a,1,1\n1,b,2,2\n",
            "so the file is one person. If it is several, use --columns time=time,id=who",
        ),
        ("time,id,user_id,x,y\n0,1,a,1,1\n1,2,a,2,2\n", "'user_id' is used"),
        ("time,id,x,y,my demand\n0,a,1,1,5\n1,a,2,2,5\n", "To take 'my demand' as the demand"),
        ("0.0e+00\t1.0e+00\t1.0e+00\t\n3.0e+00\t2.0e+00\t2.0e+00\t\n", "read as with --columns time,x_m,y_m"),
        ("time,id,x,y\n0,a,1,1\n1,b,,\n2,a,NaN,n/a\n3,a,2,2\n", "line 3: skipped 2 fixes without a position"),
    ],
)
def test_every_guess_is_told(load, text, note):
    tracks = load(text)
    assert (len(tracks.ids), tracks.fix_position_m.tolist()) == (1, [[1, 1], [2, 2]])
    assert len(tracks.notes) == 1
    assert note in tracks.notes[0]


def test_metres_need_only_numpy(tmp_path):
    (tmp_path / "walk.csv").write_text(CLEAN)
    script = (
        "import sys; sys.modules.update(rosbags=None, scipy=None)\n"
        "from emuo_ros.tracks import load_tracks; print(load_tracks(sys.argv[1:]).ids)"
    )
    output = subprocess.check_output([sys.executable, "-c", script, tmp_path / "walk.csv"], text=True)
    assert output == "('a', 'b')\n"
