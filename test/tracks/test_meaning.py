"""No column that changes the meaning is dropped in silence, and the user can say which column is which."""

import numpy as np
import pytest


def table(text):
    return text.replace(" | ", "\n") + "\n"


@pytest.mark.parametrize(("name", "duration_s"), [("gps_date.csv", 86_490), ("day.csv", 86_490), ("hms.csv", 20)])
def test_a_time_in_several_columns(sample, name, duration_s):
    assert sample(name).tracks.duration_s == duration_s


@pytest.mark.parametrize(
    ("names", "first", "second", "duration_s"),
    [
        ("ymd,time", "20240517,10:00:00", "20240518,10:00:10", 86_410),
        ("date,time", "2024-05-17,235950", "2024-05-18,000010", 20),
        ("date,time", "240517,100050", "240517,100110", 20),
        ("year,month,day,time", "2024,5,31,23:59:50", "2024,6,1,00:00:10", 20),
        ("gps_date,time", "45429,23:59:50", "45430,00:00:10", 20),
        ("date,time", "45429,23:59:50", "45430,00:00:10", 20),
        ("day,time", "Mon,10:00:00", "Mon,10:00:20", 20),
        ("year,doy,time", "2024,366,23:59:50", "2025,1,00:00:10", 20),
        ("year,doy,seconds", "2023,365,86390", "2024,1,10", 20),
        ("date,time", "2024-05-17,1899-12-30 23:59:50", "2024-05-18,1899-12-30 00:00:10", 20),
        ("date,time", "2024-05-17T00:00:00.000Z,23:59:50", "2024-05-18T00:00:00.000Z,00:00:10", 20),
        ("week,tow", "2314,604790", "2315,10", 20),
        ("time,half", "11:59:50,AM", "12:00:10,PM", 20),
        ("time,utc_offset", "2024-10-27 02:59:50,+02:00", "2024-10-27 02:00:10,+01:00", 20),
        ("sec,nanosec", "10,0", "12,500000000", 2.5),
        ("time,ms", "10:00:00,0", "10:00:02,500", 2.5),
        ("time,centiseconds", "10:00:00,0", "10:00:02,50", 2.5),
        ("time,frac_s", "10,0", "12,0.5", 2.5),
        ("time,time_unit", "0,ms", "2500,ms", 2.5),
    ],
)
def test_the_parts_of_a_time(load, names, first, second, duration_s):
    assert load(f"{names},x,y\n{first},0,0\n{second},5,0\n", max_gap_s=1e6).duration_s == duration_s


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("day,time,x,y | Mon,10:00:00,0,0 | Tue,10:00:10,5,0", "day 'Mon' does not show how many days pass"),
        ("date,time,x,y | 170524,100000,0,0 | 180524,100010,5,0", "the year may come first or last"),
        ("day,time,x,y | 1,50,0,0 | 2,60,5,0", "'time' may start again with each new 'day'"),
        ("time,x,y | ticks,m,m | 0,0,0 | 9,5,0", "is in 'ticks', which is no known unit"),
        ("time,x,y | frames,px,px | 0,0,0 | 9,5,0 | 18,9,0", "is in 'px', which is no known unit"),
        ("%time,seq,lat,lon | 0,1,48.1, | 9,2,48.1,", "lon '' is missing"),
        ("frame,x,y | 0,0,0 | 9,5,0", "as in --set tracks_frame_rate_hz=25"),
        ("time,lat,lon | 0,481000000,115000000", "use --columns latitude_e7=2,longitude_e7=3"),
    ],
)
def test_what_cannot_be_settled_is_refused(refusal, text, message):
    assert message in refusal(table(text))


def test_hemispheres_in_columns_of_their_own(sample):
    tracks = sample("hemisphere.csv").tracks
    np.testing.assert_allclose(tracks.frame.to_degrees(tracks.at(0)[1][0]), (-33.5, -70.6))
    np.testing.assert_allclose(tracks.at(60)[1] - tracks.at(0)[1], [[-46.5, -55.5]], atol=0.1)


@pytest.mark.parametrize(
    ("text", "columns"),
    [
        ("lat,lon,lat_direction,lon_direction | 33.5,70.6,S,W", ""),
        ("lat,lon,hemisphere | 33.5,70.6,SW", ""),
        ("lat,ns,lon,ew | 3330.0,S,07036.0,W", ""),
        ("lat_deg,lat_min,lat_sec,lat_ref,lon_deg,lon_min | 33,29,59.9999,S,-70,36", ""),
        ("lat,lon,direction_1,direction_2 | 33.5,70.6,S,W", ""),
        ("lat,N/S,lon | 33.5,S,-70.6", ""),
        ("lat,lon,heading | -33.5,-70.6,N", ""),
        ("lat,lon | degrees_south,degrees_west | 33.5,70.6", ""),
        ("lat (S),lon (W) | 33.5,70.6", "latitude=1,longitude=2"),
        ("a,b | -335000000,-706000000", "latitude_e7=a,longitude_e7=b"),
        ("id,where | 1,POINT(-33.5 -70.6)", "latitude=where,longitude=where"),
    ],
)
def test_the_parts_of_an_angle(load, text, columns):
    assert load(table(text), columns=columns).origin_deg == pytest.approx((-33.5, -70.6))


@pytest.mark.parametrize(("name", "cell"), [("wind", "W"), ("direction", "W"), ("size", "S")])
def test_a_lone_letter_is_no_hemisphere(load, name, cell):
    tracks = load(f"lat,lon,{name}\n33.5,70.6,{cell}\n")
    assert (tracks.origin_deg, f"ignored '{name}'" in tracks.notes[0]) == (pytest.approx((33.5, 70.6)), True)


@pytest.mark.parametrize(
    ("names", "first", "second"),
    [
        ("day_index,seconds", "1,0", "2,10"),
        ("runner_no,time", "1,0", "2,10"),
        ("v_id,time", "1,0", "2,10"),
        ("x_scale,time", "0.1,0", "0.1,10"),
        ("distance_unit,time", "ft,0", "ft,10"),
        ("download_speed_mbps,time", "8,0", "8,10"),
        ("week,time", "1,10:00:00", "2,10:00:10"),
        ("hour,time", "1,00:00:00", "2,00:00:10"),
        ("frac,time", "0,10:00:00", "500,10:00:10"),
        ("date,frame", "2024-05-17,0", "2024-05-18,10"),
    ],
)
def test_no_column_that_may_matter_is_dropped_in_silence(load, names, first, second):
    tracks = load(table(f"{names},x,y | {first},0,0 | {first},0,0 | {second},9,0"), frame_rate_hz=1)
    assert f"ignored '{names.partition(',')[0]}'" in tracks.notes[0]


def test_heights_speeds_and_row_numbers_need_no_word(load):
    rows = "0,0,0,0,1,500,3 | 1,9,9,0,1,501,3"
    assert load(table(f"Unnamed: 0,time,x,y,Speed (m/s),gps_altitude_m,horizontalAccuracy | {rows}")).notes == ()


@pytest.mark.parametrize(
    "text",
    [
        "time,x,y,unit | 0,100,200,cm | 10,1100,200,cm",
        "time,x,x_unit,y,y_unit,z_unit | 0,100,cm,2000,mm,ft | 10,1100,cm,2000,mm,ft",
        "time,x,y | [ms],[cm],[cm] | 0,100,200 | 10000,1100,200",
        "time,x,y | 0s,100cm,2m | 10000ms,11m,2m",
    ],
)
def test_units(load, text):
    tracks = load(table(text))
    assert (tracks.duration_s, tracks.fix_position_m.tolist()) == (10, [[1, 2], [11, 2]])


@pytest.mark.parametrize(
    ("text", "note"),
    [
        ("# units: cm | time,x,y | 0,0,0 | 10,90,0", "mentions 'cm', but x and y are read as metres"),
        ("Times in ms | time,x,y | 0,0,0 | 10,9,0", "mentions 'ms', but times are read as seconds"),
        ("day,time,x,y | 1,86390,0,0 | 2,86410,9,0", "ignored 'day'."),
        ("time,x,y,pulse | 0,0,0,80 | 10,9,0,90", "ignored 'pulse'."),
        ("time,x,y | 0,0,0 | 5,90,0 | 10,1,0 | 15,91,0 | 20,2,0", "dashes to and fro, and may be several people"),
    ],
)
def test_what_is_not_used_is_told(load, text, note):
    (told,) = load(table(text)).notes
    assert note in told
    assert "id=" not in told or "several people" in note


def test_a_rate_is_offered_as_the_demand(sample):
    columns = sample("rate.csv").notes[1].rpartition("--columns ")[2]
    assert sample("rate.csv", tracks_columns=columns).tracks.demand_bps.tolist() == [8e6]


def test_milliseconds_read_as_seconds_are_too_slow(sample):
    assert "a speed of 0.0014 m/s" in sample("milliseconds.csv").notes[1]
    assert "typical speed 1.4 m/s" in sample("milliseconds.csv", tracks_time_unit="ms").notes[0]


@pytest.mark.parametrize(
    ("name", "duration_s", "apart_m"),
    [("two_tracks.gpx", 65, 334), ("two_tracks_near.gpx", 60, 17), ("movebank.csv", 210, 556)],
)
def test_simultaneous_tracks_are_several_people(sample, name, duration_s, apart_m):
    tracks = sample(name).tracks
    assert (tracks.ids, tracks.duration_s) == (("ann", "bo"), duration_s)
    assert np.ptp(tracks.at(45)[1][:, 1]) == pytest.approx(apart_m, abs=0.5)


@pytest.mark.parametrize(
    ("names", "ids"),
    [("id,group", ("1/1", "1/2")), ("z,phone", ("1", "2")), ("z,no", ("1", "2")), ("id,valid", ("1",))],
)
def test_a_second_id(load, names, ids):
    assert load(table(f"time,{names},x,y | 0,1,1,0,0 | 5,1,2,90,0 | 10,1,1,9,0 | 15,1,2,99,0")).ids == ids


def test_a_lane_that_comes_and_goes_is_no_person(load):
    assert load(table("time,lane,x,y | 0,a,0,0 | 5,b,5,1 | 10,a,10,0 | 15,b,15,1")).ids == ("walk",)


ROWS = [(time, who, 10 * who + time / 2 + 0.5, 7.5 + who) for who in (1, 2) for time in (0, 2, 4, 6)]


@pytest.mark.parametrize(
    ("header", "row"),
    [
        ("wann,wer,ost,nord", "{0},p{1},{2},{3}"),
        ("My Step;the walker's name;X-Wert (m);Y-Wert (m)", "{0};p{1};{2};{3}"),
        ("Datum,Uhrzeit,id,x,y", "17.05.2024,10:00:0{0},{1},{2},{3}"),
        ("# stamp_of_fix who tx ty", "171594000{0} {1} {2} {3}"),
        ("a,b,c,d\n# remark\n# remark", "{0},{1},{2},{3}"),
        ("", "{0} {1} {2} {3}"),
        ("", "{1} {0} {2} {3} 1.8"),
        ("", "{0} {1} {2} 0 {3}"),
        ("0 6 0 500 0 500", "{0} {1} {2} {3}"),
    ],
)
def test_a_refused_header_shows_the_flag_that_reads_the_file(pasted, header, row):
    tracks = pasted("\n".join([header, *(row.format(*each) for each in sorted(ROWS))]))
    assert (tracks.duration_s, tracks.fix_position_m.tolist()) == (6, [list(each[2:]) for each in ROWS])


def test_the_flag_has_the_files_own_names(refusal):
    assert refusal("# stamp_of_fix tx ty tz\n1715940000 1.5 2.5 0\n1715940001 1.6 2.6 0\n").endswith(
        "as in --columns time=stamp_of_fix,x=tx,y=ty"
    )


@pytest.mark.parametrize(
    "options",
    [
        {"columns": "frame=b,id=a,x_cm=c,y_cm=d", "frame_rate_hz": 25},
        {"columns": "id,time,x_cm,y_cm", "frame_rate_hz": 25},
        {"columns": "time=2,id=1,x_cm=3,y_cm=4", "frame_rate_hz": 25},
    ],
)
def test_the_user_names_columns_units_and_a_frame_rate(load, options):
    tracks = load(table("a b c d | 7 0 200 300 | 7 250 1400 300"), **options)
    assert (tracks.ids, tracks.duration_s, tracks.fix_position_m.tolist()) == (("7",), 10, [[2, 3], [14, 3]])


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"columns": "x=east"}, "--columns names 'east', but there is no such column. The columns are 'time', 'x'"),
        ({"columns": "hight=x"}, "'hight' is not a role"),
        ({"columns": "x=1,x_cm=2"}, "names the x twice"),
        ({"time_unit": "ms", "frame_rate_hz": 25}, "Set only one"),
    ],
)
def test_wrong_hints(refusal, options, message):
    assert message in refusal("time,x,y\n0,1,1\n", **options)


def test_a_commuter_is_one_person(load):
    rows = "0,a,0,0,home | 200,a,200,0,work | 400,a,0,0,home | 600,a,200,0,work"
    assert load(table(f"time,id,x,y,Ort | {rows}")).ids == ("a",)


def test_a_second_id_can_be_called_off(load):
    text = table("time,id,group,x,y | 0,a,1,0,0 | 5,a,2,90,0 | 10,a,1,9,0 | 15,a,2,99,0")
    assert load(text, columns=load(text).notes[0].rpartition("--columns ")[2]).ids == ("a",)


@pytest.mark.parametrize(
    ("text", "columns"),
    [
        ("when,tx,ty | 0,0.3563,0.6305 | 9,0.3565,0.6305", "time=when,x=tx,y=ty"),
        ("0 0.3563 0.6305 | 9 0.3565 0.6305", ""),
        ("time,geom | 0,POINT(0.3563 0.6305) | 9,POINT(0.3565 0.6305)", ""),
    ],
)
def test_the_user_settles_whether_small_numbers_are_degrees(pasted, text, columns):
    text = table(text)
    assert pasted(text, 0, columns=columns).origin_deg == pytest.approx((0.6305, 0.3563))
    assert pasted(text, 1, columns=columns).fix_position_m.tolist() == [[0.3563, 0.6305], [0.3565, 0.6305]]
