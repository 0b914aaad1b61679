"""The saddle form in dense arrays, as a SaddleBackend meets it.

The core works with the structured form. These records stand for one, and build each array when it is first asked for.
"""

from __future__ import annotations

from dataclasses import dataclass
from functools import cached_property
from typing import TYPE_CHECKING, Any, Self

import numpy as np

from ccg_core.linalg.arrays import Array, Indices, Mask, frozen
from ccg_core.linalg.batch import FactorBatch
from ccg_core.linalg.factors import no_spread
from ccg_core.linalg.rows import RowMatrix
from ccg_core.problems.structured import Multipliers, StructuredCandidate, StructuredProblem, StructuredSet


class _View:
    @classmethod
    def from_structure(cls, structure: Any) -> Self:
        """A record whose `structure` is this one."""
        view = object.__new__(cls)
        vars(view)["structure"] = structure
        return view

    def _dense(self, field: str) -> Any:
        raise NotImplementedError

    if not TYPE_CHECKING:  # type checkers would take every misspelt attribute as valid

        def __getattr__(self, name):
            if name not in self.__dataclass_fields__:
                raise AttributeError(f"{type(self).__name__!r} object has no attribute {name!r}")
            return vars(self).setdefault(name, self._dense(name))


@dataclass(frozen=True, eq=False)
class StrategySet(_View):
    """The mixes x >= 0, sum(x) = 1, with heads[k] @ x >= |T_k x| for every k, where T_k comes from `spread`.

    Bounds are folded into the heads, since sum(x) = 1. A linear constraint has T_k = 0, and where
    `equality[k]` is set it reads heads[k] @ x == 0.
    """

    heads: Array
    spread: FactorBatch
    equality: Mask

    @cached_property
    def structure(self) -> StructuredSet:
        """The same set, with its sparse rows still sparse."""
        return StructuredSet(RowMatrix(self.heads), self.spread, self.equality)

    def _dense(self, field: str) -> Any:
        rows = self.structure
        if field != "spread":
            return frozen(rows.heads.to_dense()) if field == "heads" else rows.equality
        linear = rows.count - rows.cones
        factors, weights = rows.spread.factors + (no_spread(rows.size),) * linear, rows.spread.weights
        return FactorBatch(factors, frozen(np.append(weights, np.zeros(linear))), rows.size) if linear else rows.spread

    @property
    def size(self) -> int:
        """The number of actions."""
        return self.structure.size

    @property
    def count(self) -> int:
        """The number of constraints."""
        return self.structure.count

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
        return self.structure.margins(x)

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
class SaddleProblem(_View):
    """Maximise over x in `row` and minimise over y in `column` the product x' payoff y."""

    payoff: Array
    row: StrategySet
    column: StrategySet

    @cached_property
    def structure(self) -> StructuredProblem:
        """The same game, with its sparse payoffs and rows still sparse."""
        return StructuredProblem(self.payoff, self.row.structure, self.column.structure)

    def _dense(self, field: str) -> Any:
        part = getattr(self.structure, field)
        if field != "payoff":
            return StrategySet.from_structure(part)
        return part if isinstance(part, np.ndarray) else frozen(part.toarray())

    def swapped(self) -> SaddleProblem:
        """The same game as the other player sees it."""
        return SaddleProblem(-self.payoff.T, self.column, self.row)


@dataclass(frozen=True, eq=False)
class Candidate(_View):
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

    @cached_property
    def structure(self) -> StructuredCandidate:
        """The same answer, with the heads of the multipliers apart from their tails."""
        row, column = (Multipliers(z[:, 0], z[:, 1:]) for z in (self.row_multipliers, self.column_multipliers))
        return StructuredCandidate(self.row_strategy, self.column_strategy, row, column)

    def _dense(self, field: str) -> Any:
        part = getattr(self.structure, field)
        if not isinstance(part, Multipliers):
            return part
        rows = np.zeros((len(part.heads), 1 + part.tails.shape[1]))
        rows[:, 0], rows[: len(part.tails), 1:] = part.heads, part.tails
        return rows[vars(self).get("_orders", {}).get(field, slice(None))]

    @property
    def _has_dense_multipliers(self) -> bool:
        return "row_multipliers" in vars(self) or "column_multipliers" in vars(self)

    def _in_order(self, row: Indices, column: Indices) -> Candidate:
        """With the rows of the dense multipliers in these orders."""
        view = Candidate.from_structure(self.structure)
        vars(view)["_orders"] = {"row_multipliers": row, "column_multipliers": column}
        return view

    def swapped(self) -> Candidate:
        """The same answer to the swapped game."""
        return Candidate(self.column_strategy, self.row_strategy, self.column_multipliers, self.row_multipliers)
