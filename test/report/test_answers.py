import pytest

from emuo_ros.report import wording
from emuo_ros.report.answers import answers
from emuo_ros.report.tables import fallback_tables, limits_table


def playing(stalled_s):
    played = {"played_s": [2, 2 - stalled_s], "stalled_s": [0, stalled_s], "bitrate_bps": [1.2e6, 1.2e6]}
    return {"rate_bps": [3e6, 3e6], "buffer_s": [30, 0], "switches": [0, 0], "switched_bps": [0, 0], **played}


def test_the_three_answers(traces):
    service, limits, cost = answers(traces.history())
    assert (service.answer, service.tone) == ("No: 1 of 2 had their demand met", "bad")
    assert dict(service.facts)["Never served"] == "1"
    assert (limits.answer, limits.tone) == ("Yes: every limit was kept", "good")
    assert dict(limits.facts)["Top speed (limit 125 m/s)"] == "5.0 m/s"
    assert dict(limits.facts)["Peak radio power (limit 0.5 W)"] == "0.1 W"
    assert cost.answer == "0.25 mWh of radio in 6 s"


def test_rotors_count_towards_the_cost(traces):
    cost = answers(traces.history(traces.rows(uavs={"rotor_power_w": [150, 149.85]})))[2]
    assert cost.answer == "500 mWh in 6 s"


@pytest.mark.parametrize(
    ("stalled_s", "answer", "tone"),
    [
        (0, "Yes: no video stalled", "good"),
        (0.04, "Yes: video stalled 1 % of the time", "good"),
        (0.2, "No: video stalled 5 % of the time", "warning"),
        (1, "No: video stalled 25 % of the time", "bad"),
    ],
)
def test_with_players_stalls_decide_the_answer(traces, stalled_s, answer, tone):
    card = answers(traces.history(traces.rows(subscribers=playing(stalled_s)), playback_buffer_s=60))[0]
    assert (card.answer, card.tone) == (answer, tone)


def test_the_worst_served_person_is_not_lost_in_the_mean(traces):
    rows = [traces.row(slot, subscribers=playing(2 * (slot > 17))) for slot in range(1, 21)]
    for row in rows:
        crowd = row["subscribers"]
        crowd.update({name: [values[0]] * 8 + values for name, values in crowd.items()}, id=[*"abcdefgh", "s1", "s2"])
    card = answers(traces.history(rows, playback_buffer_s=60))[0]
    assert (card.answer, card.tone) == ("Nearly: video stalled 1.5 % of the time, but far more for some", "warning")
    assert card.facts[:3] == [
        ("Without a picture, with start-up", "1.5 %"),
        ("Worst served person stalled", "15 %"),
        ("Longest without a picture", "6 s"),
    ]


def test_a_broken_limit_is_named_with_its_first_slot(traces):
    history = traces.history(no_fly_zones="circle 125 100 10")
    assert answers(history)[1].answer == "No: no-fly zones"
    assert ("No-fly zones", "never entered", "broken: 2 steps, from slot 2 (4 s)") in limits_table(history).rows


@pytest.mark.parametrize(("charge", "tone"), [(0.15, "good"), (0.1, "warning"), (0.0, "bad")])
def test_a_low_battery_spoils_the_answer(traces, charge, tone):
    rows = traces.rows(uavs={"battery_fraction": [charge, None]})
    assert answers(traces.history(rows, battery_j=2e5))[1].tone == tone


def test_a_swap_counts_once_however_many_slots_it_takes(traces):
    states = [([0, 0], [0.2, 0.2]), ([2, 0], [0.2, 1.0]), ([2, 0], [0.2, 0.99]), ([0, 0], [1.0, 0.98])]
    rows = [traces.row(k + 1, {"mode": mode, "battery_fraction": charge}) for k, (mode, charge) in enumerate(states)]
    assert dict(answers(traces.history(rows, battery_j=2e5))[2].facts)["Batteries"] == "2 swaps"


def test_missing_slots_are_not_a_burst_of_speed(traces):
    history = traces.history([traces.row(1), traces.row(9)])
    assert history.series["speed_mps.max"].tolist() == [5, 5]


def test_fallbacks_are_listed_with_their_first_reason(traces):
    failed = [traces.row(slot, planner={"fallback": "policy_failed", "reason": f"why {slot}"}) for slot in (2, 3)]
    (table,) = fallback_tables(traces.history([traces.row(1), *failed, traces.row(4, plan_s=0.0)]))
    assert table.rows == [
        ("The policy failed", "2", "slot 2 (4 s)", "why 2"),
        ("No plan arrived", "1", "slot 4 (8 s)", ""),
    ]


def test_no_slots_give_no_verdict(traces):
    assert [card.answer for card in answers(traces.history([]))] == ["It ended before its first slot"]


def test_numbers_for_readers():
    assert [wording.quantity(value, "W") for value in (0, 0.16, 999.7, 21_040)] == ["0 W", "160 mW", "1 kW", "21 kW"]
    assert [wording.duration(time_s) for time_s in (0.5, 400, 3600, 20_000)] == [
        "0.5 s",
        "6 min 40 s",
        "1 h",
        "5 h 33 min",
    ]
    assert [wording.percent(part) for part in (0, 1e-5, 0.99999, 1)] == ["0 %", "under 0.1 %", "over 99.9 %", "100 %"]
