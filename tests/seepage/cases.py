"""Made-up sections that several tests of the two-dimensional solvers share."""

import copy

import unsatcore as uc

HOUR, DAY = 3600.0, 86400.0
TRANSIENT, STEADY = uc.FlowSolver.create("richards_2d"), uc.FlowSolver.create("steady_2d")
# For tests of what is reported, and not of how exactly.
ROUGH = uc.FlowSolver.create("richards_2d", tolerance=0.1)

SILT = {
    "swcc": {"model": "mualem", "alpha": 0.05, "n": 1.7},
    "hcf": {"model": "mualem"},
    "theta_s": 0.45,
    "theta_r": 0.05,
    "ks": 5e-6,
    "unit_weight": 19,
    "cohesion": 5,
    "friction_angle": 30,
}


def silt(**changes):
    models = {"swcc": uc.SWCC.create("mualem", alpha=0.05, n=1.7), "hcf": uc.HCF.create("mualem")}
    return uc.Soil(**SILT | models | changes)


def silt_case(**flow):
    """A 10 m slope at 1 in 2, under 4 mm/h for five days. A key that is given as None is left out."""
    usual = {
        "solver": "richards_2d",
        "top": {"rain": "4 mm/h", "duration": "5 d"},
        "times": [0, "2 d", "5 d"],
    }
    return {
        "format": 1,
        "cross_check": False,
        "soils": {"silt": copy.deepcopy(SILT)},
        "slope": {
            "ground": [[-20, 0], [0, 0], [20, 10], [45, 10]],
            "base": -5,
            "layers": [{"soil": "silt"}],
            "water_table": [[-20, -1], [45, -1]],
        },
        "flow": {key: value for key, value in (usual | flow).items() if value is not None},
        "stability": [{"method": "bishop"}],
    }


def level(soil, width, height, **others):
    return uc.Slope(ground=[[0, height], [width, height]], base=0, layers=[soil], **others)
