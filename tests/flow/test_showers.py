"""Weather that changes often, which can hide an error of time steps from a comparison of grids."""

import numpy as np
import pytest

import unsatcore as uc
from builders import exponential_soil, solver

HOUR, DAY = 3600.0, 86400.0
A = 5


def explicit_runoff(soil, length, hourly_rain, cells=200):
    """March the exponential soil's linear equation for Se = kr by forward Euler, over a water table."""
    spacing, pores = length / cells, soil.theta_s - soil.theta_r
    steps = int(np.ceil(3 * HOUR * soil.ks / (A * pores * spacing**2)))
    filled, runoff = np.exp(-A * np.linspace(length, 0, cells + 1)), 0.0
    gain = HOUR / steps / (pores * spacing)
    for rain in np.repeat(hourly_rain, steps):
        down = soil.ks * ((filled[:-1] + filled[1:]) / 2 + (filled[:-1] - filled[1:]) / (A * spacing))
        filled[1:-1] += gain * (down[:-1] - down[1:])
        top = filled[0] + 2 * gain * (rain - down[0])
        filled[0], runoff = min(top, 1), runoff + max(top - 1, 0) * pores * spacing / 2
    return runoff


@pytest.mark.parametrize(("strength", "hours_apart"), [(4, 6), (3, 4), (6, 12)])
def test_runoff_from_many_showers_is_within_the_tolerance(strength, hours_apart):
    soil = exponential_soil(a=A)
    rain = strength * soil.ks * (np.arange(360) % hours_apart == 0)
    weather, runoff = uc.Weather(HOUR * np.arange(361), rain), explicit_runoff(soil, 1, rain)
    for tolerance in (0.01, 0.002):
        flow = solver("richards", tolerance=tolerance).solve(
            uc.Column([(soil, 1)]), top=weather, times=[15 * DAY]
        )
        assert flow.runoff[-1] == pytest.approx(runoff, abs=tolerance * (runoff + 0.1 * rain.sum() * HOUR))


@pytest.mark.parametrize("seconds_after", [60, 600, HOUR, 6 * HOUR])
def test_suction_just_after_long_rain_matches_the_exact_series(seconds_after):
    soil = exponential_soil(a=A)
    storm = {"top": uc.Sky(0.9 * soil.ks, duration=10 * DAY), "times": [10 * DAY + seconds_after]}
    marched, exact = (
        solver(name).solve(uc.Column([(soil, 2)]), **storm) for name in ("richards", "srivastava_yeh")
    )
    assert marched.suction[0, 0] == pytest.approx(exact.suction[0, 0], abs=0.002 * (1 + exact.suction[0, 0]))


@pytest.mark.parametrize(("name", "length"), [("clay", 6.125), ("silty_clay", 7.625), ("silty_clay_loam", 8)])
def test_clay_takes_a_few_steps_for_each_change_of_weather(data, name, length):
    weather = uc.read_weather(data / "rain" / "seatac_hourly.csv")
    column = uc.Column([(uc.preset(name).soil(), length)])
    flow = solver("richards", tolerance=0.01).solve(column, top=weather, times=DAY * np.arange(1, 527))
    assert flow.details["steps"] < 6 * np.count_nonzero(np.diff(weather.rain))
