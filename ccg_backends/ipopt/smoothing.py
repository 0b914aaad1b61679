"""A ConicProblem as a smooth nonlinear program, in the shape of cyipopt's callbacks.

A cone (t, u) is relaxed to T >= r, with T = t + e and r = sqrt(|u|^2 + e^2). That holds the whole cone with its
tip, and admits no point further out than |u| - t = e. IPOPT is given it as (T - r^2 / T) / 2 >= 0 with t a
variable of its own, t >= 0: unlike the square root, this concave function does not flatten away from the tip, so
Newton steps do not overshoot, and its Hessian is as sparse as the data.

With multiplier p, the cone's dual is p times the gradient ((1 + r^2 / T^2) / 2, -u / T), which lies inside the cone.
"""

from __future__ import annotations

from dataclasses import dataclass
from itertools import pairwise
from typing import Any, TypeAlias

import numpy as np
from numpy.typing import NDArray
from scipy import sparse

from ccg_core.plugins import ConicProblem

Array: TypeAlias = NDArray[np.float64]
Pattern: TypeAlias = tuple[NDArray[Any], NDArray[Any]]


class SmoothedProblem:
    """The variables are z, then each cone's t. The constraints are the linear rows that are not simple bounds,
    the rows that define each t, then the cones. Set `smoothing` to e."""

    def __init__(self, problem: ConicProblem) -> None:
        self.smoothing = 1.0
        rows = sparse.csr_array(problem.matrix)
        rows.eliminate_zeros()
        self._height, self._width = rows.shape
        first_cone = problem.zero + problem.nonnegative
        starts = first_cone + np.cumsum([0, *problem.second_order])
        self._cones = [_Tail.of(rows, problem.rhs, slice(a + 1, b)) for a, b in pairwise(starts)]
        cones = len(self._cones)
        self._cost = np.concatenate([problem.cost, np.zeros(cones)])
        self._tails = rows[np.setdiff1d(np.arange(first_cone, self._height), starts)]

        # IPOPT keeps bounds exactly, and without them it diverges.
        signed = np.arange(problem.zero, first_cone)
        self._bounds = _Bounds(rows, problem.rhs, signed[np.diff(rows.indptr)[signed] == 1])
        self.lower = np.concatenate([self._bounds.lower, np.zeros(cones)])
        self.upper = np.concatenate([self._bounds.upper, np.full(cones, np.inf)])

        self._linear_rows = np.concatenate([np.setdiff1d(np.arange(first_cone), self._bounds.rows), starts[:-1]])
        linear = len(self._linear_rows)
        own_heads = sparse.coo_array(
            (np.ones(cones), (np.arange(linear - cones, linear), np.arange(cones))), shape=(linear, cones)
        )
        self._linear = sparse.csr_array(-sparse.hstack([rows[self._linear_rows], own_heads]))
        self.count = linear + cones
        self.constraint_lower = np.concatenate([-problem.rhs[self._linear_rows], np.zeros(cones)])
        self.constraint_upper = np.full(self.count, np.inf)
        for equal in (slice(problem.zero), slice(linear - cones, linear)):
            self.constraint_upper[equal] = self.constraint_lower[equal]

        size = len(self._cost)
        cells = [np.zeros(1, np.int64)]  # IPOPT wants at least one entry
        for t, cone in enumerate(self._cones, self._width):
            cells += [cone.gram_rows * size + cone.gram_columns, t * size + np.append(cone.variables, t)]
        pattern, self._hessian_slots = np.unique(np.concatenate(cells), return_inverse=True)
        self._hessian_pattern = np.divmod(pattern, size)

    def objective(self, point: Array) -> float:
        return float(self._cost @ point)

    def gradient(self, point: Array) -> Array:
        return self._cost

    def constraints(self, point: Array) -> Array:
        cones = [head * (1 - ratio) / 2 for _, head, _, ratio in self._states(point)]
        return np.concatenate([self._linear @ point, cones])

    def jacobianstructure(self) -> Pattern:
        linear = self._linear.tocoo()
        rows = [np.full(len(cone.variables) + 1, k) for k, cone in enumerate(self._cones, len(self._linear_rows))]
        columns = [np.append(cone.variables, t) for t, cone in enumerate(self._cones, self._width)]
        return np.concatenate([linear.row, *rows]), np.concatenate([linear.col, *columns])

    def jacobian(self, point: Array) -> Array:
        parts = [self._linear.data]
        for cone, _, slope, ratio in self._states(point):
            parts += [-(cone.transpose @ slope), [(1 + ratio) / 2]]
        return np.concatenate(parts)

    def hessianstructure(self) -> Pattern:
        return self._hessian_pattern

    def hessian(self, point: Array, multipliers: Array, objective_factor: float) -> Array:
        parts = [np.zeros(1)]
        weights = multipliers[len(self._linear_rows) :]
        for weight, (cone, head, slope, ratio) in zip(weights, self._states(point), strict=True):
            parts += [weight / head * part for part in (-cone.gram, cone.transpose @ slope, np.array([-ratio]))]
        return np.asarray(np.bincount(self._hessian_slots, np.concatenate(parts)), dtype=float)

    def conic_vectors(self, point: Array, multipliers: Array, at_lower: Array, at_upper: Array) -> tuple[Array, Array]:
        """The core's primal and dual. IPOPT's multipliers are negative on an active lower limit."""
        dual = np.zeros(self._height)
        dual[self._linear_rows] = -multipliers[: len(self._linear_rows)]
        for weight, (cone, _, slope, _) in zip(multipliers[len(self._linear_rows) :], self._states(point), strict=True):
            dual[cone.rows] = weight * slope
        self._bounds.add_duals(dual, at_lower, at_upper)
        return point[: self._width], dual

    def _states(self, point: Array) -> list[tuple[_Tail, float, Array, float]]:
        """For each cone: its tail's data, T, u / T and r^2 / T^2."""
        images, states, start = self._tails @ point[: self._width], [], 0
        for cone, t in zip(self._cones, point[self._width :].tolist(), strict=True):
            head = t + self.smoothing
            slope = (cone.rhs - images[start : (start := start + len(cone.rhs))]) / head
            states.append((cone, head, slope, float(slope @ slope) + (self.smoothing / head) ** 2))
        return states


@dataclass(frozen=True)
class _Tail:
    """u = rhs + U z[variables], with the lower triangle of U'U in the numbering of all variables."""

    rows: slice
    variables: NDArray[Any]
    rhs: Array
    transpose: Any
    gram: Array
    gram_rows: NDArray[Any]
    gram_columns: NDArray[Any]

    @classmethod
    def of(cls, matrix: Any, rhs: Array, rows: slice) -> _Tail:
        variables = np.unique(matrix[rows].indices).astype(np.int64)
        transpose = sparse.csr_array(-matrix[rows][:, variables].T)
        gram = sparse.coo_array(sparse.tril(transpose @ transpose.T))
        return cls(rows, variables, rhs[rows], transpose, gram.data, variables[gram.row], variables[gram.col])


class _Bounds:
    """Rows a z[j] <= b as bounds on the variables. A row that would leave no room stays a constraint."""

    def __init__(self, matrix: Any, rhs: Array, rows: NDArray[Any]) -> None:
        self.lower, self.upper = np.full(matrix.shape[1], -np.inf), np.full(matrix.shape[1], np.inf)
        self._taken: list[tuple[int, int, float]] = []
        for row in rows.tolist():
            j, a = int(matrix.indices[matrix.indptr[row]]), float(matrix.data[matrix.indptr[row]])
            side, limit = (self.upper if a > 0 else self.lower), rhs[row] / a
            if np.isinf(side[j]) and self.lower[j] < limit < self.upper[j]:
                side[j] = limit
                self._taken.append((row, j, a))
        self.rows = [row for row, _, _ in self._taken]

    def add_duals(self, dual: Array, at_lower: Array, at_upper: Array) -> None:
        for row, j, a in self._taken:
            dual[row] += (at_upper[j] if a > 0 else at_lower[j]) / abs(a)
