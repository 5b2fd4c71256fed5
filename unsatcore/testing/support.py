"""The laws of a support."""

from __future__ import annotations

from collections.abc import Collection

import attrs
import numpy as np

from unsatcore.base.arrays import FloatArray
from unsatcore.section.slope import Slope
from unsatcore.section.support import Support, checked_limits
from unsatcore.testing.laws import check_declaration, hold_to, require, require_all, upholding
from unsatcore.testing.samples import SMOOTH_SOIL
from unsatcore.testing.sections import UniformWater, moved


def check_support(support: Support, *, slope: Slope | None = None, skip: Collection[str] = ()) -> None:
    """Raise an `AssertionError` unless a support keeps every law, wherever it is cut, in dry and in wet ground.

    Parameters
    ----------
    support : Support
        An instance of the model.
    slope : Slope, optional
        A section that the support fits into, in m. By default it is buried under level ground.
    skip : collection of str, optional
        The names of laws to leave out.
    """
    check_declaration(support, Support)
    with upholding(support, "answer"):
        holding = attrs.evolve(slope or _ground_over(support), supports=[support])
        _force(holding)
    hold_to(_LAWS, holding, support, skip)


def _ground_over(support: Support) -> Slope:
    (left, low), (right, high) = support.line.min(axis=0), support.line.max(axis=0)
    ground = np.array([[left - 5, high + 2], [right + 5, high + 2]])
    return Slope(ground=ground, layers=[SMOOTH_SOIL], base=low - 5)


def _force(slope: Slope, suction: float = 0.0) -> FloatArray:
    limits = checked_limits(slope.supports[0], slope, UniformWater(suction))
    return np.asarray(np.min(list(limits.values()), axis=0))


def _require_same(slope: Slope, other: Slope, change: str) -> None:
    before, after = _force(slope), _force(other)
    require_all(
        np.isclose(before, after, rtol=1e-6, atol=1e-9 * before.max()),
        f"at d₁ = {{:.4g}} m its force is {{:.6g}} kN/m, but {{:.6g}} {change}",
        *(slope.supports[0].embedment(slope, UniformWater(0.0)).to_head, before, after),
    )


def _repeatable(slope: Slope) -> None:
    support = slope.supports[0]
    along = support.embedment(slope, UniformWater(0.0))
    arrays = (along.x, along.y, along.to_head, along.to_end, along.vertical_stress, along.tan_friction)
    before = np.array(arrays)
    support.force_limits(along)
    require((np.array(arrays) == before).all(), "force_limits writes into the arrays that it is given")
    _require_same(slope, slope, "when it is asked again")


def _holds(slope: Slope) -> None:
    require(_force(slope).max() > 0, "its force is zero wherever it is cut")


def _position(slope: Slope) -> None:
    _require_same(slope, moved(slope, right=40, up=25), "with the section moved by (40, 25) m")


def _mirror(slope: Slope) -> None:
    _require_same(slope, moved(slope, direction=-1), "with the section facing the other way")


def _pore_pressure(slope: Slope) -> None:
    dry = _force(slope)
    for pressure in (1.0, 30.0, 1e4):
        wet = _force(slope, -pressure)
        require_all(
            wet <= dry * (1 + 1e-9),
            f"a pore pressure of {pressure:g} kPa raises its force from {{:.6g}} to {{:.6g}} kN/m",
            *(dry, wet),
        )


_LAWS = {
    "repeatable": _repeatable,
    "holds": _holds,
    "position": _position,
    "mirror": _mirror,
    "pore pressure": _pore_pressure,
}
