"""A made-up column with made-up sensors, whose true readings come from the exact series of Srivastava and Yeh."""

from functools import cache

import numpy as np

import unsatcore as uc
from builders import exponential_soil, solver

HOUR = 3600.0
TRUTH = {"soils.silt.ks": 2e-6, "soils.silt.theta_s": 0.45}
SOIL = {
    "swcc": {"model": "mckee_bumb_exponential", "alpha": 9.81},
    "hcf": {"model": "gardner", "alpha": 1 / 9.81},
    "ks": 2e-6,
    "theta_s": 0.45,
    "theta_r": 0.05,
    "unit_weight": 19,
    "cohesion": 3,
    "friction_angle": 30,
}
RAIN = 1.2e-6
HOURS = np.arange(1.0, 161)
RANGES = {"soils.silt.ks": {"min": 1.3e-6, "max": 1e-4}, "soils.silt.theta_s": {"min": 0.2, "max": 0.8}}


def true_suction():
    """At depths of 0.3 and 1 m, at each of the hours."""
    return _exact().copy()


@cache
def _exact(depths=(0.3, 1.0)):
    column = uc.Column([(exponential_soil(a=1.0, ks=2e-6), 2)], report_depths=depths)
    flow = solver("srivastava_yeh").solve(column, top=uc.Flux(-RAIN), times=HOURS * HOUR)
    return flow.at_depths(depths).suction


def persistent_noise(rng, shape, size, persistence):
    """Errors of this standard deviation, each of which keeps the share `persistence` of the last."""
    noise = rng.normal(0, size, shape)
    for index in range(1, len(noise)):
        noise[index] = persistence * noise[index - 1] + np.sqrt(1 - persistence**2) * noise[index]
    return noise


def write_sensors(folder, columns, hours=HOURS, name="sensors.csv"):
    rows = np.column_stack([hours, *columns.values()])
    np.savetxt(
        folder / name, rows, fmt="%.6g", delimiter=",", header=",".join(["time (h)", *columns]), comments=""
    )
    return str(folder / name)


def column_case(data, solver="richards", **others):
    return {
        "format": 1,
        "title": "Made-up sensors",
        "soils": {"silt": dict(SOIL)},
        "column": {"layers": [{"soil": "silt", "thickness": 2}]},
        "flow": {"solver": solver, "top": {"flux": -RAIN}},
        "observations": [
            {"data": data, "column": name, "quantity": "suction", "depth": depth}
            for name, depth in (("T1", 0.3), ("T2", 1.0))
        ],
        **others,
    }


def noisy_case(folder, seed=0, size=0.2, persistence=0.8, **others):
    suction = true_suction() + persistent_noise(
        np.random.default_rng(seed), (HOURS.size, 2), size, persistence
    )
    data = write_sensors(folder, {"T1 (kPa)": suction[:, 0], "T2 (kPa)": suction[:, 1]})
    table = column_case(data, calibrate={"inputs": RANGES}) | others
    table["soils"]["silt"] |= {"ks": 3e-5, "theta_s": 0.3}
    return table
