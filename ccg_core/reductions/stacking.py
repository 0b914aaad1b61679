"""Gathers the rows that a player's constraints state: the cones, then the dense linear rows, then the sparse ones.

A linear row is stored by what it holds, not by how it was written. So a cap on one action is a bound, whether it came
from ActionBounds or from a row of an identity matrix.
"""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass
from itertools import groupby

import numpy as np
from numpy.typing import NDArray
from scipy import sparse

from ccg_core.linalg.arrays import Array, Indices, Mask, Sparse
from ccg_core.linalg.rows import RowMatrix
from ccg_core.linalg.variances import Variance
from ccg_core.model.constraints import Constraint
from ccg_core.model.constraints.parts import Cone, LinearRows

# A row or a payoff is sparse if at most this share of it is filled.
SPARSE_SHARE = 0.25
# With fewer cells than this in a player's sparse rows, dense arithmetic is quicker.
_LEAST_SPARSE_CELLS = 1500


@dataclass(frozen=True, eq=False)
class StackedRows:
    """See ScaledSet."""

    means: RowMatrix
    bounds: Array
    senses: NDArray[np.str_]
    safety: Array
    variances: tuple[Variance, ...]
    owners: Indices
    places: Indices


def stacked_rows(constraints: Sequence[Constraint], size: int) -> StackedRows:
    stated = [(owner, part) for owner, constraint in enumerate(constraints) for part in constraint._rows(size)]
    heights = [1 if isinstance(part, Cone) else len(part.bounds) for _, part in stated]
    cones = [part for _, part in stated if isinstance(part, Cone)]
    blocks = [part.matrix for _, part in stated if isinstance(part, LinearRows)]
    is_cone = np.repeat([isinstance(part, Cone) for _, part in stated], heights).astype(bool)

    dense, stored, is_sparse = _by_filling(blocks, size)
    linear = np.flatnonzero(~is_cone)
    places = np.concatenate([np.flatnonzero(is_cone), linear[~is_sparse], linear[is_sparse]])
    bounds = np.concatenate([[], *([part.bound] if isinstance(part, Cone) else part.bounds for _, part in stated)])
    return StackedRows(
        means=RowMatrix(np.vstack([*(cone.mean for cone in cones), dense]), stored),
        bounds=bounds[places],
        senses=np.repeat(np.array([part.sense for _, part in stated], dtype=str), heights)[places],
        safety=np.append([cone.safety for cone in cones], np.zeros(len(linear))),
        variances=tuple(cone.variance for cone in cones),
        owners=np.repeat(np.array([owner for owner, _ in stated], dtype=np.intp), heights)[places],
        places=places,
    )


def _by_filling(blocks: list[Array | Sparse], size: int) -> tuple[Array, Sparse | None, Mask]:
    """The dense rows, the sparse rows, and which of all the rows are the latter."""
    if all(isinstance(block, np.ndarray) for block in blocks):
        matrix: Array | Sparse = np.vstack([np.zeros((0, size)), *blocks])
        counts = np.count_nonzero(matrix, axis=1)
    else:
        runs = [list(run) for _, run in groupby(blocks, lambda block: isinstance(block, np.ndarray))]
        parts = [part for run in runs for part in ([np.vstack(run)] if isinstance(run[0], np.ndarray) else run)]
        matrix = sparse.vstack([sparse.csr_array(part) for part in parts], format="csr")
        counts = np.diff(sparse.csr_array(matrix).indptr)
    is_sparse = counts <= SPARSE_SHARE * size
    is_sparse &= is_sparse.sum() * size >= _LEAST_SPARSE_CELLS
    dense = matrix[~is_sparse]
    stored = sparse.csr_array(matrix[is_sparse]) if is_sparse.any() else None
    return dense if isinstance(dense, np.ndarray) else dense.toarray(), stored, is_sparse
