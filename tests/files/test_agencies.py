"""Made-up weather in the layouts of agencies and loggers."""

from datetime import datetime

import numpy as np
import pytest
from numpy.testing import assert_allclose

import unsatcore as uc


def depths(weather):
    return (weather.rain * np.diff(weather.times) * 1e3).round(9).tolist()


LCD = '"STATION","DATE","REPORT_TYPE","SOURCE","BackupChangeDate","DailyPrecipitation","HourlyPrecipitation",'
LCD += '"REM","REPORT_TYPE","Sunrise"\n'
LCD += "".join(
    f'"999","2022-04-{stamp}:00","{kind}","7","2001-05-01","{day}","{hour}","MET 04/17/22, made up","{kind}",""\n'
    for stamp, kind, day, hour in [
        ("17T00:53", "FM-15", "", "T"),
        ("17T01:00", "FM-12", "", ""),
        ("17T01:15", "FM-16", "", "0.04"),
        ("17T01:53", "FM-15", "", "0.10s"),
        ("17T02:15", "FM-16", "", "0.13"),
        ("17T02:53", "FM-15", "", "0.30"),
        ("17T02:58", "FM-16", "", "0.01"),
        ("17T03:53", "FM-15", "", "0.05"),
        ("17T23:59", "SOD  ", "0.45", ""),
        ("18T23:59", "SOD  ", "0.20", ""),
        ("18T23:59", "SOM  ", "", ""),
    ]
)


@pytest.mark.parametrize("options", [{}, {"where": {"REPORT_TYPE": "FM-15"}}])
def test_noaa_counts_each_hour_once(saved, options):
    weather = uc.read_weather(saved(LCD), rain_column="HourlyPrecipitation", rain_unit="in", **options)
    assert (depths(weather), weather.start) == ([0, 2.54, 7.62, 1.27], datetime(2022, 4, 16, 23, 53))
    assert "suspect" in " ".join(weather.warnings)


def test_noaa_summaries_of_the_day(saved):
    assert depths(uc.read_weather(saved(LCD), rain_column="DailyPrecipitation", rain_unit="in")) == [
        11.43,
        5.08,
    ]


@pytest.mark.parametrize(
    ("header", "kind"), [("DATE,REPORT_TYPE,HourlyPrecipitation", "FM-15"), ("valid,x,p01m", "A")]
)
def test_three_reports_an_hour(saved, header, kind):
    rows = [
        f"2022-04-17 0{h}:{m},{kind},{h * (k + 1)}\n" for h in (1, 2, 3) for k, m in enumerate((15, 35, 55))
    ]
    weather = uc.read_weather(saved(f"{header}\n" + "".join(rows)), rain_column=3, rain_unit="mm")
    assert depths(weather) == [3, 6, 9]


DAILY = "date,rain (mm)\n2021-10-14,1\n2021-10-15,5\n2021-10-16,2\n2021-10-19,4\n2021-10-20,0\n"


def test_which_end_a_date_marks(saved):
    path = saved(DAILY)
    default, end, start = (uc.read_weather(path, stamp=stamp) for stamp in (None, "end", "start"))
    assert (default.start, end.start, start.start) == tuple(datetime(2021, 10, day) for day in (13, 13, 14))
    assert ["bare dates" in " ".join(each.warnings) for each in (default, end, start)] == [True, False, False]
    assert "each stamp starts its interval" in start.notes[-1]
    assert ((start.times / 86400).tolist(), depths(start)) == ([0, 1, 2, 3, 5, 6, 7], [1, 5, 2, 0, 4, 0])
    spread = uc.read_weather(path, stamp="start", gaps="spread")
    assert ((spread.times / 86400).tolist(), depths(spread)) == ([0, 1, 2, 5, 6, 7], [1, 5, 2, 4, 0])


def test_rates_that_hold_from_their_stamps(saved):
    weather = uc.read_weather(saved("time (h),rain (mm/h)\n0,2\n1,4\n4,1\n10,0\n20,0\n"), stamp="start")
    assert (weather.times[:4].tolist(), depths(weather)[:3]) == ([0, 3600, 14400, 36000], [2, 12, 6])


BOM = (
    "Product code,Bureau of Meteorology station number,Year,Month,Day,Rainfall amount (millimetres),"
    "Period over which rainfall was measured (days),Quality,Evaporation (mm)\n"
)
BOM_DAYS = [(18, "8.0,2"), (19, ","), (20, ","), (21, "90.0,3"), (22, "0.0,"), (23, ","), (24, "1.0,1")]


@pytest.mark.parametrize("absent", [(), (19, 20)])
def test_a_total_of_several_days(saved, absent):
    rows = "".join(f"X,099990,2021,03,{day},{rain},Y,2\n" for day, rain in BOM_DAYS if day not in absent)
    weather = uc.read_weather(saved(BOM + rows), stamp="end")
    assert weather.start == datetime(2021, 3, 16)
    assert_allclose(weather.rainfall(np.arange(9) * 86400) * 1e3, [0, 4, 8, 38, 68, 98, 98, 98, 99])
    assert weather.evaporation @ np.diff(weather.times) == pytest.approx((7 - len(absent)) * 2e-3)
    assert "1 missing value of rain" in " ".join(weather.warnings)


@pytest.mark.parametrize(("stamp", "edges"), [("start", [0, 30, 120, 135]), ("end", [0, 30, 135, 150])])
def test_events_with_their_durations(saved, stamp, edges):
    path = saved("time,length (min),rain (mm/h)\n2024-05-01 06:00,30,10\n2024-05-01 08:00,15,4\n")
    weather = uc.read_weather(path, period_column="length", stamp=stamp)
    assert ((weather.times / 60).tolist(), depths(weather)) == (edges, [5, 0, 1])


def test_periods_that_overlap_lose_no_rain(saved):
    weather = uc.read_weather(saved("date,rain (mm),n\n2024-05-01,3,1\n2024-05-03,8,4\n"), period_column="n")
    assert depths(weather) == [3, 8]
    assert "line 3: the period overlaps" in " ".join(weather.warnings)


HOBO = """"Plot Title: made up"
"#","Date Time, GMT-05:00","Temp, °C (LGR S/N: 1, SEN S/N: 1)","Event, mm (LGR S/N: 1, SEN S/N: 1, LBL: Rainfall)",\
"Coupler Attached (LGR S/N: 1)","End Of File (LGR S/N: 1)"
1,05/01/22 09:00:00 AM,12.5,0.00,,
2,05/15/22 09:00:00 AM,,0.20,,
3,05/15/22 09:07:00 AM,,0.40,,
4,05/15/22 09:12:31 AM,,0.60,,
5,05/15/22 01:15:00 PM,,0.80,,
6,05/16/22 08:00:00 AM,,,Logged,
7,05/16/22 08:00:09 AM,,,,Logged
"""


def test_a_tip_log_starts_with_its_logger(saved):
    weather = uc.read_weather(saved(HOBO), rain_kind="total")
    assert (weather.start, sum(depths(weather))) == (datetime(2022, 5, 1, 9), pytest.approx(0.8))
    resaved = uc.read_weather(saved(HOBO.replace('"#"', "#")), rain_kind="total")
    assert depths(resaved) == depths(weather)
    tips = "".join(
        f"2022-05-{stamp},0.2\n" for stamp in ("01 09:00", "15 09:00", "15 09:07", "15 09:12", "15 09:15")
    )
    weather = uc.read_weather(saved("time,rain (mm)\n" + tips))
    assert (weather.start, sum(depths(weather))) == (datetime(2022, 5, 1, 8, 55), pytest.approx(1))


@pytest.mark.parametrize(("name", "count"), [("Event", 1), ("Rain", 4)])
def test_a_tip_log_that_looks_regular(saved, name, count):
    tips = "".join(f"2022-05-15 09:{5 * tip:02},{tip + 1}\n" for tip in range(count))
    weather = uc.read_weather(
        saved(f"time,{name}\n2022-05-01 09:00,0\n{tips}"), rain_unit="0.2 mm", rain_kind="total"
    )
    assert weather.start == datetime(2022, 5, 1, 9)


def hours(pattern, values=(0, 1.2, 4.6, 0.2, 0)):
    return "".join(
        pattern.format(h=h, r=r, tenths=round(r * 10), inches=r / 25.4) + "\n"
        for h, r in enumerate(values, 1)
    )


RDB = "# made up\n#  101  00045  Precipitation, total, inches\n#\n"
RDB += "agency_cd\tsite_no\tdatetime\ttz_cd\t100_00060\t100_00060_cd\t101_00045\t101_00045_cd\n"
RDB += "5s\t15s\t20d\t6s\t14n\t10s\t14n\t10s\n"
OPEN_METEO = "latitude,longitude,elevation,utc_offset_seconds,timezone\n10.0,20.0,30.0,0,GMT\n\n"
OPEN_METEO += "time,temperature_2m (°C),precipitation (mm)\n" + hours("2023-05-14T0{h}:00,9.5,{r}")
STORMS = {
    "toa5": '"TOA5","Rain","CR1000","1","Std.1","CPU:x.CR1","1","Hour"\n'
    '"TIMESTAMP","RECORD","BattV","SlrW","SlrkJ_Tot","WS_ms","T","Rain_mm_Tot"\n'
    '"TS","RN","Volts","W/m^2","kJ/m^2","meters/second","Deg C",""\n"","","Min","Avg","Tot","Avg","Avg","Tot"\n'
    + hours('"2023-05-14 0{h}:00:00",{h},12.1,"NAN",4,2,9,{r}'),
    "rdb": RDB + hours("USGS\t000\t2023-05-14 0{h}:00\tEDT\tIce\tP\t{inches}\tP"),
    "knmi": "# made up\n# STN  LON(east) LAT(north) ALT(m) NAME\n# 990  5.180  52.100  1.90  Made up\n"
    "# RH : rain (in 0.1 mm) (-1 for <0.05 mm)\n# STN,YYYYMMDD,H,   DR,   RH\n"
    + hours("  990,20230514,    {h},    3,{tenths:5}"),
    "knmi with a plain legend": "".join(f"X{k} = 1 to {k} of 9, or 2,3,4 by day\n" for k in range(20))
    + "\n# STN,YYYYMMDD,   HH,   RH,    R\n\n"
    + hours("  990,20230514,    {h},{tenths:5},    1"),
    "open-meteo": OPEN_METEO,
    "zentra": "z6-00001,Port 1,Port 1,Port 1\n# Records: 5,ATMOS 41,ATMOS 41,ATMOS 41\n"
    "Timestamps, W/m² Solar Radiation, mm Precipitation, mm/h Max Precip Rate\n"
    + hours("05/14/2023 0{h}:00:00 AM,100,{r},9"),
    "zentra in inches": "Timestamps, in Precipitation, °F Air Temperature\n"
    + hours("2023-05-14 0{h}:00,{inches},50"),
    "unit inside the name": "1_Timestamps,Max Precip Rate mm/h P1,Precipitation mm ATMOS 41 P1\n"
    + hours("2023-05-14 0{h}:00,9,{r}"),
    "names, then units": "Made-up station\nWHEN,IRRAD,TMIN,RAIN\ndate,kJ/m2/day or hours,Celsius,mm\n"
    + hours("2023-05-14 0{h}:00,9000,5,{r}"),
    "minute of the day": "Year,Month,Day,Minute,Rain (mm)\n"
    + "".join(f"2023,5,14,{60 * h},{r}\n" for h, r in enumerate((0, 1.2, 4.6, 0.2, 0), 1)),
    "on its side": "Time," + hours("2023-05-14 0{h}:00").replace("\n", ",") + "\nRain (mm),0,1.2,4.6,0.2,0\n",
}


@pytest.mark.parametrize("kind", STORMS)
def test_one_storm_with_no_option(saved, kind):
    weather = uc.read_weather(saved(STORMS[kind]))
    assert (depths(weather), weather.start) == ([0, 1.2, 4.6, 0.2, 0], datetime(2023, 5, 14))
    assert weather.warnings == ()


def test_rdb_across_a_change_of_clock_and_two_sites(saved):
    rows = [("00:00", "EDT", 0.1), ("01:00", "EDT", 0.2), ("01:00", "EST", "Eqp"), ("02:00", "EST", 0.1)]
    text = RDB + "".join(f"USGS\t000\t2023-11-05 {t}\t{zone}\t1\tP\t{rain}\tP\n" for t, zone, rain in rows)
    weather = uc.read_weather(saved(text), rain_column="101_00045")
    assert (depths(weather), weather.duration) == ([2.54, 5.08, 0, 2.54], 14400)
    path = saved(text + STORMS["rdb"].replace("101_", "202_"))
    with pytest.raises(uc.InputError, match=r"line 13 starts a second table.*header_row"):
        uc.read_weather(path)
    assert depths(uc.read_weather(path, header_row=13)) == [0, 1.2, 4.6, 0.2, 0]


def test_knmi_days_with_a_trace_and_evaporation(saved):
    text = "# STN,YYYYMMDD,   DR,   RH,  RHX, EV24\n"
    text += "  990,20230514,  1,  -1,  -1,  30\n  990,20230515,  9,  52,  11,  10\n"
    weather = uc.read_weather(saved(text), stamp="start")
    assert depths(weather) == [0, 5.2]
    assert_allclose(weather.evaporation * 8.64e7, [3, 1])


def test_each_of_two_tables_by_its_header(saved):
    days = "\ntime,sunrise (iso8601),precipitation_hours (h),precipitation_sum (mm)\n"
    days += "".join(f"2023-05-1{d},2023-05-1{d}T06:1{d},2,{d}\n" for d in (4, 5, 6))
    path = saved(OPEN_METEO + days)
    with pytest.raises(uc.InputError, match="header_row"):
        uc.read_weather(path)
    hourly = uc.read_weather(path, header_row=4)
    assert depths(hourly) == [0, 1.2, 4.6, 0.2, 0]
    assert "another table starts here" in hourly.warnings[0]
    daily = uc.read_weather(path, header_row=11, stamp="start")
    assert (depths(daily), daily.start) == ([4, 5, 6], datetime(2023, 5, 14))


def test_a_time_of_day_among_daily_data_is_no_stamp(saved):
    text = (
        "date,rain (mm),time of strongest gust\n2024-05-01,3,13:45\n2024-05-02,0,02:10\n2024-05-03,1,23:00\n"
    )
    assert uc.read_weather(saved(text)).times.tolist() == [0, 86400, 172800, 259200]


def test_one_station_of_several(saved):
    path = saved("station,time,rain (mm)\n" + hours("007,2023-05-14 0{h}:00,{r}\n8,2023-05-14 0{h}:00,1"))
    with pytest.raises(uc.InputError, match="the option where"):
        uc.read_weather(path)
    assert depths(uc.read_weather(path, where={"station": 7})) == [0, 1.2, 4.6, 0.2, 0]
