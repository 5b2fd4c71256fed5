"""Time `bounds` on twelve sections, and hold each bracket against that of an independent limit analysis.

Usage: uv run python tests/benchmarks/bounds.py [--fine]

The targets are a width of 2% in a median of 3 s and at most 20 s. `--fine` asks for 0.5% in place of that, for
which the target is 60 s, bare sand aside. Times are CPU seconds of a whole run, flow included.
"""

import statistics
import sys
import time

import unsatcore as uc

CURVE = {"swcc": {"model": "mualem", "alpha": 0.05, "n": 1.7}}


def soil(unit_weight, cohesion, friction_angle, **others):
    return {"unit_weight": unit_weight, "cohesion": cohesion, "friction_angle": friction_angle, **others}


def face(height, angle, its_soil, **others):
    return {"soils": {"0": its_soil}, "slope": {"height": height, "angle": angle, "soil": "0", **others}}


def section(ground, base, top_soil, *lower, **others):
    """`lower` holds a soil and its top for each further layer."""
    soils = {"0": top_soil} | {str(number): each for number, (each, _) in enumerate(lower, 1)}
    layers = [{"soil": "0"}] + [{"soil": str(number), "top": top} for number, (_, top) in enumerate(lower, 1)]
    return {"soils": soils, "slope": {"ground": ground, "base": base, "layers": layers, **others}}


FILL = soil(18.84, 28.5, 20)
SILT = soil(20, 3, 30, **CURVE, hcf={"model": "mualem"}, theta_s=0.45, theta_r=0.05, ks=2e-6)
STORM = {"solver": "richards", "top": {"rain": "7 mm/h", "duration": "1 d"}, "times": ["18 h"]}

# Sections with no author are made up.
CASES = {
    "vertical cut, φ′ = 0": (face(10, 90, soil(20, 50, 0)), 0.94389, 0.94462),
    "Chen (1975), 45°": (face(10, 45, soil(20, 12.37624, 20)), 0.99615, 0.99723),
    "Chen (1975), 90°": (face(10, 90, soil(20, 29.89537, 30)), 0.99705, 0.99788),
    "ACADS 1(a)": (
        section([[20, 25], [30, 25], [50, 35], [70, 35]], 20, soil(20, 3, 19.6)),
        0.97929,
        0.98091,
    ),
    "ACADS 3(a)": (
        section(
            [[20, 27.75], [43, 27.75], [67.5, 40], [84, 40]],
            20,
            FILL,
            (soil(18.84, 0, 10), [[20, 27], [84, 27]]),
            (FILL, [[20, 26.5], [84, 26.5]]),
            water_table=[[20, 26.5], [84, 26.5]],
        ),
        1.25999,
        1.26191,
    ),
    "Fredlund & Krahn (1977)": (
        section(
            [[0, 18.288], [18.288, 18.288], [42.672, 6.096], [54.864, 6.096]],
            0,
            soil(18.8505, 28.7282, 20),
            water_table=[[0, 12.192], [42.672, 6.096], [54.864, 6.096]],
        )
        | {"unit_weight_of_water": 9.8023},
        1.7868,
        1.78754,
    ),
    "Loukidis et al. (2003)": (
        section([[-50, 0], [0, 0], [75, 25], [150, 25]], -25, soil(20, 25, 30), kh=0.432),
        0.99599,
        0.99712,
    ),
    "suction, 60°": (face(10, 60, soil(20, 15, 25, **CURVE), water_table_depth=2), 1.32285, 1.32429),
    "wetted skin": (
        section(
            [[-15, 0], [0, 0], [5, 5], [20, 5]],
            -10,
            soil(19, 2, 32),
            (soil(19, 2, 32, **CURVE), [[-15, -0.7], [0, -0.7], [5, 4.3], [20, 4.3]]),
            water_table=[[-15, -3], [20, -3]],
        ),
        1.0542,
        1.05707,
    ),
    "bare sand": (face(10, 30, soil(20, 0, 35)), 1.21279, 1.2128),
    "clay, 60°": (face(10, 60, soil(20, 40, 0), base=-5), 1.02914, 1.02969),
    "storm": (face(5, 50, SILT, water_table_depth=3) | {"flow": STORM}, 1.74328, 1.75039),
}


def run(case, width):
    start = time.process_time()
    result = uc.run({"format": 1, **case, "stability": [{"method": "bounds", "width": width}]})
    return result.stability[0].lowest.details, time.process_time() - start


if __name__ == "__main__":
    fine = "--fine" in sys.argv
    run(CASES["storm"][0], 0.5)
    times = []
    for name, (case, least, most) in CASES.items():
        if fine and name == "bare sand":
            continue
        details, seconds = run(case, 0.005 if fine else 0.02)
        times.append(seconds)
        lower, upper = details["lower"], details["upper"]
        verdict = "" if lower <= most and upper >= least else f"  MISSES {least} to {most}"
        bracket = f"{lower:.4f} to {upper:.4f} ({upper / lower - 1:.2%})"
        print(f"{name:24} {bracket} {details['elements']:5} elements {seconds:5.1f} s{verdict}", flush=True)
    print(f"median {statistics.median(times):.1f} s, longest {max(times):.1f} s")
