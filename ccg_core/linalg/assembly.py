"""Builds a sparse matrix from blocks."""

from __future__ import annotations

from typing import Any

import numpy as np
from scipy import sparse

from ccg_core.linalg.arrays import Array, Indices, Sparse

# Below this, filling a dense array is quicker than scipy.sparse's bookkeeping for each block.
_DENSE_ENTRIES = 40_000


class BlockMatrix:
    """Collects blocks that do not overlap."""

    def __init__(self, height: int, width: int) -> None:
        self._shape = height, width
        self._dense = np.zeros((height, width), order="F") if height * width <= _DENSE_ENTRIES else None
        self._triplets: list[tuple[Any, Any, Any]] = []

    def put(self, row: int, column: int, block: Array | Sparse) -> None:
        """Place a dense or sparse block with its top left corner at (row, column)."""
        if self._dense is None:
            entries = sparse.coo_array(block)
            self._triplets.append((entries.data, entries.row + row, entries.col + column))
        else:
            height, width = block.shape
            values = block if isinstance(block, np.ndarray) else block.toarray()
            self._dense[row : row + height, column : column + width] = values

    def put_diagonal(self, row: int, column: int, length: int, value: float) -> None:
        """Place `value` times an identity."""
        self.put_entries(np.arange(row, row + length), np.arange(column, column + length), np.full(length, value))

    def put_entries(self, rows: Indices, columns: Indices, values: Array) -> None:
        if self._dense is None:
            self._triplets.append((values, rows, columns))
        else:
            self._dense[rows, columns] = values

    def to_csc(self) -> Sparse:
        """A canonical csc_matrix, the one sparse type that every solver accepts."""
        if self._dense is None:
            values, rows, columns = (np.concatenate(part) for part in zip(*self._triplets, strict=True))
            return sparse.csc_matrix((values, (rows, columns)), shape=self._shape)
        columns, rows = self._dense.T.nonzero()
        starts = columns.searchsorted(np.arange(self._shape[1] + 1)).astype(np.int32)
        return sparse.csc_matrix((self._dense[rows, columns], rows.astype(np.int32), starts), shape=self._shape)
