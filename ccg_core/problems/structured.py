"""The saddle form with its structure: sparse payoffs and rows stay sparse. Knows no distributions."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from functools import cached_property

import numpy as np

from ccg_core.linalg.arrays import Array, Indices, Mask, Sparse, frozen, row_norms
from ccg_core.linalg.batch import FactorBatch
from ccg_core.linalg.rows import RowMatrix
from ccg_core.uncertainty.sets import Cuts, UncertainRoot


@dataclass(frozen=True, eq=False)
class Multipliers:
    """A head for each row of a set, and a tail for each of its cones, with head >= |tail|.

    An equality's head has either sign. A row with an uncertainty set has `cuts` for a tail; no backend sees one.
    """

    heads: Array
    tails: Array
    cuts: Mapping[int, Cuts] = field(default_factory=dict)

    def __mul__(self, factor: float) -> Multipliers:
        return Multipliers(self.heads * factor, self.tails * factor, self.cuts)

    def only(self, rows: Mask) -> Multipliers:
        """With zeros for the other rows."""
        return Multipliers(self.heads * rows, self.tails * rows[: len(self.tails), None], self.cuts)

    @property
    def largest(self) -> float:
        return max(float(np.abs(part).max(initial=0.0)) for part in (self.heads, self.tails))


@dataclass(frozen=True, eq=False)
class StructuredSet:
    """The mixes x >= 0, sum(x) = 1, with (heads @ x)[k] >= |T_k x| for every row k, or == 0 where `equality[k]` is set.

    The first `cones` rows, which are dense, have their T_k in `spread`. The others are linear, and have none.
    """

    heads: RowMatrix
    spread: FactorBatch
    equality: Mask

    @property
    def size(self) -> int:
        """The number of actions."""
        return self.spread.size

    @property
    def count(self) -> int:
        """The number of rows."""
        return int(self.heads.count)

    @property
    def cones(self) -> int:
        return len(self.spread.factors)

    @property
    def entries(self) -> int:
        """How many numbers state it."""
        return self.heads.entries + self.spread.entries

    @cached_property
    def uncertain(self) -> dict[int, UncertainRoot]:
        """The cones that have an uncertainty set for their T_k. They are relaxed before a backend is called."""
        return {k: root for k, root in enumerate(self.spread.factors) if isinstance(root, UncertainRoot)}

    @cached_property
    def vertex_spreads(self) -> Array:
        """|T_k e_i|, a row for each cone and a column for each action."""
        norms = np.array([factor.norms for factor in self.spread.factors]).reshape(self.cones, self.size)
        return frozen(self.spread.weights[:, None] * norms)

    @cached_property
    def magnitudes(self) -> RowMatrix:
        """The size of each action's terms in each row, against which errors are measured."""
        magnitudes = abs(self.heads)
        magnitudes.dense[: self.cones] += self.vertex_spreads
        return magnitudes

    @cached_property
    def can_bind(self) -> Mask:
        """The margin is concave, so a row that every pure action meets holds on the whole simplex."""
        broken = self.heads.least_entries() < 0
        broken[: self.cones] = (self.heads.dense[: self.cones] < self.vertex_spreads).any(axis=1)
        return np.asarray(broken | self.equality)

    def sole_obstacles(self) -> Indices:
        """The rows that are the only one to rule out some pure action."""
        heads, equal, numbers = self.heads, self.equality, np.arange(self.count, dtype=float)
        margins = heads.dense.copy()
        margins[: self.cones] -= self.vertex_spreads
        broken = (margins < 0) | (equal[: heads.split, None] & (margins > 0))
        counts, sums = broken.sum(axis=0, dtype=float), numbers[: heads.split] @ broken
        if heads.stored is not None:
            entries, equal, numbers = heads.stored.tocoo(), equal[heads.split :], numbers[heads.split :]
            elsewhere = (heads.constants > 0) | (equal & (heads.constants < 0))  # at the actions that a row leaves out
            stored = entries.data - heads.constants[entries.row]
            change = 1.0 * ((stored < 0) | (equal[entries.row] & (stored > 0))) - elsewhere[entries.row]
            counts += elsewhere.sum() + np.bincount(entries.col, change, self.size)
            sums += numbers @ elsewhere + np.bincount(entries.col, change * numbers[entries.row], self.size)
        return np.unique(sums[counts == 1]).astype(np.intp)

    def spreads(self, x: Array) -> Array:
        """|T_k x| for each cone."""
        spreads = row_norms(self.spread.tails(x))
        for k, root in self.uncertain.items():
            spreads[k] = self.spread.weights[k] * (root.worst_shift(x) @ x)
        return spreads

    def margins(self, x: Array) -> Array:
        """By how much x meets each row; negative where it breaks one."""
        margins = self.heads @ x
        margins[: self.cones] -= self.spreads(x)
        return np.where(self.equality, -np.abs(margins), margins)

    def adjoint(self, multipliers: Multipliers) -> Array:
        """The sum of each head times its row and of each T_k' times its tail, one entry for each action."""
        total: Array = multipliers.heads @ self.heads + self.spread.pulls(multipliers.tails).sum(axis=0)
        for k, cuts in multipliers.cuts.items():
            total -= multipliers.heads[k] * self.spread.weights[k] * self.uncertain[k].uncertainty.shift(cuts)[0]
        return total

    def zero_multipliers(self) -> Multipliers:
        return Multipliers(np.zeros(self.count), np.zeros((self.cones, self.spread.width)))

    def subset(self, kept: Indices) -> StructuredSet:
        """The set that only the rows `kept` cut out. They are given in rising order."""
        if len(kept) == self.count:
            return self
        cones = kept[kept < self.cones]
        factors = [self.spread.factors[k] for k in cones]
        spread = (
            self.spread if len(cones) == self.cones else FactorBatch(factors, self.spread.weights[cones], self.size)
        )
        return StructuredSet(self.heads.take(kept), spread, self.equality[kept])

    def embedded(self, kept: Indices, multipliers: Multipliers) -> Multipliers:
        """A subset's multipliers as the whole set's, with zeros for the other rows."""
        whole = self.zero_multipliers()
        whole.heads[kept] = multipliers.heads
        whole.tails[kept[kept < self.cones], : multipliers.tails.shape[1]] = multipliers.tails
        return replace(whole, cuts={int(kept[k]): cuts for k, cuts in multipliers.cuts.items()})


@dataclass(frozen=True, eq=False)
class StructuredProblem:
    """Maximise over x in `row` and minimise over y in `column` the product x' payoff y. The payoff is dense or CSR."""

    payoff: Array | Sparse
    row: StructuredSet
    column: StructuredSet

    @property
    def entries(self) -> int:
        """How many numbers state it."""
        return int(self.payoff.size) + self.row.entries + self.column.entries

    @property
    def uncertain(self) -> bool:
        return bool(self.row.uncertain or self.column.uncertain)

    def swapped(self) -> StructuredProblem:
        """The same game as the other player sees it."""
        payoff = -self.payoff.T
        return StructuredProblem(payoff if isinstance(payoff, np.ndarray) else payoff.tocsr(), self.column, self.row)


@dataclass(frozen=True, eq=False)
class StructuredCandidate:
    """Strategies and multipliers that claim to be a saddle point, or to show that a set is empty; see Candidate."""

    row_strategy: Array
    column_strategy: Array
    row_multipliers: Multipliers
    column_multipliers: Multipliers

    def with_dual_part(self, other: StructuredCandidate) -> StructuredCandidate:
        """With the other's row strategy and column multipliers, which are the dual vector of (P)."""
        return replace(self, row_strategy=other.row_strategy, column_multipliers=other.column_multipliers)

    def swapped(self) -> StructuredCandidate:
        """The same answer to the swapped game."""
        return StructuredCandidate(
            self.column_strategy, self.row_strategy, self.column_multipliers, self.row_multipliers
        )
