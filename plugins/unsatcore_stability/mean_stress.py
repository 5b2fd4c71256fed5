"""The mean suction stress over the height of each slice of the variational method."""

import attrs
import numpy as np

import unsatcore as uc
from unsatcore import FloatArray
from unsatcore_stability.face import Face

_LEVELS = 64
_CREST_STATIONS = 9
_SPACING = 1.5


@attrs.define
class MeanStress:
    """Means from a running integral of σs on fixed verticals, so that they vary smoothly even where σs jumps.

    The first `face_slices` of the slices, whose ground levels are `tops`, keep their x. Those on the crest
    move with the exit, and are interpolated between stations. Positive pore pressure counts as zero.
    """

    face: Face
    water: uc.PoreWater
    tops: FloatArray
    face_slices: int
    _lowest: float = np.inf
    _span: float = 0.0
    _depths: FloatArray = attrs.field(init=False)
    _stress: FloatArray = attrs.field(init=False)
    _integral: FloatArray = attrs.field(init=False)

    def __call__(self, x: FloatArray, y: FloatArray) -> FloatArray:
        m = self.face_slices
        if y.min() < self._lowest or x[-1] - self.face.run > self._span:
            self._tabulate(x, y)
        station = (x[m:] - self.face.run) / self._span * (_CREST_STATIONS - 1)
        left = np.minimum(station.astype(int), _CREST_STATIONS - 2)
        depth = np.maximum(self.tops - y, 1e-12)
        means = self._mean(
            np.concatenate([np.arange(m), m + left, m + left + 1]), np.append(depth, depth[m:])
        )
        means[m : x.size] += (station - left) * (means[x.size :] - means[m : x.size])
        return means[: x.size]

    def _tabulate(self, x: FloatArray, y: FloatArray) -> None:
        m, face = self.face_slices, self.face
        self._lowest = 1.3 * min(float(y.min()), 0) - 0.02 * face.height
        self._span = 2 * float(x[-1] - face.run) + face.height
        stations = np.append(x[:m], face.run + np.linspace(0, self._span, _CREST_STATIONS))
        tops = np.append(self.tops[:m], np.full(_CREST_STATIONS, face.height))[:, None]
        self._depths = (tops - self._lowest) * np.linspace(0, 1, _LEVELS + 1) ** _SPACING
        self._stress = np.minimum(face.suction_stress(stations[:, None], tops - self._depths, self.water), 0)
        cells = np.diff(self._depths) * (self._stress[:, 1:] + self._stress[:, :-1]) / 2
        self._integral = np.cumsum(cells, axis=1) - cells

    def _mean(self, rows: np.ndarray, depth: FloatArray) -> FloatArray:
        cell = np.minimum(
            (_LEVELS * (depth / self._depths[rows, -1]) ** (1 / _SPACING)).astype(int), _LEVELS - 1
        )
        start, upper = self._depths[rows, cell], self._stress[rows, cell]
        share = (depth - start) / (self._depths[rows, cell + 1] - start)
        partial = (depth - start) * (upper + share * (self._stress[rows, cell + 1] - upper) / 2)
        return np.asarray((self._integral[rows, cell] + partial) / depth)
