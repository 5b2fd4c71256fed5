"""Checks for the authors of plugins. Each takes a model, and raises an `AssertionError` that names the broken law.

from unsatcore.testing import check_swcc

def test_the_laws():
    check_swcc(Campbell(entry=2, b=4))
"""

from unsatcore.testing.flow import check_flow_solver
from unsatcore.testing.hcf import check_hcf
from unsatcore.testing.stability import check_stability_method
from unsatcore.testing.strength import check_strength
from unsatcore.testing.support import check_support
from unsatcore.testing.swcc import check_swcc

__all__ = [
    "check_flow_solver",
    "check_hcf",
    "check_stability_method",
    "check_strength",
    "check_support",
    "check_swcc",
]
