"""From a SaddleProblem to the paper's programs (P) and (D).

With G_k = (heads[k]; T_k) and z_k the paper's (lambda_k, delta_k), (P) reads

    minimise nu  subject to  (i)         A y + sum_k G_k' z_k <= nu    over the row player's constraints k
                             (ii)        G_l y in the cone             over the column player's constraints l
                             (iii), (vi) z_k in the cone
                             (iv), (v)   y in the simplex.

The dual of (i) is x and the duals of (ii) are the column player's multipliers, so one solve gives everything.
(D) is (P) of the swapped game.
"""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from ccg_core.linalg.arrays import Array
from ccg_core.linalg.assembly import BlockMatrix
from ccg_core.problems.conic import ConicProblem
from ccg_core.problems.saddle import Candidate, SaddleProblem, StrategySet


@dataclass(frozen=True, eq=False)
class ConicReduction:
    """A ConicProblem, and where the game's vectors lie in its solution."""

    problem: ConicProblem
    _saddle: SaddleProblem
    _payoff_rows: slice
    _row_starts: list[int]  # of each z_k in the primal vector
    _column_starts: list[int]  # of each G_l y in the dual vector

    def restore(self, primal: Array, dual: Array) -> Candidate:
        x, y = dual[self._payoff_rows], primal[: self._saddle.column.size]
        row = _gather(primal, self._row_starts, self._saddle.row)
        column = _gather(dual, self._column_starts, self._saddle.column)
        return Candidate(x, y, row, column)


def primal_program(saddle: SaddleProblem) -> ConicReduction:
    """(P). Its optimum is the value of the game."""
    row, column = saddle.row, saddle.column
    m, n = saddle.payoff.shape
    row_equal, row_linear, row_cones = _kinds(row)
    column_equal, column_linear, column_cones = _kinds(column)

    # Columns: y, nu, then the z_k, with those that are free of sign first.
    row_starts, variables = [0] * row.count, n + 1
    for k in row_equal + row_linear + row_cones:
        row_starts[k] = variables
        variables += 1 + row.spread.ranks[k]
    first_linear = n + 1 + len(row_equal)
    first_cone = first_linear + len(row_linear)

    # Rows: (iv) and equalities; then (i), (v), (vi) and linear rows; then the cones (iii) and (ii).
    zero = 1 + len(column_equal)
    cones_at = zero + m + n + len(row_linear) + len(column_linear)
    column_starts, height = [0] * column.count, cones_at + variables - first_cone
    for first, group in ((1, column_equal), (cones_at - len(column_linear), column_linear)):
        for offset, k in enumerate(group):
            column_starts[k] = first + offset
    for k in column_cones:
        column_starts[k] = height
        height += 1 + column.spread.ranks[k]

    matrix = BlockMatrix(height, variables)
    matrix.put(0, 0, np.ones((1, n)))
    matrix.put(zero, 0, saddle.payoff)
    matrix.put(zero, n, np.full((m, 1), -1.0))
    for k, start in enumerate(row_starts):
        matrix.put(zero, start, row.heads[k, :, None])
        if row.spread.ranks[k]:
            matrix.put(zero, start + 1, row.spread.matrix(k).T)
    matrix.put_diagonal(zero + m, 0, n, -1.0)
    matrix.put_diagonal(zero + m + n, first_linear, len(row_linear), -1.0)
    matrix.put_diagonal(cones_at, first_cone, variables - first_cone, -1.0)
    for k, start in enumerate(column_starts):
        matrix.put(start, 0, -column.heads[k, None, :])
        if column.spread.ranks[k]:
            matrix.put(start + 1, 0, -column.spread.matrix(k))

    cost, rhs = np.zeros(variables), np.zeros(height)
    cost[n] = rhs[0] = 1
    lengths = [1 + row.spread.ranks[k] for k in row_cones] + [1 + column.spread.ranks[k] for k in column_cones]
    problem = ConicProblem(cost, matrix.to_csc(), rhs, zero, cones_at - zero, tuple(lengths))
    return ConicReduction(problem, saddle, slice(zero, zero + m), row_starts, column_starts)


def _kinds(strategies: StrategySet) -> tuple[list[int], list[int], list[int]]:
    """The indices of the equalities, the linear inequalities and the cones."""
    equal: list[int] = []
    linear: list[int] = []
    cones: list[int] = []
    for k, (rank, is_equal) in enumerate(zip(strategies.spread.ranks, strategies.equality.tolist(), strict=True)):
        (equal if is_equal else cones if rank else linear).append(k)
    return equal, linear, cones


def _gather(vector: Array, starts: list[int], strategies: StrategySet) -> Array:
    multipliers = strategies.zero_multipliers()
    for k, (start, rank) in enumerate(zip(starts, strategies.spread.ranks, strict=True)):
        multipliers[k, : 1 + rank] = vector[start : start + 1 + rank]
    return multipliers
