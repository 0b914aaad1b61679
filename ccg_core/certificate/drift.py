"""How far a mix is from one that meets the equalities exactly."""

from __future__ import annotations

import numpy as np

from ccg_core.linalg.arrays import EPSILON, Array, row_norms
from ccg_core.linalg.normal_equations import row_weights
from ccg_core.linalg.rows import RowMatrix, scaled_columns, sparse_row_norms
from ccg_core.reductions.to_saddle import ScaledSet

# Equalities whose singular values fall below this share of the largest are taken to repeat each other.
_DEPENDENT = 1e-15
# Up to this many cells, sparse equalities are made dense, which reveals their rank.
_DENSE_CELLS = 200_000
_REFINEMENTS = 3


def drift_to_equalities(side: ScaledSet, residuals: Array, mix: Array) -> Array:
    """Twice the size of the least move that keeps the sum and cancels the equalities' residuals.

    It stays among the actions played, unless they leave more than the rounding of the data could explain.
    """
    if not residuals.any():
        return np.zeros_like(mix)
    equal = np.flatnonzero(side.set.equality)
    units, given = np.abs(side.units[equal]), side.offsets.take(equal)
    given = (RowMatrix(given.to_dense()) if given.count * given.size <= _DENSE_CELLS else given).scaled(1 / units)
    # The sum stays as it is, so the constants do not matter.
    rows, targets = (
        RowMatrix(np.vstack([np.ones(len(mix)), given.dense]), given.stored),
        -np.append(0.0, residuals / units),
    )
    noise = 4 * EPSILON * (abs(rows) @ mix + np.append(0.0, np.abs(side.bounds[equal]) / units))

    def leaves_more(move: Array) -> bool:
        return not (np.abs(rows @ move - targets) <= noise).all()

    move = _least_move(rows, targets, np.sqrt(mix))
    if leaves_more(move) or (mix + move < 0).any():
        move = _least_move(rows, targets, np.ones(len(mix)))
        if rows.stored is not None and leaves_more(move):  # too ill-conditioned for the normal equations to say
            return np.ones(len(mix))
    drift: Array = 2 * np.abs(move)
    return drift


def _least_move(rows: RowMatrix, targets: Array, metric: Array) -> Array:
    move = np.zeros(len(metric))
    if rows.stored is None:
        free = metric > 0
        scaled = rows.dense[:, free] * metric[free]
        sizes = np.abs(scaled).max(axis=1, initial=np.finfo(float).tiny)
        move[free] = np.linalg.lstsq(scaled / sizes[:, None], targets / sizes, rcond=_DEPENDENT)[0]
        return metric * move
    dense, stored = rows.dense * metric, scaled_columns(rows.stored, metric)
    lengths = np.append(row_norms(dense), sparse_row_norms(stored))
    lengths[lengths == 0] = 1
    normals = RowMatrix(dense, stored).scaled(1 / lengths)
    for _ in range(_REFINEMENTS):
        if (weights := row_weights(normals, targets / lengths - normals @ move)) is not None:
            move += weights @ normals
    return metric * move
