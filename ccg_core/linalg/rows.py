"""The rows of a player's constraints, each with its bound folded in."""

from __future__ import annotations

from functools import cached_property

import numpy as np
from scipy import sparse

from ccg_core.linalg.arrays import Array, Indices, Sparse


class RowMatrix:
    """A matrix of dense rows followed by sparse ones, each sparse row less a constant in every entry.

    Subtracting a bound would fill a sparse row, so the constant is kept beside it. `rows @ x` and `weights @ rows`
    work for vectors, without building the dense matrix.

    Parameters
    ----------
    dense : ndarray
        The first rows. It has two dimensions, even if it has no rows.
    stored : sparse array, optional
        The other rows, in CSR form. The attribute of this name is None if there are no such rows.
    constants : ndarray, optional
        What to subtract from every entry of each stored row. The default is zero.

    Attributes
    ----------
    count : int
        The number of rows.
    size : int
        The number of columns, one for each action.
    split : int
        The number of dense rows.

    Examples
    --------
    >>> from scipy.sparse import csr_array
    >>> rows = RowMatrix(np.array([[1.0, 2.0, 3.0]]), csr_array([[0.0, 4.0, 0.0]]), np.array([1.0]))
    >>> rows.to_dense()
    array([[ 1.,  2.,  3.],
           [-1.,  3., -1.]])
    >>> rows @ np.array([0.5, 0.5, 0.0])
    array([1.5, 1. ])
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
        """Return the matrix of the rows with these indices, which are given in rising order."""
        rest = rows[rows >= self.split] - self.split
        return RowMatrix(
            self.dense[rows[rows < self.split]],
            self.stored[rest] if self.stored is not None and len(rest) else None,
            self.constants[rest],
        )

    def scaled(self, factors: Array) -> RowMatrix:
        """Return a copy with each row multiplied by its entry of `factors`."""
        rest = factors[self.split :]
        stored = None if self.stored is None else scaled_rows(self.stored, rest)
        return RowMatrix(self.dense * factors[: self.split, None], stored, self.constants * rest)

    def to_dense(self) -> Array:
        """Return all the rows as one array, with the constants subtracted. With no stored rows it is `dense` itself."""
        if self.stored is None:
            return self.dense
        return np.vstack([self.dense, self.stored.toarray() - self.constants[:, None]])

    def least_entries(self) -> Array:
        """Return the least entry of each row."""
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
