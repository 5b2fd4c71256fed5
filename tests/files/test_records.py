"""Made-up records of sensors and of water levels."""

from datetime import datetime

import numpy as np
import pytest
from numpy.testing import assert_allclose

import unsatcore as uc
from unsatcore.files import read_levels, read_record


def hourly(header, values, hours=None):
    lines = [f"2024-05-01 {h:02}:00,{v}\n" for h, v in zip(hours or range(6, 24), values, strict=False)]
    return f"time,{header}\n" + "".join(lines)


@pytest.mark.parametrize(
    ("header", "values", "unit", "options", "expected"),
    [
        ("T1 (hPa)", [120, -15], "kPa", {}, [12, -1.5]),
        ("T1 (cm)", [100, 50], "kPa", {}, [9.81, 4.905]),
        ("T1 (kPa)", [9.81, 0], "m", {}, [1, 0]),
        ("T1_20cm", [1, 2], "kPa", {"column_unit": "bar"}, [100, 200]),
        ("T1 (%)", [35, 36], "", {}, [0.35, 0.36]),
        ("T1_20cm", [35, 36], "", {}, [0.35, 0.36]),
        ("T1_20cm", [0.35, 0.36], "", {}, [0.35, 0.36]),
        ("T1 (kPa)", [-98, -99, -101], "kPa", {}, [-98, -99, -101]),
    ],
)
def test_units(saved, header, values, unit, options, expected):
    record = read_record(saved(hourly(header, values)), "T1", unit, **options)
    assert_allclose(record.values, expected)
    assert (record.start, record.times[1], record.warnings) == (datetime(2024, 5, 1, 6), 3600, ())
    assert record.times_from(datetime(2024, 5, 1, 7))[0] == -3600


@pytest.mark.parametrize(
    ("header", "values", "unit", "message"),
    [
        ("T1_20cm", [1, 2], "kPa", "column_unit"),
        ("T1 (kPa)", [0.1, 0.2], "", "not hold a fraction"),
        ("T1 (g/g)", [0.1, 0.2], "", "not hold a fraction"),
        ("T1 (%)", [0.35, 0.36], "", "column_unit"),
        ("T1", [0.3, 0.3, 35], "", "line 4.*is no fraction"),
        ("T1 (kPa)", [1, 2, "x"], "kPa", "line 4.*not a number"),
    ],
)
def test_what_is_doubtful_is_refused(saved, header, values, unit, message):
    with pytest.raises(uc.InputError, match=message):
        read_record(saved(hourly(header, values)), 2, unit)


def test_gaps_codes_and_a_clock_that_steps_back(saved):
    text = hourly("T1 (kPa)", [1, 2, 3, 4, "NAN", -9999, 7999, 5, 6, 7], [0, 1, 2, 1, 3, 4, 5, 9, 10, 11])
    record = read_record(saved(text), 2, "kPa")
    assert (record.times / 3600).tolist() == [0, 1, 2, 9, 10, 11]
    assert record.values.tolist() == [1, 3, 3, 5, 6, 7]
    assert (record.gaps / 3600).tolist() == [[2, 9]]
    for words in ("lines 6, 7, 8", "their mean", "steps back"):
        assert words in " ".join(record.warnings)


def test_real_sensors(data):
    path = data / "field/mukilteo_vh_sensors.csv"
    for column, unit in ((2, "kPa"), (5, "")):
        expected = np.genfromtxt(path, delimiter=",", skip_header=1, usecols=column - 1)
        assert_allclose(read_record(path, column, unit).values, expected[~np.isnan(expected)])


def test_levels(saved):
    path = saved(hourly("Pool elevation (ft)", [10, 20, 40], [6, 8, 9]))
    assert_allclose(read_levels(path), [[0, 3.048], [7200, 6.096], [10800, 12.192]])
    assert_allclose(
        read_levels(path, start=datetime(2024, 5, 1, 7)), [[0, 4.572], [3600, 6.096], [7200, 12.192]]
    )
    heard = []
    assert read_levels(path, start=datetime(2024, 5, 1), on_warning=heard.append)[0, 0] == 21600
    assert "6 h after time 0" in heard[0]
    with pytest.raises(uc.InputError, match="before time 0"):
        read_levels(path, start=datetime(2025, 1, 1))
    assert_allclose(
        read_levels(saved("0 7\n8 3\n"), unit="ft", time_unit="d"), [[0, 2.1336], [691200, 0.9144]]
    )


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("time,level\n0,7\n8,3\n", "time_unit"),
        ("time (d),depth (m)\n0,7\n8,3\n", "level_column"),
        ("time (d),head (kPa)\n0,7\n8,3\n", "a level is a length"),
        ("time (d),level\n0,7\n8,7\n8,3\n", "line 4.*same time"),
    ],
)
def test_doubtful_levels_are_refused(saved, text, message):
    with pytest.raises(uc.InputError, match=message):
        read_levels(saved(text))
