"""Suction stress from strength tests at controlled suction (Lu et al. 2010), and a curve fitted to it."""

from __future__ import annotations

import math
from collections.abc import Mapping
from typing import TYPE_CHECKING, Any

import attrs
import numpy as np
from numpy.typing import ArrayLike

from unsatcore.base.arrays import FloatArray, Numbers, as_finite, scalar_or_array
from unsatcore.base.display import html_table, value_label
from unsatcore.base.errors import InputError, under_key
from unsatcore.base.parameters import ParameterSpec, fields_of, refuse_unknown_keys
from unsatcore.fitting import diagnosis, plots
from unsatcore.fitting.curve_fit import CurveFit, with_units
from unsatcore.fitting.points import paired, read_weights, weighted
from unsatcore.fitting.problem import set_up_problem
from unsatcore.fitting.retention import DEFAULT_MODEL, class_of
from unsatcore.fitting.search import search
from unsatcore.fitting.uncertainty import optimum_at
from unsatcore.soil.swcc import SWCC

if TYPE_CHECKING:
    from matplotlib.axes import Axes

_COHESION = ParameterSpec(unit="kPa", at_least=0)
_FRICTION = ParameterSpec(unit="deg", above=0, below=90)


def _stresses(**given: ArrayLike) -> tuple[FloatArray, ...]:
    arrays = [as_finite(values, name, "kPa") for name, values in given.items()]
    try:
        return np.broadcast_arrays(*arrays)
    except ValueError:
        sizes = " and ".join(str(array.size) for array in arrays)
        raise InputError(f"{' and '.join(given)} must have one value for each test, got {sizes}") from None


def suction_stress_from_direct_shear(
    net_stress: ArrayLike, shear_strength: ArrayLike, *, cohesion: float | str, friction_angle: float | str
) -> Numbers:
    """Return σs = −(τf − c′ − σ tan φ′) / tan φ′ in kPa.

    Parameters
    ----------
    net_stress : array_like
        The net normal stress σ − ua of each test, in kPa.
    shear_strength : array_like
        τf in kPa.
    cohesion : float or str
        c′ in kPa, from tests on saturated soil.
    friction_angle : float or str
        φ′ in degrees, from the same.

    Examples
    --------
    >>> uc.suction_stress_from_direct_shear(100, [130, 160], cohesion=10, friction_angle=45).round(1)
    array([-20., -50.])
    """
    normal, strength = _stresses(net_stress=net_stress, shear_strength=shear_strength)
    if (strength < 0).any():
        raise InputError(f"must be at least 0, got {strength.min():g}", "shear_strength")
    friction = math.tan(math.radians(_FRICTION.read(friction_angle, "friction_angle")))
    return scalar_or_array(normal - (strength - _COHESION.read(cohesion, "cohesion")) / friction)


def suction_stress_from_triaxial(
    *, major_stress: ArrayLike, minor_stress: ArrayLike, cohesion: float | str, friction_angle: float | str
) -> Numbers:
    """Return σs = −(σ1 − Kp σ3 − 2c′√Kp) / (Kp − 1) in kPa, where Kp = tan²(45° + φ′/2).

    Parameters
    ----------
    major_stress, minor_stress : array_like
        The net principal stresses σ1 − ua and σ3 − ua at failure, in kPa.
    cohesion : float or str
        c′ in kPa, from tests on saturated soil.
    friction_angle : float or str
        φ′ in degrees, from the same.

    Examples
    --------
    >>> tested = {"major_stress": 420, "minor_stress": 100}
    >>> round(uc.suction_stress_from_triaxial(**tested, cohesion=0, friction_angle=30), 1)
    -60.0
    """
    major, minor = _stresses(major_stress=major_stress, minor_stress=minor_stress)
    if (major < minor).any():
        raise InputError("must be at least minor_stress. Give σ1, not the deviator σ1 − σ3", "major_stress")
    root = math.tan(math.radians(45 + _FRICTION.read(friction_angle, "friction_angle") / 2))
    unconfined = 2 * _COHESION.read(cohesion, "cohesion") * root
    return scalar_or_array((root**2 * minor + unconfined - major) / (root**2 - 1))


@attrs.frozen(eq=False, repr=False)
class StressFit(CurveFit):
    """A retention curve whose σs = −ψ Se is fitted to suction stresses. `uc.fit_suction_stress` makes it.

    Attributes
    ----------
    swcc : SWCC
        The fitted curve.
    air_entry : float
        The air-entry value in kPa.
    rmse : float
        The root mean square misfit in kPa.
    standard_errors : dict
        That of each fitted parameter, in its unit.
    warnings : list of str
        What to check before the fit is used.
    optimum, weights
        The private state of the search, from which all these are computed.
    """

    _weights: FloatArray

    @property
    def suction_stress(self) -> FloatArray:
        """The measured suction stresses, in kPa."""
        return -self.suction * self._optimum.problem.points.values

    def _mean_squares(self, weights: FloatArray | None = None) -> list[float]:
        misfit = self.swcc.suction_stress(self.suction) - self.suction_stress
        return [float(np.average(misfit**2, weights=self._weights if weights is None else weights))]

    @property
    def rmse(self) -> float:
        """The root mean square misfit in kPa, with no weights."""
        return math.sqrt(self._mean_squares(np.ones(self.suction.size))[0])

    @property
    def warnings(self) -> list[str]:
        """Why the fit should not be trusted, if there is a reason."""
        found = [
            *diagnosis.parameter_faults(self._uncertainty),
            *diagnosis.air_entry_faults(self._optimum, self.air_entry),
            *diagnosis.misfit_faults(
                math.sqrt(self._mean_squares()[0]), float(abs(self.suction_stress).max())
            ),
        ]
        if beyond := int(np.sum(-self.suction_stress > 1.1 * self.suction)):
            found.append(
                f"|σs| is greater than the suction at {beyond} of {self.suction.size} points, which −ψ Se "
                "cannot be. Check the cohesion and the friction angle"
            )
        return found

    def plot(self, ax: Axes | None = None, **style: Any) -> Axes:
        """Draw the points and the fitted σs against suction.

        Parameters
        ----------
        ax : matplotlib.axes.Axes, optional
            Where to draw. By default a new figure is made.
        **style
            Properties of the curve, such as `color`.
        """
        return plots.draw_stress_fit(self.suction, self.suction_stress, self.swcc, ax, **style)

    def __repr__(self) -> str:
        return f"<StressFit of {self.swcc}>"

    def _repr_html_(self) -> str:
        rows = [*self._rows(with_units(self.swcc)), ("RMSE of σs", value_label(self.rmse, "kPa"))]
        rows += [("warning", warning) for warning in self.warnings]
        return html_table(f"{self.model} fitted to {self.suction.size} suction stresses", rows)


def fit_suction_stress(
    suction: ArrayLike,
    suction_stress: ArrayLike,
    model: str | type[SWCC] = DEFAULT_MODEL,
    *,
    fixed: Mapping[str, Any] | None = None,
    weights: ArrayLike | None = None,
) -> StressFit:
    """Fit σs = −ψ Se(ψ) by least squares, with no starting values.

    Parameters
    ----------
    suction : array_like
        ψ in kPa. Points at zero suction say nothing of the curve, and are left out.
    suction_stress : array_like
        σs at each, in kPa. It is negative.
    model : str or class, optional
        The curve.
    fixed : mapping, optional
        Those of its parameters to hold, in kPa or as texts with units.
    weights : array_like, optional
        A factor on each squared misfit.

    Returns
    -------
    StressFit
        The curve, with its uncertainty and its warnings.

    Examples
    --------
    These made-up points lie on the curve of α = 0.02/kPa and n = 2.

    >>> suction = np.array([10, 25, 50, 100, 200, 400])
    >>> fit = uc.fit_suction_stress(suction, -suction / np.hypot(1, 0.02 * suction))
    >>> round(fit.swcc.alpha, 3), round(fit.swcc.n, 2)
    (0.02, 2.0)
    """
    chosen = class_of(SWCC, model)  # type: ignore[type-abstract]
    psi, stress = paired(suction, suction_stress, "suction_stress", "kPa")
    with under_key("fixed"):
        refuse_unknown_keys(fixed or {}, fields_of(chosen))
    given = read_weights(weights, psi.size) * (psi > 0)
    # A misfit in σs is ψ times one in Se, so this is a weighted fit of Se.
    points = weighted(psi, -stress / np.where(psi > 0, psi, 1), given * psi**2)
    if np.median(points.values) <= 0:
        raise InputError(
            "is negative in unsaturated soil, but most of these values are not", "suction_stress"
        )
    problem = set_up_problem(points, chosen, {**(fixed or {}), "theta_s": 1.0, "theta_r": 0.0})
    return StressFit(optimum_at(problem, search(problem)[0]), given[given > 0])
