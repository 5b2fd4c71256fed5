"""Sections for the tests of slices. Those without a source are made up."""

import attrs
import numpy as np

import unsatcore as uc

METHODS = ("ordinary", "bishop", "janbu", "spencer", "morgenstern_price")
ACADS_GROUND = [[20, 25], [30, 25], [50, 35], [70, 35]]


def soil(unit_weight, cohesion, friction_angle, **others):
    return uc.Soil(unit_weight=unit_weight, cohesion=cohesion, friction_angle=friction_angle, **others)


def analyse(method, slope, water=None, **options):
    return uc.StabilityMethod.create(method, **options).analyse(slope, water or slope.static_water())


def factor(method, slope, water=None, **options):
    return analyse(method, slope, water, **options).factor_of_safety


def acads_1a(**others):
    """Giam and Donald (1989), as are the next two."""
    return uc.Slope(**{"ground": ACADS_GROUND, "base": 20, "layers": [soil(20, 3, 19.6)], **others})


def acads_1c(**others):
    middle = uc.SlopeLayer(soil(19.5, 5.3, 23), [[20, 25], [30, 25], [50, 29], [54, 31], [70, 31]])
    lowest = uc.SlopeLayer(soil(19.5, 7.2, 20), [[20, 25], [30, 25], [40, 27], [52, 24], [70, 24]])
    return acads_1a(layers=[soil(19.5, 0, 38), middle, lowest], **others)


def acads_3():
    strong, bottom = soil(18.84, 28.5, 20), [[20, 26.5], [84, 26.5]]
    return uc.Slope(
        ground=[[20, 27.75], [43, 27.75], [67.5, 40], [84, 40]],
        base=20,
        layers=[
            strong,
            uc.SlopeLayer(soil(18.84, 0, 10), [[20, 27], [84, 27]]),
            uc.SlopeLayer(strong, bottom),
        ],
        water_table=bottom,
    )


def everything():
    """A bench, a vertical face, a layer that pinches out, a pond, suction, a load, an earthquake and a crack."""
    curve = uc.SWCC.create("mualem", alpha=0.05, n=1.7)
    return uc.Slope(
        ground=[[0, 0], [12, 0], [12, 2], [16, 2], [28, 9], [50, 9.5]],
        base=-8,
        layers=[
            soil(18, 8, 30, swcc=curve),
            uc.SlopeLayer(soil(21, 14, 22, suction_friction_angle=12), [[0, 6], [22, 6], [50, 2]]),
        ],
        water_table=[[0, 3], [17.5, 3], [50, 5]],
        loads=[uc.Load([29, 40], [30, 10])],
        kh=0.1,
        max_suction=30,
        crack=uc.Crack(1.5, 1.0),
    )


def moved(slope, *, sign=1, shift=(0, 0), scale=1):
    """Mirror, shift and scale a section, with all that has the unit of a stress scaled alike."""

    def line(points):
        return None if points is None else points * (sign * scale, scale) + shift

    def scaled(soil):
        curve = soil.swcc and attrs.evolve(soil.swcc, alpha=soil.swcc.alpha / scale)
        return attrs.evolve(soil, cohesion=soil.cohesion * scale, swcc=curve)

    return attrs.evolve(
        slope,
        ground=line(slope.ground),
        base=slope.base * scale + shift[1],
        layers=[uc.SlopeLayer(scaled(layer.soil), line(layer.top)) for layer in slope.layers],
        water_table=line(slope.water_table),
        loads=[
            uc.Load(np.array(load.x) * sign * scale + shift[0], np.array(load.pressure) * scale)
            for load in slope.loads
        ],
        max_suction=slope.max_suction and slope.max_suction * scale,
        crack=slope.crack and uc.Crack(slope.crack.depth * scale, slope.crack.water_depth * scale),
    )


@attrs.frozen
class WettedSkin:
    """No suction down to `depth`, and 80 kPa from `front` below it."""

    slope: uc.Slope
    depth: float
    front: float = 0.2

    def suction(self, x, y):
        return 80 * np.clip((self.slope.ground_level(x) - y - self.depth) / self.front, 0, 1)
