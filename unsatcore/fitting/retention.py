"""Fit one retention model to measured points, or fit them all and rank them."""

from __future__ import annotations

from collections.abc import Callable, Iterable, Mapping
from typing import Any, TypeAlias, TypeVar

import attrs
from numpy.typing import ArrayLike

from unsatcore.base.errors import InputError, UnsatError, under_key
from unsatcore.base.model import Model
from unsatcore.base.progress import report_progress
from unsatcore.fitting.fit import Fit
from unsatcore.fitting.points import conductivity_points, retention_points
from unsatcore.fitting.problem import set_up_problem
from unsatcore.fitting.ranking import Ranking
from unsatcore.fitting.search import search
from unsatcore.fitting.uncertainty import optimum_at
from unsatcore.fitting.water_contents import LEAST_SPAN
from unsatcore.soil.hcf import HCF
from unsatcore.soil.swcc import SWCC

M = TypeVar("M", bound=Model)
Accept: TypeAlias = Callable[[SWCC], object]

BEST = "best"
DEFAULT_MODEL = DEFAULT_HCF = "mualem"


def class_of(interface: type[M], model: str | type[M]) -> type[M]:
    """Return a model's class, given that or its name."""
    if isinstance(model, type) and issubclass(model, interface):
        return model
    if not isinstance(model, str):
        raise InputError(f"must be the name or the class of an {interface.kind}, got {model!r}", "model")
    return interface.named(model)


def _fitter(
    suction: ArrayLike,
    theta: ArrayLike,
    fixed: Mapping[str, Any] | None,
    weights: ArrayLike | None,
    conductivity: tuple[ArrayLike, ArrayLike] | None,
    hcf: str | type[HCF] | HCF | None,
    accept: Accept | None,
) -> Callable[[type[SWCC]], Fit]:
    """Check what all models share, and return the function that fits one of them."""
    points, conductivities, function = retention_points(suction, theta, weights), None, None
    if not isinstance(fixed, Mapping | None):
        raise InputError(f"must map names to values, as in {{'theta_r': 0}}, got {fixed!r}", "fixed")
    if conductivity is not None:
        with under_key("conductivity"):
            conductivities = conductivity_points(conductivity)
        function = hcf if isinstance(hcf, HCF) else class_of(HCF, hcf or DEFAULT_HCF)  # type: ignore[type-abstract]
    elif hcf is not None:
        raise InputError("is fitted to measured conductivities, and none are given", "hcf")

    def fit_one(model: type[SWCC]) -> Fit:
        problem = set_up_problem(points, model, fixed or {}, conductivities, function)
        position, least_misfit = search(problem)
        fit = Fit(optimum_at(problem, position), least_misfit)
        if fit.theta_s - fit.theta_r < 2 * LEAST_SPAN:
            raise InputError(
                "the water content does not fall as the suction rises, so no retention curve fits. "
                "Check the columns, and any fixed theta_s or theta_r"
            )
        if accept:
            accept(fit.swcc)
        return fit

    return fit_one


def fit_swcc(
    suction: ArrayLike,
    theta: ArrayLike,
    model: str | type[SWCC] = DEFAULT_MODEL,
    *,
    fixed: Mapping[str, Any] | None = None,
    weights: ArrayLike | None = None,
    conductivity: tuple[ArrayLike, ArrayLike] | None = None,
    hcf: str | type[HCF] | HCF | None = None,
    accept: Accept | None = None,
) -> Fit:
    """Fit θ = θr + (θs − θr) Se(ψ) by least squares, within 0 ≤ θr < θs ≤ 1 and with no starting values.

    Parameters
    ----------
    suction : array_like
        ψ in kPa, 0 or more.
    theta : array_like
        The volumetric water content at each, between 0 and 1.
    model : str or class, optional
        The curve, or "best" for the first of `rank_swccs`.
    fixed : mapping, optional
        Values to hold, in kPa and m/s or as texts with units: the curve's parameters, `theta_s` and `theta_r`,
        and with conductivities `ks` and the HCF's, named as in "hcf.tortuosity".
    weights : array_like, optional
        A factor on each squared misfit in θ. A point of weight 0 is left out.
    conductivity : pair of array_like, optional
        Suctions in kPa, and k at each in m/s, to be fitted as well.
    hcf : str, class or HCF, optional
        The function for those, Mualem's by default. Its parameters are fitted, unless it is an instance.
    accept : callable, optional
        `accept(curve)` may refuse a fitted curve by raising an `InputError`.

    Returns
    -------
    Fit
        The curve, with its uncertainty and its warnings.

    Examples
    --------
    The points are those of UNSODA soil 3393 (USDA-ARS, public domain).

    >>> suction = 0.0981 * np.array([10, 28, 74, 160, 288, 640, 1250, 2950, 6300, 10600, 15800])
    >>> theta = [0.36, 0.35, 0.34, 0.33, 0.32, 0.30, 0.28, 0.26, 0.24, 0.22, 0.20]
    >>> fit = uc.fit_swcc(suction, theta, "mualem", fixed={"theta_r": 0})
    >>> round(fit.theta_s, 3), round(fit.swcc.n, 2), round(fit.rmse, 4)
    (0.355, 1.12, 0.0045)
    >>> clay = fit.soil(unit_weight=19, cohesion=5, friction_angle=28)
    """
    if model == BEST:
        ranking = rank_swccs(
            suction, theta, fixed=fixed, weights=weights, conductivity=conductivity, hcf=hcf, accept=accept
        )
        return attrs.evolve(ranking.best, remarks=tuple(ranking.warnings))
    chosen = class_of(SWCC, model)  # type: ignore[type-abstract]
    return _fitter(suction, theta, fixed, weights, conductivity, hcf, accept)(chosen)


def _nothing_fits(errors: Mapping[str, UnsatError]) -> UnsatError:
    if len(set(map(str, errors.values()))) == 1:
        return next(iter(errors.values()))
    name = DEFAULT_MODEL if DEFAULT_MODEL in errors else next(iter(errors))
    return type(errors[name])(f"none of the {len(errors)} models can be used. For {name}: {errors[name]}")


def rank_swccs(
    suction: ArrayLike,
    theta: ArrayLike,
    models: Iterable[str | type[SWCC]] | None = None,
    *,
    fixed: Mapping[str, Any] | None = None,
    weights: ArrayLike | None = None,
    conductivity: tuple[ArrayLike, ArrayLike] | None = None,
    hcf: str | type[HCF] | HCF | None = None,
    accept: Accept | None = None,
) -> Ranking:
    """Fit these models, or all that are registered, as `fit_swcc` does, and put them in order of merit.

    Sound fits come before degenerate ones, then the lesser AICc first, then by name. A model that cannot be
    fitted, lacks a fixed parameter or is refused by `accept` is left out, with the reason.

    Parameters
    ----------
    suction : array_like
        ψ in kPa, 0 or more.
    theta : array_like
        The volumetric water content at each, between 0 and 1.
    models : iterable of str or class, optional
        The curves to try. By default all that are installed.
    fixed : mapping, optional
        Values to hold, in kPa and m/s or as texts with units: the curve's parameters, `theta_s` and `theta_r`,
        and with conductivities `ks` and the HCF's, named as in "hcf.tortuosity".
    weights : array_like, optional
        A factor on each squared misfit in θ. A point of weight 0 is left out.
    conductivity : pair of array_like, optional
        Suctions in kPa, and k at each in m/s, to be fitted as well.
    hcf : str, class or HCF, optional
        The function for those, Mualem's by default. Its parameters are fitted, unless it is an instance.
    accept : callable, optional
        `accept(curve)` may refuse a fitted curve by raising an `InputError`.

    Returns
    -------
    Ranking
        The fits, best first.

    Examples
    --------
    The points are those of UNSODA soil 3393 (USDA-ARS, public domain).

    >>> suction = 0.0981 * np.array([10, 28, 74, 160, 288, 640, 1250, 2950, 6300, 10600, 15800])
    >>> theta = [0.36, 0.35, 0.34, 0.33, 0.32, 0.30, 0.28, 0.26, 0.24, 0.22, 0.20]
    >>> uc.rank_swccs(suction, theta, ["tani", "mualem"])
    <Ranking of mualem, tani>
    """
    wanted = SWCC.available() if models is None else [models] if isinstance(models, str | type) else models
    classes = list(dict.fromkeys(class_of(SWCC, model) for model in wanted))  # type: ignore[type-abstract]
    if not classes:
        raise InputError("must name at least one model", "models")
    fit_one = _fitter(suction, theta, fixed, weights, conductivity, hcf, accept)
    found: list[Fit] = []
    errors: dict[str, UnsatError] = {}
    for done, model in enumerate(classes, 1):
        name = getattr(model, "name", model.__name__)
        try:
            found.append(fit_one(model))
        except UnsatError as error:
            errors[name] = error
        except Exception as error:
            # One faulty plugin must not take the other models down.
            errors[name] = InputError(f"{model.__name__} failed: {error!r}")
        report_progress("Fitting models", done, len(classes))
    if not found:
        raise _nothing_fits(errors)
    return Ranking(found, {name: str(error) for name, error in errors.items()})
