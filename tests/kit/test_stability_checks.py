import itertools

import attrs
import pytest

import unsatcore as uc
from kit.faults import breaks, each, spoiled
from unsatcore.testing import check_stability_method

SOUND = uc.StabilityMethod.create("infinite_slope")
CALLS = itertools.count()


@pytest.mark.parametrize("name", uc.StabilityMethod.available())
def test_registered_methods_keep_the_laws(name):
    # A wide bracket is quick, and its lower end keeps the laws to within half of it.
    options, tolerance = ({"width": 0.2}, 0.1) if name == "bounds" else ({}, 0.01)
    check_stability_method(uc.StabilityMethod.create(name, **options), tolerance=tolerance)


def test_the_laws_hold_on_a_layered_slope_that_is_given():
    fill = uc.Soil(unit_weight=18, cohesion=6, friction_angle=32, suction_friction_angle=12)
    clay = uc.Soil(unit_weight=20, cohesion=12, friction_angle=20)
    slope = uc.Slope(
        ground=[[0, 18], [15, 18], [27, 10], [45, 10]],
        layers=[fill, uc.SlopeLayer(clay, [[0, 13], [45, 11]])],
        water_table=[[0, 12], [27, 9], [45, 9]],
        loads=[uc.Load((8, 14), (5, 20))],
        base=2,
    )
    check_stability_method(uc.StabilityMethod.create("bishop"), slope=slope)


def rises_to_the_right(slope):
    return slope.ground[-1, 1] > slope.ground[0, 1]


@pytest.mark.parametrize("way", [True, False])
def test_a_method_may_refuse_slopes_that_face_one_way(way):
    def check(_, slope):
        if rises_to_the_right(slope) == way:
            raise uc.InputError("turn it round")

    check_stability_method(spoiled(SOUND, check=check))


def factor(change):
    """Return an `analyse` whose F is a function of the sound F and the slope."""
    return {
        "analyse": lambda _, slope, water: uc.StabilityResult(
            change(SOUND.analyse(slope, water).factor_of_safety, slope)
        )
    }


def blind_to(**fields):
    def analyse(_, slope, water):
        seen = attrs.evolve(slope, **fields)
        return uc.StabilityResult(SOUND.analyse(seen, water).factor_of_safety)

    return {"analyse": analyse}


def refuse(*_):
    raise uc.InputError("not this one")


def repeat_the_first(self, slope, waters):
    waters = list(waters)
    return [self.analyse(slope, waters[0])] * len(waters)


def top_layer_only(_, slope, water):
    return SOUND.analyse(attrs.evolve(slope, layers=slope.layers[:1]), water)


@each(
    [
        ("answer", "not this one", {"analyse": refuse}),
        ("answer", "raised ZeroDivisionError", factor(lambda *_: 1 / 0)),
        ("result", "not float", {"analyse": lambda *_: 1.3}),
        ("result", "(0, 9), which is above", {"analyse": lambda *_: uc.StabilityResult(1, [[0, 0], [0, 9]])}),
        ("repeatable", "Seed", factor(lambda sound, _: sound + 1e-4 * next(CALLS))),
        ("refusal", "Call self.check", {"check": refuse, **factor(lambda sound, _: sound)}),
        ("strength", "with 1.5 times c′ and tan φ′", factor(lambda sound, _: 1 / sound)),
        ("similarity", "twice γ", factor(lambda sound, slope: sound * slope.layers[0].soil.unit_weight / 20)),
        ("position", "moved by", factor(lambda sound, slope: sound * slope.height / slope.crest[1])),
        ("mirror", "the other way", factor(lambda sound, slope: sound * (1 + rises_to_the_right(slope)))),
        (
            "suction",
            "everywhere, which",
            {"analyse": lambda _, slope, water: SOUND.analyse(slope, slope.static_water())},
        ),
        ("suction", "max_suction = 4 kPa", blind_to(max_suction=None)),
        ("nothing ignored", "without kh", blind_to(kh=0)),
        ("nothing ignored", "without ru", blind_to(ru=0)),
        ("nothing ignored", "without a load", blind_to(loads=())),
        ("nothing ignored", "without a crack", blind_to(crack=None)),
        ("nothing ignored", "without a weak layer", {"analyse": top_layer_only}),
        ("series", "in result 1 of analyse_series", {"analyse_series": repeat_the_first}),
    ]
)
def test_a_wrong_method_fails(law, detail, overrides):
    with breaks(law, detail):
        check_stability_method(spoiled(SOUND, **overrides))
