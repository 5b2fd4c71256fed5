"""Estimate what the error of the flow does to the factors of safety that were found with it."""

import math
from collections.abc import Iterator, Mapping, Sequence
from contextlib import suppress
from typing import TypeAlias

import attrs
import numpy as np
from numpy.typing import ArrayLike

import unsatcore as uc
from unsatcore import FloatArray
from unsatcore_flow.seepage.accuracy import Pair, Window, spread
from unsatcore_flow.seepage.layout import along, faces_of, section_scale
from unsatcore_flow.seepage.water import MeshWater

Analyses: TypeAlias = Sequence[tuple[uc.StabilityMethod, Mapping[int, uc.StabilityResult]]]

_TIMES_CHECKED, _SEARCHES, _SAMPLES = 40, 3, 200
# The depths of shallow slides, as shares of the slope's height.
_SHALLOW = np.array([0.03, 0.05, 0.08, 0.12, 0.18, 0.25])


@attrs.frozen(eq=False)
class FactorError:
    """The estimated relative error of one F, with the index of its time and its slip surface."""

    size: float
    index: int
    surface: FloatArray | None

    def window(self, slope: uc.Slope) -> Window | None:
        """Return the part of the section round the surface, rounded so that like surfaces share a mesh."""
        if self.surface is None:
            return None
        (x, y), step = self.surface.T, section_scale(slope) / 2
        depth = max(float((slope.ground_level(x) - y).max()), 0.01 * step)
        left, right = step * math.floor(x.min() / step - 0.2), step * math.ceil(x.max() / step + 0.2)
        return left, right, step * 2.0 ** math.ceil(math.log2(1.3 * depth / step))


def _strength_change(slope: uc.Slope, surface: FloatArray | None, waters: Sequence[uc.PoreWater]) -> float:
    """Return the relative change of the strength along a slip surface between two pore waters."""
    if surface is None or len(surface) < 2:
        return math.inf
    corners = np.append(0, np.cumsum(np.hypot(*np.diff(surface, axis=0).T)))
    x, y = (np.interp(np.linspace(0, corners[-1], _SAMPLES + 1), corners, column) for column in surface.T)
    flatness = np.diff(x) ** 2 / (np.diff(x) ** 2 + np.diff(y) ** 2 + 1e-300)
    x, y = (x[1:] + x[:-1]) / 2, (y[1:] + y[:-1]) / 2
    section = slope.under(waters[0])
    pond = section.unit_weight_of_water * section.standing_water(x)
    normal = flatness * section.overburden(x, y, waters[0]) + pond
    strengths = np.array([section.shear_strength(x, y, normal, _Under(water)) for water in waters])
    fine, coarse = strengths[:, np.isfinite(strengths).all(axis=0)].sum(axis=1)
    return float(abs(coarse / fine - 1)) if fine > 0 else math.inf


@attrs.frozen
class _Under:
    """Only the suction of a pore water, so that it can be tried under the free surface of another."""

    water: uc.PoreWater

    def suction(self, x: ArrayLike, y: ArrayLike) -> FloatArray:
        return np.asarray(self.water.suction(x, y))


@attrs.frozen(eq=False)
class _Extrapolated(MeshWater):
    """Pore water that goes on changing as it did from the coarse mesh to the fine one."""

    coarse: MeshWater
    share: float

    def suction(self, x: ArrayLike, y: ArrayLike) -> FloatArray:
        fine = super().suction(x, y)
        onward = fine + self.share * (fine - self.coarse.suction(x, y))
        # A sharper front takes suction away, but builds no pressure.
        return np.where(fine > 0, np.maximum(onward, fine / 2), onward)[()]


def _skin_strength(slope: uc.Slope, waters: Sequence[MeshWater]) -> FloatArray:
    """Return, for each pore water, the least strength over depth of shallow planes under the faces."""
    scale = section_scale(slope)
    x = np.concatenate([along(face, scale / 5)[:, 0] for face in faces_of(slope.ground)])
    depths = scale * _SHALLOW[:, None]
    x, y = np.broadcast_arrays(x, np.maximum(slope.ground_level(x) - depths, slope.base))
    section = slope.under(waters[0])
    normal = 0.6 * section.overburden(x, y, waters[0])
    strengths = np.array([section.shear_strength(x, y, normal, _Under(water)) for water in waters])
    return np.asarray((np.where(np.isfinite(strengths), strengths, 0) / depths).sum(axis=2).min(axis=1))


def _times_to_check(results: Mapping[int, uc.StabilityResult]) -> tuple[int, list[int]]:
    """Return the index of the time of a method's lowest F, and those of an even selection of its times."""
    indices = list(results)
    lowest = min(indices, key=lambda index: results[index].factor_of_safety)
    return lowest, [indices[place] for place in spread(len(indices), _TIMES_CHECKED)]


def _hidden_slides(
    pair: Pair, waters: Sequence[MeshWater], slope: uc.Slope, analyses: Analyses
) -> Iterator[FactorError]:
    """Look for a slide along the wetting front that both meshes blur too much for it to govern."""
    if pair.fine.problem.times is None or pair.fine.grid.thinned[1] < 1:
        return
    # The method that ran most often is as a rule the cheapest.
    method, results = max(analyses, key=lambda analysis: len(analysis[1]))
    lowest, others = _times_to_check(results)
    wettest = others[_skin_strength(slope, [waters[index] for index in others]).argmin()]
    for index in sorted({wettest, lowest}):
        if pair.fine.times[index] > 0:
            water = _Extrapolated(pair.fine, index, MeshWater(pair.coarse, index), pair.error_share(1))
            with suppress(uc.UnsatError):
                found, factor = method.analyse(slope, water), results[index].factor_of_safety
                yield FactorError((factor - found.factor_of_safety) / max(factor, 0.1), index, found.surface)


def factor_error(pair: Pair, waters: Sequence[MeshWater], slope: uc.Slope, analyses: Analyses) -> FactorError:
    """Return the greatest error of F among the lowest of each method and its results at some other times.

    Errors are taken to fall only in proportion to the size of the mesh, as they do at a sharp front.
    """
    share, errors = pair.error_share(1), []
    for method, results in analyses:
        lowest, others = _times_to_check(results)
        rough = {index: MeshWater(pair.coarse, index) for index in (lowest, *others)}
        sizes = {
            index: share * _strength_change(slope, results[index].surface, [waters[index], water])
            for index, water in rough.items()
        }
        # A surface that follows a front would move with it, so only a new search tells how much F really changes.
        doubtful = sorted((index for index in sizes if sizes[index] > pair.tolerance), key=sizes.__getitem__)
        for searched, index in enumerate(reversed(doubtful), 1):
            factor = results[index].factor_of_safety
            try:
                change = abs(method.analyse(slope, rough[index]).factor_of_safety - factor)
            except uc.UnsatError:
                change = factor
            sizes[index] = share * change / max(factor, 0.1)
            if searched >= _SEARCHES and max(sizes[one] for one in doubtful[-searched:]) > pair.tolerance:
                sizes |= dict.fromkeys(doubtful[:-searched], 0.0)
                break
        errors += [FactorError(size, index, results[index].surface) for index, size in sizes.items()]
    if all(error.size <= pair.tolerance for error in errors):
        errors += _hidden_slides(pair, waters, slope, analyses)
    return max(errors, key=lambda error: error.size)
