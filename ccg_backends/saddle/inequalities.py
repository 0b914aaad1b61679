"""One player's linear inequalities Ax >= c. A bound on one weight only adds to the Hessian's diagonal."""

from __future__ import annotations

from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np
from scipy import sparse

from ccg_backends.saddle.spaces import Array
from ccg_core.plugins import RowMatrix

# A sparse row with more entries than this would fill the Hessian, and is kept beside it as a column.
_LONG = 32


@dataclass(frozen=True, eq=False)
class Inequalities:
    """The mix sums to 1 throughout, so `rows` may be read as A and its constants as c."""

    rows: RowMatrix

    @cached_property
    def matrix(self) -> RowMatrix:
        return RowMatrix(self.rows.dense, self.rows.stored)

    @cached_property
    def rank(self) -> int:
        """How many columns `gram` returns."""
        return int(self.rows.split + (self._lengths > _LONG).sum())

    @cached_property
    def pattern(self) -> Any:
        """Where the sparse part of `gram` can have entries, or None."""
        return None if self._short is None else abs(self._short[1].T) @ abs(self._short[1])

    def gram(self, weights: Array) -> tuple[Array | float, Any, Array]:
        """A' diag(weights) A as a diagonal d, a sparse S or None, and columns U: diag(d) + S + UU'."""
        dense, stored = weights[: self.rows.split], weights[self.rows.split :]
        if self.rows.stored is None:
            return 0.0, None, self.rows.dense.T * np.sqrt(dense)
        rows, actions, squares = self._bounds
        diagonal = np.asarray(np.bincount(actions, stored[rows] * squares, self.rows.size), dtype=float)
        scattered = None
        if self._short is not None:
            rows, short = self._short
            scattered = short.T @ (sparse.diags_array(stored[rows]) @ short)
        return diagonal, scattered, self._long.T * np.sqrt(np.append(dense, stored[self._lengths > _LONG]))

    @cached_property
    def _lengths(self) -> Any:
        return np.zeros(0) if self.rows.stored is None else np.diff(self.rows.stored.indptr)

    @cached_property
    def _bounds(self) -> tuple[Any, Any, Array]:
        stored: Any = self.rows.stored
        rows = np.flatnonzero(self._lengths == 1)
        return rows, stored.indices[stored.indptr[rows]], stored.data[stored.indptr[rows]] ** 2

    @cached_property
    def _short(self) -> tuple[Any, Any] | None:
        rows = np.flatnonzero((self._lengths > 1) & (self._lengths <= _LONG))
        return (rows, self.rows.stored[rows]) if self.rows.stored is not None and len(rows) else None

    @cached_property
    def _long(self) -> Array:
        stored: Any = self.rows.stored
        return np.vstack([self.rows.dense, stored[np.flatnonzero(self._lengths > _LONG)].toarray()])
