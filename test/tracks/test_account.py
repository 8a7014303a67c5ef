"""What a run says that it took from the files."""

import pytest

from emuo_ros.cli.main import main
from emuo_ros.model.errors import InputError


def test_one_line(sample):
    assert sample("frames.txt").notes[0] == "Tracks: 2 people, 10 s, within 18 m × 5 m, typical speed 1.2 m/s."


@pytest.mark.parametrize(
    ("settings", "cut"),
    [
        ({"subscribers": 20}, "But subscribers takes only the first 20 of 30 people."),
        ({"slots": 200}, "But slots takes only the first 400 of 800 s."),
        ({"area_m": 400}, "But area_m (400 m) leaves 4 people outside at times, perhaps out of reach."),
    ],
)
def test_what_a_setting_cuts_off(sample, settings, cut):
    assert sample("crowd30.csv", **settings).notes[0].endswith(cut)


def test_one_bad_time_in_seven(sample):
    tracks = sample("1970.gpx").tracks
    assert (len(tracks.fix_time_us), tracks.duration_s) == (6, 50)
    assert "line 4: skipped 1 bad fix" in tracks.notes[0]


def test_the_note_on_gaps_names_the_setting_that_closes_them(sample):
    assert sample("waypoints.csv").notes[1].endswith("use --set tracks_max_gap_s=600.")
    assert sample("waypoints.csv", tracks_max_gap_s=600).tracks.at(400)[0].tolist() == [0, 1]


def test_empty_slots_are_told_first_and_can_be_skipped(sample):
    note = sample("month.csv").notes[1]
    assert note.startswith("Nobody is present in 1,295,970 of the run's 1,296,030 slots.")
    assert "tracks_skip_empty=true" in note
    skipped = sample("month.csv", tracks_skip_empty=True)
    assert (skipped.params.slots, skipped.tracks.at(100)[1].tolist()) == (65, [[35, 5]])


@pytest.mark.parametrize(
    ("name", "limit"),
    [("year.csv", "15,768,000 slots of 2 s, and the limit is 10,000,000"), ("long_preamble.csv", "first 100 lines")],
)
def test_the_true_limit_is_named(sample, name, limit):
    with pytest.raises(InputError, match=limit):
        sample(name)


def test_a_study_takes_the_flag_that_refusals_show(tmp_path, capsys):
    (tmp_path / "a.csv").write_text("ost,nord\n120,340\n410,95\n")
    study = ["study", "--policies", "sumtp", "--seeds", "1", "--set", "slots=1", "--workers", "1", "--no-report"]
    assert main([*study, "--tracks", f"{tmp_path}/a.csv", "--columns", "x=ost,y=nord", "--out", f"{tmp_path}/o"]) == 0
    assert "Tracks: 2 people standing still" in capsys.readouterr().err


def test_waiting_does_not_lower_the_typical_speed(sample, tmp_path):
    (tmp_path / "wait.csv").write_text("time,x,y\n0,0,0\n290,0,0\n300,12,0\n")
    assert "typical speed 1.2 m/s" in sample(tmp_path / "wait.csv").notes[0]
