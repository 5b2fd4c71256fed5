"""Real files, as their authors saved them. Expected values are taken from them with NumPy alone."""

from datetime import datetime

import numpy as np
import pytest
from numpy.testing import assert_allclose

import unsatcore as uc


@pytest.mark.parametrize("name", ["bc_silty_loam", "fx_sand_fig17", "hostun_sand"])
def test_saturation_with_its_header_in_a_comment(data, name):
    path = data / f"lab_files/{name}.dat"
    points = uc.read_retention(path, suction_unit="kPa")
    assert_allclose(np.column_stack([points.suction, points.water]), np.loadtxt(path))
    assert points.is_saturation
    assert ["drying and wetting" in text for text in points.warnings] == (
        [True] if name == "hostun_sand" else []
    )


@pytest.mark.parametrize("in_workbook", [False, True])
def test_gilat_loam(data, in_workbook):
    retention, conductivity = (data / f"lab_files/gilat_{name}.csv" for name in ("swrc", "hcc"))
    book = data / "lab_files/gilat_data.xlsx"
    points = uc.read_retention(book if in_workbook else retention, suction_unit="cm")
    expected = np.loadtxt(retention, delimiter=",", skiprows=1) * [0.0981, 1]
    assert_allclose(np.column_stack([points.suction, points.water]), expected)
    points = uc.read_conductivity(
        book if in_workbook else conductivity, suction_unit="cm", conductivity_unit="cm/s"
    )
    expected = np.loadtxt(conductivity, delimiter=",", skiprows=1) * [0.0981, 0.01]
    assert_allclose(np.column_stack([points.suction, points.conductivity]), expected)


def test_hyprop_export_needs_no_option(data):
    path = data / "lab_files/hyprop_arskeogh02.xlsx"
    points, measured = uc.read_retention(path), uc.read_conductivity(path)
    assert "Evaluation-Retention Θ(pF)" in points.notes[0]
    assert (points.suction.size, measured.suction.size, points.warnings) == (103, 52, ())
    assert_allclose([points.suction[-1], points.water[-1]], [10**5.59 * 0.0981, 0.0663])
    assert_allclose(measured.conductivity[-1], 10**-3.27 / 8.64e6)


def test_every_unsoda_soil_comes_through(data):
    path = data / "unsoda/lab_drying_h_theta.csv"
    soils = uc.read_retention_samples(path)
    assert len(soils) == 730
    assert_allclose(
        np.concatenate([soil.water for soil in soils]), np.loadtxt(path, delimiter=",", skiprows=1, usecols=3)
    )
    soils = uc.read_conductivity_samples(data / "unsoda/lab_drying_h_k.csv")
    assert sum(isinstance(soil, uc.ConductivityData) for soil in soils) == 423


def test_seatac_needs_no_option(data):
    path = data / "rain/seatac_hourly.csv"
    weather = uc.read_weather(path)
    assert (weather.duration, weather.start, weather.warnings) == (526 * 86400, datetime(2010, 7, 23, 23), ())
    assert_allclose(weather.rain * 3.6e6, np.loadtxt(path, delimiter=",", skiprows=1, usecols=1))


def test_mukilteo_needs_only_its_unit(data):
    path = data / "rain/waMVD116_rain.txt"
    weather = uc.read_weather(path, rain_unit="in")
    assert weather.rainfall(weather.duration) == pytest.approx(
        np.loadtxt(path)[:, 5].sum() * 0.0254, rel=1e-12
    )
    assert weather.start == datetime(2015, 8, 17, 18)
    assert weather.duration == (datetime(2015, 12, 31, 23, 45) - weather.start).total_seconds()
    for fault in ("steps back 1 time", "4 rows with a repeated stamp", "1 gap"):
        assert fault in " ".join(weather.warnings)
