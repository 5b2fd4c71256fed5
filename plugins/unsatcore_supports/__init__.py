"""Supports: nails, anchors, geosynthetics and piles."""

import unsatcore as uc
from unsatcore_supports.bars import Anchor, Nail
from unsatcore_supports.geosynthetic import Geosynthetic
from unsatcore_supports.pile import Pile


@uc.hookimpl
def unsatcore_supports() -> list[type[uc.Support]]:
    return [Nail, Anchor, Geosynthetic, Pile]
