"""Every registered curve and conductivity function keeps the same laws, over the range of its parameters."""

import math

import attrs
import numpy as np
import pytest
from hypothesis import assume, given, settings
from hypothesis import strategies as st

import unsatcore as uc
from unsatcore.base.parameters import fields_of, spec_of
from unsatcore.testing import check_hcf, check_swcc

CURVES, FUNCTIONS = uc.SWCC.available(), uc.HCF.available()
SUCTIONS = np.concatenate([[0], np.geomspace(1e-12, 1e6, 500)])


def spread(low, high):
    """Numbers spread evenly in their logarithm, and the two ends themselves."""
    return st.sampled_from([low, high]) | st.floats(math.log(low), math.log(high)).map(math.exp)


def values_of(spec):
    if "kPa" in spec.unit:
        return spread(1e-1, 1e4) if spec.unit == "kPa" else spread(1e-4, 10)
    lowest = spec.at_least if spec.above is None else spec.above
    low, high = spec.search or (lowest + 0.05, 50)
    return (
        st.floats(low, high)
        if low <= lowest
        else spread(low - lowest, high - lowest).map(lambda x: x + lowest)
    )


@st.composite
def models(draw, model):
    """Draw a model from what its parameters declare. Optional ones with no range of their own are left out."""
    specs = {name: (field, spec_of(field)) for name, field in fields_of(model).items()}
    wanted = {name: spec for name, (field, spec) in specs.items() if field.default is not None or spec.search}
    return model(**{name: draw(values_of(spec)) for name, spec in wanted.items()})


def takes(hcf, curve):
    try:
        hcf.relative_conductivity(1.0, curve)
    except uc.InputError as error:
        if "diverges" in str(error):
            return False
        raise
    return True


@pytest.mark.parametrize("name", CURVES)
@settings(max_examples=10)
@given(drawn=st.data())
def test_curves_keep_the_laws(name, drawn):
    check_swcc(drawn.draw(models(CURVES[name])))


@pytest.mark.parametrize("name", FUNCTIONS)
@settings(max_examples=14)
@given(drawn=st.data())
def test_conductivity_functions_keep_the_laws_with_any_curve(name, drawn):
    hcf = drawn.draw(models(FUNCTIONS[name]))
    curve = drawn.draw(st.sampled_from(list(CURVES.values())).flatmap(models))
    assume(takes(hcf, curve))
    check_hcf(hcf, curves=[curve])


@pytest.mark.parametrize("name", FUNCTIONS)
@settings(max_examples=2)
@given(drawn=st.data())
def test_conductivity_functions_keep_the_laws_with_the_sample_curves(name, drawn):
    check_hcf(drawn.draw(models(FUNCTIONS[name])))


@pytest.mark.filterwarnings("error")
@pytest.mark.parametrize(
    "name", [name for name, model in CURVES.items() if {"n", "n1"} & set(fields_of(model))]
)
@settings(max_examples=5)
@given(drawn=st.data())
def test_the_steepest_curves_are_finite_and_free_of_warnings(name, drawn):
    curve = drawn.draw(models(CURVES[name]))
    curve = attrs.evolve(curve, **{key: 50 for key in ("n", "n1", "n2") if key in curve.parameters})
    with np.errstate(over="raise", divide="raise", invalid="raise"):
        values = [method(SUCTIONS) for method in (curve.saturation, curve.slope, curve.curvature)]
        values += [curve.suction_stress(SUCTIONS), [curve.air_entry(explicit=True)]]
        values += [
            hcf.relative_conductivity(SUCTIONS, curve)
            for hcf in (uc.HCF.create("mualem"), uc.HCF.create("burdine"), uc.HCF.create("power", exponent=3))
            if takes(hcf, curve)
        ]
    assert np.isfinite(np.concatenate(values)).all()
