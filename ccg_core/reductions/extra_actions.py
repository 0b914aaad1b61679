"""Variables that are no weights, written as extra actions, so that every backend can take them.

Each block of them adds up to as much as the player's own weights do. With K blocks those weights then add up to
1 / (1 + K), which no row minds, since each is homogeneous.
"""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
from scipy import sparse

from ccg_core.linalg.arrays import Array, Indices, Sparse
from ccg_core.linalg.batch import FactorBatch
from ccg_core.linalg.factors import Factor
from ccg_core.linalg.rows import RowMatrix
from ccg_core.problems.structured import Multipliers, StructuredSet


@dataclass(frozen=True, eq=False)
class NewRows:
    """Rows over the own and the extra actions. The first of the `dense` ones are cones; see FactorBatch."""

    dense: Array
    stored: Sparse | None = None
    factors: Sequence[Factor] = ()
    weights: Sequence[float] = ()


@dataclass(frozen=True, eq=False)
class Extended:
    """A set with extra actions and rows, and where the rows of the `original` and the new ones lie in it."""

    set: StructuredSet
    original: StructuredSet
    stretch: int  # 1 + K
    old_rows: Indices
    new_rows: Indices

    def mix(self, weights: Array) -> Array:
        return self.stretch * weights[: self.original.size]

    def multipliers(self, found: Multipliers) -> Multipliers:
        """Those of the original rows, if the own actions' payoffs were multiplied by `stretch`."""
        tails = found.tails[: self.original.cones, : self.original.spread.width]
        return Multipliers(found.heads[self.old_rows], tails, found.cuts) * (1 / self.stretch)


def extended(original: StructuredSet, blocks: Sequence[int], new: NewRows) -> Extended:
    """`blocks` holds the number of extra actions in each."""
    heads, cones, extra, stretch = original.heads, original.cones, sum(blocks), 1 + len(blocks)
    owners = np.repeat(np.arange(stretch), [original.size, *blocks])
    sums = 1.0 * (owners == np.arange(1, stretch)[:, None]) - (owners == 0)
    old = np.pad(heads.dense, ((0, 0), (0, extra)))
    dense = np.vstack([old[:cones], new.dense, sums, old[cones:]])

    parts = [] if heads.stored is None else [with_zeros(heads.stored, 0, extra)]
    parts += [] if new.stored is None else [new.stored]
    added = 0 if new.stored is None else new.stored.shape[0]
    stored = sparse.vstack(parts, format="csr") if parts else None
    rows = RowMatrix(dense, stored, np.pad(heads.constants / stretch, (0, added)))

    inserted = len(new.dense) + len(sums)
    old_rows = np.arange(original.count) + inserted * (np.arange(original.count) >= cones)
    new_rows = np.append(cones + np.arange(len(new.dense)), np.arange(rows.count - added, rows.count))
    equality = np.zeros(rows.count, dtype=bool)
    equality[old_rows] = original.equality
    equality[cones + len(new.dense) : cones + inserted] = True

    factors = [factor.with_zero_rows(extra) if extra else factor for factor in (*original.spread.factors, *new.factors)]
    weights = np.append(original.spread.weights, new.weights)
    spread = FactorBatch(factors, weights, original.size + extra)
    return Extended(StructuredSet(rows, spread, equality), original, stretch, old_rows, new_rows)


def with_zeros(matrix: Array | Sparse, rows: int, columns: int) -> Array | Sparse:
    """With this many more rows and columns."""
    if isinstance(matrix, np.ndarray):
        return np.pad(matrix, ((0, rows), (0, columns)))
    larger = sparse.csr_array(matrix, copy=True)
    larger.resize(matrix.shape[0] + rows, matrix.shape[1] + columns)
    return larger
