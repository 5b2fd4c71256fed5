"""The kinds of model that plugins offer. A new kind needs a row here, a hook, and its two templates."""

import attrs

from unsatcore.base.model import Model
from unsatcore.flow.solver import FlowSolver
from unsatcore.section.support import Support
from unsatcore.soil.hcf import HCF
from unsatcore.soil.strength import Strength
from unsatcore.soil.swcc import SWCC
from unsatcore.stability.method import StabilityMethod


@attrs.frozen
class Kind:
    """An interface, its heading in the catalogue, and how a case file uses it."""

    interface: type[Model]
    heading: str
    example: str
    """The lines of a case that use the model of the `new-plugin` template, which is called $name."""


KINDS = {
    "swcc": Kind(
        SWCC,
        "Retention curves (SWCC)",
        '[soils.silt]\nswcc = { model = "$name", scale = 50, shape = 1.5 }',
    ),
    "hcf": Kind(
        HCF,
        "Conductivity functions (HCF)",
        '[soils.silt]\nhcf = { model = "$name", entry = 2, alpha = 0.1 }',
    ),
    "strength": Kind(
        Strength,
        "Strength models",
        '[soils.silt]\nstrength = { model = "$name", root_cohesion = 10, root_depth = 1 }',
    ),
    "support": Kind(
        Support,
        "Supports",
        '[slope]\nsupports = [{ model = "$name", head = [3, 3], end = [11, 1], capacity = 90, plate_area = 0.1 }]',
    ),
    "flow": Kind(FlowSolver, "Flow solvers", '[flow]\nsolver = "$name"\ntop = { flux = -1e-8 }'),
    "stability": Kind(StabilityMethod, "Stability methods", '[[stability]]\nmethod = "$name"'),
}
"""By the word for `new-plugin --kind`. A case holds such models under that word or its plural."""
