"""Time the closed-form curves beside bare NumPy, the methods for one face, and a slope through the Sea-Tac record."""

import os
import time
from pathlib import Path

import numpy as np
from scipy.special import erfc
from timing import best_time

import unsatcore as uc

BARE = {
    "van_genuchten": ({"alpha": 0.02, "n": 2.8, "m": 1.3}, lambda p: (1 + (0.02 * p) ** 2.8) ** -1.3),
    "gardner": ({"alpha": 0.002, "n": 1.6}, lambda p: 1 / (1 + 0.002 * p**1.6)),
    "brutsaert": ({"alpha": 40, "n": 1.6}, lambda p: 1 / (1 + (p / 40) ** 1.6)),
    "tani": ({"alpha": 25}, lambda p: (1 + p / 25) * np.exp(-p / 25)),
    "mckee_bumb_exponential": ({"alpha": 60}, lambda p: np.exp(-p / 60)),
    "mckee_bumb_fermi": ({"alpha": 60, "n": 15}, lambda p: 1 / (1 + np.exp((p - 60) / 15))),
    "russo": ({"alpha": 0.08, "n": 0.5}, lambda p: ((1 + 0.04 * p) * np.exp(-0.04 * p)) ** 0.8),
    "fredlund_xing": ({"alpha": 30, "n": 2.2, "m": 0.8}, lambda p: np.log(np.e + (p / 30) ** 2.2) ** -0.8),
    "kosugi": ({"alpha": 45, "n": 1.2}, lambda p: erfc(np.log(p / 45) / (1.2 * 2**0.5)) / 2),
}
SOIL = {"preset": "silt_loam", "unit_weight": 19, "cohesion": 8, "friction_angle": 30}


def curves():
    print("A million suctions, as a multiple of the bare expression (target 2): all positive, and from zero")
    for name, (parameters, bare) in BARE.items():
        curve, ratios = uc.SWCC.create(name, **parameters), []
        for suction in (np.geomspace(0.01, 1e3, 10**6), np.linspace(0, 1e3, 10**6)):
            with np.errstate(divide="ignore"):
                pair = [
                    best_time(lambda f=function, p=suction: f(p), 15) for function in (curve.saturation, bare)
                ]
            ratios.append(f"{pair[0] / pair[1]:5.2f}")
        print(f"  {name:24}", *ratios)


def methods():
    slope = uc.Slope.simple(
        5, 60, uc.preset("silt_loam").soil(unit_weight=19, cohesion=8, friction_angle=30), 0
    )
    water = uc.FlowSolver.create("steady").solve_slope(slope, top=uc.Sky(rain=1e-8)).waters[0]
    print("One analysis under steady rain")
    for name, target in (("variational", 10), ("log_spiral", 50)):
        method = uc.StabilityMethod.create(name)
        seconds = best_time(lambda method=method: method.analyse(slope, water), 20)
        print(f"  {name:12} {seconds * 1e3:5.1f} ms (target {target})")


def through_the_record(record):
    case = {
        "format": 1,
        "soils": {"silt": SOIL},
        "slope": {"height": 6, "angle": 40, "soil": "silt", "water_table_depth": 1},
        "flow": {"solver": "richards", "top": {"weather": str(record)}, "times": {"every": "1 d"}},
        "stability": [{"method": "log_spiral"}, {"method": "infinite_slope"}],
    }
    start = time.perf_counter()
    count = len(uc.run(case).to_dict()["stability"])
    print(
        f"A 6 m slope through the Sea-Tac record, {count} results: {time.perf_counter() - start:.1f} s (target 60)"
    )


if __name__ == "__main__":
    curves()
    methods()
    if "UNSATCORE_DATA" in os.environ:
        through_the_record(Path(os.environ["UNSATCORE_DATA"]) / "rain" / "seatac_hourly.csv")
