"""A 6 m cut in a measured clay (UNSODA 3393, n = 1.13), through a made-up storm whose bursts exceed its ks."""

from importlib.resources import files

EXAMPLES = files("unsatcore.examples")


def clay_storm(**flow):
    clay = {
        "swcc": {"model": "mualem", "data": EXAMPLES / "unsoda_3393_retention.csv"},
        "hcf": {"model": "mualem", "tortuosity": -1, "data": EXAMPLES / "unsoda_3393_conductivity.csv"},
        "unit_weight": 19,
        "cohesion": 3,
        "friction_angle": 27,
    }
    storm = {"weather": EXAMPLES / "made_up_storm.csv"}
    return {
        "format": 1,
        "soils": {"clay": clay},
        "slope": {"height": 6, "angle": 40, "soil": "clay", "water_table_depth": 2},
        "flow": {"solver": "richards", "top": storm, "times": {"every": "3 h"}, **flow},
    }
