"""Time each method with strength models and wet weights, as a multiple of its time with c′, φ′ and one weight.

The target is at most 3 with a curved envelope. Times are of the processor, and the least of several runs taken in turn.
"""

import time

import attrs
import numpy as np

import unsatcore as uc

METHODS = {
    "ordinary": {},
    "bishop": {},
    "janbu": {},
    "spencer": {},
    "morgenstern_price": {},
    "noncircular": {"search": "noncircular"},
    "log_spiral": {},
}
PLAIN = uc.Soil(unit_weight=19, cohesion=5, friction_angle=30)
LOAM = uc.preset("loam").soil(unit_weight=19, cohesion=5, friction_angle=30)


def with_model(soil, name, **parameters):
    return attrs.evolve(soil, strength=uc.Strength.create(name, **parameters))


# Each group is timed against its first soil.
GROUPS = {
    "dry": (None, {"plain": PLAIN, "power": with_model(PLAIN, "power", a=2, b=0.7)}),
    "with a water table": (
        -3,
        {
            "plain": LOAM,
            "power": with_model(LOAM, "power", a=4, b=0.5),
            "undrained": with_model(LOAM, "undrained", su=30, gradient=3, datum=10),
            "khalili_khabbaz": with_model(LOAM, "khalili_khabbaz"),
            "saturated_unit_weight": attrs.evolve(LOAM, saturated_unit_weight=21),
            "dry_unit_weight": attrs.evolve(LOAM, unit_weight=None, dry_unit_weight=16),
        },
    ),
}


def seconds(method, slope):
    start = time.process_time()
    try:
        method.analyse(slope, slope.static_water())
    except uc.InputError:
        return np.nan
    return time.process_time() - start


def main():
    for title, (depth, soils) in GROUPS.items():
        print(f"\nA 10 m slope at 35°, {title}\n{'':18}" + "".join(f"{name:>22}" for name in soils))
        slopes = [uc.Slope.simple(10, 35, soil, depth) for soil in soils.values()]
        for name, options in METHODS.items():
            method = uc.StabilityMethod.create("spencer" if options else name, **options)
            runs = [[seconds(method, slope) for slope in slopes] for _ in range(2 if options else 6)]
            plain, *others = np.min(runs, axis=0)
            cells = ["refused" if np.isnan(other) else f"× {other / plain:.2f}" for other in others]
            print(f"{name:18}{1e3 * plain:19.0f} ms" + "".join(f"{cell:>22}" for cell in cells))


if __name__ == "__main__":
    main()
