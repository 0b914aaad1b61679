"""The rows of a player's constraints, each with its bound folded in."""

from __future__ import annotations

from functools import cached_property

import numpy as np
from scipy import sparse

from ccg_core.linalg.arrays import Array, Indices, Sparse


class RowMatrix:
    """The rows of `dense`, followed by those of the CSR matrix `stored`, each less its constant in every entry.

    Subtracting a bound would fill a sparse row, so the constant is kept beside it. `stored` is None if there are no
    such rows.
    """

    __array_ufunc__ = None  # so that NumPy leaves `vector @ rows` to this class

    def __init__(self, dense: Array, stored: Sparse | None = None, constants: Array | None = None) -> None:
        self.dense = dense
        self.stored = stored if stored is not None and stored.shape[0] else None
        self.constants = (
            np.zeros(0 if self.stored is None else self.stored.shape[0]) if constants is None else constants
        )
        self.split, self.size = dense.shape
        self.count = self.split + len(self.constants)

    def __matmul__(self, x: Array) -> Array:
        if self.stored is None:
            return self.dense @ x
        return np.concatenate([self.dense @ x, self.stored @ x - self.constants * x.sum()])

    def __rmatmul__(self, weights: Array) -> Array:
        if self.stored is None:
            return weights @ self.dense
        rest = weights[self.split :]
        return np.asarray(weights[: self.split] @ self.dense + self._transpose @ rest - self.constants @ rest)

    def __abs__(self) -> RowMatrix:
        """The size of the terms that each entry is computed from."""
        return RowMatrix(np.abs(self.dense), None if self.stored is None else abs(self.stored), -np.abs(self.constants))

    @property
    def entries(self) -> int:
        """How many numbers it holds."""
        return self.dense.size + (0 if self.stored is None else int(self.stored.nnz))

    def take(self, rows: Indices) -> RowMatrix:
        """These rows, given in rising order."""
        rest = rows[rows >= self.split] - self.split
        return RowMatrix(
            self.dense[rows[rows < self.split]],
            self.stored[rest] if self.stored is not None and len(rest) else None,
            self.constants[rest],
        )

    def scaled(self, factors: Array) -> RowMatrix:
        """With each row times its factor."""
        rest = factors[self.split :]
        stored = None if self.stored is None else scaled_rows(self.stored, rest)
        return RowMatrix(self.dense * factors[: self.split, None], stored, self.constants * rest)

    def to_dense(self) -> Array:
        if self.stored is None:
            return self.dense
        return np.vstack([self.dense, self.stored.toarray() - self.constants[:, None]])

    def least_entries(self) -> Array:
        """The least entry of each row."""
        least: Array = self.dense.min(axis=1)
        if self.stored is None:
            return least
        return np.concatenate([least, self.stored.min(axis=1).toarray().ravel() - self.constants])

    @cached_property
    def _transpose(self) -> Sparse:
        return self.stored.T if self.stored is not None else None


def scaled_rows(matrix: Sparse, factors: Array) -> Sparse:
    """A CSR matrix with each row times its factor."""
    data = matrix.data * np.repeat(factors, np.diff(matrix.indptr))
    return sparse.csr_array((data, matrix.indices, matrix.indptr), shape=matrix.shape)


def scaled_columns(matrix: Sparse, factors: Array) -> Sparse:
    """A CSR matrix with each column times its factor."""
    return sparse.csr_array((matrix.data * factors[matrix.indices], matrix.indices, matrix.indptr), shape=matrix.shape)


def sparse_row_norms(matrix: Sparse) -> Array:
    rows = np.repeat(np.arange(matrix.shape[0]), np.diff(matrix.indptr))
    return np.sqrt(np.bincount(rows, matrix.data**2, matrix.shape[0]), dtype=float)
