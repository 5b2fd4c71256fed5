"""Close a bracket from both sides, on ever finer meshes."""

import math
from collections.abc import Sequence

import numpy as np

from unsatcore import FloatArray
from unsatcore_stability.bounds.elements import Elements
from unsatcore_stability.bounds.kinematics import Kinematics
from unsatcore_stability.bounds.lower import TOLERANCE, Equilibrium, StressField, find_stress
from unsatcore_stability.bounds.questions import HIGHEST, LOWEST, Question
from unsatcore_stability.bounds.refinement import disagreement, fans_to_narrow, finer_layout, inherited
from unsatcore_stability.bounds.upper import VelocityField, find_velocities

# An estimate is trusted to within this factor of its trial.
_TRUSTED = 3


class Bracket:
    """The best bounds so far on one question, and the mesh on which they are being improved.

    `lower` and `upper` are proven by their fields. The estimates of what the present mesh can give only choose
    the next trials.
    """

    def __init__(self, question: Question, elements: Elements, guess: float, width: float) -> None:
        self.question, self.width = question, width
        self.lower, self.upper = 0.0, math.inf
        self.mechanism: VelocityField | None = None
        self.lower_estimate, self.upper_estimate = guess, math.inf
        self.last_field: StressField | None = None
        self._last_mechanism: VelocityField | None = None
        self._last_gain = math.inf
        self._use(elements, elements.geostatic_strength)

    def _use(self, elements: Elements, strength: FloatArray) -> None:
        self.elements, self._equilibrium = elements, Equilibrium.of(elements)
        self._kinematics: Kinematics | None = None
        self._weigh(strength)

    def _weigh(self, strength: FloatArray) -> None:
        """Weigh the margin by the last strength, so that it is nearly the same share of the strength everywhere."""
        self._weights = np.maximum(strength, 0.5 * self.elements.geostatic_strength)

    def _estimate(self, found: StressField | VelocityField, level: float) -> float:
        """Return the level at which the margin would vanish, which is Newton's step from the trial."""
        low, high = max(level / _TRUSTED, LOWEST), min(level * _TRUSTED, HIGHEST)
        for _ in range(24):
            middle = math.sqrt(low * high)
            low, high = (middle, high) if found.margin_at(*self.question.trial(middle)) > 0 else (low, middle)
        return high

    def try_lower(self, level: float) -> None:
        """Look for a stress field that stands at this level."""
        for careful in (False, True):
            field = find_stress(
                self.elements, self._equilibrium, self._weights, *self.question.trial(level), careful
            )
            if field.margin < 0 or self.question.lower(field) > 0.99 * level:
                break
        self.lower, self.last_field = max(self.lower, self.question.lower(field)), field
        if self.lower > self.upper:
            # Bounds cross only where a coarser mesh sampled the pore water too thinly.
            self.upper, self.mechanism = math.inf, None
        self.lower_estimate = max(min(self._estimate(field, level), self.upper), self.lower)
        if field.imbalance < 1e3 * TOLERANCE and field.margin > -0.3:
            self._weigh(field.strength)

    def try_upper(self, level: float) -> None:
        """Look for a mechanism that fails at this level."""
        self._kinematics = self._kinematics or Kinematics.of(self.elements)
        weights = self._weights.mean(axis=1)
        weights = np.maximum(weights, 1e-4 * np.median(weights) + TOLERANCE)
        trial = self.question.trial(level)
        for careful in (False, True):
            mechanism = find_velocities(self.elements, self._kinematics, weights, *trial, careful)
            proven = self.question.upper(mechanism)
            if proven <= level or mechanism.margin_at(*trial) > -1e-4:
                break
        if proven < self.upper:
            self.upper, self.mechanism = proven, mechanism
        if self.upper < self.lower:
            self.lower, self.lower_estimate = 0.0, self.upper
        self._last_mechanism = mechanism
        self.upper_estimate = min(self._estimate(mechanism, level), self.upper)

    def start(self, enough: float) -> None:
        """Find the level roughly, on the first mesh. A lower bound that is `enough` needs no upper one."""
        guess = self.lower_estimate
        for _ in range(12):
            level = self.lower_estimate
            self.try_lower(level)
            if self.lower >= enough:
                return
            if abs(math.log(self.lower_estimate / level)) < 0.3 or self.lower_estimate < guess / 20:
                break
        self._find_upper(1.2 * self.lower_estimate if self.lower else guess)

    def _find_upper(self, level: float) -> None:
        for _ in range(12):
            self.try_upper(min(level, HIGHEST))
            if abs(math.log(self.upper_estimate / level)) < 0.3 or level >= HIGHEST:
                break
            level = self.upper_estimate

    def improve(self, ceiling: float, most_elements: int) -> bool:
        """Narrow the bracket, and tell whether there may be more to gain. `ceiling` is the best upper bound known."""
        if self._last_mechanism is None:
            self._find_upper(1.2 * self.lower_estimate)
            return True
        assert self.last_field is not None
        low, high = self.lower_estimate, max(self.upper_estimate, self.lower_estimate)
        gap, wanted = math.log(high / low), math.log1p(self.width)
        growth = float(np.clip(1.15 * gap / wanted, 1.3, 1.7))
        count = min(math.ceil(growth * len(self.elements)), most_elements)
        shares = disagreement(self.last_field, self._last_mechanism)
        layout = finer_layout(self.elements.layout, shares, fans_to_narrow(self.last_field, gap), count)
        if len(layout.mesh.triangles) < 1.02 * len(self.elements):
            self._finish()
            return False
        elements = Elements(self.elements.problem, layout)
        self._use(elements, inherited(self._weights, self.elements, elements))
        # The gap shrinks as the mesh grows, and each bound takes about half of that gain.
        self._try_both(low, high, min(gap, 0.3) * (1 - 1 / growth) / 2, ceiling)
        return True

    def _try_both(self, low: float, high: float, gain: float, ceiling: float) -> None:
        """Solve a new mesh, on which the estimates `low` and `high` may each move by the share `gain`."""
        # A trial that overshoots proves little, so the lower one stays short of the likely gain.
        level = max(low * math.exp(0.4 * min(gain, self._last_gain)), 0.5 * min(high, 10 * low))
        self.try_lower(level)
        if self.lower_estimate > 1.15 * level:
            self.try_lower(min(self.lower_estimate, 0.95 * high))
        self._last_gain = max(math.log(self.lower_estimate / low), 0) - 0.02 * self.width
        if ceiling <= self.reach:
            return
        # A mechanism proves only its own trial. So where the bracket might close, try the level that closes it.
        high = max(high, self.lower_estimate)
        might_close = self.reach > high * math.exp(-2 * gain)
        safe = high * (1 + 0.02 * self.width)
        self.try_upper(min(self.reach, safe) if might_close else high * math.exp(-gain))
        ceiling = min(ceiling, self.upper)
        if ceiling > self.reach and self.upper_estimate < self.lower_estimate * (1 + 0.95 * self.width):
            self._finish(ceiling)

    @property
    def reach(self) -> float:
        """The highest upper bound that would close the bracket."""
        return self.lower * (1 + 0.999 * self.width)

    def _finish(self, ceiling: float = math.inf) -> None:
        """Prove what the estimates promise on this mesh, by trials just on their safe sides."""
        slack = 1 + 0.02 * self.width
        for _ in range(2):
            if self.reach < self.upper_estimate * slack and self.lower < self.lower_estimate / slack**3:
                self.try_lower(self.lower_estimate / slack)
            if min(ceiling, self.upper) > max(self.reach, self.upper_estimate * slack**3):
                self.try_upper(max(self.reach, self.upper_estimate * slack))
            slack **= 3


def close(
    questions: Sequence[Question],
    elements: Elements,
    guess: float,
    width: float,
    most_elements: int,
    limits: tuple[float, float] = (2 * LOWEST, HIGHEST / 2),
) -> list[Bracket]:
    """Bracket the lowest answer to several questions, by always improving the one with the least lower bound.

    An answer that is shown to lie beyond `limits` is not narrowed further.
    """
    brackets: list[Bracket] = []
    for question in questions:
        ceiling = min((bracket.upper_estimate for bracket in brackets), default=math.inf)
        brackets.append(Bracket(question, elements, guess if math.isinf(ceiling) else ceiling, width))
        brackets[-1].start(ceiling)
    exhausted: list[Bracket] = []
    while True:
        weakest = min(brackets, key=lambda bracket: (bracket.lower, bracket.lower_estimate))
        ceiling = min(bracket.upper for bracket in brackets)
        # Soil that stands at no strength has no lower bound, however fine the mesh.
        hopeless = not weakest.lower and len(weakest.elements) > 600 + 3 * len(elements)
        beyond = ceiling <= limits[0] or weakest.lower >= limits[1]
        if ceiling <= weakest.reach or beyond or hopeless or weakest in exhausted:
            return brackets
        if not weakest.improve(ceiling, most_elements):
            exhausted.append(weakest)
