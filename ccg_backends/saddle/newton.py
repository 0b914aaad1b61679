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
from functools import partial

import numpy as np
from scipy.linalg import blas, lapack, qr

from ccg_backends.saddle.banded import BandedRoot, SingularSystemError
from ccg_backends.saddle.parts import LARGE
from ccg_backends.saddle.side import Side
from ccg_backends.saddle.spaces import Array

_WORST_CONDITION = 1e12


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
    thin = first.parts.is_thin(second.size)
    if first.size >= LARGE and not careful:
        with suppress(SingularSystemError):
            return (_GramSystem if thin and first.parts.rank else _SchurSystem)(first, second, cost)
    if thin:
        return _QrSystem(first, second, cost)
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


class _GramSystem(NewtonSystem):
    """For H1 = LL' + a few columns U, with L banded, so that a player with many actions never has a square matrix.

    With U'dx as an unknown, dx meets the other unknowns through few columns, and leaves their Gram matrix behind.
    """

    def __init__(self, first: Side, second: Side, cost: Array) -> None:
        super().__init__(first, second)
        self._root, self._scaled, signs = _eliminated(first, second, cost)
        self._rest = self._skeleton(second, 0, len(signs))
        self._rest.reshape(-1)[:: len(self._rest) + 1][len(self._rest) - len(signs) :] = -signs
        gram = self._scaled.T @ self._scaled
        sizes = gram.diagonal() + np.abs(self._rest.diagonal())
        self._units = 1 / np.sqrt(
            np.where(sizes > 0, sizes, (self._rest**2 @ (1 / np.where(sizes > 0, sizes, np.inf))))
        )
        self._lu = _Lu((self._rest - gram) * self._units * self._units[:, None])
        if not self._lu.inverse_norm() < _WORST_CONDITION:
            raise SingularSystemError

    def _solve(self, top: Array, rest: Array) -> tuple[Array, Array]:
        """The second round wins back the digits that the Gram matrix lost."""
        scaled, solution = self._root.divide(top), np.zeros(len(self._units))
        for _ in range(2):
            residual = -(scaled @ self._scaled) - self._rest @ solution
            residual[: len(rest)] += rest
            change = self._units * self._lu.solve(self._units * residual)
            scaled, solution = scaled - self._scaled @ change, solution + change
        return self._root.divide_by_transpose(scaled), solution


def _eliminated(first: Side, second: Side, cost: Array) -> tuple[BandedRoot, Array, Array]:
    """L, then L^-1 times the columns through which dx meets dy, p1, p2 and U'dx, then the signs of U."""
    root, columns, signs = first.split_hessian()
    coupling = np.hstack([cost, first.border.T, np.zeros((first.size, len(second.border))), columns])
    return root, root.divide(coupling), signs


class _QrSystem(NewtonSystem):
    """As _GramSystem, for the last steps: near the optimum the columns are dependent, and their Gram matrix loses
    all accuracy. Only the part of dx in their span, which comes from QR, stays in the system.
    """

    def __init__(self, first: Side, second: Side, cost: Array) -> None:
        super().__init__(first, second)
        self._root, scaled, signs = _eliminated(first, second, cost)
        self._order, self._extra = np.argsort(self._root.pivots), np.zeros(len(signs))  # QR wants the heavy rows first
        self._basis, triangle = qr(scaled[self._order], mode="economic", overwrite_a=True, check_finite=False)

        span = len(triangle)
        matrix = self._skeleton(second, span, len(signs))
        entries = matrix.reshape(-1)[:: len(matrix) + 1]
        entries[:span], entries[len(matrix) - len(signs) :] = 1, -signs
        matrix[:span, span:], matrix[span:, :span] = triangle, triangle.T
        self._lu = _Lu(matrix)

    def _solve(self, top: Array, rest: Array) -> tuple[Array, Array]:
        scaled = self._root.divide(top)[self._order]
        inside = scaled @ self._basis
        solution = self._lu.solve(np.concatenate([inside, rest, self._extra]))
        outside = scaled - self._basis @ inside
        outside += self._basis @ (solution[: len(inside)] - outside @ self._basis)  # projecting twice drops rounding
        dx = np.empty(self._m)
        dx[self._order] = outside
        return self._root.divide_by_transpose(dx), solution[len(inside) :]


class _SchurSystem(NewtonSystem):
    """Cholesky of H1 = LL', then of the Schur complement for dy and p1. It takes half the work of LU."""

    def __init__(self, first: Side, second: Side, cost: Array) -> None:
        super().__init__(first, second)
        coupling = np.hstack([cost, first.border.T])
        if first.parts.rank or not first.parts.is_thin(0):
            lower = _cholesky(first.hessian().T)
            self._scaled = blas.dtrsm(1.0, lower, coupling.T, side=1, lower=1, trans_a=1, overwrite_b=1)
            self._divide = partial(blas.dtrsv, lower, lower=1)
            self._divide_by_transpose = partial(blas.dtrsv, lower, lower=1, trans=1)
        else:
            root = first.split_hessian()[0]
            self._scaled = root.divide(coupling).T
            self._divide, self._divide_by_transpose = partial(root.divide), partial(root.divide_by_transpose)
        schur = np.zeros((self._n + self._b1,) * 2, order="F")
        schur[: self._n, : self._n] = second.hessian().T
        self._second = _cholesky(blas.dsyrk(1.0, self._scaled, 1.0, schur, lower=1, overwrite_c=1))
        self._border = np.hstack([second.border, np.zeros((self._b2, self._b1))])
        self._through = lapack.dpotrs(self._second, self._border.T, lower=1)[0]
        self._last = _Lu(self._border @ self._through)

    def _solve(self, top: Array, rest: Array) -> tuple[Array, Array]:
        scaled = self._divide(top)
        split = self._n + self._b1
        rhs = blas.dtrsv(self._second, self._scaled @ scaled - rest[:split], lower=1)
        middle = blas.dtrsv(self._second, rhs, lower=1, trans=1)
        p2 = self._last.solve(self._border @ middle + rest[split:])
        middle -= self._through @ p2
        return self._divide_by_transpose(scaled - middle @ self._scaled), np.concatenate([middle, p2])


class _Lu:
    def __init__(self, symmetric: Array) -> None:
        self._factors, self._pivots, singular = lapack.dgetrf(symmetric.T, 1)
        if singular:
            raise SingularSystemError

    def inverse_norm(self) -> float:
        """An estimate."""
        return float(1 / np.float64(lapack.dgecon(self._factors, 1.0)[0]))

    def solve(self, rhs: Array) -> Array:
        solution: Array = lapack.dgetrs(self._factors, self._pivots, rhs)[0]
        return solution


def _cholesky(matrix: Array) -> Array:
    lower, failed = lapack.dpotrf(matrix, lower=1, clean=0, overwrite_a=1)
    if failed:
        raise SingularSystemError
    return np.asarray(lower)
