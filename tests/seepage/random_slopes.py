"""Made-up slopes and storms, drawn from a seed, that are meant to be hard on the two-dimensional solvers."""

import attrs
import numpy as np

import unsatcore as uc
from unsatcore_flow.seepage import CappedSuction, Drain, Level, Patch, Pond

TEXTURES = [name for name, preset in uc.presets().items() if "Carsel" in preset.source]
HOUR, DAY = 3600.0, 86400.0


def _soil(texture, random):
    strength = {
        "unit_weight": 19,
        "cohesion": random.uniform(2, 12),
        "friction_angle": random.uniform(24, 35),
    }
    return attrs.evolve(uc.preset(str(texture)).soil(), **strength)


def _storm(ks, random):
    """Return two bursts, of up to ten times ks but at most 60 mm/h, with evaporation between and after them."""
    lengths = HOUR * random.uniform([1, 4, 2, 12], [12, 24, 24, 72])
    bursts = np.minimum(ks * 10 ** random.uniform([0.1, -0.7], 1), 60e-3 / HOUR)
    drying = random.uniform(1e-3, 8e-3) / DAY
    return uc.Weather(np.append(0, lengths.cumsum()), [bursts[0], 0, bursts[1], 0], [0, drying, 0, drying])


def random_problem(seed, *, steady=False):
    """Return a slope and the keywords of `solve_slope`. The top soil goes through the twelve textures in turn."""
    random = np.random.default_rng(seed)
    height, angle = random.uniform(3, 20), random.choice([random.uniform(12, 65), 90], p=[0.93, 0.07])
    run = 0.0 if angle == 90 else height / np.tan(np.radians(angle))
    ground = np.array([[-1.5 * height, 0], [0, 0], [run, height], [run + 2 * height, height]])
    ends, base = ground[[0, -1], 0], -height * random.uniform(0.3, 1)
    soils = [_soil(texture, random) for texture in (TEXTURES[seed % 12], *random.choice(TEXTURES, 2))]
    if random.random() < 0.2:
        soils[0] = attrs.evolve(soils[0], anisotropy=random.uniform(1, 10))
    if random.random() < 0.2:
        soils = [attrs.evolve(soil, specific_storage=1e-4) for soil in soils]
    layers = [uc.SlopeLayer(soils[0])]
    mantled, zones = random.random() < 0.4, []
    if mantled:
        layers.append(uc.SlopeLayer(soils[1], ground - np.array([0, random.uniform(0.4, 2)])))
    flip = np.array([random.choice([-1, 1]), 1])
    if random.random() < 0.6:
        dip = np.tan(np.radians(random.uniform(-20, 20)))
        top = np.column_stack([ends, height * random.uniform(0.1, 0.8) + dip * (ends - run / 2)])
        if mantled:
            zones.append(uc.Zone(soils[2], np.vstack([top, top[::-1] - [0, 0.2 * height]]) * flip))
        else:
            layers.append(uc.SlopeLayer(soils[2], top))
    toe, back = random.uniform(0.8 * base, 0), random.uniform(0, 0.5 * height)
    table = np.array([[ends[0], toe], [0, toe], [ends[1], toe + back]])
    layers = [uc.SlopeLayer(layer.soil, None if layer.top is None else layer.top * flip) for layer in layers]
    slope = uc.Slope(ground=ground * flip, layers=layers, zones=zones, base=base, water_table=table * flip)

    storm, conditions = _storm(soils[0].ks, random), {}
    if random.random() < 0.25:
        conditions["drains"] = [Drain(np.array([[0, 0], [run / 2 + height / 2, 0.05 * height]]) * flip)]
    if random.random() < 0.25:
        conditions["patches"] = [Patch(flip[0] * np.array([run, run + height]), uc.Flux(0))]
    if random.random() < 0.2:
        levels = [[0, 0.6 * height], [storm.duration / 2, (0.6 if steady else 0.1) * height]]
        conditions["ponds"] = [Pond(flip[0] * np.array([ends[0], run + 0.1]), levels)]
        conditions["left" if flip[0] > 0 else "right"] = "closed"
    elif random.random() < 0.3:
        conditions |= {"left": "closed", "right": Level(toe, seeps=True)}
    if steady:
        sky = uc.Sky(rain=soils[0].ks * 10 ** random.uniform(-4, 0.5)), uc.Sky(evaporation=3e-8), None
        return slope, conditions | {"top": sky[random.choice(3, p=[0.6, 0.2, 0.2])]}
    starts = [
        uc.Hydrostatic(),
        CappedSuction(random.uniform(5, 60)),
        uc.Flux(-0.01 * min(soil.ks for soil in soils)),
    ]
    times = np.sort(np.append(storm.times, storm.times[2:4].mean()))
    return slope, conditions | {"top": storm, "initial": starts[random.choice(3)], "times": times}
