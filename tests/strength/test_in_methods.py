"""Strength models reach every method that accepts them, from Python and from a case."""

import json
import math

import attrs
import numpy as np
import pytest

import unsatcore as uc
from builders import analyse, case, dry_soil, gardner_soil, write_case

strength = uc.Strength.create
METHODS = ("ordinary", "bishop", "janbu", "spencer", "morgenstern_price", "log_spiral", "infinite_slope")


@attrs.frozen
class Scaled(uc.Strength):
    name = "scaled"
    times: float = uc.parameter(above=0)

    def strength_formula(self, state, soil):
        return self.times * (soil.cohesion + state.effective_stress * soil.tan_friction)


class Stronger(uc.Soil):
    def shear_strength(self, net_stress, suction):
        return 1.5 * super().shear_strength(net_stress, suction)


def factor(name, soil, **others):
    return analyse(name, uc.Slope.simple(8, 40, soil, -1, **others)).factor_of_safety


@pytest.mark.parametrize("name", METHODS)
def test_half_as_much_strength_again_gives_as_much_more_f(name):
    soil = gardner_soil()
    wanted = pytest.approx(1.5 * factor(name, soil), rel=5e-4)
    assert factor(name, attrs.evolve(soil, strength=Scaled(1.5))) == wanted
    assert factor(name, Stronger(**attrs.asdict(soil, recurse=False))) == wanted


def test_a_method_that_knows_nothing_of_an_override_refuses_it():
    with pytest.raises(uc.InputError, match="variational method cannot take a strength model"):
        factor("variational", Stronger(unit_weight=20, cohesion=10, friction_angle=30))


@pytest.mark.parametrize("name", ["bishop", "log_spiral", "infinite_slope"])
def test_below_its_air_entry_khalilis_soil_is_fredlunds_with_the_full_angle(name):
    khalili = attrs.evolve(dry_soil(), strength=strength("khalili_khabbaz", air_entry=500))
    fredlund = attrs.evolve(dry_soil(), suction_friction_angle=30)
    assert factor(name, khalili, max_suction=30) == pytest.approx(
        factor(name, fredlund, max_suction=30), rel=1e-5
    )


@pytest.mark.parametrize("name", ["bishop", "log_spiral"])
def test_strength_that_rises_from_zero_at_the_crest_gives_gibson_and_morgensterns_cut(name):
    """On a vertical cut their critical surface is the plane at 45°, on which F = 2k/γ."""
    clay = uc.Soil(unit_weight=18, strength=strength("undrained", su=0, gradient=12, datum=5))
    assert analyse(name, uc.Slope.simple(5, 90, clay)).factor_of_safety == pytest.approx(24 / 18, rel=3e-3)


@pytest.mark.parametrize("depth", [None, -2])
def test_an_undrained_circle_is_the_moment_of_su_over_that_of_the_weight(depth):
    clay = attrs.evolve(gardner_soil(), strength=strength("undrained", ratio=0.3, su=12))
    slope = uc.Slope.simple(10, 30, clay, depth)
    angle = np.linspace(-math.acos(18 / 20), math.acos(8 / 20), 8001)[1::2]
    x, y = 4 + 20 * np.sin(angle), 18 - 20 * np.cos(angle)
    load = 20 * (np.interp(x, *slope.ground.T) - y)
    pressure = 0 if depth is None else 9.81 * np.maximum(np.interp(x, *slope.water_table.T) - y, 0)
    wanted = np.maximum(12, 0.3 * (load - pressure)).sum() / (load * np.sin(angle) * np.cos(angle)).sum()
    found = analyse("bishop", slope, surface=uc.Circle((4, 18), 20), slices=200).factor_of_safety
    assert found == pytest.approx(wanted, rel=2e-4)


def test_a_case_states_its_strength_and_a_study_varies_it(register, command, tmp_path):
    register(Scaled)
    table = case(
        soils__silt__strength={"model": "scaled", "times": 1},
        soils__silt__saturated_unit_weight=21,
        slope__phreatic_correction=True,
    )
    assert command("run", write_case(tmp_path, table), "--out", tmp_path / "out")[0] == 0
    stated = json.loads((tmp_path / "out" / "results.json").read_text(encoding="utf-8"))
    assert stated["soils"]["silt"]["strength"] == {"model": "scaled", "parameters": {"times": 1}}
    assert stated["soils"]["silt"]["saturated_unit_weight"] == 21
    assert stated["slope"]["phreatic_correction"] is True
    report = (tmp_path / "out" / "report.html").read_text(encoding="utf-8")
    assert all(words in report for words in ("scaled (times = 1)", "21 kN/m³", "Phreatic correction"))
    swept = uc.sweep(table | {"sweep": {"soils.silt.strength.times": [1, 2]}}, workers=1)
    once = stated["governing"]["factor_of_safety"]
    assert np.ravel(swept.values()) == pytest.approx([once, 2 * once], rel=1e-4)


def test_a_datum_is_in_the_cases_length_unit():
    model = {"model": "undrained", "su": 20, "gradient": "10 psf/ft", "datum": 10}
    soil = uc.read_case(case(length_unit="ft", soils__silt__strength=model)).slope.soils[0]
    assert soil.shear_strength(0, 0, y=0) == pytest.approx(20 + 100 * 0.04788026)


@pytest.mark.parametrize(
    ("changes", "words"),
    [
        ({"soils__silt__strength": {"model": "undrained", "su": 30}}, "no use of cohesion or friction_angle"),
        (
            {"soils__silt__strength": "khalili_khabbaz", "soils__silt__suction_friction_angle": 15},
            "no use of suction_friction_angle",
        ),
        ({"soils__silt__saturated_unit_weight": 10}, "not the buoyant one"),
        ({"soils__silt__saturated_unit_weight": 21, "slope__water_table_depth": None}, "never used"),
        ({"slope__phreatic_correction": True, "slope__water_table_depth": None}, "changes nothing"),
    ],
)
def test_a_key_that_does_nothing_is_named(changes, words):
    assert [text for text in uc.read_case(case(flow=None, **changes)).warnings if words in text]


@pytest.mark.parametrize(
    ("changes", "cause"),
    [
        ({"soils__silt__strength": {"model": "undraind"}}, r"soils\.silt\.strength\.model: .*'undrained'"),
        ({"soils__silt__strength": 30}, r"soils\.silt\.strength: must be a table"),
        ({"soils__silt__strength": {"model": "power", "a": 1, "b": 1, "c": 0}}, "unknown key 'c'"),
        ({"soils__silt__dry_unit_weight": 15}, "leave out unit_weight"),
        ({"slope__phreatic_correction": "yes"}, r"slope\.phreatic_correction: must be true or false"),
        ({"soils__silt__strength": "impenetrable"}, "all the soil is impenetrable"),
    ],
)
def test_a_bad_key_is_named(changes, cause):
    with pytest.raises(uc.InputError, match=cause):
        uc.run(case(**changes))


def test_a_model_that_is_known_only_inside_the_section_is_taken():
    from scipy.interpolate import RegularGridInterpolator

    @attrs.frozen
    class Surveyed(uc.Strength):
        name = "surveyed"

        def strength_formula(self, state, soil):
            return RegularGridInterpolator(([-50, 50], [-20, 8.1]), [[86.2, 30], [86.2, 30]])(
                (state.x, state.y)
            )

    rising = strength("undrained", su=30, gradient=2, datum=8.1)
    found, wanted = (
        factor("bishop", uc.Soil(unit_weight=19, strength=model)) for model in (Surveyed(), rising)
    )
    assert found == pytest.approx(wanted, rel=1e-6)


def test_a_sweep_swaps_models_weights_and_the_correction_as_single_runs_do():
    inputs = {
        "soils.silt.strength": [{"model": "mohr_coulomb"}, {"model": "fredlund_kappa", "kappa": 3}],
        "soils.silt.saturated_unit_weight": [20, 23],
        "slope.phreatic_correction": [False, True],
    }
    table = case(slope__water_table_depth=-3, cross_check=False)
    swept = uc.sweep(table, inputs, workers=1).values()
    last = {path.replace(".", "__"): values[-1] for path, values in inputs.items()}
    alone = uc.run(case(slope__water_table_depth=-3, cross_check=False, **last))
    assert len(set(swept.round(6).ravel())) == 8
    assert swept[-1, -1, -1] == pytest.approx(alone.governing.lowest.factor_of_safety)
