"""Curves that practice also expects."""

import unsatcore as uc
from unsatcore_extras.brooks_corey import BrooksCorey
from unsatcore_extras.durner import Durner
from unsatcore_extras.fredlund_xing_corrected import FredlundXingCorrected


@uc.hookimpl
def unsatcore_swccs() -> list[type[uc.SWCC]]:
    return [BrooksCorey, Durner, FredlundXingCorrected]
