"""Write rain on a one-soil slope as input for VS2DT 3.3, run it, and read its heads. Units are m and s."""

import resource
import subprocess

import numpy as np
from scipy.interpolate import RegularGridInterpolator


class GridWater:
    """VS2DT's pressure heads at its cells' centres, as a pore water."""

    def __init__(self, x, y, heads):
        # The soil's top cell stands for the empty ones above it.
        heads = np.take_along_axis(
            heads, np.maximum(np.arange(y.size)[:, None], np.isfinite(heads).argmax(axis=0)), 0
        )
        self.heads = RegularGridInterpolator((y, x), heads, bounds_error=False, fill_value=None)

    def suction(self, x, y):
        return -9.81 * self.heads(np.stack(np.broadcast_arrays(y, x), axis=-1))


def run(executable, folder, slope, rain, times, cell, longest_step):
    """Rain until the last time, with both sides held at the level water table. Return the CPU time and the waters."""
    soil, table, (left, right) = slope.soils[0], slope.water_table[0, 1], slope.ground[[0, -1], 0]
    (width, height), top = cell, slope.ground[:, 1].max()
    x, y = np.arange(left + width / 2, right, width), np.arange(top - height / 2, slope.base, -height)
    is_soil = y[:, None] < slope.ground_level(x)
    # A ring of empty cells surrounds the grid, and rows and columns count from 1.
    classes = "\n".join(" ".join(map(str, row)) for row in np.pad(is_soil, 1) + 1)
    edges = [f"{row + 2} {column + 2} 2 {rain}" for column, row in enumerate(is_soil.argmax(axis=0))]
    edges += [
        f"{row + 2} {side} 1 {table - y[row]}"
        for side in (2, x.size + 1)
        for row in np.flatnonzero(y < table)
    ]
    curve = f"{9.81 * soil.swcc.alpha} {soil.theta_r} {soil.swcc.n}"
    lines = [
        f"benchmark\n{times[-1]} 0 0\nm   s   g\n{x.size + 2} {y.size + 2}\n1 100000\nF T F\nF F T F F\nF F T F F",
        f"1 {width}\n1 {height}\n{len(times)}\n{' '.join(map(str, times))}",
        "1e-3 0.9 0\n2 200\nT\n2 6\n1",
        f"1\n1 0 0 0 0 0 0\n2\n1 {soil.ks} 0 {soil.theta_s} {curve}\n0\n{classes}\n2 1\n{top - table} -1000\nF F",
        f"{times[-1]} 60\n1.5 {longest_step} 1 0.3\n100 0\n0\nF\nF F F\n0",
        *edges,
        "-1 0 0 0\n-1 0\n",
    ]
    (folder / "in.dat").write_text("\n".join(lines))
    (folder / "vs2dt.fil").write_text("in.dat\nlog\nfluxes\nheads\nbalance\npoints\n# none\n")
    before = resource.getrusage(resource.RUSAGE_CHILDREN)
    subprocess.run([executable], cwd=folder, check=True, capture_output=True)
    after = resource.getrusage(resource.RUSAGE_CHILDREN)
    waters = []
    for block in (folder / "heads").read_text().split("TIME =")[1:]:
        heads = np.array(block.split("\n", 1)[1].split(), float).reshape(y.size + 2, -1)[1:-1, 1:-1]
        waters.append(GridWater(x, y, np.where(is_soil, heads, np.nan)))
    return after.ru_utime + after.ru_stime - before.ru_utime - before.ru_stime, waters[-len(times) :]
