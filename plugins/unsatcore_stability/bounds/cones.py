"""Second-order cone programs, solved by Clarabel."""

from collections.abc import Sequence
from typing import Any, TypeAlias

import numpy as np
from numpy.typing import ArrayLike

from unsatcore import FloatArray

Matrix: TypeAlias = Any


def sparse_matrix(shape: tuple[int, int], *blocks: tuple[ArrayLike, ArrayLike, ArrayLike]) -> Matrix:
    """Sum blocks of rows, columns and values, which broadcast against each other."""
    from scipy import sparse

    flat = [[part.ravel() for part in np.broadcast_arrays(*block)] for block in blocks]
    rows, columns, values = (np.concatenate(parts) for parts in zip(*flat, strict=True))
    matrix = sparse.csr_array((values.astype(float), (rows, columns)), shape=shape)
    matrix.eliminate_zeros()
    return matrix


def minimise(
    cost: FloatArray, rows: Sequence[Matrix], sides: Sequence[FloatArray], careful: bool
) -> tuple[FloatArray, FloatArray]:
    """Minimise cost·x, where sides − rows·x is zero in all blocks but the last, and there lies in cones of three.

    Return x and the multipliers of the rows, whatever the solver makes of them: the caller checks the field.
    """
    import clarabel
    from scipy import sparse

    settings = clarabel.DefaultSettings()
    settings.verbose, settings.direct_solve_method, settings.max_threads = False, "qdldl", 1
    settings.iterative_refinement_enable = careful
    settings.max_iter = 100
    settings.tol_feas = 1e-9 if careful else 1e-7
    cones = len(sides[-1]) // 3
    # Each multiplier is a share of one mechanism, so they shrink with the triangles unless the cost grows.
    scale = cones / 30
    settings.tol_gap_abs, settings.tol_gap_rel = 1e-5 * scale, 1e-5
    kinds = [clarabel.ZeroConeT(sum(map(len, sides[:-1])))] + [clarabel.SecondOrderConeT(3)] * cones
    nothing = sparse.csc_matrix((len(cost), len(cost)))
    matrix = sparse.csc_matrix(sparse.vstack(rows))
    solution = clarabel.DefaultSolver(
        nothing, scale * cost, matrix, np.concatenate(sides), kinds, settings
    ).solve()
    return np.nan_to_num(solution.x), np.nan_to_num(solution.z) / scale
