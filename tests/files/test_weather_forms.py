"""Each way of stamping and measuring one made-up storm gives the same record."""

from datetime import datetime, timedelta

import numpy as np
import pytest
from numpy.testing import assert_allclose

import unsatcore as uc

RAIN = np.array([0, 0, 1.2, 5.5, 0, 0.25, 0, 12, 0, 3] * 3)
STEP = timedelta(hours=1.5)
START = datetime(2021, 3, 12, 6)
STAMPS = [START + STEP * (index + 1) for index in range(RAIN.size)]


def record(header, pattern, values=RAIN):
    lines = [
        pattern.format(
            t=t, r=r, h=(t - START) / timedelta(hours=1), x=(t - datetime(1899, 12, 30)) / timedelta(days=1)
        )
        for t, r in zip(STAMPS, values, strict=True)
    ]
    return "\n".join([header, *lines]) + "\n"


def assert_clean(weather, start=START):
    assert_allclose(weather.times, np.arange(31) * 5400.0)
    assert_allclose(weather.rain, RAIN * 1e-3 / 5400, atol=1e-18)
    assert weather.start == start
    assert weather.warnings == ()


DATED = [
    ("time,rain (mm)", "{t:%Y-%m-%d %H:%M},{r}"),
    ("rain (mm),time", "{r},{t:%Y-%m-%dT%H:%M:%S}"),
    ("time,rain_mm", "{t:%Y-%m-%dT%H:%M:%S}.000Z,{r}"),
    ("time,rain_mm", "{t:%Y-%m-%d %H:%M}+02:00,{r}"),
    ("time,rain_mm", "{t:%Y/%m/%d %H:%M} PST,{r}"),
    ("time,rain_mm", "{t:%Y%m%d%H%M},{r}"),
    ("time,rain_mm", "{t:%Y%m%dT%H%M%S},{r}"),
    ("time,rain_mm", "{t:%d/%m/%Y %H:%M},{r}"),
    ("time,rain_mm", "{t:%d/%m/%y %H:%M},{r}"),
    ("time,rain_mm", "{t.month}/{t.day}/{t.year} {t:%I:%M:%S %p},{r}"),
    ("time,rain_mm", "{t:%d-%b-%Y %H:%M},{r}"),
    ("time,rain_mm", '"{t:%A, %B %d, %Y %H:%M}",{r}'),
    ("Datum;Niederschlag [mm]", "{t:%d.%m.%Y %H:%M};{r}"),
    ("Datum;Niederschlag [mm]", "{t.day}. März {t:%Y %H:%M};{r}"),
    ("Date,Time,Precipitation (mm)", "{t:%d/%m/%Y},{t:%H:%M},{r}"),
    ("Time,Date,Precipitation (mm)", "{t:%I:%M %p},{t:%Y-%m-%d} 00:00:00,{r}"),
    ("date,hhmm,rain (mm)", "{t:%Y%m%d},{t:%H%M},{r}"),
    ("date,hour,minute,rain (mm)", "{t:%Y-%m-%d},{t.hour},{t.minute},{r}"),
    ("date time rain(mm)", "{t:%Y-%m-%d %H:%M} {r}"),
    ("time rain (mm)", "{t:%Y-%m-%d %H:%M}   {r}"),
    ("Year,Month,Day,Hour,Minute,Rain (mm)", "{t.year},{t.month},{t.day},{t.hour},{t.minute},{r}"),
    ("day,month,year,time,Rain (mm)", "{t.day},{t:%b},{t.year},{t:%H:%M},{r}"),
    ("YYYY MM DD hh mm rain_mm", "{t:%Y %m %d %H %M} {r}"),
    ("year,doy,hhmm,rain (mm)", "{t:%Y,%j,%H%M},{r}"),
    ("date,rain (mm)", "{x:.4f},{r}"),
    ("time,rain (mm)", "{x},{r}"),
    ("station,start,end,T (°C),rain (mm),rain flag", "7,2021-01-01 01:00,{t},4.5,{r},ok"),
    ('"TOA5","hill","CR1000"\n"TIMESTAMP","RECORD","Rain_Tot"\n"TS","RN","mm"\n"","","Tot"', '"{t}",{h},{r}'),
]


@pytest.mark.parametrize(("header", "pattern"), DATED)
def test_dates(saved, header, pattern):
    assert_clean(uc.read_weather(saved(record(header, pattern))))


@pytest.mark.parametrize(
    "pattern",
    [
        "{t},{r}",
        "{t:%Y \t %m \t %d \t %H \t %M} \t {r}",
        "{t:%d %m %Y %H %M} {r}",
        "{t:%Y-%m-%d,%H:%M},{r}",
        "{t:%Y,%m,%d,%H%M},{r}",
    ],
)
def test_no_header(saved, pattern):
    assert_clean(uc.read_weather(saved(record("", pattern)), rain_unit="mm"))


def test_named_columns_and_unix_time(saved):
    path = saved(record("a,b,c,d", "{r},{t:%H:%M},9,{t:%Y-%m-%d}"))
    for time in ("d,b", ["d", 2]):
        assert_clean(uc.read_weather(path, time_column=time, rain_column=1, rain_unit="mm"))
    lines = [f"{(t - datetime(1970, 1, 1)).total_seconds()},{r}\n" for t, r in zip(STAMPS, RAIN, strict=True)]
    assert_clean(uc.read_weather(saved("time,rain (mm)\n" + "".join(lines)), time_unit="unix"))


@pytest.mark.parametrize("split", [False, True])
def test_spreadsheet_dates(workbook, split):
    rows = [(t.date(), t.time(), r) if split else (t, r) for t, r in zip(STAMPS, RAIN, strict=True)]
    header = ("date", "time", "rain (mm)") if split else ("time", "rain (mm)")
    assert_clean(uc.read_weather(workbook({"site": [("x", "y"), (1, 2)], "log": [header, *rows]})))


@pytest.mark.parametrize(
    ("header", "unit"),
    [("time (h)", None), ("hours", None), ("time_hr", None), ("time in h", None), ("t", "h")],
)
def test_elapsed_time(saved, header, unit):
    assert_clean(uc.read_weather(saved(record(f"{header},rain (mm)", "{h},{r}")), time_unit=unit), start=None)


@pytest.mark.parametrize(
    ("header", "values", "options"),
    [
        ("rain (in)", RAIN / 25.4, {}),
        ("rain_in", RAIN / 25.4, {"rain_unit": "inches"}),
        ("P [cm]", RAIN / 10, {}),
        ("RR (0.1 mm)", RAIN * 10, {}),
        ("Total precipitation (mm)", RAIN, {}),
        ("rain (mm/h)", RAIN / 1.5, {}),
        ("rain (mm) per hour", RAIN / 1.5, {}),
        ("intensity_in_per_hr", RAIN / 1.5 / 25.4, {}),
        ("rain", RAIN / 5.4e6, {"rain_unit": "m/s"}),
        ("rain", RAIN * 16, {"rain_unit": "mm/d", "rain_kind": "rate"}),
        ("cumulative rain (mm)", RAIN.cumsum(), {}),
        ("total rain (mm)", RAIN.cumsum(), {}),
        ("rain (mm)", RAIN.cumsum(), {"rain_kind": "total"}),
    ],
)
def test_depths_rates_and_totals(saved, header, values, options):
    assert_clean(uc.read_weather(saved(record(f"time,{header}", "{t},{r}", values)), **options))


def test_newest_first_in_utf16_with_decimal_commas(saved):
    header, *lines = record("time;rain (mm)", "{t};{r}").replace(".", ",").splitlines()
    assert_clean(uc.read_weather(saved("\r\n".join([header, *reversed(lines)]), "utf-16")))


def test_evaporation(saved):
    path = saved(record("time,et0_mm_per_day,rain (mm)", "{t},4.32,{r}"))
    weather = uc.read_weather(path, limiting_suction="1.5 MPa")
    assert_clean(weather)
    assert_allclose(weather.evaporation, 5e-8)
    assert weather.limiting_suction == 1500
    assert not uc.read_weather(path, evaporation_column="none").evaporation.any()
    path = saved(record("", "{t},{r},0.27"))
    assert_allclose(
        uc.read_weather(path, rain_unit="mm", evaporation_column=3, evaporation_unit="mm").evaporation, 5e-8
    )
    assert "is empty" in uc.read_weather(saved(record("time,rain (mm),PET (mm)", "{t},{r},"))).warnings[0]


def test_day_and_month_that_could_be_swapped(saved):
    rows = "01/02/2024,1\n02/02/2024,0\n03/02/2024,2\n"
    with pytest.raises(uc.InputError, match=r"line 2.*dmy or mdy with the option date_order"):
        uc.read_weather(saved("date,rain (mm)\n" + rows))
    assert uc.read_weather(saved("date,rain (mm)\n" + rows), date_order="dmy").start == datetime(2024, 1, 31)
    assert uc.read_weather(saved("date,rain (mm)\n" + rows), date_order="mdy").duration > 80 * 86400
    assert uc.read_weather(saved("date (dd/mm/yyyy),rain (mm)\n" + rows)).duration == 3 * 86400


def test_the_end_of_a_day_and_a_date_written_once(saved):
    weather = uc.read_weather(
        saved("date,time,rain (mm)\n2024-05-01,23:00,1\n,24:00,2\n2024-05-02,01:00,1\n")
    )
    assert (weather.start, weather.duration, weather.warnings) == (datetime(2024, 5, 1, 22), 10800, ())


def test_offsets_from_utc_undo_a_change_of_clock(saved):
    stamps = ["01:00+02:00", "02:00+02:00", "02:00+01:00", "03:00+01:00"]
    weather = uc.read_weather(
        saved("time,rain (mm)\n" + "".join(f"2023-10-29T{stamp},1\n" for stamp in stamps))
    )
    assert (weather.start, weather.duration, weather.warnings) == (datetime(2023, 10, 29), 14400, ())


@pytest.mark.parametrize(
    ("text", "options", "message"),
    [
        (record("time,rain", "{t},{r}"), {}, "the option rain_unit"),
        (record("time,rain_NM", "{t},{r}"), {}, "the option rain_unit"),
        (record("time,rain (mm)", "{h},{r}"), {}, "the option time_unit"),
        (record("time,rain (mm),evap", "{t},{r},1"), {}, "the option evaporation_unit"),
        (record("time,rain (mm)", "{t},{r}"), {"evaporation_unit": "mm"}, "the option evaporation_column"),
        (record("time,rain (mm)", "{t},{r}"), {"rain_unit": "in"}, "says mm, but in was given"),
        (record("time (h),rain (mm)", "{h},{r}"), {"time_unit": "d"}, "says h, but d was given"),
        (record("time,rain (mm)", "{t},{r}"), {"rain_kind": "rate"}, "mm is a depth"),
        (record("time,rain (mm/h)", "{t},{r}"), {"rain_kind": "total"}, "mm/h is a rate"),
        (
            record("time,rain (mm)", "{t},{r}", RAIN.cumsum()),
            {},
            "like a running total.*the option rain_kind",
        ),
        (record("time,accumulated rain (mm)", "{t},{r}"), {}, "often falls.*the option rain_kind"),
        (record("time,rain A (mm),rain B (mm)", "{t},{r},{r}"), {}, "the option rain_column"),
        (record("", "{t},{r},0.1"), {"rain_unit": "mm"}, "the option rain_column"),
        (record("duration (h),rain (mm)", "{h},{r}"), {}, "the option time_column"),
        (record("time (d),rain (mm)", "{h}e9,{r}"), {}, "thousand years"),
        (record("time,temperature", "{t},{r}"), {"rain_unit": "mm"}, "no column is known to hold rain"),
        (record("time,rain (m)", "{t},{r}"), {}, "beyond any storm"),
        (record("date,rain (mm)", "{t:%Y-%m-%d},{r}"), {}, "the option time_column"),
        (record("time,rain (mm)", "{t:%H:%M},{r}"), {}, "passes midnight"),
        (record("time,rain (mm)", "{t:%d/%m/%Y %H:%M},{r}"), {"date_order": "mdy"}, "is not a date as month"),
        (record("time,rain (mm)", "{t},{r}").replace("03-13 03", "02-30 03"), {}, "line 15.*not a date"),
        (record("time,rain (mm)", "{t},{r}").replace("13 03", "13 33"), {}, "line 15.*not a time of day"),
        (record("time,rain (mm)", "{t},{r}"), {"rain_units": "mm"}, "Did you mean 'rain_unit'"),
    ],
    ids=lambda value: value[:24] if isinstance(value, str) else "",
)
def test_what_is_ambiguous_or_wrong_is_refused(saved, text, options, message):
    with pytest.raises(uc.InputError, match=message):
        uc.read_weather(saved(text), **options)
