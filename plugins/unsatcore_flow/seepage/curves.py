"""The soils' tables, packed so that compiled code finds any head in them without a search."""

from collections.abc import Sequence

import attrs
import numpy as np

import unsatcore as uc
from unsatcore import FloatArray
from unsatcore_flow.compiling import compiled
from unsatcore_flow.seepage.elimination import unsigned
from unsatcore_flow.tables import tables_for

# Columns of `values`. Slopes are by head, and hold up to the next node.
CONTENT, CAPACITY, CONDUCTIVITY, CONDUCTIVITY_SLOPE, POTENTIAL = range(5)
# A suction's leading bits are its logarithm, to one part in 128 of a doubling. They index `starts`.
_DROPPED_BITS = 45
_FIRST_KEY, _LAST_KEY = (1023 - 28) << 7, (1023 + 22) << 7
# An exponential model falls to 1e-100 within metres. These floors, far below anything measurable, keep such soil
# at rest where rounding would otherwise set its suction.
_LEAST_CONDUCTIVITY, _LEAST_CONTENT = 1e-11, 1e-8


@attrs.frozen(eq=False)
class Curves:
    """θ − θr, k and the Kirchhoff potential ∫k dh of each soil, at common pressure heads.

    The last interval of `heads` starts at 0 and has no end. `onsets` are the heads at which each soil has clearly
    begun to drain.
    """

    heads: FloatArray
    starts: np.ndarray
    values: FloatArray
    onsets: FloatArray

    def conductivity(self, soil: int, heads: FloatArray) -> FloatArray:
        """Return the vertical conductivity in m/s."""
        return np.asarray(np.interp(heads, self.heads, self.values[soil, :, CONDUCTIVITY]))

    def shifts(self, soils: np.ndarray, rises: FloatArray) -> FloatArray:
        """Return how far below the top of each link the conductivity of upward flow is taken, in m.

        That is exact for the exponential soil whose k falls by three orders over the same range of head.
        """
        logs = np.log(self.values[:, :, CONDUCTIVITY] / self.values[:, -1:, CONDUCTIVITY])
        lengths = np.array([-np.interp(-7, log, self.heads) / 7 for log in logs])[soils]
        peclet = np.maximum(rises / lengths, 1e-4)
        return np.asarray(rises * np.log(peclet / -np.expm1(-peclet)) / peclet)

    def mean_conductivity(self, soil: int, low: FloatArray, high: FloatArray) -> FloatArray:
        """Return the mean of the vertical conductivity between two heads, in m/s."""
        ends = np.array([low - 1e-6, high])
        interval = np.clip(np.searchsorted(self.heads, ends) - 1, 0, self.heads.size - 2)
        beyond, values = ends - self.heads[interval], self.values[soil, interval]
        gained = beyond * (values[..., CONDUCTIVITY] + 0.5 * beyond * values[..., CONDUCTIVITY_SLOPE])
        potential = values[..., POTENTIAL] + gained
        return np.asarray((potential[1] - potential[0]) / (ends[1] - ends[0]))


@attrs.frozen
class _NoCurve(uc.SWCC):
    """Stands in for the retention curve of a soil whose steady flow needs none."""

    name = "none"

    def saturation_formula(self, suction: FloatArray) -> FloatArray:
        return np.asarray(1 / (1 + suction))


def curves_for(soils: Sequence[uc.Soil], water_weight: float, *, steady: bool) -> Curves:
    """Tabulate soils. For steady flow they store k in place of water, so that all settle at the same pace."""
    # Soils that differ only in scale share their tables, which spares most trials of a study the sampling.
    shapes = [
        uc.Soil(swcc=soil.swcc or _NoCurve(), hcf=soil.hcf, ks=1, theta_s=1, theta_r=0) for soil in soils
    ]
    tables = tables_for(shapes, water_weight)
    heads, widths = tables.heads, np.diff(tables.heads)
    floor = 1 / (1 - np.minimum(heads, 0))
    values = np.zeros((len(soils), heads.size, 5))
    for soil, sampled, packed in zip(soils, tables.values, values, strict=True):
        conductivity = soil.need("ks", "flow") * (sampled[:, 1] + _LEAST_CONDUCTIVITY * floor**3)
        if steady:
            content = conductivity
        else:
            content = (soil.theta_s - soil.theta_r) * (sampled[:, 0] + _LEAST_CONTENT * floor)  # type: ignore[operator]
            content[-1] += soil.specific_storage
        packed[:, CONTENT], packed[:, CONDUCTIVITY] = content, conductivity
        packed[:-1, CAPACITY] = np.diff(content) / widths
        packed[:-1, CONDUCTIVITY_SLOPE] = np.diff(conductivity) / widths
        packed[1:, POTENTIAL] = np.cumsum(widths * (conductivity[1:] + conductivity[:-1]) / 2)
    driest = -(np.arange(_FIRST_KEY + 1, _LAST_KEY + 2, dtype=np.int64) << _DROPPED_BITS).view(np.float64)
    starts = np.maximum(np.searchsorted(heads, driest, side="right") - 1, 0).astype(np.uint32)
    return Curves(heads, starts, values, heads[tables.drainage_onsets])


@compiled
def interval_of(heads: FloatArray, starts: np.ndarray, head: float) -> int:
    """Return the interval of the tables that holds a head."""
    if not head < 0:
        return heads.size - 2
    key = int(np.float64(-head).view(np.int64)) >> _DROPPED_BITS
    interval = np.int64(starts[unsigned(min(max(key, _FIRST_KEY), _LAST_KEY) - _FIRST_KEY)])
    interval += heads[unsigned(interval + 1)] <= head
    while heads[unsigned(interval + 1)] <= head:
        interval += 1
    return int(interval)


@compiled
def conduction_at(
    heads: FloatArray, starts: np.ndarray, values: FloatArray, soil: int, head: float
) -> tuple[float, float]:
    """Return k and the Kirchhoff potential at a head."""
    interval = unsigned(interval_of(heads, starts, head))
    beyond, first = head - heads[interval], values[soil, interval, CONDUCTIVITY]
    conductivity = first + beyond * values[soil, interval, CONDUCTIVITY_SLOPE]
    return conductivity, values[soil, interval, POTENTIAL] + 0.5 * beyond * (first + conductivity)
