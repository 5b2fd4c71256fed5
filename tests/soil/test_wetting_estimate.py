"""The wetting branch of any curve: the same water, and the same k, at a lower suction."""

import pickle

import attrs
import numpy as np
import pytest

import unsatcore as uc
from builders import curve, hcf
from soil.test_curves import FORMULAS

SUCTIONS = np.array([0.3, 2, 15, 70, 400])


@attrs.frozen
class NoUnits(uc.SWCC):
    """Its suction scale is buried in its formula."""

    def saturation_formula(self, suction):
        return 1 / (1 + (suction / 30) ** 2)


class BuriedScale(uc.HCF):
    def conductivity_formula(self, suction, curve):
        return curve.saturation(suction) ** 3 / (1 + suction / 10)


@pytest.mark.parametrize("name", FORMULAS)
def test_a_built_in_curve_stays_the_same_model(name):
    parameters, formula = FORMULAS[name]
    drying = curve(name, **parameters)
    assert type(drying.wetting()) is type(drying)
    assert drying.wetting().saturation(SUCTIONS) == pytest.approx(formula(2 * SUCTIONS), rel=1e-10)
    assert drying.wetting(3).saturation(SUCTIONS) == pytest.approx(formula(3 * SUCTIONS), rel=1e-10)


def test_kool_and_parker_double_alpha():
    assert curve("mualem", alpha=0.05, n=1.5).wetting() == curve("mualem", alpha=0.1, n=1.5)


@pytest.mark.parametrize(
    "drying", [NoUnits(), curve("fredlund_xing_corrected", alpha=30, n=2, m=0.8)], ids=str
)
def test_a_curve_with_a_suction_of_its_own_has_a_branch_too(drying):
    wetting = pickle.loads(pickle.dumps(drying.wetting()))
    assert wetting.saturation(SUCTIONS) == pytest.approx(drying.saturation(2 * SUCTIONS), rel=1e-12)
    assert wetting.air_entry() == pytest.approx(drying.air_entry() / 2)
    assert wetting.parameters["wetting_ratio"] == 2
    # The base class finds these from Se alone.
    for name in ("desaturation_formula", "slope_formula", "curvature_formula"):
        expected = getattr(uc.SWCC, name)(wetting, SUCTIONS)
        assert getattr(wetting, name)(SUCTIONS) == pytest.approx(expected, rel=1e-3)
    assert wetting.suction(wetting.saturation(SUCTIONS)) == pytest.approx(SUCTIONS)


@pytest.mark.parametrize("drying", [NoUnits(), curve("fredlund_xing", alpha=30, n=2, m=0.8)], ids=str)
@pytest.mark.parametrize(
    "function",
    [hcf("mualem"), hcf("gardner", alpha=0.02), hcf("gardner_rational", a=0.01, exponent=2.5), BuriedScale()],
    ids=str,
)
def test_a_soil_conducts_the_same_at_the_same_water_content(drying, function):
    soil = uc.Soil(swcc=drying, hcf=function, ks=1e-6, theta_s=0.4, theta_r=0.05, cohesion=3)
    wetting = soil.wetting()
    assert wetting.water_content(SUCTIONS) == pytest.approx(soil.water_content(2 * SUCTIONS))
    assert wetting.conductivity(SUCTIONS) == pytest.approx(soil.conductivity(2 * SUCTIONS), rel=1e-6, abs=0)
    assert wetting.cohesion == 3
    assert isinstance(function, BuriedScale) or type(wetting.hcf) is type(function)


def test_a_bad_ratio_and_a_soil_with_no_curve_are_refused():
    with pytest.raises(uc.InputError, match=r"ratio.*at least 1"):
        NoUnits().wetting(0.5)
    with pytest.raises(uc.InputError, match="swcc is missing"):
        uc.Soil(cohesion=3).wetting()
