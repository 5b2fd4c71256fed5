import attrs
import numpy as np
import pytest

import unsatcore as uc
from builders import case
from unsatcore_flow.seepage import accuracy, layout

BANK = case(
    length_unit="ft",
    cross_check=False,
    slope={"height": 15, "angle": 30, "soil": "silt", "water_table_depth": 3},
    flow={
        "solver": "richards_2d",
        "tolerance": 0.2,
        "top": {"rain": "3 mm/h"},
        "times": ["6 h"],
        "ponds": [{"x": [-45, 10], "level": 1}],
    },
    stability=[{"method": "bishop"}],
)


@pytest.fixture
def solves(monkeypatch):
    made, solve = [], accuracy.solve_on
    monkeypatch.setattr(accuracy, "solve_on", lambda *given: made.append(1) or solve(*given))
    return made


def test_a_sweep_varies_the_conditions_of_a_section_and_solves_each_flow_once(solves):
    result = uc.sweep(BANK, {"soils.silt.cohesion": [5, 10], "flow.ponds.0.level": [1, 4]}, workers=1)
    assert len(solves) == 2 * 2  # a coarse and a fine mesh for each level
    assert (result.units["flow.ponds.0.level"], result.rows()[1]["flow.ponds.0.level"]) == ("ft", 1.2192)
    deeper = BANK | {"flow": BANK["flow"] | {"ponds": [{"x": [-45, 10], "level": 4}]}}
    assert result.values()[1, 1] == uc.run(deeper).factor_of_safety != result.values()[1, 0]


def test_reliability_meshes_once_while_the_conductivity_varies(solves):
    layout._build.cache_clear()
    inputs = {"soils.silt.ks": {"distribution": "lognormal", "cov": 0.1}}
    result = uc.reliability(BANK, {"samples": 3, "inputs": inputs}, workers=1)
    assert (len(solves), layout._build.cache_info().misses) == (3 * 2, 2)
    assert np.unique(result.factors["bishop"]).size == 3


@pytest.mark.parametrize(
    ("target", "status"), [(1.0, "threshold"), (1.95, "fails without rain"), (0.45, "threshold")]
)
def test_a_threshold_refines_only_the_storms_that_it_proposes(register, target, status):
    """F is 0.5 + 1.5/(1 + mm/h) on the first mesh, and 0.1 less on the refined one."""
    refinements = []

    @attrs.frozen
    class Uniform:
        value: float

        def suction(self, x, y):
            return np.full(np.broadcast(x, y).shape, self.value)

    @attrs.frozen(eq=False, kw_only=True)
    class Coarse(uc.SlopeFlow):
        def reviewed(self, slope, analyses):
            refinements.append(1)
            return uc.SlopeFlow(times=self.times, waters=[Uniform(one.value - 0.1) for one in self.waters])

    @register
    class Refining(uc.FlowSolver):
        name = "refining"
        is_steady = False

        def solve(self, column, **conditions):
            raise NotImplementedError

        def solve_slope(self, slope, *, top, times, **others):
            return Coarse(times=times, waters=[Uniform(0.5 + 1.5 / (1 + top.rain * 3.6e6))] * len(times))

    @register
    class Gauge(uc.StabilityMethod):
        name = "gauge"

        def analyse(self, slope, water):
            return uc.StabilityResult(float(water.suction(0, 0)))

    table = case(flow={"solver": "refining"}, stability=[{"method": "gauge"}])
    (storm,) = uc.threshold(table, {"durations": ["1 d"], "target": target}, workers=1).storms
    assert storm["status"] == status
    assert storm["factor_of_safety"] == pytest.approx(0.4 + 1.5 / (1 + (storm["intensity"] or 0) * 3.6e6))
    assert storm["factor_of_safety"] == (pytest.approx(target, rel=0.003) if storm["intensity"] else 1.9)
    assert len(refinements) <= 3  # with one for the cross-check
