"""Minimise a rough function from several starts at once, by covariance matrix adaptation (CMA-ES)."""

from collections.abc import Callable

import numpy as np

from unsatcore.base.arrays import FloatArray


def evolve(
    function: Callable[[FloatArray], FloatArray],
    starts: FloatArray,
    spreads: FloatArray,
    *,
    population: int,
    generations: int,
) -> tuple[FloatArray, FloatArray]:
    """Return the best point found from each start, and its value.

    `starts` and `spreads` are shaped (starts, variables). `function` takes (starts, population, variables) and
    may return infinity. The samples come from a fixed seed, so the answer never varies.
    """
    count, size = starts.shape
    random, rows = np.random.default_rng(0), np.arange(count)
    ranked = np.log(population // 3 + 0.5) - np.log(np.arange(1, population // 3 + 1))
    mass = ranked.sum() ** 2 / (ranked**2).sum()
    memory = (mass + 2) / (size + mass + 5)
    learning = min(0.5, 4 * (mass - 1) / ((size + 2) ** 2 + mass))
    mean, step, path = np.zeros(starts.shape), np.ones(count), np.zeros(starts.shape)
    shape = np.tile(np.eye(size), (count, 1, 1))
    best, least = starts.copy(), np.full(count, np.inf)
    for generation in range(generations):
        draws = random.standard_normal((population, size))
        draws[0] *= generation > 0
        moves = draws @ shape.transpose(0, 2, 1)
        points = starts[:, None] + spreads[:, None] * (mean[:, None] + step[:, None, None] * moves)
        values = function(points)
        order = np.argsort(values, axis=1, kind="stable")[:, : ranked.size]
        better = values[rows, order[:, 0]] < least
        best[better], least[better] = points[rows, order[:, 0]][better], values[rows, order[:, 0]][better]
        weights = ranked * np.isfinite(values[rows[:, None], order])
        lost = weights[:, 0] == 0
        weights /= weights.sum(axis=1, keepdims=True) + lost[:, None]
        chosen = draws[order]
        drift = np.einsum("sp,spv->sv", weights, chosen)
        mean += step[:, None] * np.einsum("suv,sv->su", shape, drift)
        mean[lost] = ((best - starts) / spreads)[lost]
        path = (1 - memory) * path + np.sqrt(memory * (2 - memory) * mass) * drift
        scatter = (chosen * weights[..., None]).transpose(0, 2, 1) @ chosen
        shape = shape @ np.linalg.cholesky((1 - learning) * np.eye(size) + learning * scatter)
        stride = np.linalg.norm(path, axis=1) / np.sqrt(size - 0.5) - 1
        step *= np.where(lost, 0.6, np.exp(np.minimum(memory / (1 + memory) * stride, 0.3)))
    return best, least
