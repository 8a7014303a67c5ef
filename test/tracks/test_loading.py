"""Several files and folders, repeated fixes, limits and the real data sets."""

import numpy as np
import pytest

from emuo_ros.model.errors import InputError
from emuo_ros.tracks import load_tracks

WALK = "0 1 1\n10 2 2\n"


def table(*times, x=1):
    return "time,id,x,y\n" + "".join(f"{time},a,{x},{time}\n" for time in times)


def test_a_folder_is_one_person_a_file(tmp_path):
    for name in ["p10.txt", "p2.TXT", "README.txt", "LICENSE", "._p2.txt", "map.png"]:
        (tmp_path / name).write_text(WALK if name.startswith("p") else "other")
    tracks = load_tracks([tmp_path, tmp_path / "p10.txt"])
    assert tracks.ids == ("p2", "p10")
    assert "skipped 'map.png'." in tracks.notes[0]


def test_files_of_one_name_are_different_people(load):
    assert load({"ann/walk.txt": WALK, "bo/walk.txt": WALK}).ids == ("ann/walk.txt", "bo/walk.txt")


def test_nothing_to_read(tmp_path):
    for paths, cause in [([], "no file"), ([""], "not the name"), ([tmp_path], "no track files"), (["?"], "no such")]:
        with pytest.raises(InputError, match=cause):
            load_tracks(paths)


@pytest.mark.parametrize(
    ("one", "other"), [((0, 10), (20, 30)), ((0, 10, 20), (10, 20, 30)), ((10, 20), (0, 10, 20, 30))]
)
def test_a_track_may_go_on_or_be_repeated_in_another_file(load, one, other):
    tracks = load({"a.csv": table(*one), "b.csv": table(*other)})
    assert (tracks.ids, tracks.fix_position_m[:, 1].tolist()) == (("a",), [0, 10, 20, 30])


@pytest.mark.parametrize(
    ("files", "message"),
    [
        ({"a.csv": table(0, 20), "b.csv": table(10, 30, x=5)}, "a.csv, line 3: 'a' also has a track over the same"),
        ({"a.csv": table(0, 1), "b.csv": "time,lat,lon\n0,45,4\n"}, "b.csv is in latitude and longitude but a.csv"),
        ("time,x,y\n0,1,1\n0,2,1\n1,1,2\n1,2,2\n", "line 3: 'walk' is also at another place, 1 m away"),
        (table(0, 5, 9) + "5,a,101,5\n", "line 5: 'a' is also at another place, 100 m away"),
        ("id,time,x,y\n1,0,1,1\n2,1,2,2\n", "line 2: nobody has more than one fix"),
    ],
)
def test_people_who_cannot_be_told_apart(refusal, files, message):
    assert message in refusal(files)


@pytest.mark.parametrize("lost", [[0], [5], [5, 6], [2, 3, 4], [19]])
def test_a_few_fixes_in_a_row_that_leap_away_are_skipped(load, lost):
    rows = [f"{t},-9999,-9999\n" if t in lost else f"{t},{t},5\n" for t in range(20)]
    tracks = load("time,x,y\n" + "".join(rows))
    assert tracks.fix_position_m.tolist() == [[t, 5] for t in range(20) if t not in lost]
    assert f"line {lost[0] + 2}: skipped {len(lost)} fix" in tracks.notes[0]


def test_a_spreadsheets_error_in_the_first_row_is_no_comment(load):
    assert "line 1: skipped 1 bad fix" in load("#DIV/0!,1,2\n0,1,1\n10,5,1\n20,9,1\n", columns="time,x,y").notes[0]


def test_a_rare_repeated_time_is_averaged(load):
    assert load(table(*range(30)) + "5,a,3,5\n").at(5)[1].tolist() == [[2, 5]]


def test_files_from_different_hours(load, refusal, gpx):
    files = {f"{h}.gpx": gpx((45, 4, f"{h}:00:00"), (45.001, 4, f"{h}:01:00")) for h in (10, 14)}
    apart, together = load(files), load(files, start_together=True)
    assert (apart.duration_s, apart.at(30)[0].tolist()) == (4 * 3600 + 60, [0])
    assert "14.gpx starts 4 h after" in apart.notes[0]
    assert "--set tracks_start_together=true" in apart.notes[0]
    assert (together.duration_s, together.at(30)[0].tolist(), together.notes) == (60, [0, 1], ())
    assert "tracks_start_together" in refusal(files | {"14.gpx": files["14.gpx"].replace("2024", "2026")})


def test_notes_on_many_files_are_cut_short(load, gpx):
    text = gpx((45, 4, "10:00:00"), (45, 4, None), (45, 4, "10:00:01"))
    assert load({f"{n}.gpx": text for n in range(15)}).notes[10:] == ("5 more notes on single files are not shown.",)


def test_an_oversized_file_is_refused_unread(tmp_path):
    with (tmp_path / "big.csv").open("wb") as file:
        file.truncate(513 * 2**20)
    with pytest.raises(InputError, match="limit of 512 MiB"):
        load_tracks([tmp_path / "big.csv"])


def test_oversized_lines_and_cells(refusal):
    assert "line 3: the line is longer than the limit" in refusal(table(0) + "," * 100_001)
    assert "line 1: the table has more than 1000 columns" in refusal("time,x,y" + ",z" * 1000 + "\n0,1,1\n")
    assert "is longer than 200 characters" in refusal(table(0).replace(",a,", f",{'a' * 201},"))


def test_too_many_people(refusal):
    text = "time,id,x,y\n" + "".join(f"0,{person},1,1\n" for person in range(100_001))
    assert "line 100002: id '100000' is one more than the limit of 100,000 people" in refusal(text)


def test_too_many_fixes(refusal, monkeypatch):
    for module in ("formats.rows", "files"):
        monkeypatch.setattr(f"emuo_ros.tracks.{module}.MAX_FIXES", 3)
    assert "line 5: there are more than 3 fixes" in refusal(table(0, 1, 2, 3))
    assert "b.txt: with this file there are more than 3 fixes" in refusal({"a.txt": WALK, "b.txt": WALK})


def test_kaist(shared):
    path = shared / "data/kaist/kaist_92.csv"
    tracks = load_tracks([path])
    assert (tracks.ids, tracks.duration_s, tracks.notes) == (tuple(map(str, range(92))), 1800, ())
    # The file's own distances from its south-west corner come from another projection.
    table = np.genfromtxt(path, delimiter=",", names=True)
    expected_m = np.column_stack([table["x_distance"], table["y_distance"]])
    np.testing.assert_allclose(tracks.fix_position_m, expected_m - expected_m.min(axis=0), atol=6)


def test_lyon(shared):
    folder = shared / "data/lyon_festival"
    three = load_tracks([folder / f"Subject_{number}.gpx" for number in (6, 7, 25)])
    assert (three.duration_s, len(three.at(400)[0]), three.notes) == (871, 3, ())
    assert "recorded at different times" in load_tracks([folder]).notes[0]
    assert len(load_tracks([folder], start_together=True).at(400)[0]) == 8
