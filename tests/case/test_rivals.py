"""Curves that fit as well as the best are named if, and only if, they change F. The points are made up."""

import re

import numpy as np
import pytest

import unsatcore as uc
from fitting.examples import van_genuchten
from unsatcore.case import rivals

# These points end at 12 kPa, where the suctions in the slopes reach 70.
WET_END = np.geomspace(0.5, 12, 12)
SLOPE = {"height": 5, "angle": 40, "soil": "s", "water_table_depth": 2}


@pytest.fixture(scope="module")
def data(tmp_path_factory):
    path = tmp_path_factory.mktemp("rivals") / "lab.csv"
    theta = van_genuchten(WET_END, alpha=0.3, n=2.6) + np.random.default_rng(1).normal(0, 0.004, WET_END.size)
    np.savetxt(path, np.c_[WET_END, theta], delimiter=",", header="suction (kPa),theta", comments="")
    return str(path)


def case(data, model="best", cohesion=0.5, **more):
    soil = {"swcc": {"model": model, "data": data}, "hcf": "mualem", "ks": 2e-5}
    soil |= {"unit_weight": 19, "cohesion": cohesion, "friction_angle": 30}
    return {"format": 1, "soils": {"s": soil}, "slope": SLOPE, "stability": [{"method": "bishop"}]} | more


def named(result):
    """Return F by model, for the rivals in a result's warnings."""
    texts = [text.split(", but ")[1] for text in result.warnings if "do not decide" in text]
    return {
        model: float(factor) for text in texts for factor, model in re.findall(r"([\d.]+) with (\w+)", text)
    }


def hillside(data, model="best"):
    given = case(data, model, stability=[{"method": "infinite_slope"}])
    del given["slope"]
    flow = {"solver": "richards", "top": {"rain": "0.02 mm/h"}, "initial": {"head": "-60 kPa"}}
    return given | {
        "column": {"angle": 35, "layers": [{"soil": "s", "thickness": 1}]},
        "flow": flow | {"bottom": {"flux": 0}, "times": [0, "1 h"]},
    }


@pytest.mark.parametrize("build", [case, hillside])
def test_a_named_rival_gives_that_factor_when_the_case_asks_for_it(data, build):
    result = uc.run(build(data))
    found = named(result)
    assert found
    for model, factor in found.items():
        own = uc.run(build(data, model))
        assert own.factor_of_safety == pytest.approx(factor, abs=0.01)
        assert abs(own.factor_of_safety / result.factor_of_safety - 1) > 0.05
        assert not named(own)


def test_rivals_that_leave_the_factor_alone_raise_no_alarm(data):
    result = uc.run(case(data, cohesion=60))
    assert result.case.soils["s"].fitted.ranking.rivals
    assert not named(result)


def test_a_study_and_a_case_with_no_cross_check_do_not_try_them(data, monkeypatch):
    tried = []
    monkeypatch.setattr(rivals, "_lowest_factor", lambda *arguments: tried.append(arguments) or 1.0)
    uc.run(case(data, cross_check=False))
    uc.sweep(case(data, sweep={"soils.s.cohesion": [1, 2, 3]}), workers=1)
    assert not tried
