"""From the saddle form to the paper's programs (P) and (D).

With G_k = (heads[k]; T_k) and z_k the paper's (lambda_k, delta_k), (P) reads

    minimise nu  subject to  (i)         A y + sum_k G_k' z_k <= nu    over the row player's constraints k
                             (ii)        G_l y in the cone             over the column player's constraints l
                             (iii), (vi) z_k in the cone
                             (iv), (v)   y in the simplex.

The dual of (i) is x and the duals of (ii) are the column player's multipliers, so one solve gives everything.
(D) is (P) of the swapped game.

A sparse row's constant would fill its row of (ii) or its column of (i). Since the mixes sum to 1, it moves to the
right side or to the cost instead.
"""

from __future__ import annotations

from dataclasses import dataclass
from itertools import accumulate

import numpy as np

from ccg_core.linalg.arrays import Array, Indices
from ccg_core.linalg.assembly import BlockMatrix
from ccg_core.linalg.rows import RowMatrix
from ccg_core.problems.conic import ConicProblem
from ccg_core.problems.structured import Multipliers, StructuredCandidate, StructuredProblem, StructuredSet

_FEW_VARIABLES = 200


@dataclass(frozen=True, eq=False)
class ConicReduction:
    """A ConicProblem, and where the game's vectors lie in its solution."""

    problem: ConicProblem
    _saddle: StructuredProblem
    _payoff_rows: slice
    _row_starts: Indices  # of each z_k in the primal vector
    _column_starts: Indices  # of each G_l y in the dual vector

    def restore(self, primal: Array, dual: Array) -> StructuredCandidate:
        primal = primal / self.problem.rhs[0]
        x, y = dual[self._payoff_rows], primal[: self._saddle.column.size]
        row = _gather(primal, self._row_starts, self._saddle.row)
        column = _gather(dual, self._column_starts, self._saddle.column)
        return StructuredCandidate(x, y, row, column)


def dual_is_smaller(saddle: StructuredProblem) -> bool:
    """(P) has a variable for each of the row player's multipliers, and (D) for each of the column player's."""
    row, column = (side.count + sum(side.spread.ranks) for side in (saddle.row, saddle.column))
    return row > 2 * column + _FEW_VARIABLES


def weights_total(saddle: StructuredProblem) -> float:
    """Solvers' tolerances are absolute below 1, which is too coarse for the weights of very many actions."""
    return max(1.0, saddle.column.size / _FEW_VARIABLES)


def primal_program(saddle: StructuredProblem, total: float = 1.0) -> ConicReduction:
    """(P), with the weights y adding up to `total`. Its optimum is that many times the value of the game."""
    row, column = saddle.row, saddle.column
    m, n = saddle.payoff.shape
    row_equal, row_linear, row_cones = _kinds(row)
    column_equal, column_linear, column_cones = _kinds(column)
    row_lengths, column_lengths = (
        [1 + side.spread.ranks[k] for k in cones] for side, cones in ((row, row_cones), (column, column_cones))
    )

    # Columns: y, nu, then the z_k, with those that are free of sign first.
    first_linear = n + 1 + len(row_equal)
    first_cone = first_linear + len(row_linear)
    variables = first_cone + sum(row_lengths)
    row_starts = _starts(row, (n + 1, first_linear, first_cone), row_lengths)

    # Rows: (iv) and equalities; then (i), (v), (vi) and linear rows; then the cones (iii) and (ii).
    zero = 1 + len(column_equal)
    cones_at = zero + m + n + len(row_linear) + len(column_linear)
    firsts = 1, cones_at - len(column_linear), cones_at + sum(row_lengths)
    column_starts, height = _starts(column, firsts, column_lengths), firsts[2] + sum(column_lengths)

    matrix, cost, rhs = BlockMatrix(height, variables), np.zeros(variables), np.zeros(height)
    cost[n] = rhs[0] = 1
    matrix.put(0, 0, np.ones((1, n)))
    matrix.put(zero, 0, saddle.payoff)
    matrix.put(zero, n, np.full((m, 1), -1.0))
    matrix.put_diagonal(zero + m, 0, n, -1.0)
    matrix.put_diagonal(zero + m + n, first_linear, len(row_linear), -1.0)
    matrix.put_diagonal(cones_at, first_cone, variables - first_cone, -1.0)

    rows, actions, values = _entries(row.heads)
    matrix.put_entries(zero + actions, row_starts[rows], values)
    cost[row_starts[row.heads.split :]] = -row.heads.constants
    for k in row_cones.tolist():
        actions, tail, values = row.spread.factors[k].triplets()
        matrix.put_entries(zero + actions, row_starts[k] + 1 + tail, row.spread.weights[k] * values)
    rows, actions, values = _entries(column.heads)
    matrix.put_entries(column_starts[rows], actions, -values)
    rhs[column_starts[column.heads.split :]] = -column.heads.constants
    for k in column_cones.tolist():
        actions, tail, values = column.spread.factors[k].triplets()
        matrix.put_entries(column_starts[k] + 1 + tail, actions, -column.spread.weights[k] * values)

    problem = ConicProblem(cost, matrix.to_csc(), total * rhs, zero, cones_at - zero, (*row_lengths, *column_lengths))
    return ConicReduction(problem, saddle, slice(zero, zero + m), row_starts, column_starts)


def _kinds(strategies: StructuredSet) -> tuple[Indices, Indices, Indices]:
    """The equalities, the linear inequalities and the cones."""
    curved = np.zeros(strategies.count, dtype=bool)
    curved[: strategies.cones] = strategies.spread.ranks
    return strategies.equality.nonzero()[0], (~strategies.equality & ~curved).nonzero()[0], curved.nonzero()[0]


def _starts(strategies: StructuredSet, firsts: tuple[int, int, int], lengths: list[int]) -> Indices:
    """Where each row's part begins, given where the parts of each kind do."""
    equal, linear, cones = _kinds(strategies)
    starts = np.zeros(strategies.count, dtype=np.intp)
    starts[equal], starts[linear] = firsts[0] + np.arange(len(equal)), firsts[1] + np.arange(len(linear))
    starts[cones] = list(accumulate(lengths, initial=firsts[2]))[:-1]
    return starts


def _entries(heads: RowMatrix) -> tuple[Indices, Indices, Array]:
    rows, columns = heads.dense.nonzero()
    values = heads.dense[rows, columns]
    if heads.stored is None:
        return rows, columns, values
    stored = heads.stored.tocoo()
    return np.append(rows, heads.split + stored.row), np.append(columns, stored.col), np.append(values, stored.data)


def _gather(vector: Array, starts: Indices, strategies: StructuredSet) -> Multipliers:
    tails = np.zeros((strategies.cones, strategies.spread.width))
    for k, rank in enumerate(strategies.spread.ranks):
        tails[k, :rank] = vector[starts[k] + 1 : starts[k] + 1 + rank]
    return Multipliers(vector[starts], tails)
