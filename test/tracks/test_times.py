import pytest

EPOCH = "time,x,y\n1715990390,1,1\n1715990400,2,2\n"  # from 2024-05-17 23:59:50 UTC


def table(*times, header="time"):
    return f"{header};x;y\n" + "".join(f"{time};{row + 1};1\n" for row, time in enumerate(times))


@pytest.mark.parametrize(
    "times",
    [
        ("1715990390", "1715990410.5"),
        ("1715990390000", "1715990410500"),
        ("1715990390000000000", "1715990410500000000"),
        ("2024-05-17T23:59:50Z", "2024-05-18T00:00:10.500Z"),
        ("2024-05-18T01:59:50+02:00", "2024-05-17T18:30:10.5-0530"),
        ("2024-05-17 23:59:50 UTC", "2024-05-18 01:00:10,500000000 +01"),
        ("20240517T235950Z", "20240518T000010.5Z"),
        ("Fri, 17 May 2024 23:59:50 GMT", "May 18, 2024 12:00:10.5 AM UTC"),
    ],
)
def test_absolute_times_share_a_clock(load, times):
    tracks = load({"a.csv": table(*times), "b.csv": EPOCH})
    assert tracks.fix_time_us.tolist() == [0, 20_500_000, 0, 10_000_000]


@pytest.mark.parametrize(
    ("header", "times"),
    [
        ("time", ("-20", "40")),
        ("Time (min)", ("1,5", "2,5")),
        ("time_days", ("45429,5", "45429,500694444444")),
        ("time", ("12:59:30", "1:00:30 PM")),
        ("time", ("2024-05-17 23:59", "2024/5/18 0:00")),
        ("time", ("20240517235930", "20240518000030")),
        ("time", ("17/05/2024 23:59:30", "18/05/2024 00:00:30")),
        ("time", ("5/12/2024 11:59:30 PM", "5/13/2024 12:00:30 AM")),
        ("time", ("01.02.2024 23:59:30", "02.02.2024 00:00:30")),
        ("time", ("01/02/2024 10:00", "01/02/2024 10:01")),
        ("Date;Time", ("2024-05-17;23:59:30", "2024-05-18;00:00:30")),
        ("date", ("17-May-24 23:59:30", "18-May-24 00:00:30")),
    ],
)
def test_a_minute_in_many_spellings(load, header, times):
    assert load(table(*times, header=header)).duration_s == 60


@pytest.mark.parametrize(
    ("times", "message"),
    [
        (("01/02/2024 23:59", "02/02/2024 00:00"), "line 2: time '01/02/2024 23:59' is ambiguous: the day or"),
        (("24/05/17 23:59", "24/05/18 00:00"), "line 2: time '24/05/17 23:59' is ambiguous: the year"),
        (("2024-05-17T10:00:00Z", "2024-05-17T10:00:09"), "line 3: time '2024-05-17T10:00:09' does not match"),
        (("2024-02-28T10:00:00Z", "2024-02-30T10:00:00Z"), "line 3: time '2024-02-30T10:00:00Z' cannot be read"),
        (("2024-05-17 10:00:00 CST",), "line 2: time '2024-05-17 10:00:00 CST' cannot be read"),
        (("12:30", "12:31"), "line 2: time '12:30' cannot be read"),
        (("23:59:50", "00:00:10"), "line 3: time '00:00:10' may be before or after midnight"),
        ((143020, 143030, 143040, 143050, 143100, 143110), "line 2: time '143020' looks like a clock time"),
        ((45429.5, 45429.5001, 45429.5002), "most steps are faster than 100 m/s"),
        ((0, 1, 4e7, 4e7 + 1), "this time makes the tracks last 463 days, and the limit is 366 days"),
        ((5e10, 5e10 + 1), "line 2: time '50000000000.0' is too large"),
        ((0, 1000, 2000), "line 3: even the closest fixes are 1000 s apart, more than tracks_max_gap_s"),
    ],
)
def test_refused(refusal, times, message):
    assert message in refusal(table(*times))


@pytest.mark.parametrize(
    "times", [("0", "10"), ("2024-05-17 23:59:50", "2024-05-18 00:00:00"), ("10:00:00", "10:00:10")]
)
def test_files_on_different_clocks_must_be_started_together(load, refusal, times):
    files = {"a.csv": table(*times), "b.csv": EPOCH}
    assert "order in time is unknown. To start every file at time 0, use --set tracks_start_together" in refusal(files)
    assert load(files, start_together=True).duration_s == 10


def test_doubtful_dates_are_not_compared_between_files(refusal):
    files = {"a.csv": table("01/02/2024 10:00:00"), "b.csv": table("02/02/2024 10:00:00")}
    assert "order in time is unknown" in refusal(files)
