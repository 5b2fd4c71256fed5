"""Faults of made-up records are mended by the stated rules, with no rain lost or invented."""

from datetime import date, datetime

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from numpy.testing import assert_allclose

import unsatcore as uc


@pytest.fixture
def read(saved):
    """Read hours and readings, and return the edges in h, the depths in mm and the warnings."""

    def run(hours, values, header="rain (mm)", **options):
        rows = "".join(f"{hour},{value}\n" for hour, value in zip(hours, values, strict=True))
        weather = uc.read_weather(saved(f"time (h),{header}\n{rows}"), **options)
        depths = (weather.rain * np.diff(weather.times) * 1e3).round(9)
        return (weather.times / 3600).tolist(), depths.tolist(), " ".join(weather.warnings)

    return run


@pytest.mark.parametrize("header", ["rain (mm)", "rain (mm/h)"])
def test_a_gap_is_dry_and_the_next_reading_keeps_its_intensity(read, header):
    edges, depths, warnings = read([1, 2, 3, 9, 10], [1, 2, 0, 8, 1], header)
    assert (edges, depths) == ([0, 1, 2, 3, 8, 9, 10], [1, 2, 0, 0, 8, 1])
    assert "1 gap in the record, 5 h in all" in warnings


def test_a_gap_after_the_first_stamp_does_not_move_time_zero(read):
    assert read([1, 5, 6, 7], [2, 1, 0, 1])[0] == [0, 1, 4, 5, 6, 7]


def test_other_rules_for_gaps(read):
    assert read([1, 2, 3, 9], [1, 2, 0, 3], "rain (mm/h)", gaps="spread")[:2] == (
        [0, 1, 2, 3, 9],
        [1, 2, 0, 18],
    )
    with pytest.raises(uc.InputError, match="1 gap"):
        read([1, 2, 3, 9], [1, 2, 0, 3], gaps="refuse")
    with pytest.raises(uc.InputError, match=r"line 3.*is missing"):
        read([1, 2, 3], [1, "", 0], gaps="refuse")


def test_uneven_stamps_are_reported_and_an_interval_settles_them(read):
    edges, depths, warnings = read([2, 3, 6, 12, 24], [4, 1, 3, 0, 2])
    assert (edges, depths) == ([0, 2, 3, 6, 12, 24], [4, 1, 3, 0, 2])
    assert "the option interval" in warnings
    assert read([1, 4, 12], [4, 1, 3], interval="1 h")[:2] == ([0, 1, 3, 4, 11, 12], [4, 0, 1, 0, 3])


def test_a_change_of_interval_is_no_gap(read):
    hours = [*range(1, 21), *range(23, 45, 3)]
    edges, depths, warnings = read(hours, [1] * 28, "rain (mm/h)")
    assert (edges, sum(depths)) == ([0, *hours], 44)
    assert "interval changes" in warnings


def test_one_reading(read, saved):
    assert read([6], [30])[:2] == ([0, 6], [30])
    with pytest.raises(uc.InputError, match="the option interval"):
        uc.read_weather(saved("time,rain (mm)\n2024-01-01 06:00,30\n"))


def test_repeated_stamps(read):
    _, depths, warnings = read([1, 2, 2, 3], [1, 2, 4, 0])
    assert depths == [1, 6, 0]
    assert "repeated stamp (line 4)" in warnings
    assert read([1, 2, 2, 3], [1, 2, 4, 0], repeats="first")[1] == [1, 2, 0]


@pytest.mark.parametrize("total", [False, True])
def test_a_clock_that_steps_back(read, total):
    values = np.array([0, 2, 3, 4, 5, 0, 1])
    header, values = ("cumulative rain (mm)", values.cumsum()) if total else ("rain (mm)", values)
    edges, depths, warnings = read([1, 2, 3, 2, 3, 4, 5], values, header)
    assert (edges, depths) == ([0, 1, 2, 3, 4, 5], [0, 6, 8, 0, 1])
    assert "steps back 1 time, first to 2 h (line 5)" in warnings


def test_a_mistyped_stamp_is_not_sorted_into_place(read):
    with pytest.raises(uc.InputError, match=r"line 4.*far from the other stamps"):
        read([1, 2, 300, 4, 5, 6], [1, 0, 1, 0, 1, 0])


@pytest.mark.parametrize("mark", ["", "NA", "NaN", "M", "-", "#N/A", "-9999", "-99.9", "999.9", "9999", "T"])
def test_missing_values_count_as_none_and_are_reported(read, mark):
    _, depths, warnings = read([1, 2, 3, 4], [1, mark, 2, 0])
    assert depths == [1, 0, 2, 0]
    assert "(line 3): counted as 0" in warnings


def test_other_marks_must_be_named(read):
    with pytest.raises(uc.InputError, match=r"line 3.*negative.*the option missing"):
        read([1, 2, 3], [1, -1, 2])
    assert read([1, 2, 3], [1, "-1.0", 2], missing=-1)[1] == [1, 0, 2]


def test_rain_with_no_time_is_not_dropped(read):
    with pytest.raises(uc.InputError, match="line 3: there is rain but no time"):
        read([1, "", 2, 3], [1, 5, 2, 0])
    assert "1 row with no time" in read([1, "", 2, 3], [1, 0, 2, 0])[2]


def test_doubtful_amounts_are_reported(read):
    assert "beyond any storm" in read([1, 2, 3], [1, 800, 0])[2]
    assert "no rain at all" in read([1, 2, 3], [0, 0, 0])[2]
    assert "like a running total" in read([1, 2, 3], [1, 2, 3])[2]


@pytest.mark.parametrize(
    ("totals", "depths", "warning"),
    [
        ([150, 151, 154, 154], [0, 1, 3, 0], "earlier than the record"),
        ([1, 2, 5, 5], [1, 1, 3, 0], "counts in the first interval"),
        ([0, 8, 1, 3], [0, 8, 1, 2], "restart from 0"),
        ([0, 8, 7.9, 9], [0, 8, 0, 1], "earlier peak"),
        ([0, 2, "", 8], [0, 2, 3, 3], "spread over that time"),
        ([0, 2, 9999, 8], [0, 2, 3, 3], "1 missing value"),
        ([100, 101, 0, 103], [0, 1, 1, 1], "stray zero"),
        ([997, 998, 999, 1000], [0, 1, 1, 1], "starts at 997"),
    ],
)
def test_running_totals(read, totals, depths, warning):
    _, found, warnings = read([1, 2, 3, 4], totals, rain_kind="total")
    assert found == depths
    assert warning in warnings


def test_a_total_that_rises_in_a_gap_is_kept(read):
    edges, depths, warnings = read([1, 2, 3, 7], [0, 1, 1, 9], rain_kind="total")
    assert (edges, depths) == ([0, 1, 2, 3, 6, 7], [0, 1, 0, 6, 2])
    assert "rose in a gap" in warnings


def test_dew_counts_as_no_evaporation(saved):
    weather = uc.read_weather(saved("time (h),rain (mm),PET (mm)\n1,1,0.36\n2,0,-0.01\n3,0,0.36\n"))
    assert_allclose(weather.evaporation, [1e-7, 0, 1e-7])
    assert "1 negative value of evaporation" in weather.warnings[0]


@given(st.lists(st.tuples(st.integers(1, 18), st.integers(0, 40)), min_size=2, max_size=40))
def test_any_disorder_conserves_the_rain(tmp_path_factory, rows):
    path = tmp_path_factory.mktemp("table") / "disorder.csv"
    path.write_text("time (h),rain (mm)\n" + "".join(f"{hour},{rain}\n" for hour, rain in rows))
    weather = uc.read_weather(path, repeats="add", rain_kind="depth")
    assert weather.rainfall(weather.duration) == pytest.approx(sum(rain for _, rain in rows) * 1e-3)


def test_a_total_that_restarts_each_day_is_not_taken_silently_for_depths(read):
    day = np.cumsum([0, 0.2, 3, 2, *[0] * 20]).round(1)
    assert "like a running total" in read(range(1, 73), np.tile(day, 3))[2]
    assert sum(read(range(1, 73), np.tile(day, 3), rain_kind="total")[1]) == pytest.approx(15.6)


def test_a_window_keeps_the_rates_of_the_intervals_that_it_cuts(read):
    edges, depths, _ = read([1, 2, 3, 4, 5], [1, 2, 4, 8, 16], start="1.5 h", until="4 h")
    assert (edges, depths) == ([0, 0.5, 1.5, 2.5], [1, 4, 8])


DAYS = "date,rain (mm),PET (mm)\n" + "".join(f"2024-05-0{day},{10 * day},{day}\n" for day in range(1, 6))


@pytest.mark.parametrize("start", [date(2024, 5, 3), datetime(2024, 5, 3), "2024-05-03", "2024-05-03 00:00"])
def test_a_window_by_dates_starts_the_clock_and_notes_the_rain_before(saved, start):
    weather = uc.read_weather(saved(DAYS), stamp="start", start=start, until=date(2024, 5, 5))
    assert weather.start == datetime(2024, 5, 3)
    assert_allclose([weather.rain * 864e5, weather.evaporation * 864e5], [[30, 40], [3, 4]])
    assert "without the 30.0 mm of rain in the 48 h before" in " ".join(weather.notes)


@pytest.mark.parametrize(
    ("window", "message"),
    [
        ({"start": "2023-05-03"}, "outside the record, which runs from 2024-05-01 00:00 to 2024-05-06 00:00"),
        ({"until": "2024-06-01"}, "until: lies outside"),
        ({"start": "2024-05-04", "until": "2024-05-02"}, "leaves nothing"),
        ({"start": "2 d"}, "must be a date"),
        ({"start": "03/05/2024"}, "must be a date such as"),
        ({"start": "2024-05-03T00:00+02:00"}, "no time zone"),
    ],
)
def test_a_window_that_does_not_fit_is_refused(saved, window, message):
    with pytest.raises(uc.InputError, match=message):
        uc.read_weather(saved(DAYS), stamp="start", **window)
