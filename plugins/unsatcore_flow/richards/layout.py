"""The names of the rows and slots in the few arrays that the compiled kernels share.

A handful of plain arrays, and not records, because numba counts a reference for each array in each call.
"""

from collections.abc import Callable
from typing import Any, TypeVar, cast

import numba

Kernel = TypeVar("Kernel", bound=Callable[..., Any])

# Rows of `nodes`. A node's state is its table interval and its SHARE of that interval; slopes are by that share.
# FLUX[i] is the downward flux into node i from above, so FLUX[0] and FLUX[n] are the boundaries.
SHARE, HEAD, WATER, WATER_SLOPE, FLUX, FLUX_BY_UPPER, FLUX_BY_LOWER, CARRIED, THROUGHPUT_FLOOR = range(9)
TARGET, STEP, SWEEP, SPACING, FULL, BOOKED, FIRST_WATER, SAVED_SHARE, FIRST_FLUX, START = range(9, 19)
NODE_ROWS = 19
# Rows of `indices`. SOIL[i] is the soil of the cell above node i, and HINT that cell's last table look-up.
INTERVAL, SOIL, HINT, BRINK, ENTRY, SAVED_INTERVAL = range(6)
INDEX_ROWS = 6
# Slots of `run`.
TIME, TIME_STEP, TOLERANCE, WATER_SCALE, TOP_MODE, BOTTOM_MODE, BOTTOM_FLUX, RAIN, DEMAND, DRY_HEAD = range(
    10
)
INFILTRATION, RUNOFF, EVAPORATION, DRAINAGE, CROSSED = range(10, 15)
NEXT_OUTPUT, PERIOD, STEPS, WORST_NODE, FAILURES, LAST_STEP, JUST_SHOWN, DRY_WATER = range(15, 23)
# How many periods of weather have seen the surface held, and one more than the index of the latest.
HELD_PERIODS, LAST_HELD = range(23, 25)
# How often the iteration has failed since the last output, change of weather or leap.
STUMBLES = 25
RUN_SLOTS = 26
# What holds at a boundary. Under the sky, the surface moves among the first four.
PARCHED, AT_LIMIT, OPEN, PONDED, HELD, FORCED, DRAINING = range(7)


def compiled(function: Kernel) -> Kernel:
    """Compile a kernel, and keep it on disk if there is anywhere to write."""
    options = {"error_model": "numpy", "nogil": True, "fastmath": {"contract", "arcp"}}
    try:
        return cast(Kernel, numba.njit(cache=True, **options)(function))
    except RuntimeError:
        return cast(Kernel, numba.njit(**options)(function))
