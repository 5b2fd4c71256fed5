"""Solve linear systems on a fixed graph, by Gaussian elimination in an order that is found once.

Every Newton step on a mesh has the same pattern, and a dominant diagonal that needs no pivoting. That makes this
many times quicker than a general sparse solver, which would analyse each matrix afresh.
"""

from typing import Any

import attrs
import numpy as np

from unsatcore import FloatArray
from unsatcore_flow.compiling import compiled

# numba checks every signed index for being negative, so the kernels count in unsigned numbers.
unsigned: Any = np.uint64
_ONE = unsigned(1)


@attrs.frozen(eq=False)
class Pattern:
    """Where the factors of a matrix have entries, once node i of its graph is numbered `rank[i]`.

    Column j of the lower factor has the rows `rows[starts[j]:starts[j + 1]]`, and the upper factor is its mirror
    image. `row_entries[row_starts[i]:row_starts[i + 1]]` lists the column and the position of each entry in row i.
    """

    rank: np.ndarray
    starts: np.ndarray
    rows: np.ndarray
    row_starts: np.ndarray
    row_entries: np.ndarray

    def positions(self, first: np.ndarray, second: np.ndarray) -> np.ndarray:
        """Return the position of the entry that joins each pair of renumbered nodes."""
        count = self.rank.size
        keys = np.repeat(np.arange(count), np.diff(self.starts)) * count + self.rows
        return np.asarray(
            np.searchsorted(keys, np.minimum(first, second) * count + np.maximum(first, second))
        )


def analyse(count: int, first: np.ndarray, second: np.ndarray) -> Pattern:
    """Order the nodes of a graph by minimum degree, and find the fill, by factoring one matrix with SuperLU."""
    from scipy.sparse import coo_array
    from scipy.sparse.linalg import splu

    ends, nodes = np.append(first, second), np.arange(count)
    # No entry of the factors of a Laplacian cancels, so none is missed.
    entries = np.append(-np.ones(ends.size), np.bincount(ends, minlength=count) + 1e-6)
    laplacian = coo_array((entries, (np.append(ends, nodes), np.concatenate([second, first, nodes])))).tocsc()
    factors = splu(
        laplacian,
        "MMD_AT_PLUS_A",
        diag_pivot_thresh=0,
        relax=1,
        panel_size=1,
        options={"SymmetricMode": True},
    )
    lower = factors.L
    lower.sort_indices()
    columns = np.repeat(nodes, np.diff(lower.indptr))
    below = lower.indices > columns
    rows, columns = lower.indices[below], columns[below]
    by_row = np.argsort(rows, kind="stable")
    return Pattern(
        factors.perm_c.astype(np.intp),
        np.searchsorted(columns, np.arange(count + 1)).astype(np.uint32),
        rows.astype(np.uint32),
        np.searchsorted(rows[by_row], np.arange(count + 1)).astype(np.uint32),
        np.column_stack([columns[by_row], by_row]).astype(np.uint32),
    )


@compiled
def factorise(
    starts: np.ndarray,
    rows: np.ndarray,
    row_starts: np.ndarray,
    row_entries: np.ndarray,
    diagonal: FloatArray,
    entries: FloatArray,
    work: FloatArray,
) -> None:
    """Replace a matrix by its factors, and its diagonal by the inverse pivots.

    `entries` holds pairs: one from below the diagonal, then its mirror image. `work` is zero before and after.
    """
    for j in range(diagonal.size):
        pivot, at, end = diagonal[j], unsigned(row_starts[j]), unsigned(row_starts[j + 1])
        while at < end:
            column, a = unsigned(row_entries[at, 0]), unsigned(row_entries[at, 1])
            length = unsigned(starts[column + _ONE]) - a
            lower_a, upper_a = entries[a + a], entries[a + a + _ONE]
            pivot -= lower_a * upper_a
            at += _ONE
            # Neighbouring columns often end in the same rows, and are then subtracted together.
            twin = at < end and row_entries[at, 0] == column + _ONE and rows[starts[column]] == column + _ONE
            if twin and unsigned(starts[column + _ONE + _ONE]) - unsigned(row_entries[at, 1]) == length:
                b = unsigned(row_entries[at, 1])
                lower_b, upper_b = entries[b + b], entries[b + b + _ONE]
                pivot -= lower_b * upper_b
                at += _ONE
                for offset in range(_ONE, length):
                    p, q, row = a + offset, b + offset, unsigned(rows[a + offset])
                    below = work[row + row] + entries[p + p] * upper_a + entries[q + q] * upper_b
                    above = (
                        work[row + row + _ONE]
                        + entries[p + p + _ONE] * lower_a
                        + entries[q + q + _ONE] * lower_b
                    )
                    work[row + row], work[row + row + _ONE] = below, above
            else:
                for p in range(a + _ONE, a + length):
                    row = unsigned(rows[p])
                    below = work[row + row] + entries[p + p] * upper_a
                    above = work[row + row + _ONE] + entries[p + p + _ONE] * lower_a
                    work[row + row], work[row + row + _ONE] = below, above
        inverse = diagonal[j] = 1 / pivot
        for p in range(unsigned(starts[j]), unsigned(starts[j + 1])):
            row = unsigned(rows[p])
            entries[p + p] = (entries[p + p] - work[row + row]) * inverse
            entries[p + p + _ONE] -= work[row + row + _ONE]
            work[row + row] = work[row + row + _ONE] = 0.0


@compiled
def substitute(
    starts: np.ndarray, rows: np.ndarray, inverse_pivots: FloatArray, entries: FloatArray, vector: FloatArray
) -> None:
    """Replace a right-hand side by the solution."""
    for j in range(vector.size):
        value = vector[j]
        for p in range(unsigned(starts[j]), unsigned(starts[j + 1])):
            vector[rows[p]] -= entries[p + p] * value
    for j in range(vector.size - 1, -1, -1):
        value = vector[j]
        for p in range(unsigned(starts[j]), unsigned(starts[j + 1])):
            value -= entries[p + p + _ONE] * vector[rows[p]]
        vector[j] = value * inverse_pivots[j]
