"""Hydraulic conductivity functions."""

import unsatcore as uc
from unsatcore_hcf.gardner import Gardner, GardnerRational
from unsatcore_hcf.pore_models import Burdine, Mualem, Power


@uc.hookimpl
def unsatcore_hcfs() -> list[type[uc.HCF]]:
    return [Gardner, GardnerRational, Mualem, Burdine, Power]
