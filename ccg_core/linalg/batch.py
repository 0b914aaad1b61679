"""Products with all of one player's factors at once."""

from __future__ import annotations

from collections.abc import Sequence
from functools import cached_property

import numpy as np
from scipy.linalg import blas

from ccg_core.linalg.arrays import Array, Sparse, frozen
from ccg_core.linalg.factors import CholeskyFactor, Factor, LowRankFactor, SparseFactor, unpack_symmetric

# Up to this many entries, a dense copy and one BLAS call beat a call per factor.
_STACKED_ENTRIES = 150_000


class FactorBatch:
    """The matrices `T_k` of all of one player's cones, for products with all of them at once.

    `T_k` is `weights[k]` times the transpose of `factors[k]`, padded with zero rows to the common `width`. A *tail* is
    a vector of that length, such as `T_k x`. Its *pull* is `T_k'` times it, which has an entry for each action.

    Parameters
    ----------
    factors : sequence of Factor
        A factor for each cone.
    weights : ndarray
        A number for each factor.
    size : int
        The number of actions.

    Attributes
    ----------
    ranks : list of int
        The number of rows of each `T_k` before padding. It is 0 where the weight is 0.
    width : int
        The largest of the ranks.

    Examples
    --------
    The core builds the factors of a real game. This one is written out, and is the identity matrix.

    >>> from scipy.sparse import eye_array
    >>> class Identity(Factor):
    ...     size, rank, norms = 2, 2, np.ones(2)
    ...     times = transpose_times = lambda self, vector: vector
    ...     to_sparse = lambda self: eye_array(2, format="csc")
    >>> batch = FactorBatch([Identity(), Identity()], np.array([2.0, 4.0]), size=2)
    >>> batch.tails(np.array([0.25, 0.75])).tolist()
    [[0.5, 1.5], [1.0, 3.0]]
    >>> batch.gram(np.ones(2)).tolist()  # 2**2 + 4**2 on the diagonal
    [[20.0, 0.0], [0.0, 20.0]]
    """

    def __init__(self, factors: Sequence[Factor], weights: Array, size: int) -> None:
        self.factors = tuple(factors)
        self.weights = weights
        self.size = size
        self.ranks = [factor.rank if weight else 0 for factor, weight in zip(factors, weights.tolist(), strict=True)]
        self.width = max(self.ranks, default=0)
        self._live = [(k, factor) for k, factor in enumerate(factors) if self.ranks[k]]
        self._small = len(factors) * self.width * size <= _STACKED_ENTRIES

    def matrix(self, k: int) -> Array | Sparse:
        """Return `T_k` without its padding, as a dense or a sparse array."""
        if self._small:
            return self._stack[k, : self.ranks[k]]
        return self.weights[k] * self.factors[k].to_sparse().T[: self.ranks[k]]

    def tails(self, x: Array) -> Array:
        """Return the array whose row k is `T_k x`, for a vector x with an entry for each action."""
        if self._diagonals is not None:
            return self._diagonals * x
        if self._small:
            return (self._stack.reshape(-1, self.size) @ x).reshape(len(self.factors), self.width)
        tails = np.zeros((len(self.factors), self.width))
        for k, factor in self._live:
            tails[k, : factor.rank] = factor.transpose_times(x)
        tails *= self.weights[:, None]
        return tails

    def pulls(self, tails: Array) -> Array:
        """Return the array whose row k is `T_k' tails[k]`, given a tail for each cone."""
        if self._diagonals is not None:
            return self._diagonals * tails
        if self._small:
            return (tails[:, None, :] @ self._stack)[:, 0, :]
        pulls, wanted = np.zeros((len(self.factors), self.size)), set(np.flatnonzero(tails.any(axis=1)).tolist())
        for k, factor in self._live:
            if k in wanted:
                pulls[k] = factor.times(tails[k, : factor.rank])
        pulls *= self.weights[:, None]
        return pulls

    def tails_behind(self, pulls: Array) -> Array:
        """Return the shortest tails that have these pulls. It undoes the method `pulls`."""
        tails = np.zeros((len(self.factors), self.width))
        for k, factor in self._live:
            tails[k, : factor.rank] = factor.coordinates(pulls[k] / self.weights[k])
        return tails

    @property
    def large_and_definite(self) -> bool:
        """Whether there is much to read and every matrix is dense and definite, so that `gram_rows` is quick."""
        return not self._small and all(isinstance(factor, CholeskyFactor) for _, factor in self._live)

    def gram_rows(self, x: Array) -> Array:
        """Return the array whose row k is `T_k'T_k x`, for a vector x with an entry for each action."""
        rows, scales = np.zeros((len(self.factors), self.size)), (self.weights**2).tolist()
        for k, factor in self._live:
            factor.add_gram_times(x, scales[k], rows[k])
        return rows

    def gram(self, coefficients: Array) -> Array:
        """Return the sum of `coefficients[k] T_k'T_k` as a new dense matrix.

        Parameters
        ----------
        coefficients : ndarray
            A number for each cone. None of them is negative.

        Returns
        -------
        ndarray
            It has a row and a column for each action.
        """
        if self._diagonals is not None:
            return np.diag(coefficients @ self._diagonals**2)
        if self._small and self.size <= 2 * self.width:
            return (coefficients @ self._stacked_grams).reshape(self.size, self.size)
        scales = coefficients * self.weights**2
        packed = np.zeros(self.size * (self.size + 1) // 2)
        for k, factor in self._live:
            if isinstance(factor, CholeskyFactor):
                blas.daxpy(factor.packed_matrix, packed, len(packed), scales[k])
        total = unpack_symmetric(packed, self.size)
        diagonal, scattered, columns = self._gram_parts(scales, with_definite=False)
        total.reshape(-1)[:: self.size + 1] += diagonal
        if columns.size:
            total += columns @ columns.T
        if scattered is not None:
            total += scattered.toarray()
        return total

    def sparse_gram(self, coefficients: Array) -> tuple[Array, Sparse | None, Array]:
        """Return the matrix of `gram` in three parts, as `diag(d) + S + UU'`.

        Parameters
        ----------
        coefficients : ndarray
            A number for each cone. None of them is negative.

        Returns
        -------
        d : ndarray
            An entry for each action.
        S : sparse array or None
            None if no factor is sparse.
        U : ndarray
            A row for each action, and `dense_rank` columns.
        """
        return self._gram_parts(coefficients * self.weights**2, with_definite=True)

    def _gram_parts(self, scales: Array, *, with_definite: bool) -> tuple[Array, Sparse | None, Array]:
        diagonal, scattered, blocks = np.zeros(self.size), None, [np.zeros((self.size, 0))]
        for k, factor in self._live:
            if isinstance(factor, LowRankFactor):
                diagonal += scales[k] * factor.deviations**2
                blocks.append(np.sqrt(scales[k]) * factor.columns)
            elif isinstance(factor, SparseFactor):
                matrix, columns = factor.split_gram
                scattered = scales[k] * matrix if scattered is None else scattered + scales[k] * matrix
                blocks.append(np.sqrt(scales[k]) * columns)
            elif with_definite or not isinstance(factor, CholeskyFactor):
                blocks.append(np.sqrt(scales[k]) * factor.to_dense())
        return diagonal, scattered, np.hstack(blocks)

    @cached_property
    def dense_rank(self) -> int:
        """How many columns `sparse_gram` returns."""
        return sum(
            factor.columns.shape[1]
            if isinstance(factor, LowRankFactor)
            else factor.split_gram[1].shape[1]
            if isinstance(factor, SparseFactor)
            else factor.rank
            for _, factor in self._live
        )

    @cached_property
    def definite_rank(self) -> int:
        """How many of the columns that `sparse_gram` returns belong to dense matrices of full rank."""
        return sum(factor.rank for _, factor in self._live if isinstance(factor, CholeskyFactor))

    @cached_property
    def sparse_pattern(self) -> Sparse | None:
        """Where the S of `sparse_gram` can have entries."""
        parts = [abs(factor.split_gram[0]) for _, factor in self._live if isinstance(factor, SparseFactor)]
        return sum(parts[1:], parts[0]) if parts else None

    @cached_property
    def entries(self) -> int:
        """How many numbers in all the `T_k` are not zero by their structure."""
        return sum(factor.entries for _, factor in self._live)

    @cached_property
    def coupled_rank(self) -> int:
        """How many columns `split_gram` returns. Where that is far below `size`, the split beats `gram`."""
        return self.definite_rank + sum(columns.shape[1] for _, _, columns in self._splits(skip_dense=True))

    def split_gram(self, coefficients: Array) -> tuple[Array, Array]:
        """Return the matrix of `gram` in two parts, as `diag(d) + UU'`.

        Parameters
        ----------
        coefficients : ndarray
            A number for each cone. None of them is negative.

        Returns
        -------
        d : ndarray
            An entry for each action.
        U : ndarray
            A row for each action, and `coupled_rank` columns.
        """
        scales = coefficients * self.weights**2
        diagonal, blocks = np.zeros(self.size), [np.zeros((self.size, 0))]
        for k, variances, columns in self._splits(skip_dense=False):
            diagonal += scales[k] * variances
            blocks.append(np.sqrt(scales[k]) * (columns if isinstance(columns, np.ndarray) else columns.toarray()))
        return diagonal, np.hstack(blocks)

    def _splits(self, *, skip_dense: bool) -> list[tuple[int, Array, Array | Sparse]]:
        splits = []
        for k, factor in self._live:
            if isinstance(factor, LowRankFactor):
                splits.append((k, factor.deviations**2, factor.columns))
            elif not (skip_dense and isinstance(factor, CholeskyFactor)):
                columns = factor.to_sparse()
                lone = np.diff(columns.indptr) == 1
                splits.append((k, (columns[:, lone] ** 2).sum(axis=1), columns[:, ~lone]))
        return splits

    @cached_property
    def _diagonals(self) -> Array | None:
        """A row for each T_k, if all of them are square and diagonal, as uncorrelated coefficients make them."""
        plain = [
            f for _, f in self._live if isinstance(f, LowRankFactor) and f.rank == self.size and not f.columns.size
        ]
        if not plain or len(plain) < len(self.factors):
            return None
        diagonals: Array = self.weights[:, None] * np.array([factor.deviations for factor in plain])
        return frozen(diagonals)

    @cached_property
    def _stack(self) -> Array:
        stack = np.zeros((len(self.factors), self.width, self.size))
        for k, factor in self._live:
            stack[k, : factor.rank] = factor.to_dense().T
        stack *= self.weights[:, None, None]
        return frozen(stack)

    @cached_property
    def _stacked_grams(self) -> Array:
        return (self._stack.transpose(0, 2, 1) @ self._stack).reshape(len(self.factors), self.size**2)
