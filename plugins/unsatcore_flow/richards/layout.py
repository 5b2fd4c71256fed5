"""The names of the rows and slots in the few arrays that the compiled kernels share.

A handful of plain arrays, and not records, because numba counts a reference for each array in each call.
"""

# Rows of `nodes`. A node's state is its table interval and its SHARE of that interval; slopes are by that share.
# FLUX[i] is the downward flux into node i from above, so FLUX[0] and FLUX[n] are the boundaries.
SHARE, HEAD, WATER, WATER_SLOPE, FLUX, FLUX_BY_UPPER, FLUX_BY_LOWER, GRAVITY_SHARE, FLUX_ROUNDING = range(9)
(
    TARGET,
    STEP,
    SWEEP,
    SPACING,
    SATURATED_WATER,
    BALANCED_WATER,
    INITIAL_WATER,
    SAVED_SHARE,
    STAGE_ONE_FLUX,
    START,
) = range(9, 19)
NODE_ROWS = 19
# Rows of `indices`. SOIL[i] is the soil of the cell above node i, and LAST_LOOKUP that cell's last table look-up.
INTERVAL, SOIL, LAST_LOOKUP, DRAINAGE_ONSET, AIR_ENTRY, SAVED_INTERVAL = range(6)
INDEX_ROWS = 6
# Slots of `run`.
(
    TIME,
    TIME_STEP,
    TOLERANCE,
    WATER_SCALE,
    TOP_MODE,
    BOTTOM_MODE,
    BOTTOM_FLUX,
    RAIN,
    POTENTIAL_EVAPORATION,
    LIMITING_HEAD,
) = range(10)
INFILTRATION, RUNOFF, EVAPORATION, DRAINAGE, BOUNDARY_WATER = range(10, 15)
NEXT_OUTPUT, PERIOD, STEPS, WORST_NODE, FAILURES, LAST_STEP, JUST_REPORTED, LIMITING_WATER = range(15, 23)
# How many periods of weather have seen the surface held, and one more than the index of the latest.
HELD_PERIODS, LAST_HELD = range(23, 25)
# How often the iteration has failed since the last output, change of weather or forced long step.
RECENT_FAILURES = 25
RUN_SLOTS = 26
# What holds at a boundary. Under weather, the surface moves among the first four. TOO_DRY is drier than
# the limiting suction, so that nothing evaporates.
TOO_DRY, AT_LIMITING_SUCTION, UNDER_WEATHER, PONDED, FIXED_HEAD, FIXED_FLUX, FREE_DRAINAGE = range(7)
