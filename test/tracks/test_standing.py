"""People who stand still."""

import numpy as np
import pytest

THREE = [[120, 340], [410, 95], [275, 460]]


@pytest.mark.parametrize("name", ["static_xy", "static_no_header", "static_demand", "static_time0"])
def test_they_are_there_for_all_the_presets_slots(sample, name):
    scenario = sample(f"{name}.csv")
    assert (scenario.params.slots, scenario.params.subscribers) == (200, 3)
    assert [scenario.tracks.at(time_s)[1].tolist() for time_s in (0, 400)] == [THREE, THREE]
    assert scenario.notes[0] == "Tracks: 3 people standing still for the whole run, within 290 m × 365 m."


def test_their_demands(sample):
    assert sample("static_demand.csv").tracks.demand_bps.tolist() == [2e6, 4e6, 1e6]


def test_a_long_wait_is_no_gap(sample):
    tracks = sample("static_two_rows.csv").tracks
    assert (tracks.duration_s, tracks.at(333)[1].tolist(), tracks.notes) == (600, THREE[:2], ())


@pytest.mark.parametrize("rows", ["0,50,1\n60,0,0\n4000,0,0\n4060,50,1", "0,7,7\n60,7,7\n4000,7,7\n4060,7,7"])
def test_whoever_leaves_and_comes_back_to_one_spot_is_absent_meanwhile(load, rows):
    tracks = load(f"time,x,y\n{rows}\n")
    assert [len(tracks.at(time_s)[0]) for time_s in (30, 2000, 4030)] == [1, 0, 1]
    assert "absent during 1 gap" in tracks.notes[0]


def test_two_rows_at_one_spot_stand_still_among_walkers(load):
    tracks = load("time,id,x,y\n0,a,1,1\n600,a,1,1\n0,b,0,5\n300,b,300,5\n600,b,600,5\n")
    assert (tracks.at(450)[1].tolist(), tracks.notes) == ([[1, 1], [450, 5]], ())


@pytest.mark.parametrize(
    "text",
    [
        ",x,y,z\n0,120,340,1.5\n1,410,95,1.5\n2,275,460,1.5\n",
        "a 120 340\nb 410 95\nc 275 460\n",
        "# x y\n1.2e+02 3.4e+02\n4.1e+02 9.5e+01\n2.75e+02 4.6e+02\n",
        "ue_number,x,y\n1,120,340\n2,410,95\n3,275,460\n",
        "date,x,y\n240517,120,340\n240517,410,95\n240517,275,460\n",
        "day,x,y\nSat,120,340\nSat,410,95\nSat,275,460\n",
        "[[120, 340], [410, 95], [275, 460]]",
        '{"x": 120, "y": 340}\n{"y": 95, "x": 410}\n{"x": 275, "y": 460}\n',
    ],
)
def test_other_forms_in_metres(load, text):
    assert load(text).at(1e6)[1].tolist() == THREE


@pytest.mark.parametrize(
    "text",
    [
        "Latitude,Longitude\n48.1,11.5\n48.11,11.5\n",
        "48.1,11.5\n48.11,11.5\n",
        "x,y\n11.5,48.1\n11.5,48.11\n",
        "name,geometry\na,POINT (11.5 48.1)\nb,POINT (11.5 48.11)\n",
        '{"type": "MultiPoint", "coordinates": [[11.5, 48.1], [11.5, 48.11]]}',
    ],
)
def test_in_degrees(load, text):
    tracks = load(text)
    assert tracks.origin_deg == pytest.approx((48.1, 11.5))
    np.testing.assert_allclose(tracks.at(99)[1], [[0, 0], [0, 1111.9]], atol=0.1)


@pytest.mark.parametrize(
    "text",
    [
        "120 340 1.5\n410 95 1.5\n275 460 1.5\n",
        "120 340 1.5\n275 460 1.7\n410 95 1.6\n",
        "100 95 1.5\n200 340 1.5\n300 460 1.5\n",
        "100 340 2\n200 95 4\n300 460 1\n",
        "120 340 1.5\n410 95 1.7\n",
    ],
)
def test_three_nameless_columns_have_three_readings(refusal, pasted, text):
    assert "may be a walker's time, x and y, or people who stand still" in refusal(text)
    assert pasted(text, 1).at(5)[1].tolist() == np.loadtxt(text.splitlines())[:, :2].tolist()


@pytest.mark.parametrize("text", ["100 0 5\n107 7 5\n130 30 5\n", "1715940000 0 5\n1715940030 30 5\n"])
def test_a_straight_walk_without_a_header_is_a_walk(load, text):
    assert load(text).at(20)[1].tolist() == [[20, 5]]


def test_too_many_of_them(refusal):
    assert "line 100002: each row is a person who stands still, and the limit is 100,000" in refusal(
        "x,y\n" + "1,1\n" * 100_001
    )


def test_an_unknown_time_is_not_passed_over(pasted):
    text = "Zeit,x,y\n0,120,340\n100,410,95\n200,275,460\n"
    assert (pasted(text).duration_s, len(pasted(text, 1).ids)) == (200, 3)


def test_they_can_join_walkers(load):
    tracks = load({"stand.csv": "x,y\n5,5\n9,9\n", "walk.csv": "time,x,y\n100,0,0\n110,10,0\n"})
    assert (tracks.ids, tracks.at(5)[1].tolist()) == (("stand/1", "stand/2", "walk"), [[5, 5], [9, 9], [5, 0]])


def test_a_spreadsheets_total_is_no_person(load):
    tracks = load("name,x,y\na,120,340\nb,410,95\nc,275,460\nTotal,805,895\n")
    assert (tracks.at(0)[1].tolist(), "'Total' names a spreadsheet's sum" in tracks.notes[0]) == (THREE, True)
