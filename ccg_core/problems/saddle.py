"""The saddle form: a payoff matrix and two strategy sets. Knows no distributions."""

from __future__ import annotations

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from ccg_core.linalg.arrays import Array, Indices, Mask, frozen, row_norms
from ccg_core.linalg.batch import FactorBatch


@dataclass(frozen=True, eq=False)
class StrategySet:
    """The mixes x >= 0, sum(x) = 1, with heads[k] @ x >= |T_k x| for every k, where T_k comes from `spread`.

    Bounds are folded into the heads, since sum(x) = 1. A linear constraint has T_k = 0, and where
    `equality[k]` is set it reads heads[k] @ x == 0.
    """

    heads: Array
    spread: FactorBatch
    equality: Mask

    @property
    def size(self) -> int:
        """The number of actions."""
        return self.spread.size

    @property
    def count(self) -> int:
        """The number of constraints."""
        return len(self.heads)

    @cached_property
    def vertex_spreads(self) -> Array:
        """|T_k e_i|, a row for each constraint and a column for each action."""
        norms = np.array([factor.norms for factor in self.spread.factors]).reshape(self.count, self.size)
        return frozen(self.spread.weights[:, None] * norms)

    @cached_property
    def magnitudes(self) -> Array:
        """The size of each action's terms in each constraint, against which errors are measured."""
        return frozen(np.abs(self.heads) + self.vertex_spreads)

    def margins(self, x: Array) -> Array:
        """By how much x meets each constraint; negative where it breaks one."""
        margins = self.heads @ x - row_norms(self.spread.tails(x))
        return np.where(self.equality, -np.abs(margins), margins)

    def adjoint(self, multipliers: Array) -> Array:
        """The sum of multipliers[k, 0] * heads[k] + T_k' multipliers[k, 1:], one entry for each action."""
        total: Array = multipliers[:, 0] @ self.heads + self.spread.pulls(multipliers[:, 1:]).sum(axis=0)
        return total

    def zero_multipliers(self) -> Array:
        """An array of the shape that multipliers have: a row (head, tail) for each constraint."""
        return np.zeros((self.count, 1 + self.spread.width))

    def subset(self, kept: Indices) -> StrategySet:
        """The set that only the constraints `kept` cut out."""
        factors = [self.spread.factors[k] for k in kept]
        spread = FactorBatch(factors, self.spread.weights[kept], self.size)
        return StrategySet(self.heads[kept], spread, self.equality[kept])


@dataclass(frozen=True, eq=False)
class SaddleProblem:
    """Maximise over x in `row` and minimise over y in `column` the product x' payoff y."""

    payoff: Array
    row: StrategySet
    column: StrategySet

    def swapped(self) -> SaddleProblem:
        """The same game as the other player sees it."""
        return SaddleProblem(-self.payoff.T, self.column, self.row)


@dataclass(frozen=True, eq=False)
class Candidate:
    """Strategies and multipliers that claim to be a saddle point.

    Each row of multipliers is (head, tail) with head >= |tail|; an equality's head has either sign.
    They claim that the value is at most max(payoff @ y + row.adjoint(row_multipliers)), and at least
    min(x @ payoff - column.adjoint(column_multipliers)). To show that a set is empty, its multipliers
    make every entry of the adjoint negative.
    """

    row_strategy: Array
    column_strategy: Array
    row_multipliers: Array
    column_multipliers: Array

    def swapped(self) -> Candidate:
        """The same answer to the swapped game."""
        return Candidate(self.column_strategy, self.row_strategy, self.column_multipliers, self.row_multipliers)
