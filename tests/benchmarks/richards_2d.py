"""Time `richards_2d` on a silt slope: beside VS2DT, through a long record, and at ten times the size.

VS2DT_EXE names the executable of VS2DT 3.3, and UNSATCORE_DATA the folder with rain/seatac_hourly.csv. All times are
warm CPU times, and include meshing and the coarser solve that gives the error estimate. The true F is that of an
independent finite-element program on a refined mesh.
"""

import os
import resource
import sys
import tempfile
import time
from pathlib import Path

import numpy as np
import vs2dt

import unsatcore as uc

sys.path.insert(0, str(Path(__file__).parents[1]))
from seepage.cases import DAY, silt_case
from unsatcore_flow.seepage import layout

TIMES = DAY * np.array([0, 1, 2, 3, 4, 5, 6, 7, 10])
TRUE_FACTORS = np.array([2.05, 1.941, 1.903, 1.868, 1.833, 1.795, 1.822, 1.831, 1.851])
# The width and height of VS2DT's cells in m, and its longest step in s.
PEER_SETTINGS = [((1, 0.5), 7200), ((0.5, 0.25), 7200), ((0.25, 0.125), 3600)]
PEER_BASELINE = 6.6
SLOPE = uc.read_case(silt_case()).slope
STORM = {"top": uc.Sky(rain="4 mm/h", duration="5 d"), "times": TIMES}


def timed(work):
    layout._build.cache_clear()
    start = time.process_time()
    found = work()
    return time.process_time() - start, found


def solve(conditions, **options):
    return uc.FlowSolver.create("richards_2d", **options).solve_slope(SLOPE, **conditions)


def worst_error(waters, true):
    found = uc.StabilityMethod.create("bishop").analyse_series(SLOPE, waters)
    return np.abs(np.array([result.factor_of_safety for result in found]) / true - 1).max()


def beside_vs2dt():
    solve(STORM)
    seconds, flow = min((timed(lambda: solve(STORM)) for _ in range(3)), key=lambda pair: pair[0])
    error = worst_error(flow.waters, TRUE_FACTORS)
    print(f"richards_2d, all 10 days: {seconds:.2f} s, {flow.details['nodes']} nodes, F within {error:.2%}")
    if not (executable := os.environ.get("VS2DT_EXE")):
        print(
            f"VS2DT_EXE is not set. Its baseline is {PEER_BASELINE} s for the 5 days of rain, with F 0.6% high:"
        )
        print(f"  {PEER_BASELINE / seconds:.0f} times as long, if this machine is like that one")
        return
    for cell, step in PEER_SETTINGS:
        with tempfile.TemporaryDirectory() as folder:
            peer, waters = vs2dt.run(
                executable, Path(folder), SLOPE, STORM["top"].rain, TIMES[1:6], cell, step
            )
        print(
            f"VS2DT, the 5 days of rain, cells of {cell[0]} × {cell[1]} m: {peer:.2f} s ({peer / seconds:.1f} times "
            f"as long), F within {worst_error(waters, TRUE_FACTORS[1:6]):.2%}"
        )


def show_size(name, conditions, **options):
    seconds, flow = timed(lambda: solve(conditions, **options))
    # The sizes grow from one call to the next, so the peak so far is this call's.
    peak = 1024 * resource.getrusage(resource.RUSAGE_SELF).ru_maxrss
    details = flow.details
    print(
        f"{name}: {details['nodes']} nodes, {details['steps']} steps, {seconds:.2f} s, process peak {peak / 1e6:.0f} MB"
    )


def long_record(path):
    case = silt_case(top={"weather": path}, times={"every": "5 d", "until": "525 d"}) | {"cross_check": True}
    seconds, result = timed(lambda: uc.run(case))
    print(
        f"526 days of hourly rain, with 105 searches: {seconds:.1f} s, lowest F {result.factor_of_safety:.3f} (1.826)"
    )
    record = uc.read_weather(path)
    for repeats in (1, 10):
        edges = np.append(0, np.cumsum(np.tile(np.diff(record.times), repeats)))
        top = uc.Weather(edges, np.tile(record.rain, repeats))
        show_size(
            f"{repeats} × that record", {"top": top, "times": 5 * DAY * np.arange(1, 105 * repeats + 1)}
        )


if __name__ == "__main__":
    beside_vs2dt()
    show_size("the storm", STORM)
    if folder := os.environ.get("UNSATCORE_DATA"):
        long_record(Path(folder, "rain", "seatac_hourly.csv"))
    show_size("the storm, finer", STORM, tolerance=0.00095, max_nodes=30_000)
