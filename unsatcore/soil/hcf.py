"""The interface of a hydraulic conductivity function."""

from __future__ import annotations

from abc import abstractmethod
from typing import TYPE_CHECKING, Any, ClassVar, cast

import numpy as np
from numpy.typing import ArrayLike

from unsatcore.base.arrays import FloatArray, Numbers, scalar_or_array
from unsatcore.base.errors import InputError
from unsatcore.base.model import Model
from unsatcore.soil import plots
from unsatcore.soil.evaluation import above_water_table, as_suctions, checked_fraction, invert_falling
from unsatcore.soil.swcc import SWCC

if TYPE_CHECKING:
    from matplotlib.axes import Axes


class HCF(Model):
    """A hydraulic conductivity function: kr = k/ks against suction ψ in kPa.

    A subclass writes `conductivity_formula`.

    Examples
    --------
    >>> hcf = uc.HCF.create("power", exponent=4)
    >>> round(hcf.relative_conductivity(20, uc.SWCC.create("mualem", alpha=0.05, n=2)), 3)
    0.25
    """

    __slots__ = ()

    kind = "HCF"
    hook_name = "unsatcore_hcfs"

    uses_curve: ClassVar[bool] = True
    """False if kr depends on suction alone, so that no retention curve need be given."""

    @abstractmethod
    def conductivity_formula(self, suction: FloatArray, curve: SWCC) -> FloatArray:
        """Return kr.

        Parameters
        ----------
        suction : array
            Positive suctions in kPa, in one dimension.
        curve : SWCC
            The soil's retention curve.
        """

    def check_curve(self, curve: SWCC) -> None:
        """Raise an `InputError` if this function cannot be paired with the curve.

        Parameters
        ----------
        curve : SWCC
            The soil's retention curve.
        """

    def steady_rise_formula(self, suction: FloatArray, flow_ratio: float) -> FloatArray | None:
        """Return ∫ dψ / (1 + Q/kr) up to a constant, or None if there is no closed form for these suctions.

        Differences of it are γw times the height gained in steady flow at Q = q/ks. All the suctions lie on
        one side of that at which kr = −Q.

        Parameters
        ----------
        suction : array
            Positive suctions in kPa, in one dimension.
        flow_ratio : float
            Q, which is positive upward.
        """
        return None

    def relative_conductivity(self, suction: ArrayLike, curve: SWCC | None = None) -> Numbers:
        """Return kr, which is 1 at and below the water table.

        Parameters
        ----------
        suction : array_like
            ψ in kPa. It is negative below the water table.
        curve : SWCC, optional
            The soil's retention curve, which a function of suction alone does not need.
        """
        if not isinstance(curve, SWCC | None):
            raise InputError(f"must be a retention curve, after the suctions, got {curve!r}", "curve")
        if curve is not None:
            self.check_curve(curve)
        elif self.uses_curve:
            raise InputError(f"the {self.label} HCF needs a retention curve")
        psi = as_suctions(suction)
        values = above_water_table(
            lambda positive: self.conductivity_formula(positive, cast(SWCC, curve)), psi, 1.0
        )
        return scalar_or_array(checked_fraction(values, psi, self, "relative conductivity"))

    def suction_at(self, relative_conductivity: float, curve: SWCC | None = None) -> float:
        """Return the least suction in kPa at which kr has fallen to this value, or infinity if it never does.

        Parameters
        ----------
        relative_conductivity : float
            kr, from 0 to 1.
        curve : SWCC, optional
            The soil's retention curve, which a function of suction alone does not need.
        """
        target = np.array([relative_conductivity], dtype=float)
        return float(invert_falling(lambda psi: self.relative_conductivity(psi, curve), target)[0])

    def plot(self, curve: SWCC | None = None, ax: Axes | None = None, **style: Any) -> Axes:
        """Draw kr against suction.

        Parameters
        ----------
        curve : SWCC, optional
            The soil's retention curve, which a function of suction alone does not need.
        ax : matplotlib.axes.Axes, optional
            Where to draw. By default a new figure is made.
        **style
            Properties of the line, such as `color`.
        """
        return plots.draw_conductivity(self, curve, ax, **style)
