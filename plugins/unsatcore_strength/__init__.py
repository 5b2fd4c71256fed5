"""Strength models."""

import unsatcore as uc
from unsatcore_strength.impenetrable import Impenetrable
from unsatcore_strength.power import Power
from unsatcore_strength.undrained import Undrained
from unsatcore_strength.unsaturated import FredlundKappa, KhaliliKhabbaz


@uc.hookimpl
def unsatcore_strengths() -> list[type[uc.Strength]]:
    return [uc.MohrCoulomb, Undrained, Power, FredlundKappa, KhaliliKhabbaz, Impenetrable]
