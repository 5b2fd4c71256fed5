"""Time a calibration, count how often its intervals cover a known soil, and try the stations at Mukilteo.

    python tests/benchmarks/calibration.py [REPEATS]

The stations need UNSATCORE_DATA. Their records are from Smith et al. (2017), USGS, doi:10.5066/F7NZ85WX.
"""

import os
import subprocess
import sys
import tempfile
import time
from datetime import datetime
from pathlib import Path

import numpy as np

sys.path.append(str(Path(__file__).parents[1]))

import unsatcore as uc
from builders import write_case
from made_up_sensors import TRUTH, noisy_case

STATIONS = {"vh": "suction_t4_100cm", "lsa": "suction_t4_100cm"}


def whole_command(folder):
    path = write_case(folder, noisy_case(folder))
    start = time.perf_counter()
    subprocess.run([sys.executable, "-m", "unsatcore", "calibrate", path], check=True, capture_output=True)
    print(f"Two inputs on a column, as a whole command: {time.perf_counter() - start:.1f} s (target 20 s)")


def coverage(folder, repeats):
    covered = []
    for seed in range(repeats):
        found = uc.calibrate(noisy_case(folder, seed), workers=1).parameters
        covered += [
            found[path].interval[0] < truth < found[path].interval[1] for path, truth in TRUTH.items()
        ]
    print(f"95% intervals that cover the known soil: {sum(covered)} of {len(covered)}")


def station(data, name, column):
    """The slope, the depth of soil and its properties are not in the records, so they are assumed or fitted."""
    case = {
        "format": 1,
        "soils": {"soil": {"preset": "sandy_loam"}},
        "column": {"angle": 35, "layers": [{"soil": "soil", "thickness": 2}]},
        "flow": {
            "solver": "richards",
            "top": {"weather": str(data / f"mukilteo_{name}_rain.csv")},
            "bottom": {"flux": -1e-8},
            "initial": {"water_table_depth": 2},
        },
        "observations": [
            {
                "data": str(data / f"mukilteo_{name}_sensors.csv"),
                "column": column,
                "quantity": "suction",
                "depth": 1,
            }
        ],
    }
    on_rock = {"flow.bottom.flux": {"min": -2e-7, "max": 0}}
    on_table = {"flow.bottom.head": {"min": -0.5, "max": 1.2}}
    soil = {"soils.soil.ks": {"min": 1e-7, "max": 1e-4}, "soils.soil.swcc.alpha": {"min": 0.05, "max": 2}}
    for model, bottom, inputs in (
        ("leaking rock", {"flux": -1e-8}, on_rock),
        ("a held head", {"head": 0}, on_table),
    ):
        case["flow"]["bottom"] = bottom
        start = time.perf_counter()
        found = uc.calibrate(case, {"inputs": soil | inputs, "until": datetime(2015, 12, 25)})
        (fit,) = found.observations
        print(
            f"{name} on {model}: RMSE {fit.fitted.rmse:.2f} kPa in the first week, "
            f"{fit.held_out.rmse:.2f} in the second, "
            f"where the first week's mean gives {fit.rmse_of_mean:.2f} and the second's own "
            f"{np.std(fit.held_out.measured):.2f}. {found.trials} trials, {len(found.failures)} failed, "
            f"{time.perf_counter() - start:.0f} s\n  {found!r}"
        )


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as scratch:
        whole_command(Path(scratch))
        coverage(Path(scratch), int(sys.argv[1]) if sys.argv[1:] else 20)
    if "UNSATCORE_DATA" in os.environ:
        for name, column in STATIONS.items():
            station(Path(os.environ["UNSATCORE_DATA"]) / "field", name, column)
