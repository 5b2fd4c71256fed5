"""Columns on which the Richards solver has to work hardest. All the soils and weather are made up."""

import numpy as np
import pytest

import unsatcore as uc
from builders import curve, hcf, solver

DAY = 86400.0


def soil(swcc, conductivity, ks):
    return uc.Soil(swcc=swcc, hcf=conductivity, ks=ks, theta_s=0.45, theta_r=0.05)


def richards(layers, **conditions):
    flow = solver("richards").solve(uc.Column(layers), **conditions)
    assert abs(flow.balance_error) <= 1e-6
    return flow


def test_a_tight_soil_drains_into_an_open_one_only_along_their_contact():
    """The open soil loses what it would under a lid, and the tight one hardly any: k is under 1e-11 m/s."""
    tight = soil(curve("gardner", alpha=0.49, n=1.04), hcf("mualem"), 1e-9)
    open_ = soil(curve("tani", alpha=8.7), hcf("mualem"), 7.5e-6)
    conditions = {
        "top": uc.Flux(0),
        "bottom": uc.FreeDrainage(),
        "initial": uc.Head(-0.1),
        "times": [DAY / 4],
    }
    layered, alone = (
        richards([(tight, 1.7), (open_, 0.8)], **conditions),
        richards([(open_, 0.8)], **conditions),
    )
    assert layered.drainage == pytest.approx(alone.drainage, rel=0.004)
    assert layered.details["nodes"] < 1000


def test_a_perched_table_rises_and_falls_in_few_steps_where_conductivity_has_a_cusp():
    cusped = soil(curve("brutsaert", alpha=106, n=1.07), hcf("mualem"), 1.4e-5)
    tight = soil(curve("mualem", alpha=0.02, n=2), hcf("mualem"), 3e-7)
    showers = uc.Weather(3600.0 * np.arange(0, 49, 6), np.tile([4e-6, 0], 4), 5e-8)
    flow = richards(
        [(cusped, 1), (tight, 0.6)],
        top=showers,
        bottom=uc.FreeDrainage(),
        initial=uc.Head(-0.4),
        times=showers.times[1:],
    )
    # When full, the column passes the tight soil's ks under a unit gradient.
    assert flow.at_depths([1]).suction[-2, 0] == pytest.approx(-9.81 * (1 - 3e-7 / 1.4e-5), rel=2e-3)
    assert flow.details["steps"] < 1500


@pytest.mark.parametrize(
    ("swcc", "alpha"),
    [
        (curve("mckee_bumb_fermi", alpha=1.9, n=0.24), 1.0),
        (curve("mckee_bumb_fermi", alpha=1.9, n=0.7), 0.54),
        (curve("mckee_bumb_exponential", alpha=3), 0.2),
    ],
)
def test_soil_that_conducts_when_empty_drains_from_saturation_to_its_last_drop(swcc, alpha):
    emptying = soil(swcc, hcf("gardner", alpha=alpha), 3e-5)
    flow = richards(
        [(emptying, 1)],
        top=uc.Sky(),
        bottom=uc.FreeDrainage(),
        initial=uc.WaterTableDepth(0),
        times=[DAY, 5 * DAY],
    )
    assert flow.drainage[-1] == pytest.approx(0.4, rel=1e-4)
    assert "barely determine the suction" in flow.warnings[0]


@pytest.mark.parametrize("head", [-100, -1e4])
@pytest.mark.parametrize("alpha", [0.1, 0.2, 0.3])
def test_rain_on_an_extremely_dry_exponential_soil_settles_where_k_carries_it(alpha, head):
    dry = soil(curve("mckee_bumb_exponential", alpha=5), hcf("gardner", alpha=alpha), 1e-5)
    flow = richards(
        [(dry, 1)],
        top=uc.Sky(rain=2e-6),
        bottom=uc.FreeDrainage(),
        initial=uc.Head(head),
        times=[3600, 10 * DAY],
    )
    suction = np.log(5) / alpha
    assert flow.suction[-1] == pytest.approx(suction, rel=2e-3)
    assert flow.infiltration[-1] - flow.drainage[-1] == pytest.approx(0.4 * np.exp(-suction / 5), rel=2e-3)


def test_a_saturated_column_whose_curve_jumps_gives_up_what_evaporates():
    fermi = soil(curve("mckee_bumb_fermi", alpha=6, n=3), hcf("gardner", alpha=0.17), 1e-5)
    flow = richards(
        [(fermi, 1)],
        top=uc.Sky(evaporation=5e-8),
        bottom=uc.Flux(0),
        initial=uc.WaterTableDepth(0),
        times=[4 * DAY],
    )
    # So slow a loss leaves the water at rest about a table, above which the soil has lost that much.
    table = np.linspace(0, 1 + flow.suction[0, -1] / 9.81, 2001)
    assert np.trapezoid(0.45 - fermi.water_content(9.81 * table), table) == pytest.approx(
        5e-8 * 4 * DAY, rel=0.02
    )
