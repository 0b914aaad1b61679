"""The shortest vector that meets some linear equations, of which many may be sparse."""

from __future__ import annotations

import numpy as np
from scipy import sparse
from scipy.linalg import lapack

from ccg_core.linalg.arrays import Array
from ccg_core.linalg.rows import RowMatrix

# Added to the diagonal, so that rows of unit length may repeat or contradict each other.
DAMPING = 1e-13


def row_weights(rows: RowMatrix, targets: Array, ridge: Array | None = None) -> Array | None:
    """The u for which u @ rows is that vector, or None if rounding prevents it. The rows have no constants.

    A `ridge` is added to the diagonal of the rows' Gram matrix.
    """
    ridge = np.full(rows.count, DAMPING) if ridge is None else ridge + DAMPING
    dense, stored = rows.dense, rows.stored
    gram, rest = dense @ dense.T + np.diag(ridge[: rows.split]), targets[: rows.split]
    if stored is None:
        return _solve_definite(gram, rest)
    # Eliminate the sparse rows first. Their own system is diagonal if they are bounds.
    coupling, own = stored @ dense.T, stored @ stored.T
    both = np.column_stack([coupling, targets[rows.split :]])
    if own.nnz == np.count_nonzero(diagonal := own.diagonal()):
        solved = both / (diagonal + ridge[rows.split :])[:, None]
    else:
        from scipy.sparse.linalg import splu

        system = sparse.csc_array(own + sparse.diags_array(ridge[rows.split :]))
        try:
            solved = splu(system, "MMD_AT_PLUS_A", diag_pivot_thresh=0, options={"SymmetricMode": True}).solve(both)
        except RuntimeError:
            return None
    first = _solve_definite(gram - coupling.T @ solved[:, :-1], rest - coupling.T @ solved[:, -1])
    return None if first is None else np.concatenate([first, solved[:, -1] - solved[:, :-1] @ first])


def _solve_definite(matrix: Array, rhs: Array) -> Array | None:
    if not len(rhs):
        return rhs
    _, solution, failed = lapack.dposv(matrix, rhs)
    return None if failed else np.asarray(solution)
