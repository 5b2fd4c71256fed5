import subprocess
import sys
import warnings

import attrs
import numpy as np
import pytest

import unsatcore as uc
from builders import Campbell
from kit.faults import breaks, each, spoiled
from unsatcore.testing import check_hcf, check_swcc


@attrs.frozen
class Stepped(uc.SWCC):
    """Its large pores empty all at once."""

    name = "stepped"
    entry: float = uc.parameter(unit="kPa", at_least=0)

    def saturation_formula(self, suction):
        return np.where(suction > self.entry, 0.7, 1) / (1 + (suction / 40) ** 2)


@attrs.frozen
class Smooth(uc.SWCC):
    name = "smooth"

    def saturation_formula(self, suction):
        return 1 / (1 + (suction / 10) ** 1.5)


def smooth(suction):
    return Smooth().saturation_formula(suction)


def scaled_in_place(_, suction):
    suction /= 10
    return 1 / (1 + suction**1.5)


def noisy(_, suction):
    warnings.warn("overflow in my formula", RuntimeWarning, stacklevel=1)
    return smooth(suction)


@pytest.mark.parametrize("entry", [0.03, 1, 10, 777])
@pytest.mark.parametrize("b", [0.1, 1, 12])
def test_a_kinked_curve_passes(entry, b):
    check_swcc(Campbell(entry, b))


@pytest.mark.parametrize("entry", [0, 1, 23])
def test_a_curve_with_a_jump_passes(entry):
    check_swcc(Stepped(entry))
    check_hcf(uc.HCF.create("power", exponent=3), curves=[Stepped(entry)])


@each(
    [
        ("bounds", "Se = 1.2 at ψ = 1e-12 kPa", {"saturation_formula": lambda _, psi: 1.2 * smooth(psi)}),
        ("bounds", "Se = nan at ψ = 100", {"saturation_formula": lambda _, psi: np.sqrt(1 - psi / 99.9)}),
        ("bounds", "one Se for each suction", {"saturation_formula": lambda _, psi: 0.5}),
        ("bounds", "raised ValueError", {"saturation_formula": lambda _, psi: 1 if psi < 3 else 3 / psi}),
        ("bounds", "overflow in my formula", {"saturation_formula": noisy}),
        ("finite", "slope is nan at ψ = 7", {"slope_formula": lambda _, psi: 0 * np.exp(psi)}),
        ("pointwise", "writes into", {"saturation_formula": scaled_in_place}),
        ("pointwise", "alone", {"saturation_formula": lambda _, psi: smooth(psi) / smooth(psi).max()}),
        ("monotony", "Se rises", {"saturation_formula": lambda _, psi: smooth(psi) + 1e-3 * (psi > 500)}),
        ("monotony", "never drains", {"saturation_formula": lambda _, psi: np.ones(psi.shape)}),
        ("desaturation", "where 1 − Se is", {"desaturation_formula": lambda _, psi: 1 - smooth(psi) ** 2}),
        ("slope", "differences of Se", {"slope_formula": lambda _, psi: 1.002 * Smooth().slope(psi)}),
        ("curvature", "of the slope", {"curvature_formula": lambda _, psi: 1.01 * Smooth().curvature(psi)}),
        (
            "inverse",
            "the inverse gives ψ",
            {"suction_formula": lambda _, se: 10.001 * (1 / se - 1) ** (2 / 3)},
        ),
        ("air entry", "is -1 kPa", {"air_entry_formula": lambda _: -1}),
        ("air entry", "most steeply at 10", {"inflection": lambda _: 20}),
        # The tangent at ψ = 10 kPa meets Se = 1 at 10 exp(−2/1.5) kPa.
        (
            "air entry",
            "at 2.63597 kPa",
            {"air_entry_formula": lambda _: 3, "air_entry_formula_is_exact": True},
        ),
        # ψ Se peaks where (ψ/10)^1.5 = 2.
        ("peak", "peaks at 15.874 kPa", {"peak_suction": lambda _: None}),
        ("peak", "no peak there", {"peak_suction": lambda _: 12}),
        ("wet exponent", "ψ^1.5 near saturation", {"wet_exponent": lambda _: 3}),
        ("pore integral", "of order 1", {"pore_integral_formula": lambda _, psi, order: smooth(psi)}),
        ("standard form", "that form has", {"standard_form": lambda _: Campbell(1, 2)}),
    ]
)
def test_a_wrong_curve_fails(law, detail, overrides):
    with breaks(law, detail):
        check_swcc(spoiled(Smooth(), **overrides))


def test_a_wrong_slope_is_found_beside_a_kink():
    wrong = spoiled(Campbell(2, 4), slope_formula=lambda self, psi: -self.saturation_formula(psi) / (4 * psi))
    with breaks("slope", "but differences of Se give"):
        check_swcc(wrong)


def test_a_law_can_be_skipped_by_its_name():
    wrong = spoiled(Smooth(), peak_suction=lambda _: None)
    check_swcc(wrong, skip=["peak"])
    with pytest.raises(uc.InputError, match="Did you mean 'peak'"):
        check_swcc(wrong, skip=["peek"])


def test_a_wrong_declaration_fails():
    @attrs.frozen
    class Spoiled(Smooth):
        table: list = attrs.Factory(list)

    @attrs.define
    class SpoiledByChange(uc.SWCC):
        name = "changeable"
        scale: float = uc.parameter(default=1)
        saturation_formula = Smooth.saturation_formula

    with breaks("declaration", "must be hashable"):
        check_swcc(Spoiled())
    with breaks("declaration", "@attrs.frozen"):
        check_swcc(SpoiledByChange())
    with breaks("declaration", "an instance"):
        check_swcc(Spoiled)
    with breaks("declaration", "not a uc.HCF"):
        check_hcf(Spoiled())
    with breaks("declaration", "needs a name"):
        check_swcc(spoiled(Smooth(), name=""))


def refuse(*_):
    raise uc.InputError("not this one")


@each(
    [
        ("answer", "not this one", {"check_curve": refuse}),
        ("bounds", "kr = 2 at", {"conductivity_formula": lambda _, psi, curve: 2 * np.exp(-psi)}),
        ("pointwise", "alone", {"conductivity_formula": lambda _, psi, curve: psi.min() / psi}),
        ("monotony", "kr rises", {"conductivity_formula": lambda _, psi, curve: np.cos(psi) ** 2}),
        ("relative", "k/ks, and not k", {"conductivity_formula": lambda _, psi, curve: 1e-6 * np.exp(-psi)}),
        ("uses curve", "NoneType", {"conductivity_formula": lambda _, psi, curve: curve.saturation(psi)}),
        ("inverse", "the inverse gives ψ", {"suction_at": lambda _, kr, curve: -np.log10(kr) / 0.1}),
        (
            "steady rise",
            "but 1/(1 + Q/kr) is",
            {"steady_rise_formula": lambda _, psi, ratio: -10 * np.log(np.abs(np.exp(-0.1 * psi) - ratio))},
        ),
    ]
)
def test_a_wrong_conductivity_function_fails(law, detail, overrides):
    with breaks(law, detail):
        check_hcf(spoiled(uc.HCF.create("gardner", alpha=0.1), **overrides))


def test_the_checks_load_only_when_asked_for_and_need_no_test_runner():
    script = (
        "import sys, unsatcore as uc; assert not hasattr(uc, 'testing'); import unsatcore.testing; "
        "uc.testing.check_swcc(uc.SWCC.create('tani', alpha=3)); "
        "print(sorted({'pytest', 'hypothesis'} & set(sys.modules)))"
    )
    assert subprocess.check_output([sys.executable, "-c", script], text=True).strip() == "[]"
