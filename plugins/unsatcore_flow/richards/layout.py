"""The names of the rows and slots in the few arrays that the compiled kernels share.

A handful of plain arrays, and not records, because numba counts a reference for each array in each call.
"""

# Rows of `nodes`. A node's state is its table interval and its SHARE of that interval; slopes are by that share.
SHARE, HEAD, HEAD_SLOPE, WATER, WATER_SLOPE = range(5)
# FLUX[i] is the downward flux into node i from above, so FLUX[0] and FLUX[n] are the boundaries.
FLUX, FLUX_BY_UPPER, FLUX_BY_LOWER, GRAVITY_SHARE, FLUX_ROUNDING = range(5, 10)
TARGET, STEP, SWEEP, SAVED_SHARE, STAGE_ONE_FLUX, START = range(10, 16)
SPACING, SATURATED_WATER, BALANCED_WATER, INITIAL_WATER = range(16, 20)
ROOT_SHARE, UPTAKE, UPTAKE_SLOPE, STAGE_ONE_UPTAKE, WILTING_WATER = range(20, 25)
NODE_ROWS = 25
# Rows of `indices`. SOIL[i] is the soil of the cell above node i, and LAST_LOOKUP that cell's last table look-up.
INTERVAL, SOIL, LAST_LOOKUP, DRAINAGE_ONSET, AIR_ENTRY, HAS_CUSP, SAVED_INTERVAL = range(7)
INDEX_ROWS = 7
# Slots of `run`.
TIME, TIME_STEP, TOLERANCE, WATER_SCALE, TOP_MODE, BOTTOM_MODE, BOTTOM_FLUX = range(7)
RAIN, POTENTIAL_EVAPORATION, POTENTIAL_TRANSPIRATION, LIMITING_HEAD, LIMITING_WATER = range(7, 12)
INFILTRATION, RUNOFF, EVAPORATION, DRAINAGE, TRANSPIRATION, BOUNDARY_WATER = range(12, 18)
NEXT_OUTPUT, PERIOD, STEPS, WORST_NODE, FAILURES, LAST_STEP, JUST_REPORTED = range(18, 25)
# How many periods of weather have seen the surface held, and one more than the index of the latest.
HELD_PERIODS, LAST_HELD = range(25, 27)
# How often the iteration has failed since the last output, change of weather or forced long step.
RECENT_FAILURES = 27
# The corners of Feddes's function, from wet to dry.
WATERLOGGED_HEAD, WET_STRESS_HEAD, DRY_STRESS_HEAD, WILTING_HEAD, ROOTED_NODES = range(28, 33)
RUN_SLOTS = 33
# What holds at a boundary. Under weather, the surface moves among the first four. TOO_DRY is drier than
# the limiting suction, so that nothing evaporates.
TOO_DRY, AT_LIMITING_SUCTION, UNDER_WEATHER, PONDED, FIXED_HEAD, FIXED_FLUX, FREE_DRAINAGE = range(7)
