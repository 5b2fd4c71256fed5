"""Steady and transient flow solvers."""

import unsatcore as uc


@uc.hookimpl
def unsatcore_flow_solvers() -> list[type[uc.FlowSolver]]:
    return []
