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
        """Return the record that stands for a structured one. Its dense arrays are built when first asked for.

        Parameters
        ----------
        structure : StructuredSet, StructuredProblem or StructuredCandidate
            The one that matches this class. It becomes the record's `structure`.

        Returns
        -------
        StrategySet, SaddleProblem or Candidate
        """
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
    """The mixes that one player may use, in dense arrays.

    They are the `x >= 0` with `sum(x) = 1` and `heads[k] @ x >= |T_k x|` for every constraint k. Bounds are folded
    into the heads, since `sum(x) = 1`: the limit `a @ x <= b` has the head `b - a`. A linear constraint has `T_k = 0`.

    Attributes
    ----------
    heads : ndarray
        A row for each constraint and a column for each action.
    spread : FactorBatch
        The matrices `T_k`, one for each constraint.
    equality : ndarray of bool
        Where it is set, the constraint reads `heads[k] @ x == 0`.

    Examples
    --------
    The mixes of two actions with `x[0] <= 0.25`:

    >>> heads, no_cones = RowMatrix(np.array([[-0.75, 0.25]])), FactorBatch([], np.zeros(0), 2)
    >>> capped = StrategySet.from_structure(StructuredSet(heads, no_cones, np.array([False])))
    >>> capped.size, capped.count
    (2, 1)
    >>> capped.margins(np.array([0.0, 1.0])), capped.margins(np.array([0.5, 0.5]))
    (array([0.25]), array([-0.25]))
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
        """The norms `|T_k e_i|` at the pure actions, with a row for each constraint and a column for each action."""
        norms = np.array([factor.norms for factor in self.spread.factors]).reshape(self.count, self.size)
        return frozen(self.spread.weights[:, None] * norms)

    @cached_property
    def magnitudes(self) -> Array:
        """The size of each action's terms in each constraint, against which errors are measured."""
        return frozen(np.abs(self.heads) + self.vertex_spreads)

    def margins(self, x: Array) -> Array:
        """Return by how much the mix x meets each constraint. An entry is negative where x breaks one."""
        return self.structure.margins(x)

    def adjoint(self, multipliers: Array) -> Array:
        """Return the constraints' sum, weighted by multipliers, as a vector with an entry for each action.

        If the multipliers are valid, its product with any mix in the set is at least 0.

        Parameters
        ----------
        multipliers : ndarray
            A row (head, tail) for each constraint, in the shape of `zero_multipliers()`.

        Returns
        -------
        ndarray
            The sum over k of `multipliers[k, 0] * heads[k] + T_k' multipliers[k, 1:]`.
        """
        total: Array = multipliers[:, 0] @ self.heads + self.spread.pulls(multipliers[:, 1:]).sum(axis=0)
        return total

    def zero_multipliers(self) -> Array:
        """Return zeros in the shape that multipliers have: a row (head, tail) for each constraint."""
        return np.zeros((self.count, 1 + self.spread.width))

    def subset(self, kept: Indices) -> StrategySet:
        """Return the set that is cut out by only those constraints whose indices are in `kept`."""
        factors = [self.spread.factors[k] for k in kept]
        spread = FactorBatch(factors, self.spread.weights[kept], self.size)
        return StrategySet(self.heads[kept], spread, self.equality[kept])


@dataclass(frozen=True, eq=False)
class SaddleProblem(_View):
    """A game as a `SaddleBackend` meets it: x in `row` maximises `x @ payoff @ y`, and y in `column` minimises it.

    The dense arrays are built when first asked for. To keep a large game sparse, read `structure` instead.

    Attributes
    ----------
    payoff : ndarray
        What the column player pays the row player. The core centres and scales it before a solve.
    row, column : StrategySet
        The mixes that each player may use.

    Examples
    --------
    >>> free = StrategySet(np.zeros((0, 2)), FactorBatch([], np.zeros(0), 2), np.zeros(0, bool))  # no constraints
    >>> problem = SaddleProblem(np.array([[5.0, -1.0], [-2.0, 3.0]]), free, free)
    >>> found = current_registry().backend("saddle").solve(problem, Limits()).candidate
    >>> print(round(found.row_strategy @ problem.payoff @ found.column_strategy, 4))  # 13 / 11
    1.1818
    """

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
        """Return the same game as the other player sees it, with the payoff `-payoff.T` and the sets exchanged."""
        return SaddleProblem(-self.payoff.T, self.column, self.row)


@dataclass(frozen=True, eq=False)
class Candidate(_View):
    """Strategies and multipliers that claim to be a saddle point.

    With y the column strategy, they claim that the value is at most `max(payoff @ y + row.adjoint(row_multipliers))`.
    With x the row strategy, they claim that it is at least `min(x @ payoff - column.adjoint(column_multipliers))`.
    To show that a set is empty, its multipliers make every entry of the adjoint negative.

    Attributes
    ----------
    row_strategy, column_strategy : ndarray
        Each player's mix.
    row_multipliers, column_multipliers : ndarray
        A row (head, tail) for each of the player's constraints, with `head >= |tail|`. An equality's head has either
        sign. `StrategySet.zero_multipliers` gives the shape.

    Examples
    --------
    If the row player must keep `x[0] <= 0.25`, a multiplier of 1 proves that the value is at most 0.25:

    >>> heads, no_cones = RowMatrix(np.array([[-0.75, 0.25]])), FactorBatch([], np.zeros(0), 2)
    >>> payoff, row = np.eye(2), StrategySet.from_structure(StructuredSet(heads, no_cones, np.array([False])))
    >>> found = Candidate(np.array([0.25, 0.75]), np.array([1.0, 0.0]), np.array([[1.0]]), np.zeros((0, 1)))
    >>> print(max(payoff @ found.column_strategy + row.adjoint(found.row_multipliers)))
    0.25
    >>> print(min(found.row_strategy @ payoff))  # the lower bound, as the column player has no constraints
    0.25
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
        """Return the same answer to the swapped game, in which the players change places."""
        return Candidate(self.column_strategy, self.row_strategy, self.column_multipliers, self.row_multipliers)
