"""Set the stage for the notebooks, which strict nbval runs as tests."""

import os

import nbval.kernel
import pytest

import unsatcore as uc

# Notebooks need the inline backend, or their figures become warnings.
os.environ.pop("MPLBACKEND", None)


def start_kernel_twice_if_need_be(*arguments, start=nbval.kernel.start_new_kernel, **options):
    """A kernel dies at birth if another process takes a port that was picked for it. No cell has run by then."""
    try:
        return start(*arguments, **options)
    except RuntimeError:
        return start(*arguments, **options)


nbval.kernel.start_new_kernel = start_kernel_twice_if_need_be


def pytest_runtest_setup(item):
    """Compile the flow solvers and find the fonts first, so that no cell prints the notice of either."""
    if not item.config.stash.setdefault(WARM, False):
        import matplotlib.font_manager  # noqa: F401

        column = uc.Column([(uc.preset("loam").soil(), 1.0)])
        uc.FlowSolver.create("richards").solve(column, top=uc.Flux(0), times=[1])
        slope = uc.Slope.simple(1, 45, column.layers[0].soil, water_table_depth=0.5)
        uc.FlowSolver.create("richards_2d").solve_slope(slope, top=uc.Sky(rain=1e-7), times=[1])
        item.config.stash[WARM] = True


WARM = pytest.StashKey[bool]()
