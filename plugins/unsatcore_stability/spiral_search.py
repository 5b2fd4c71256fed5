"""Search for the log spiral that needs the most strength."""

import itertools
from functools import cached_property

import attrs
import numpy as np

import unsatcore as uc
from unsatcore import FloatArray
from unsatcore_stability.face import Face
from unsatcore_stability.spiral_supports import SpiralSupports
from unsatcore_stability.spirals import Spirals, ground_point

_FLATTEST, _ROUNDEST = 0.01, 3.0
# The oblique steps follow the narrow valleys that a wetting front makes.
_OBLIQUE = [(0, along * sign, across) for along in (0.12, 0.35) for sign in (-1, 1) for across in (-1, 1)]
_NEIGHBOURS = np.array([*sorted(itertools.product((0, -1, 1), repeat=3), key=np.count_nonzero), *_OBLIQUE])
_MOST_MOBILISED = 1e3


@attrs.frozen
class SpiralSearch:
    """A trial is a row: the distances of its lower and upper ends along the ground, and ln of its sweep."""

    face: Face
    water: uc.WeighedWater

    @cached_property
    def supports(self) -> SpiralSupports | None:
        """The slope's supports, if it has any."""
        return SpiralSupports.of(self.face, self.water) if self.face.slope.supports else None

    def spirals(self, trials: FloatArray, mobilised: FloatArray) -> Spirals:
        lower, upper = ground_point(self.face, trials[:, 0]), ground_point(self.face, trials[:, 1])
        return Spirals(self.face, lower, upper, np.exp(trials[:, 2]), mobilised)

    def newton_step(self, spirals: Spirals, count: int, group: int = 1) -> FloatArray:
        """Return a better 1/F for each spiral, within a factor of three of the present one.

        Each `group` of neighbours shares the first one's derivative, scaled by size.
        """
        now = spirals.mobilised
        rows = np.append(np.arange(now.size), np.arange(0, now.size, group))
        mobilised = np.append(now, 1.001 * now[::group])
        both = Spirals(self.face, spirals.lower[rows], spirals.upper[rows], spirals.sweep[rows], mobilised)
        moment = both.unbalanced_moment(self.water, count) - (
            self.supports.moment(both) if self.supports else 0
        )
        surplus, nudged = np.split(moment, [now.size])
        size = np.abs(spirals.arm * (spirals.upper - spirals.lower))
        fall = np.repeat((surplus[::group] - nudged) / size[::group], group) * size
        ratio = np.where(fall > 0, 1 + 0.001 * surplus / fall, np.where(surplus > 0, 3, 0))
        return np.asarray(np.minimum(now * np.clip(np.nan_to_num(ratio), 1 / 3, 3), 3 * _MOST_MOBILISED))

    def starts(self) -> tuple[FloatArray, FloatArray]:
        """Return the best of a coarse grid in each family of mechanisms, with their 1/F."""
        face = self.face
        in_front = -face.before_toe * np.array([0.04, 0.15, 0.4, 0.95])
        behind = face.length + np.minimum(
            face.behind_crest, face.height * np.array([0.02, 0.1, 0.25, 0.5, 0.9, 1.6])
        )
        # F jumps as a spiral takes in a line load, so one that only just does is a family of its own.
        loaded = [face.distance_to(point) for point, _ in face.line_loads if point.imag > 0]
        uppers = [
            *(face.length * np.array([0.08, 0.25, 0.6, 0.85])),
            *behind,
            face.length + face.behind_crest,
            *loaded,
        ]
        lowers = [0.0, *in_front, *(face.length * np.array([0.12, 0.35, 0.65]))]
        trials = np.array(list(itertools.product(lowers, uppers, np.log([0.04, 0.25, 0.6, 1.0, 1.5, 2.1]))))
        trials = trials[trials[:, 1] > trials[:, 0] + 0.01 * face.length]
        mobilised = np.ones(len(trials))
        for _ in range(3):
            mobilised = self.newton_step(self.spirals(trials, mobilised), 10)
        spirals = self.spirals(trials, mobilised)
        score = np.where(spirals.too_deep() | spirals.passes_above_toe(), 0, mobilised)
        lower, on_crest = trials[:, 0], trials[:, 1] >= face.length
        # A wetted skin gives a second minimum, of flat spirals that enter just behind the crest.
        shallow = on_crest & (trials[:, 1] <= face.length + 0.03 * face.height)
        families = (
            (lower == 0) & on_crest & ~shallow,
            (lower == 0) & shallow & (trials[:, 2] < -0.4),
            (lower <= 0) & ~on_crest,
            (lower < 0) & on_crest,
            lower > 0,
            *((lower <= 0) & (trials[:, 1] == distance) for distance in loaded),
        )
        best = [np.flatnonzero(family)[np.argmax(score[family])] for family in families if family.any()]
        best = [index for index in best if score[index] >= 0.6 * score[best[:2]].max()]
        return trials[best], mobilised[best]

    def refine(self, trials: FloatArray, mobilised: FloatArray) -> tuple[FloatArray, FloatArray]:
        """Move each trial to its best neighbour, and halve its step when it has none."""
        face, rows = self.face, np.arange(len(trials))
        on_face = trials[:, :1] > 0
        least = np.column_stack(
            [np.where(on_face, 0.01 * face.length, -face.before_toe), 0 * rows, 0 * rows + np.log(_FLATTEST)]
        )
        most = np.column_stack(
            [
                np.where(on_face, 0.98 * face.length, 0),
                0 * rows + face.length + face.behind_crest,
                0 * rows + np.log(_ROUNDEST),
            ]
        )
        unit, steps = np.array([0.1 * face.length, 0.1 * face.length, 0.2]), np.ones(len(trials))
        for _ in range(400):
            in_the_running = (steps > 0.2) | (mobilised > 0.93 * mobilised[~on_face[:, 0]].max())
            active = np.flatnonzero((steps > 0.01) & in_the_running & (mobilised < _MOST_MOBILISED))
            if not active.size:
                return trials, mobilised
            around = trials[active, None] + steps[active, None, None] * unit * _NEIGHBOURS
            around = np.clip(around, least[active, None], most[active, None]).reshape(-1, 3)
            around[:, 1] = np.maximum(around[:, 1], np.maximum(around[:, 0], 0) + 0.01 * face.length)
            spirals = self.spirals(around, np.repeat(mobilised[active], len(_NEIGHBOURS))).within_depth()
            around[:, 2] = np.log(spirals.sweep)
            points = 24 if steps[active].min() > 0.3 else 48
            barred = spirals.passes_above_toe() | (spirals.sweep < _FLATTEST / 10)
            score = np.where(barred, 0, self.newton_step(spirals, points, len(_NEIGHBOURS))).reshape(
                active.size, -1
            )
            choice = np.where(score.max(axis=1) > score[:, 0] * (1 + 1e-6), score.argmax(axis=1), 0)
            reached = np.maximum(score[np.arange(active.size), choice], 1e-9)
            gain = reached / mobilised[active] - 1
            settled = ((choice == 0) | (gain < 1e-5)) & (np.abs(gain) < 0.05)
            steps[active] *= np.where(settled | (reached == 1e-9), 0.5, 1.0)
            trials[active], mobilised[active] = (
                around.reshape(active.size, -1, 3)[np.arange(active.size), choice],
                reached,
            )
        raise uc.ConvergenceError("the search for the critical log spiral did not settle")

    def balanced(self, trial: FloatArray, mobilised: float) -> Spirals | None:
        """Solve one spiral's moment equation closely, or return None if its F tends to zero."""
        for _ in range(40):
            if mobilised >= _MOST_MOBILISED:
                return None
            spiral = self.spirals(trial[None], np.array([mobilised])).within_depth()
            mobilised = float(self.newton_step(spiral, 200)[0])
            if abs(mobilised / spiral.mobilised[0] - 1) < 1e-6:
                return attrs.evolve(spiral, mobilised=np.array([mobilised]))
        raise uc.ConvergenceError("the moment equation of the critical log spiral did not converge")
