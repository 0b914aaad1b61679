"""From a Game to strategy sets of unit size: the paper's (3.1) and (3.2), with each bound folded into its row."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property

import numpy as np
from scipy import sparse

from ccg_core.errors import InvalidGameError
from ccg_core.linalg.arrays import EPSILON, Array, Indices, Sparse, frozen
from ccg_core.linalg.batch import FactorBatch
from ccg_core.linalg.rows import RowMatrix
from ccg_core.linalg.variances import Variance
from ccg_core.model.constraints import Constraint, place_of
from ccg_core.model.game import Game
from ccg_core.model.players import PLAYERS, Pair
from ccg_core.problems.structured import StructuredProblem, StructuredSet
from ccg_core.reductions.payoff_scale import PayoffLevels
from ccg_core.reductions.stacking import SPARSE_SHARE, stacked_rows

# One huge coefficient may shrink a row's typical ones by at most this much.
_MAX_SHRINK = 1e3
_LEAST_UNIT = 1e-292  # dividing by less would overflow
_LEAST_SPARSE_PAYOFF = 2500


@dataclass(frozen=True, eq=False)
class ScaledSet:
    """A strategy set for solvers, beside the user's own numbers for proofs.

    Row k of the latter says that sign (means @ x - bounds)[k] >= safety[k] sqrt(x'Mx), where the first rows have an M
    in `variances`. Up to rounding, the set's row k times `units[k]` is that mean less that bound.
    `places` numbers the rows in the order in which the constraints stated them.
    """

    set: StructuredSet
    units: Array  # with the sign, which is negative for "<="
    means: RowMatrix
    bounds: Array
    safety: Array
    variances: tuple[Variance, ...]
    owners: Indices  # each row's constraint
    places: Indices

    @cached_property
    def offsets(self) -> RowMatrix:
        """sign (means - bounds), each entry rounded at most once."""
        means = self.means
        folded = RowMatrix(means.dense - self.bounds[: means.split, None], means.stored, self.bounds[means.split :])
        return folded.scaled(np.sign(self.units))

    @cached_property
    def rows_of(self) -> list[Indices]:
        """Each constraint's rows, in its own order."""
        order = np.argsort(self.places)
        return np.split(order, np.flatnonzero(np.diff(self.owners[order])) + 1) if len(order) else []

    def subset(self, kept: Indices) -> ScaledSet:
        """The set that only the rows `kept` cut out. They are given in rising order."""
        units, bounds, safety = (array[kept] for array in (self.units, self.bounds, self.safety))
        variances = tuple(self.variances[k] for k in kept[kept < self.set.cones])
        means, owners, places = self.means.take(kept), self.owners[kept], self.places[kept]
        return ScaledSet(self.set.subset(kept), units, means, bounds, safety, variances, owners, places)


@dataclass(frozen=True, eq=False)
class ReducedGame:
    """A game as the certificate sees it: scaled sets, and payoffs still in the user's units.

    Payoffs that were computed from the user's come with `payoff_errors`, a bound on each one's rounding.
    """

    game: Game
    sides: Pair[ScaledSet]
    levels: PayoffLevels
    payoff_errors: Array | None = None

    @property
    def square(self) -> int:
        """The entries of the largest matrix that a constraint can have, which decides whether threads pay."""
        return max(self.game.shape) ** 2

    @cached_property
    def problem(self) -> StructuredProblem:
        """With the payoff dense or sparse as its entries are, however it was given."""
        return StructuredProblem(_as_filled(self.game._payoff), self.sides.row.set, self.sides.column.set)


def reduce_game(game: Game) -> ReducedGame:
    """Reduce both players' constraints, which must be convex."""
    require_convex(game)
    return reduce_rows(game)


def require_convex(game: Game) -> None:
    for player in PLAYERS:
        for i, constraint in enumerate(game.constraints(player)):
            if constraint._method:
                raise InvalidGameError(
                    f"{place_of(player, i, constraint.name)}: this needs convex strategy sets, and that of a "
                    f"{constraint.kind} constraint need not be convex; solve, sweep, simulate and verify do take it"
                )


def reduce_rows(game: Game) -> ReducedGame:
    """The game of the rows that the constraints state, which for some are only a relaxation."""
    m, n = game.shape
    sides = Pair(reduce_constraints(game.row_constraints, m), reduce_constraints(game.column_constraints, n))
    return ReducedGame(game, sides, PayoffLevels(game._payoff))


def reduce_constraints(constraints: Sequence[Constraint], size: int) -> ScaledSet:
    """Write each row as c'x >= k|F'x|, with c = mean - bound (negated for "<="), and scale it."""
    rows = stacked_rows(constraints, size)
    means, cones = rows.means, len(rows.variances)
    bounds, constants = rows.bounds[: means.split, None], rows.bounds[means.split :]
    factors = [variance.root for variance in rows.variances]

    heads = means.dense - bounds
    # A mean that differs from the bound only by rounding, such as 0.1 + 0.2 against 0.3, equals it.
    heads[np.abs(heads) <= 2 * EPSILON * np.abs(bounds)] = 0
    sizes = np.abs(heads)
    sizes[:cones] += rows.safety[:cones, None] * np.array([factor.norms for factor in factors]).reshape(cones, size)
    sizes.sort(axis=1)
    largest, typical = sizes[:, -1], sizes[:, size // 2]
    if means.stored is not None:
        largest, typical = map(
            np.concatenate, zip((largest, typical), _sparse_sizes(means.stored, constants), strict=True)
        )
    units = np.where(typical > 0, np.minimum(largest, _MAX_SHRINK * typical), largest)
    units = np.where(units > 0, np.maximum(units, _LEAST_UNIT), 1.0)

    spread = FactorBatch(factors, frozen((rows.safety / units)[:cones]), size)
    units *= np.where(rows.senses == "<=", -1.0, 1.0)
    scaled = RowMatrix(heads, means.stored, constants).scaled(1 / units)
    frozen(scaled.dense)
    strategies = StructuredSet(scaled, spread, frozen(rows.senses == "=="))
    return ScaledSet(strategies, units, means, rows.bounds, rows.safety, rows.variances, rows.owners, rows.places)


def _sparse_sizes(matrix: Sparse, constants: Array) -> tuple[Array, Array]:
    """Each row's largest term, and the geometric mean of its entries."""
    counts, sizes = np.diff(matrix.indptr), np.abs(matrix.data)
    rows, largest = np.repeat(np.arange(len(counts)), counts), np.abs(constants)
    np.maximum.at(largest, rows, sizes)
    typical = np.exp(np.bincount(rows, np.log(sizes), len(counts)) / np.maximum(counts, 1))
    return largest, np.maximum(typical * (counts > 0), np.abs(constants))


def _as_filled(payoff: Array | Sparse) -> Array | Sparse:
    cells = payoff.shape[0] * payoff.shape[1]
    if isinstance(payoff, np.ndarray):
        thin = cells >= _LEAST_SPARSE_PAYOFF and np.count_nonzero(payoff) <= SPARSE_SHARE * cells
        return sparse.csr_array(payoff) if thin else payoff
    return payoff if cells >= _LEAST_SPARSE_PAYOFF and payoff.nnz <= SPARSE_SHARE * cells else payoff.toarray()
