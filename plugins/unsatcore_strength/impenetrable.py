"""Rock, concrete, and whatever else a slip surface must go round."""

from __future__ import annotations

import attrs
import numpy as np

import unsatcore as uc
from unsatcore import FloatArray


@attrs.frozen
class Impenetrable(uc.Strength):
    """A material that no slip surface enters, such as bedrock or a wall.

    Examples
    --------
    >>> rock = uc.Soil(unit_weight=24, strength=uc.Strength.create("impenetrable"))
    >>> rock.shear_strength(net_stress=0, suction=0)
    inf
    """

    name = "impenetrable"
    equation = "τf = ∞"
    is_impenetrable = True

    def strength_formula(self, state: uc.StressState, soil: uc.Soil) -> FloatArray:
        return np.full(state.normal_stress.shape, np.inf)
