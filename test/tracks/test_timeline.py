import pickle

import numpy as np
import pytest


@pytest.mark.parametrize(
    ("time_s", "expected"),
    [
        (-1, {}),
        (0, {0: 0}),
        (5, {0: 5, 1: 7}),
        (10, {0: 10, 1: 7}),
        (11, {}),
        (400, {0: 20}),
        (700, {0: 50}),
        (701, {}),
    ],
)
def test_people_are_absent_outside_their_tracks_and_in_long_gaps(load, time_s, expected):
    tracks = load("time,id,x,y\n100,a,0,1\n110,a,10,1\n500,a,20,1\n800,a,50,1\n105,b,7,1\n110,b,7,1\n")
    people, positions_m = tracks.at(time_s)
    assert positions_m.shape == (len(expected), 2)
    assert dict(zip(people, positions_m[:, 0], strict=True)) == expected
    assert "1 gap longer than tracks_max_gap_s (300 s)" in tracks.notes[0]


def test_a_slot_on_the_last_fix_meets_it_despite_rounding(load):
    assert load("time,x,y\n1715990390.1,1,1\n1715990390.4,2,2\n").at(3 * 0.1)[1].tolist() == [[2, 2]]


def test_agrees_with_interpolating_each_person_alone(load):
    random = np.random.default_rng(0)
    walks = [(np.unique(random.integers(0, 500, 12)), random.uniform(0, 50, (12, 2))) for _ in range(30)]
    rows = [f"{t},{who},{x},{y}\n" for who, walk in enumerate(walks) for t, (x, y) in zip(*walk, strict=False)]
    tracks = pickle.loads(pickle.dumps(load("time,id,x,y\n" + "".join(random.permutation(rows)), max_gap_s=60)))
    start_s = min(times[0] for times, _ in walks)
    for now in np.arange(0.5, 510, 7):
        expected = {
            who: [np.interp(now, times, axis[: len(times)]) for axis in points.T]
            for who, (times, points) in enumerate(walks)
            if times[0] < now < times[-1] and times[times > now][0] - times[times < now][-1] <= 60
        }
        people, positions_m = tracks.at(now - start_s)
        assert people.tolist() == list(expected)
        np.testing.assert_allclose(positions_m, np.reshape(list(expected.values()), (-1, 2)))


@pytest.mark.parametrize("max_gap_s", [0, -1, float("nan")])
def test_the_gap_must_be_positive(refusal, max_gap_s):
    assert "tracks_max_gap_s must be above 0" in refusal("0 1 1\n", max_gap_s=max_gap_s)
