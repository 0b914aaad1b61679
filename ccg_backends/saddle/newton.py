"""The linear system of one iteration. With C the first player's cost matrix, it is

    [ H1   C    B1'       ] [dx]   [ f1]
    [ C'  -H2        -B2' ] [dy] = [-f2]
    [ B1                  ] [p1]   [ g1]
    [     -B2             ] [p2]   [-g2]

Each class here is one way to factorise it.
"""

from __future__ import annotations

from abc import ABC, abstractmethod
from contextlib import suppress

import numpy as np
from scipy.linalg import blas, lapack, qr

from ccg_backends.saddle.side import Side
from ccg_backends.saddle.spaces import Array

# With fewer actions than this, the plain LU is quickest.
_LARGE = 80


class SingularSystemError(Exception):
    """The iterate is too close to the boundary for this factorisation."""


class NewtonSystem(ABC):
    """The system at the sides' current scaling."""

    def __init__(self, first: Side, second: Side) -> None:
        self._m, self._n = first.size, second.size
        self._b1, self._b2 = len(first.border), len(second.border)

    def solve(self, f1: Array, f2: Array, g1: Array, g2: Array) -> tuple[Array, Array, Array, Array]:
        """dx, dy and the changes in p1 and p2."""
        dx, rest = self._solve(f1, np.concatenate([-f2, g1, -g2]))
        n, b1 = self._n, self._b1
        return dx, rest[:n], rest[n : n + b1], rest[n + b1 : n + b1 + self._b2]

    @abstractmethod
    def _solve(self, top: Array, rest: Array) -> tuple[Array, Array]:
        """Both the right side and the solution are split after dx."""

    def _skeleton(self, second: Side, before: int, after: int) -> Array:
        """A matrix with the second player's blocks in place, and room for more unknowns on either side."""
        size = before + self._n + self._b1 + self._b2 + after
        matrix = np.zeros((size, size))
        y, p2 = slice(before, before + self._n), slice(size - after - self._b2, size - after)
        np.negative(second.hessian(), out=matrix[y, y])
        matrix[p2, y] = -second.border
        matrix[y, p2] = -second.border.T
        return matrix


def factorise(first: Side, second: Side, cost: Array, *, careful: bool) -> NewtonSystem:
    """The quickest factorisation that suits the sides, or if `careful` the quickest that pivots."""
    if first.size >= _LARGE:
        thin = 3 * (first.coupled_rank + second.size) < first.size
        if not careful and not (thin and first.cones.count):
            with suppress(SingularSystemError):
                return _SchurSystem(first, second, cost)
        if thin:
            return _ThinSystem(first, second, cost)
    return _FullSystem(first, second, cost)


class _FullSystem(NewtonSystem):
    """LU of the whole matrix."""

    def __init__(self, first: Side, second: Side, cost: Array) -> None:
        super().__init__(first, second)
        m, n = cost.shape
        matrix = self._skeleton(second, m, 0)
        matrix[:m, :m] = first.hessian()
        matrix[:m, m : m + n] = cost
        matrix[:m, m + n : m + n + self._b1] = first.border.T
        matrix[m:, :m] = matrix[:m, m:].T
        self._lu = _Lu(matrix)

    def _solve(self, top: Array, rest: Array) -> tuple[Array, Array]:
        solution = self._lu.solve(np.concatenate([top, rest]))
        return solution[: self._m], solution[self._m :]


class _ThinSystem(NewtonSystem):
    """For H1 = diagonal + a few columns U, so that a player with very many actions never has a square matrix.

    With U'dx as an unknown, dx meets the other unknowns through few columns, and only its part in their span
    stays in the system. That span comes from QR: near the optimum the columns are dependent, and their Gram
    matrix would lose all accuracy.
    """

    def __init__(self, first: Side, second: Side, cost: Array) -> None:
        super().__init__(first, second)
        diagonal, columns, signs = first.split_hessian()
        self._order, self._extra = np.argsort(diagonal), np.zeros(len(signs))  # QR wants the heavy rows first
        self._roots = 1 / np.sqrt(diagonal[self._order])
        coupling = np.hstack([cost, first.border.T, np.zeros((self._m, self._b2)), columns])[self._order]
        coupling *= self._roots[:, None]
        self._basis, triangle = qr(coupling, mode="economic", overwrite_a=True, check_finite=False)

        span = len(triangle)
        matrix = self._skeleton(second, span, len(signs))
        entries = matrix.reshape(-1)[:: len(matrix) + 1]
        entries[:span], entries[len(matrix) - len(signs) :] = 1, -signs
        matrix[:span, span:], matrix[span:, :span] = triangle, triangle.T
        self._lu = _Lu(matrix)

    def _solve(self, top: Array, rest: Array) -> tuple[Array, Array]:
        scaled = top[self._order] * self._roots
        inside = scaled @ self._basis
        solution = self._lu.solve(np.concatenate([inside, rest, self._extra]))
        outside = scaled - self._basis @ inside
        outside += self._basis @ (solution[: len(inside)] - outside @ self._basis)  # projecting twice drops rounding
        dx = np.empty(self._m)
        dx[self._order] = outside * self._roots
        return dx, solution[len(inside) :]


class _SchurSystem(NewtonSystem):
    """Cholesky of H1 = LL', then of the Schur complement for dy and p1. It takes half the work of LU."""

    def __init__(self, first: Side, second: Side, cost: Array) -> None:
        super().__init__(first, second)
        coupling = np.hstack([cost, first.border.T]).T
        if first.cones.count:
            self._first = _cholesky(first.hessian().T)
            self._scaled = blas.dtrsm(1.0, self._first, coupling, side=1, lower=1, trans_a=1, overwrite_b=1)
        else:
            self._first = np.sqrt(first.barrier)
            self._scaled = np.divide(coupling, self._first, out=coupling)
        schur = np.zeros((self._n + self._b1,) * 2, order="F")
        schur[: self._n, : self._n] = second.hessian().T
        self._second = _cholesky(blas.dsyrk(1.0, self._scaled, 1.0, schur, lower=1, overwrite_c=1))
        self._border = np.hstack([second.border, np.zeros((self._b2, self._b1))])
        self._through = lapack.dpotrs(self._second, self._border.T, lower=1)[0]
        self._last = _Lu(self._border @ self._through)

    def _solve(self, top: Array, rest: Array) -> tuple[Array, Array]:
        scaled = self._divide(top, transposed=False)
        split = self._n + self._b1
        rhs = blas.dtrsv(self._second, self._scaled @ scaled - rest[:split], lower=1)
        middle = blas.dtrsv(self._second, rhs, lower=1, trans=1)
        p2 = self._last.solve(self._border @ middle + rest[split:])
        middle -= self._through @ p2
        return self._divide(scaled - middle @ self._scaled, transposed=True), np.concatenate([middle, p2])

    def _divide(self, vector: Array, *, transposed: bool) -> Array:
        if self._first.ndim == 1:
            return vector / self._first
        return np.asarray(blas.dtrsv(self._first, vector, lower=1, trans=transposed))


class _Lu:
    def __init__(self, symmetric: Array) -> None:
        self._factors, self._pivots, singular = lapack.dgetrf(symmetric.T, 1)
        if singular:
            raise SingularSystemError

    def solve(self, rhs: Array) -> Array:
        solution: Array = lapack.dgetrs(self._factors, self._pivots, rhs)[0]
        return solution


def _cholesky(matrix: Array) -> Array:
    lower, failed = lapack.dpotrf(matrix, lower=1, clean=0, overwrite_a=1)
    if failed:
        raise SingularSystemError
    return np.asarray(lower)
