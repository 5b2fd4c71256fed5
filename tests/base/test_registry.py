import subprocess
import sys
import types
from importlib.metadata import EntryPoint

import attrs
import pytest

import unsatcore as uc
from builders import Campbell, case
from unsatcore.base.registry import Registry


def load(monkeypatch, **hooks):
    """Load made-up plugins, each with one hook for curves. None stands for a module that is missing."""
    for name, hook in hooks.items():
        if hook:
            module = types.ModuleType(name)
            module.unsatcore_swccs = uc.hookimpl(hook)
            monkeypatch.setitem(sys.modules, name, module)
    registry = Registry()
    registry.load(EntryPoint(name, name, "unsatcore") for name in hooks)
    return registry


def test_the_built_in_models_are_all_there():
    curves = (
        "van_genuchten mualem burdine gardner brutsaert tani mckee_bumb_exponential mckee_bumb_fermi russo"
    )
    assert {*curves.split(), "fredlund_xing", "kosugi"} <= set(uc.SWCC.available())
    assert {"gardner", "gardner_rational", "mualem", "burdine", "power"} <= set(uc.HCF.available())
    assert {"steady", "richards", "crank_nicolson", "srivastava_yeh"} <= set(uc.FlowSolver.available())
    assert {"variational", "log_spiral", "infinite_slope", "spencer"} <= set(uc.StabilityMethod.available())
    assert uc.plugin_problems() == []


def test_bad_plugins_are_named_and_the_good_one_still_loads(monkeypatch):
    registry = load(
        monkeypatch, absent=None, raising=lambda: 1 / 0, muddled=lambda: [3], good=lambda: [Campbell]
    )
    assert list(registry.entries["unsatcore_swccs"]) == ["campbell"]
    assert [problem.split()[1].rstrip(":") for problem in registry.problems] == [
        "absent",
        "raising",
        "muddled",
    ]


def test_a_name_stays_with_its_first_owner(monkeypatch):
    impostor = type("Impostor", (Campbell,), {})
    registry = load(monkeypatch, first=lambda: [Campbell], second=lambda: [impostor])
    assert registry.entries["unsatcore_swccs"]["campbell"].model is Campbell
    assert registry.problems == [
        "plugin second: Impostor is left out, because the SWCC name 'campbell' is taken by Campbell of first"
    ]


def test_register_refuses_a_built_in_name():
    with pytest.raises(uc.InputError, match="'mualem' is taken"):
        uc.register(type("Mine", (Campbell,), {"name": "mualem"}))


def test_running_a_cell_again_replaces_its_class(register):
    register(Campbell)
    again = register(type("Campbell", (Campbell,), {}))
    assert uc.SWCC.available()["campbell"] is again


@pytest.mark.parametrize(
    ("members", "words"),
    [
        ({"saturation_formula": len}, "needs a name"),
        ({"name": "x"}, "must define saturation_formula"),
        ({"name": "x", "saturation_formula": len, "a": uc.parameter()}, "@attrs.frozen"),
    ],
)
def test_an_unfinished_class_is_told_what_it_lacks(members, words):
    with pytest.raises(uc.InputError, match=words):
        uc.register(type("Mine", (uc.SWCC,), members))


def test_one_formula_is_enough_for_a_case(register):
    register(Campbell)
    swcc = {"model": "campbell", "entry": "10 m", "b": 4}
    result = uc.run(case(soils__silt__swcc=swcc, flow__top={"flux": -1e-6})).to_dict()
    assert result["soils"]["silt"]["air_entry"] == pytest.approx(98.1, rel=1e-6)
    # Below its entry suction the soil is saturated, so half of ks halves the hydrostatic gradient.
    assert result["flow"]["suction"][0][0] == pytest.approx(9.81 * 6 / 2, rel=1e-6)


def test_a_solver_may_supply_its_own_pore_water(register):
    class Everywhere:
        def suction(self, x, y):
            return 20.0

    @register
    @attrs.frozen
    class Field(uc.FlowSolver):
        name = "field"

        def solve(self, column, *, top, bottom, initial, times):
            return uc.FlowResult(column=column, times=[0], depths=[0, column.thickness], suction=[[20, 20]])

        def solve_slope(self, slope, *, depths, **conditions):
            return uc.SlopeFlow(
                crest=self.solve(self.crest_column(slope), **conditions), waters=[Everywhere()]
            )

    wet = uc.run(case(flow__solver="field", soils__silt__suction_friction_angle=45))
    same = uc.run(case(flow=None, slope__water_table_depth=None, soils__silt__cohesion=30))
    assert wet.factor_of_safety == pytest.approx(same.factor_of_safety, rel=1e-6)


@pytest.mark.parametrize("code", ["import unsatcore", "from unsatcore.cli import main; main(['--help'])"])
def test_starting_loads_no_heavy_library(code):
    probe = "import atexit, sys; atexit.register(lambda: print(*sys.modules, file=sys.stderr))"
    finished = subprocess.run(
        [sys.executable, "-c", f"{probe}; {code}"], capture_output=True, text=True, check=True
    )
    loaded = set(finished.stderr.split())
    assert "unsatcore" in loaded
    assert not loaded & {"scipy", "matplotlib", "pint", "numba"}
