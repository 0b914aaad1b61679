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
    """The multipliers of a `StructuredSet`: a head for each row, and a tail for each cone, with `head >= |tail|`.

    Multiplying the record by a number scales its heads and tails.

    Attributes
    ----------
    heads : ndarray
        An entry for each row. An equality's head has either sign.
    tails : ndarray
        A row for each cone, as long as the set's `spread.width`.
    cuts : mapping
        What a row with an uncertainty set has in place of a tail, by the row's index. No backend sees such a row, so
        a backend leaves this empty.

    Examples
    --------
    One cone and one linear row:

    >>> multipliers = Multipliers(heads=np.array([5.0, 2.0]), tails=np.array([[3.0, 4.0]]))
    >>> (multipliers * 2).tails.tolist(), multipliers.only(np.array([False, True])).heads.tolist()
    ([[6.0, 8.0]], [0.0, 2.0])
    """

    heads: Array
    tails: Array
    cuts: Mapping[int, Cuts] = field(default_factory=dict)

    def __mul__(self, factor: float) -> Multipliers:
        return Multipliers(self.heads * factor, self.tails * factor, self.cuts)

    def only(self, rows: Mask) -> Multipliers:
        """Return a copy that keeps the rows where the mask `rows` is set, and has zeros for the others."""
        return Multipliers(self.heads * rows, self.tails * rows[: len(self.tails), None], self.cuts)

    @property
    def largest(self) -> float:
        """The largest absolute value among the heads and tails."""
        return max(float(np.abs(part).max(initial=0.0)) for part in (self.heads, self.tails))


@dataclass(frozen=True, eq=False)
class StructuredSet:
    """The mixes that one player may use, with sparse rows kept sparse.

    They are the `x >= 0` with `sum(x) = 1` and `(heads @ x)[k] >= |T_k x|` for every row k. The first `cones` rows,
    which are dense, have a matrix `T_k`. The others are linear, and have none. `StrategySet` is the dense form.

    Attributes
    ----------
    heads : RowMatrix
        A row for each constraint, with its bound folded in.
    spread : FactorBatch
        The matrices `T_k` of the cones.
    equality : ndarray of bool
        Where it is set, the row reads `(heads @ x)[k] == 0`.

    Examples
    --------
    The mixes of three actions with `x[0] >= 0.25`, stated by one sparse row:

    >>> from scipy.sparse import csr_array
    >>> heads = RowMatrix(np.zeros((0, 3)), csr_array([[1.0, 0.0, 0.0]]), np.array([0.25]))
    >>> mixes = StructuredSet(heads, FactorBatch([], np.zeros(0), 3), np.array([False]))
    >>> mixes.size, mixes.count, mixes.cones
    (3, 1, 0)
    >>> mixes.margins(np.array([0.75, 0.25, 0.0]))
    array([0.5])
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
        """The number of rows that have a matrix `T_k`. They come first."""
        return len(self.spread.factors)

    @property
    def entries(self) -> int:
        """How many numbers state the set."""
        return self.heads.entries + self.spread.entries

    @cached_property
    def uncertain(self) -> dict[int, UncertainRoot]:
        """The cones that have an uncertainty set for their `T_k`. They are relaxed before a backend is called."""
        return {k: root for k, root in enumerate(self.spread.factors) if isinstance(root, UncertainRoot)}

    @cached_property
    def vertex_spreads(self) -> Array:
        """The norms `|T_k e_i|` at the pure actions, with a row for each cone and a column for each action."""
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
        """Whether each row is an equality or rules out some pure action.

        The margin is concave, so a row that every pure action meets holds on the whole simplex.
        """
        broken = self.heads.least_entries() < 0
        broken[: self.cones] = (self.heads.dense[: self.cones] < self.vertex_spreads).any(axis=1)
        return np.asarray(broken | self.equality)

    def sole_obstacles(self) -> Indices:
        """Return the indices of the rows that are the only one to rule out some pure action."""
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
        """Return `|T_k x|` for each cone k, at the mix x."""
        spreads = row_norms(self.spread.tails(x))
        for k, root in self.uncertain.items():
            spreads[k] = self.spread.weights[k] * (root.worst_shift(x) @ x)
        return spreads

    def margins(self, x: Array) -> Array:
        """Return by how much the mix x meets each row. An entry is negative where x breaks one."""
        margins = self.heads @ x
        margins[: self.cones] -= self.spreads(x)
        return np.where(self.equality, -np.abs(margins), margins)

    def adjoint(self, multipliers: Multipliers) -> Array:
        """Return the rows' sum, weighted by multipliers, as a vector with an entry for each action.

        Parameters
        ----------
        multipliers : Multipliers
            In the shape of `zero_multipliers()`.

        Returns
        -------
        ndarray
            The sum of each head times its row, and of each `T_k'` times its tail.
        """
        total: Array = multipliers.heads @ self.heads + self.spread.pulls(multipliers.tails).sum(axis=0)
        for k, cuts in multipliers.cuts.items():
            total -= multipliers.heads[k] * self.spread.weights[k] * self.uncertain[k].uncertainty.shift(cuts)[0]
        return total

    def zero_multipliers(self) -> Multipliers:
        """Return multipliers of the right shape for this set, all of them zero."""
        return Multipliers(np.zeros(self.count), np.zeros((self.cones, self.spread.width)))

    def subset(self, kept: Indices) -> StructuredSet:
        """Return the set that is cut out by only those rows whose indices are in `kept`, in rising order."""
        if len(kept) == self.count:
            return self
        cones = kept[kept < self.cones]
        factors = [self.spread.factors[k] for k in cones]
        spread = (
            self.spread if len(cones) == self.cones else FactorBatch(factors, self.spread.weights[cones], self.size)
        )
        return StructuredSet(self.heads.take(kept), spread, self.equality[kept])

    def embedded(self, kept: Indices, multipliers: Multipliers) -> Multipliers:
        """Turn a subset's multipliers into the whole set's.

        Parameters
        ----------
        kept : ndarray of int
            The indices that were given to `subset`.
        multipliers : Multipliers
            Those of the subset.

        Returns
        -------
        Multipliers
            With zeros for the other rows.
        """
        whole = self.zero_multipliers()
        whole.heads[kept] = multipliers.heads
        whole.tails[kept[kept < self.cones], : multipliers.tails.shape[1]] = multipliers.tails
        return replace(whole, cuts={int(kept[k]): cuts for k, cuts in multipliers.cuts.items()})


@dataclass(frozen=True, eq=False)
class StructuredProblem:
    """A game with its sparse data kept sparse: x in `row` maximises `x @ payoff @ y`, and y in `column` minimises it.

    A backend finds it as the `structure` of a `SaddleProblem`.

    Attributes
    ----------
    payoff : ndarray or sparse array
        What the column player pays the row player. It is dense or CSR.
    row, column : StructuredSet
        The mixes that each player may use.

    Examples
    --------
    >>> from scipy.sparse import eye_array
    >>> free = StructuredSet(RowMatrix(np.zeros((0, 1000))), FactorBatch([], np.zeros(0), 1000), np.zeros(0, bool))
    >>> problem = StructuredProblem(eye_array(1000, format="csr"), free, free)
    >>> problem.entries, SaddleProblem.from_structure(problem).payoff.size
    (1000, 1000000)
    """

    payoff: Array | Sparse
    row: StructuredSet
    column: StructuredSet

    @property
    def entries(self) -> int:
        """How many numbers state the problem."""
        return int(self.payoff.size) + self.row.entries + self.column.entries

    @property
    def uncertain(self) -> bool:
        """Whether either player has a row with an uncertainty set. A backend's `solve` never meets one."""
        return bool(self.row.uncertain or self.column.uncertain)

    def swapped(self) -> StructuredProblem:
        """Return the same game as the other player sees it, with the payoff `-payoff.T` and the sets exchanged."""
        payoff = -self.payoff.T
        return StructuredProblem(payoff if isinstance(payoff, np.ndarray) else payoff.tocsr(), self.column, self.row)


@dataclass(frozen=True, eq=False)
class StructuredCandidate:
    """Strategies and multipliers that claim to be a saddle point, or to show that a set is empty.

    It makes the same claims as a `Candidate`, but stores no tails for linear rows. A backend returns it as
    `Candidate.from_structure(candidate)`.

    Attributes
    ----------
    row_strategy, column_strategy : ndarray
        Each player's mix.
    row_multipliers, column_multipliers : Multipliers
        The multipliers of each player's constraints.

    Examples
    --------
    Each player has one cone and one linear row, whose tail is zero in the dense form:

    >>> mix, multipliers = np.array([0.5, 0.5]), Multipliers(np.array([5.0, 2.0]), np.array([[3.0, 4.0]]))
    >>> Candidate.from_structure(StructuredCandidate(mix, mix, multipliers, multipliers)).row_multipliers
    array([[5., 3., 4.],
           [2., 0., 0.]])
    """

    row_strategy: Array
    column_strategy: Array
    row_multipliers: Multipliers
    column_multipliers: Multipliers

    def with_dual_part(self, other: StructuredCandidate) -> StructuredCandidate:
        """Return a copy with the row strategy and column multipliers of `other`, which are the dual vector of (P)."""
        return replace(self, row_strategy=other.row_strategy, column_multipliers=other.column_multipliers)

    def swapped(self) -> StructuredCandidate:
        """Return the same answer to the swapped game, in which the players change places."""
        return StructuredCandidate(
            self.column_strategy, self.row_strategy, self.column_multipliers, self.row_multipliers
        )
