"""Roots in the Richards solver."""

import numpy as np
import pytest

import unsatcore as uc
from builders import case, curve, exponential_soil, hcf, solver

DAY = 86400.0
LOAM = uc.Soil(
    swcc=curve("mualem", alpha="0.036 1/cm", n=1.56),
    hcf=hcf("mualem"),
    ks="25 cm/d",
    theta_r=0.078,
    theta_s=0.43,
)


def richards(soil, thickness, angle=0, **conditions):
    flow = solver("richards").solve(uc.Column([(soil, thickness)], angle=angle), **conditions)
    assert abs(flow.balance_error) <= 1e-6
    return flow


def test_a_dry_spell_matches_hydrus():
    """The values are from HYDRUS-1D 4.08 on 601 nodes."""
    flow = richards(
        LOAM,
        1.5,
        top=uc.Sky(evaporation="0.4 cm/d"),
        roots=uc.Roots(0.5, stress=["10 cm", "25 cm", "400 cm", "8000 cm"]),
        bottom=uc.FreeDrainage(),
        initial=uc.Head(-0.5),
        times=[40 * DAY],
    )
    assert (flow.transpiration[0], flow.evaporation[0]) == pytest.approx((0.11285, 0), rel=0.01)
    assert flow.drainage[0] == pytest.approx(0.05756, rel=0.02)
    assert flow.at_depths([1, 1.4]).suction[0] == pytest.approx([9.98, 8.46], rel=0.02)
    assert dict(flow.summary())["Transpiration"].startswith("11")


def test_unstressed_roots_over_a_water_table_settle_to_the_closed_form():
    """With k = ks exp(ah), k′ + a k = −a q along the height, and q falls linearly through the roots."""
    a, ks, demand, cover = 1.0, 1e-6, 1e-7, 0.8
    flow = richards(
        exponential_soil(a, ks),
        2,
        top=uc.Sky(evaporation=demand),
        roots=uc.Roots(0.5, cover),
        times=[199 * DAY, 200 * DAY],
    )
    fall = cover * demand / 0.5
    at_tips = (ks + demand) * np.exp(-1.5 * a) - demand
    at_top = (at_tips + demand + fall / a) * np.exp(-0.5 * a) - (demand - 0.5 * fall) - fall / a
    expected = -9.81 * np.log(np.array([at_top, at_tips]) / ks) / a
    assert flow.at_depths([0, 0.5]).suction[-1] == pytest.approx(expected, rel=2e-3)
    assert flow.transpiration == pytest.approx(cover * demand * flow.times)
    assert flow.evaporation == pytest.approx((1 - cover) * demand * flow.times)


@pytest.mark.parametrize("angle", [0, 40])
@pytest.mark.parametrize(
    "soil", [LOAM, uc.preset("sand").soil(), exponential_soil()], ids=["loam", "sand", "exp"]
)
def test_roots_dry_a_closed_column_no_further_than_wilting(soil, angle):
    conditions = {"bottom": uc.Flux(0), "initial": uc.Head(-0.5), "times": [300 * DAY]}
    flow = richards(soil, 0.3, angle, top=uc.Sky(evaporation=1e-7), roots=uc.Roots(0.3), **conditions)
    available = 0.3 * (soil.water_content(4.905) - soil.water_content(800))
    assert flow.transpiration[0] == pytest.approx(available, rel=2e-3)
    assert flow.suction.max() <= 800 * 1.002


def test_waterlogged_roots_take_nothing_unless_they_can_bear_it():
    conditions = {"top": uc.Sky(rain=1e-5, evaporation=1e-7), "bottom": uc.Flux(0), "times": [DAY]}
    taken = [
        richards(LOAM, 1, roots=uc.Roots(0.5, stress=stress), initial=uc.WaterTableDepth(0), **conditions)
        for stress in ([1, 2.5, 40, 800], [-20, -10, 40, 800])
    ]
    assert [flow.transpiration[0] for flow in taken] == pytest.approx([0, 1e-7 * DAY])


def test_roots_dry_a_slope_and_their_water_is_written(tmp_path):
    flow = {"solver": "richards", "top": {"evaporation": "4 mm/d"}, "times": ["2 d"], "roots": {"depth": 1}}
    result = uc.run(case(flow=flow | {"columns": 2}, stability=None))
    assert result.flow.at_depths([0.5]).suction[0, 0] > 9.81 * 5.5
    uc.write_results(result, tmp_path)
    assert "transpiration (m)" in (tmp_path / "balance.csv").read_text(encoding="utf-8")


def test_roots_that_can_take_less_than_was_meant_are_doubted():
    flow = richards(LOAM, 0.3, top=uc.Sky(rain=1e-7), roots=uc.Roots(0.5), bottom=uc.Flux(0), times=[DAY])
    assert "no potential evaporation" in flow.warnings[0]
    assert "below the column" in flow.warnings[1]


@pytest.mark.parametrize(
    ("top", "roots", "words"),
    [
        ({"flux": 0}, {"depth": 1}, "flow.roots: roots take a share of potential evaporation"),
        (
            {"rain": 0},
            {"depth": 1, "stress": [-1, -2.5, -40, -800]},
            "flow.roots.stress: must be four increasing",
        ),
        ({"rain": 0}, {"depth": 1, "cover": 80}, "flow.roots.cover: must be"),
        ({"rain": 0}, {"cover": 1}, "flow.roots.depth: is missing"),
    ],
)
def test_roots_that_cannot_be_meant_are_refused(top, roots, words):
    with pytest.raises(uc.InputError, match=words):
        uc.read_case(case(flow={"solver": "richards", "top": top, "times": [DAY], "roots": roots}))
