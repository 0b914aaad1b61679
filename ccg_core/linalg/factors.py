"""Factors F of a scale matrix S = FF', each stored in the form that its structure allows."""

from __future__ import annotations

from abc import ABC, abstractmethod
from functools import cached_property

import numpy as np
from scipy import sparse
from scipy.linalg import blas, lapack

from ccg_core.linalg.arrays import Array, Indices, Sparse, frozen, row_norms


class Factor(ABC):
    """A factor F of a constraint's scale matrix `S = FF'`, stored in the form that its structure allows.

    The core builds triangular, low-rank and sparse factors. A backend finds them in `FactorBatch.factors`, and can
    multiply by one without knowing its form.

    Attributes
    ----------
    size : int
        The number of rows, one for each action.
    rank : int
        The number of columns.
    norms : ndarray
        The norm of each row.

    Examples
    --------
    >>> from scipy.sparse import diags_array
    >>> class Diagonal(Factor):
    ...     size, rank, norms = 2, 2, np.array([6.0, 8.0])
    ...
    ...     def times(self, u):
    ...         return self.norms * u
    ...
    ...     transpose_times = times
    ...
    ...     def to_sparse(self):
    ...         return diags_array(self.norms, format="csc")
    >>> print(np.linalg.norm(Diagonal().transpose_times(np.array([0.5, 0.5]))))  # the root of x'Sx
    5.0
    """

    size: int
    rank: int
    norms: Array

    @abstractmethod
    def times(self, u: Array) -> Array:
        """Return `F u`, for a vector u of length `rank`."""

    @abstractmethod
    def transpose_times(self, x: Array) -> Array:
        """Return `F'x`, for a vector x of length `size`."""

    @abstractmethod
    def to_sparse(self) -> Sparse:
        """Return F as a `scipy.sparse` array."""

    def with_zero_row(self) -> Factor:
        """Return the factor for one more action, which comes last and has no spread."""
        return self.with_zero_rows(1)

    def with_zero_rows(self, count: int) -> Factor:
        """Return the factor for `count` more actions, which come last and have no spread."""
        return LowRankFactor(np.pad(self.to_dense(), ((0, count), (0, 0))))

    @property
    def entries(self) -> int:
        """How many entries of F are not zero by its structure."""
        return self.size * self.rank

    def triplets(self) -> tuple[Indices, Indices, Array]:
        """Return the rows, columns and values of the entries of F that are not zero by its structure."""
        rows, columns = (dense := self.to_dense()).nonzero()
        return rows, columns, dense[rows, columns]

    def add_gram_times(self, x: Array, scale: float, out: Array) -> None:
        """Add `scale * FF'x` to a vector in place.

        Parameters
        ----------
        x : ndarray
            A vector of length `size`.
        scale : float
            The multiple of the product to add.
        out : ndarray
            A contiguous vector of length `size`, which is changed.
        """
        out += scale * self.times(self.transpose_times(x))

    def to_dense(self) -> Array:
        """Return F as a dense array."""
        return np.asarray(self.to_sparse().toarray())

    def coordinates(self, v: Array) -> Array:
        """Return the shortest u that brings `F u` nearest to the vector v."""
        from scipy.sparse.linalg import lsqr

        unit = self.norms.max() or 1.0
        rows = 1 / np.where(self.norms > 0, self.norms, unit)
        small = self.size * self.rank <= 1 << 20
        scaled = self.to_dense() * rows[:, None] if small else sparse.diags_array(rows) @ self.to_sparse()
        inverse = np.linalg.pinv(scaled, rtol=1e-15) if small else None

        def solve(target: Array) -> Array:
            if inverse is not None:
                return np.asarray(inverse @ target)
            return np.asarray(lsqr(scaled, target, atol=0, btol=0, conlim=0, iter_lim=10 * self.rank)[0])

        u = np.zeros(self.rank)
        for _ in range(3):  # refinement makes the error small beside v, not just beside F
            u += solve((v - self.times(u)) * rows)
        return u


class CholeskyFactor(Factor):
    """The triangular factor of a dense positive definite matrix.

    It keeps the lower triangles of F and of S, packed by columns. Together they cost no more memory than the
    matrix that was given, and each product reads half of that, in order.
    """

    def __init__(self, packed: Array, packed_matrix: Array, norms: Array) -> None:
        self._packed = frozen(packed)
        self.packed_matrix = frozen(packed_matrix)
        self.size = self.rank = len(norms)
        self.norms = norms

    @property
    def entries(self) -> int:
        return len(self._packed)

    # Keywords cost as much as a small product. After the vector come stride, offset, lower and transpose.
    def times(self, u: Array) -> Array:
        product: Array = blas.dtpmv(self.size, self._packed, u, 1, 0, 1)
        return product

    def transpose_times(self, x: Array) -> Array:
        product: Array = blas.dtpmv(self.size, self._packed, x, 1, 0, 1, 1)
        return product

    def add_gram_times(self, x: Array, scale: float, out: Array) -> None:
        blas.dspmv(self.size, scale, self.packed_matrix, x, 1, 0, 1.0, out, 1, 0, 1, 1)

    def to_dense(self) -> Array:
        dense: Array = lapack.dtpttr(self.size, self._packed, "L")[0]
        return dense

    def to_sparse(self) -> Sparse:
        return sparse.csc_array(self.to_dense())

    def with_zero_rows(self, count: int) -> Factor:
        if count > 1:
            return super().with_zero_rows(count)
        ends = np.cumsum(np.arange(self.size, 0, -1))
        packed, matrix = (np.insert(part, [*ends, ends[-1]], 0) for part in (self._packed, self.packed_matrix))
        return CholeskyFactor(packed, matrix, np.append(self.norms, 0))

    def coordinates(self, v: Array) -> Array:
        # Only an added zero row, which comes last, divides by zero.
        return np.where(self.norms > 0, blas.dtpsv(self.size, self._packed, v, 1, 0, 1), 0)

    def preimage(self, u: Array) -> Array:
        """The w with F'w = u."""
        solution: Array = blas.dtpsv(self.size, self._packed, u, 1, 0, 1, 1)
        return solution

    def matrix(self) -> Array:
        """S, exactly as it was given."""
        return unpack_symmetric(self.packed_matrix, self.size)


class LowRankFactor(Factor):
    """F = [columns, diag(deviations)], less the zero columns of the diagonal part. Either part may be absent."""

    def __init__(self, columns: Array, deviations: Array | None = None) -> None:
        self.columns = frozen(columns)
        self.size, self._dense_rank = columns.shape
        self.deviations = np.zeros(self.size) if deviations is None else deviations
        self._support = np.flatnonzero(self.deviations)
        self._nonzero = self.deviations[self._support]
        self.rank = self._dense_rank + len(self._support)
        unit = np.abs(columns).max(initial=0.0) or 1.0  # squares of extreme units would overflow or vanish
        self.norms = np.hypot(unit * row_norms(columns / unit), self.deviations)

    @property
    def entries(self) -> int:
        return self.columns.size + len(self._support)

    def triplets(self) -> tuple[Indices, Indices, Array]:
        rows, columns = self.columns.nonzero()
        values = np.append(self.columns[rows, columns], self._nonzero)
        return np.append(rows, self._support), np.append(columns, np.arange(self._dense_rank, self.rank)), values

    def times(self, u: Array) -> Array:
        product = self.columns @ u[: self._dense_rank]
        product[self._support] += self._nonzero * u[self._dense_rank :]
        return product

    def transpose_times(self, x: Array) -> Array:
        return np.concatenate([x @ self.columns, self._nonzero * x[self._support]])

    def to_dense(self) -> Array:
        dense = np.zeros((self.size, self.rank))
        dense[:, : self._dense_rank] = self.columns
        dense[self._support, np.arange(self._dense_rank, self.rank)] = self._nonzero
        return dense

    def to_sparse(self) -> Sparse:
        count = len(self._support)
        diagonal = sparse.csc_array((self._nonzero, self._support, np.arange(count + 1)), shape=(self.size, count))
        return sparse.hstack([sparse.csc_array(self.columns), diagonal], format="csc")

    def with_zero_rows(self, count: int) -> Factor:
        return LowRankFactor(np.pad(self.columns, ((0, count), (0, 0))), np.pad(self.deviations, (0, count)))


class SparseFactor(Factor):
    """A sparse F, less its empty columns."""

    def __init__(self, matrix: Sparse) -> None:
        columns = sparse.csc_array(matrix)
        self.columns = columns[:, np.flatnonzero(np.diff(columns.indptr))]
        self._transpose = self.columns.T
        self.size, self.rank = self.columns.shape
        unit = np.abs(self.columns.data).max(initial=0.0) or 1.0
        self.norms = unit * np.sqrt(np.bincount(self.columns.indices, (self.columns.data / unit) ** 2, self.size))

    @property
    def entries(self) -> int:
        return int(self.columns.nnz)

    def triplets(self) -> tuple[Indices, Indices, Array]:
        return self.columns.indices, np.repeat(np.arange(self.rank), np.diff(self.columns.indptr)), self.columns.data

    def times(self, u: Array) -> Array:
        return np.asarray(self.columns @ u)

    def transpose_times(self, x: Array) -> Array:
        return np.asarray(self._transpose @ x)

    def to_sparse(self) -> Sparse:
        return self.columns

    @cached_property
    def split_gram(self) -> tuple[Sparse, Array]:
        """FF' as a sparse matrix plus UU'. U holds the few long columns, each of which would fill it."""
        long = np.diff(self.columns.indptr) > 4 * np.sqrt(self.size)
        short = self.columns[:, ~long] if long.any() else self.columns
        return sparse.csr_array(short @ short.T), self.columns[:, long].toarray()

    def with_zero_rows(self, count: int) -> Factor:
        return SparseFactor(sparse.vstack([self.columns, sparse.csc_array((count, self.rank))]))


class SpectralFactor(LowRankFactor):
    """The factor of a dense matrix that is singular or nearly so. `inverse` is a W with F'W = I."""

    def __init__(self, columns: Array, inverse: Array) -> None:
        super().__init__(columns)
        self._inverse = inverse

    def coordinates(self, v: Array) -> Array:
        return v @ self._inverse

    def preimage(self, u: Array) -> Array:
        """A w with F'w = u."""
        return self._inverse @ u


class SparseRoot(SparseFactor):
    """The factor of a sparse matrix.

    Its first columns are triangular in the rows `order`. The rest belong to blocks that are singular or nearly so,
    and `inverse` is a W with F'W = I for them.
    """

    def __init__(self, matrix: Sparse, order: Indices, inverse: Sparse) -> None:
        super().__init__(matrix)
        self._order, self._inverse = order, sparse.csr_array(inverse)
        self._lower = sparse.csr_array(self.columns[:, : len(order)])[order]

    def coordinates(self, v: Array) -> Array:
        return np.concatenate([_solve_triangular(self._lower, v[self._order], lower=True), v @ self._inverse])

    def preimage(self, u: Array) -> Array:
        """A w with F'w = u."""
        solution: Array = self._inverse @ u[len(self._order) :]
        solution[self._order] = _solve_triangular(self._lower.T, u[: len(self._order)], lower=False)
        return solution


def _solve_triangular(matrix: Sparse, rhs: Array, *, lower: bool) -> Array:
    from scipy.sparse.linalg import spsolve_triangular

    if not len(rhs):
        return rhs
    parts = matrix.data, matrix.indices.astype(np.int32), matrix.indptr.astype(np.int32)  # all that SuperLU takes
    return np.asarray(spsolve_triangular(type(matrix)(parts, shape=matrix.shape), rhs, lower=lower))


def no_spread(size: int) -> Factor:
    """The factor of a deterministic constraint."""
    return LowRankFactor(np.zeros((size, 0)))


def unpack_symmetric(packed: Array, size: int) -> Array:
    """The C-ordered symmetric matrix with this packed lower triangle."""
    lower = lapack.dtpttr(size, packed, "L")[0]
    full: Array = lower.T
    np.copyto(full, lower, where=np.tri(size, k=-1, dtype=bool))
    return full
