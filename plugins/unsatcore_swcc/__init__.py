"""The eleven soil-water characteristic curves compared by Soltani et al. (2021)."""

import unsatcore as uc
from unsatcore_swcc.exponential import McKeeBumbExponential, McKeeBumbFermi, Russo, Tani
from unsatcore_swcc.fredlund_xing import FredlundXing
from unsatcore_swcc.kosugi import Kosugi
from unsatcore_swcc.van_genuchten import Brutsaert, Burdine, Gardner, Mualem, VanGenuchten


@uc.hookimpl
def unsatcore_swccs() -> list[type[uc.SWCC]]:
    return [
        VanGenuchten,
        Mualem,
        Burdine,
        Gardner,
        Brutsaert,
        Tani,
        McKeeBumbExponential,
        McKeeBumbFermi,
        Russo,
        FredlundXing,
        Kosugi,
    ]
