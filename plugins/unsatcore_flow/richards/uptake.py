"""The water that roots take from each node."""

from unsatcore import FloatArray
from unsatcore_flow.compiling import compiled
from unsatcore_flow.richards.layout import (
    BALANCED_WATER,
    BOUNDARY_WATER,
    DRY_STRESS_HEAD,
    HEAD,
    HEAD_SLOPE,
    POTENTIAL_TRANSPIRATION,
    ROOT_SHARE,
    ROOTED_NODES,
    SHARE,
    STAGE_ONE_UPTAKE,
    TARGET,
    TRANSPIRATION,
    UPTAKE,
    UPTAKE_SLOPE,
    WATER,
    WATERLOGGED_HEAD,
    WET_STRESS_HEAD,
    WILTING_HEAD,
    WILTING_WATER,
)


@compiled
def set_uptake(nodes: FloatArray, run: FloatArray) -> None:
    """Give each node among the roots its uptake by Feddes's function, and the slope of that."""
    by_wet_head = 1 / (run[WET_STRESS_HEAD] - run[WATERLOGGED_HEAD])
    by_dry_head = 1 / (run[DRY_STRESS_HEAD] - run[WILTING_HEAD])
    for i in range(int(run[ROOTED_NODES])):
        head, share, slope = nodes[HEAD, i], 1.0, 0.0
        # The corners are nodes of the table, so the middle of its interval tells which side of one a node is on.
        middle = head + (0.5 - nodes[SHARE, i]) * nodes[HEAD_SLOPE, i] if head < 0 else head
        if not run[WILTING_HEAD] < middle < run[WATERLOGGED_HEAD]:
            share = 0.0
        elif middle < run[DRY_STRESS_HEAD]:
            share, slope = (head - run[WILTING_HEAD]) * by_dry_head, by_dry_head
        elif middle > run[WET_STRESS_HEAD]:
            share, slope = (head - run[WATERLOGGED_HEAD]) * by_wet_head, by_wet_head
        asked = run[POTENTIAL_TRANSPIRATION] * nodes[ROOT_SHARE, i]
        nodes[UPTAKE, i], nodes[UPTAKE_SLOPE, i] = asked * share, asked * slope * nodes[HEAD_SLOPE, i]


@compiled
def stop_at_wilting(nodes: FloatArray, run: FloatArray, span: float) -> None:
    """Cut the first stage's uptake where, carried on through the span, it would dry a node past wilting."""
    for i in range(int(run[ROOTED_NODES])):
        spared = min(max(nodes[WILTING_WATER, i] - nodes[TARGET, i], 0.0), span * nodes[STAGE_ONE_UPTAKE, i])
        nodes[TARGET, i] += spared
        nodes[STAGE_ONE_UPTAKE, i] -= spared / span


@compiled
def transpire(nodes: FloatArray, run: FloatArray, step: float, weight: float) -> None:
    """Take a step's uptake out of the balance.

    What an iteration left over would move the suction of a wilted node far, so there it counts as uptake.
    """
    for i in range(int(run[ROOTED_NODES])):
        taken = step * (weight * nodes[STAGE_ONE_UPTAKE, i] + (1 - weight) * nodes[UPTAKE, i])
        asked = step * run[POTENTIAL_TRANSPIRATION] * nodes[ROOT_SHARE, i]
        if nodes[HEAD, i] < run[DRY_STRESS_HEAD] and nodes[WATER, i] - nodes[WILTING_WATER, i] < 0.01 * asked:
            taken = min(max(nodes[BALANCED_WATER, i] - nodes[WATER, i], 0.0), asked)
        taken = min(taken, max(nodes[BALANCED_WATER, i] - min(nodes[WILTING_WATER, i], nodes[WATER, i]), 0.0))
        nodes[BALANCED_WATER, i] -= taken
        run[TRANSPIRATION] += taken
        run[BOUNDARY_WATER] += taken
