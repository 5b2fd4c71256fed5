import attrs
import numpy as np
import pytest

import unsatcore as uc
from builders import gardner_soil, solver

DAY = 86400.0
LOAM, SAND = (uc.preset(name).soil() for name in ("loam", "sandy_loam"))
SECTION = uc.Slope(
    ground=[[0, 6], [5, 6], [5, 4], [9, 4], [15, 0], [20, 0]],
    layers=[uc.SlopeLayer(SAND), uc.SlopeLayer(LOAM, [[0, 3], [20, 1]])],
    water_table=[[0, 2], [20, 0.5]],
    base=-4,
)


def points_inside(slope):
    x, share = np.random.default_rng(1).random((2, 2000))
    x = np.append(slope.ground[0, 0] + x[:-1] * np.ptp(slope.ground[:, 0]), slope.ground[1, 0])
    return x, slope.base + share * (slope.ground_level(x) - slope.base)


@pytest.mark.parametrize(
    ("name", "coupling"), [("richards", "columns"), ("richards", "crest"), ("steady", "columns")]
)
@pytest.mark.parametrize(
    "slope", [SECTION, uc.Slope.simple(5, 90, LOAM, -2), uc.Slope.simple(5, 30, LOAM, 0)]
)
def test_with_no_flux_the_water_is_hydrostatic_everywhere(name, coupling, slope):
    water = solver(name).solve_slope(slope, top=uc.Flux(0), times=[DAY], coupling=coupling).waters[0]
    x, y = points_inside(slope)
    assert water.suction(x, y) == pytest.approx(slope.static_water().suction(x, y), abs=1e-6)


@pytest.mark.parametrize("x", [2, 7.3, 10.4, 12.9])
def test_steady_flow_in_layers_matches_the_column_at_any_x(x):
    water = solver("steady").solve_slope(SECTION, top=uc.Sky(rain=2e-7)).waters[0]
    ground, interface, table = SECTION.ground_level(x), 3 - x / 10, 2 - 0.075 * x
    layers = (
        [(SAND, ground - interface), (LOAM, interface - table)]
        if ground > interface
        else [(LOAM, ground - table)]
    )
    own = solver("steady").solve(uc.Column(layers), top=uc.Sky(rain=2e-7))
    assert water.suction(x, ground - own.depths) == pytest.approx(own.suction[0], abs=0.05)


@pytest.mark.parametrize("x", [1.1, 3.9, 5.5, 8.2])
def test_the_front_under_the_face_is_as_sharp_as_in_its_own_column(x):
    slope, storm = uc.Slope.simple(6, 35, SAND, 2), {"top": uc.Sky(rain=5e-6), "times": [DAY / 2]}
    ground, depths = slope.ground_level(x), np.linspace(0, 1.5, 1501)
    joined = solver("richards").solve_slope(slope, **storm).waters[0].suction(x, ground - depths)
    own = solver("richards").solve(uc.Column([(SAND, ground + 2)]), **storm).at_depths(depths).suction[0]
    for level in np.array([0.1, 0.5, 0.9]) * own.max():
        assert depths[np.argmax(joined > level)] == pytest.approx(depths[np.argmax(own > level)], abs=0.025)


def test_the_crest_column_stands_for_all_by_height():
    slope = uc.Slope.simple(6, 35, LOAM, 1)
    flow = solver("richards").solve_slope(slope, top=uc.Sky(rain=1e-6), times=[DAY], coupling="crest")
    assert flow.waters[0].suction(1, 6 - flow.crest.depths) == pytest.approx(flow.crest.suction[0])


def test_evaporation_must_reach_the_ground_on_every_vertical():
    slope = attrs.evolve(
        uc.Slope.simple(2, 45, gardner_soil(0.05), 0), water_table=[[-6, -9], [2, 1], [8, 1]]
    )
    with pytest.raises(uc.InputError, match="sustains at most"):
        solver("steady").solve_slope(slope, top=uc.Flux(2e-8))


@pytest.mark.parametrize("method", ["bishop", "log_spiral", "infinite_slope", "variational"])
def test_columns_serve_any_strength_but_only_their_own_ground_and_water_table(method):
    def slope(angle=45, depth=1, cohesion=8):
        soil = attrs.evolve(LOAM, unit_weight=19, cohesion=cohesion, friction_angle=30)
        return uc.Slope.simple(5, angle, soil, depth)

    def water(section):
        return solver("richards").solve_slope(section, top=uc.Sky(rain=1e-6), times=[DAY]).waters[0]

    analyse, solved, stronger = uc.StabilityMethod.create(method).analyse, water(slope()), slope(cohesion=12)
    assert analyse(stronger, solved).factor_of_safety == analyse(stronger, water(stronger)).factor_of_safety
    for key, other in (("ground", slope(angle=50)), ("water_table", slope(depth=2))):
        with pytest.raises(uc.InputError, match=f"solved for a slope with another {key}"):
            analyse(other, solved)


def test_ru_and_flow_exclude_each_other():
    with pytest.raises(uc.InputError, match="ru"):
        solver("steady").solve_slope(uc.Slope.simple(5, 45, LOAM, ru=0.2), top=uc.Flux(0))
