"""Time a warm `uc.run` of Richards' equation beside HYDRUS-1D, or else beside SciPy's BDF on the same grid.

HYDRUS_EXE names the executable, and UNSATCORE_DATA the folder with rain/seatac_hourly.csv. The expected totals
are converged fine-grid runs of the problems of Miller et al. (1998) and of the Sea-Tac record.
"""

import os
import tempfile
import time
import tracemalloc
from pathlib import Path

import hydrus
import numpy as np
from scipy.integrate import solve_ivp
from scipy.sparse import diags_array
from timing import best_time

import unsatcore as uc

# Soils in cm and days, then the length in cm, the days, HYDRUS's nodes, and each total with its tolerance.
SAND = {"theta_r": 0.093, "theta_s": 0.301, "alpha": 0.0547, "n": 4.264, "ks": 504}
LOAM = {"theta_r": 0.078, "theta_s": 0.43, "alpha": 0.036, "n": 1.56, "ks": 25}
SILT = {"theta_r": 0.131, "theta_s": 0.396, "alpha": 0.00423, "n": 2.06, "ks": 4.96}
PROBLEMS = {
    "Miller's sand": (SAND, 1000, 0.18, 801, {"infiltration": (1.0356, 0.003)}),
    "Miller's loam": (LOAM, 500, 2.25, 401, {"infiltration": (0.66491, 0.003)}),
    "Sea-Tac record": (SILT, 150, 526, 151, {"drainage": (1.45225, 0.002), "runoff": (0.01716, 0.05)}),
}


def as_case(soil, length, days, record=None):
    curve = {"model": "mualem", "alpha": f"{soil['alpha']} 1/cm", "n": soil["n"]}
    table = {"swcc": curve, "hcf": {"model": "mualem"}, "ks": f"{soil['ks']} cm/d"}
    flow = {"top": {"head": 0.1}}
    if record:
        flow = {"top": {"weather": str(record)}, "bottom": "free_drainage", "initial": {"head": -3.59}}
    return {
        "format": 1,
        "soils": {"soil": table | {key: soil[key] for key in ("theta_r", "theta_s")}},
        "column": {"layers": [{"soil": "soil", "thickness": length / 100}]},
        "flow": {"solver": "richards", "times": [f"{days} d"], **flow},
    }


def with_hydrus(soil, length, days, nodes, record):
    heads, rain = np.linspace(-length, 0, nodes), None
    heads[0] = 10
    if record:
        heads, rain = np.full(nodes, -359.0), uc.read_weather(record).rain * 8.64e6
    with tempfile.TemporaryDirectory() as folder:
        hydrus.write_input(Path(folder), soil, heads, length, days, rain)
        return min(
            (hydrus.run(os.environ["HYDRUS_EXE"], Path(folder)) for _ in range(7)), key=lambda run: run[0]
        )


def with_bdf(flow, days):
    """The method of lines in head, with a little elastic storage so that saturated nodes have an equation."""
    soil, depths = flow.column.layers[0].soil, flow.depths
    widths, first = np.diff(depths), depths - depths[-1]
    volumes = (widths[1:] + widths[:-1]) / 2

    def rates(_, state):
        heads = np.concatenate([[0.1], state[1:], [0.0]])
        conductivity = soil.conductivity(-9.81 * heads)
        flux = (conductivity[1:] + conductivity[:-1]) / 2 * (1 - np.diff(heads) / widths)
        capacity = 1e-6 - 9.81 * (soil.theta_s - soil.theta_r) * soil.swcc.slope(-9.81 * state[1:])
        return np.append(flux[0], -np.diff(flux) / (volumes * capacity))

    size, start = depths.size - 1, time.perf_counter()
    pattern = diags_array([1.0, 1.0, 1.0], offsets=[-1, 0, 1], shape=(size, size))
    solution = solve_ivp(
        rates, (0, days * 86400), np.append(0, first[1:-1]), "BDF", rtol=1e-4, jac_sparsity=pattern
    )
    return time.perf_counter() - start, {"infiltration": solution.y[0, -1] if solution.success else np.nan}


def errors(totals, expected):
    return ", ".join(
        f"{name} {totals[name] / value - 1:+.2%} (±{limit:.1%})" for name, (value, limit) in expected.items()
    )


def compare(name, record):
    soil, length, days, nodes, expected = PROBLEMS[name]
    case = as_case(soil, length, days, record)
    flow, seconds = uc.run(case).flow, best_time(lambda: uc.run(case), 15)
    print(
        f"{name}\n  unsatcore {seconds * 1e3:7.1f} ms  "
        f"{errors({key: getattr(flow, key)[-1] for key in expected}, expected)}"
    )
    if "HYDRUS_EXE" in os.environ:
        peer, (peer_seconds, totals) = "HYDRUS-1D", with_hydrus(soil, length, days, nodes, record)
    elif record:
        print("  BDF cannot switch the surface to ponding, so only HYDRUS is a peer here")
        return
    else:
        peer, (peer_seconds, totals) = "SciPy BDF", with_bdf(flow, days)
    print(
        f"  {peer} {peer_seconds * 1e3:7.1f} ms  {errors(totals, expected)}  ratio {peer_seconds / seconds:.1f}"
    )


def scaling(record):
    weather, case = uc.read_weather(record), uc.read_case(as_case(SILT, 150, 526, record))
    print("Scaling, without reading the file")
    for repeats, every in ((1, 526), (10, 5260), (1, 1), (10, 1)):
        top = uc.Weather(3600.0 * np.arange(repeats * weather.rain.size + 1), np.tile(weather.rain, repeats))
        conditions = case.flow.conditions | {
            "top": top,
            "times": 86400.0 * np.arange(every, 526 * repeats + 1, every),
        }
        seconds = best_time(lambda given=conditions: case.flow.solver.solve(case.column, **given), 3)
        tracemalloc.start()
        flow = case.flow.solver.solve(case.column, **conditions)
        peak = tracemalloc.get_traced_memory()[1]
        tracemalloc.stop()
        print(
            f"  {repeats:2} × Sea-Tac, {flow.times.size:4} outputs: {seconds:6.3f} s, peak {peak / 1e6:5.1f} MB"
        )


if __name__ == "__main__":
    compare("Miller's sand", None)
    compare("Miller's loam", None)
    if "UNSATCORE_DATA" in os.environ:
        seatac = Path(os.environ["UNSATCORE_DATA"]) / "rain" / "seatac_hourly.csv"
        compare("Sea-Tac record", seatac)
        scaling(seatac)
