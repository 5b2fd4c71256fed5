"""Columns say when a rising water table or sideways flow would matter, and only then."""

import attrs
import pytest

import unsatcore as uc
from builders import exponential_soil, solver
from unsatcore.flow.sideways import table_rise

DAY = 86400.0
SANDY = uc.preset("sandy_loam").soil()
CUT = uc.Slope.simple(8, 30, SANDY, water_table_depth=2)


def advice(name, slope, **conditions):
    warnings = solver(name).solve_slope(slope, columns=4, **conditions).warnings
    return " ".join(text for text in warnings if "2d" in text)


def test_rain_that_stays_in_the_soil_gives_no_warning():
    assert not advice("richards", CUT, top=uc.Sky(rain="5 mm/h", duration="1 d"), times=[2 * DAY])
    assert not advice("richards", CUT, top=uc.Sky(evaporation="4 mm/d"), times=[20 * DAY])


@pytest.mark.parametrize("coupling", ["columns", "crest"])
def test_rain_that_would_lift_the_table_names_the_transient_solver(coupling):
    text = advice("richards", CUT, top=uc.Sky(rain="30 mm/h"), times=[6 * DAY], coupling=coupling)
    assert text.startswith("Enough water reaches the water table")
    assert text.endswith("Use richards_2d.")


def test_water_perched_on_a_tight_layer_is_told_apart():
    tight = attrs.evolve(uc.preset("silt").soil(), ks=1e-9)
    mantle = attrs.evolve(CUT, layers=[SANDY, uc.SlopeLayer(tight, CUT.ground - (0, 0.6))])
    assert advice("richards", mantle, top=uc.Sky(rain="5 mm/h"), times=[2 * DAY]).startswith("Water perches")
    assert not advice("richards", mantle, top=uc.Sky(rain="5 mm/h"), times=[DAY / 4])


def test_steady_rain_warns_only_if_the_ground_could_not_carry_it_away():
    assert not advice("steady", CUT, top=uc.Sky(rain=1e-4 * SANDY.ks))
    assert "steady_2d" in advice("steady", CUT, top=uc.Sky(rain=0.2 * SANDY.ks))


def test_the_rise_is_that_which_would_store_the_drainage():
    """Lifting the table by H under a long column of any soil stores H (θs − θr)."""
    column = uc.Column([(exponential_soil(a=5, ks=1e-9), 6)])
    flow = uc.FlowResult(column=column, times=[DAY], depths=[0, 6], suction=[[58.86, 0]], drainage=0.2)
    assert table_rise(CUT, flow) == pytest.approx(0.2 / 0.4, rel=0.01)
