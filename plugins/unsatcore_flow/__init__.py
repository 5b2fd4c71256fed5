"""Steady and transient flow solvers."""

import unsatcore as uc
from unsatcore_flow.crank_nicolson import CrankNicolson
from unsatcore_flow.richards.solver import Richards
from unsatcore_flow.seepage import Richards2D, Steady2D
from unsatcore_flow.srivastava_yeh import SrivastavaYeh
from unsatcore_flow.steady import Steady


@uc.hookimpl
def unsatcore_flow_solvers() -> list[type[uc.FlowSolver]]:
    return [Steady, Richards, CrankNicolson, SrivastavaYeh, Richards2D, Steady2D]
