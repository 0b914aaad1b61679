"""From a Game to strategy sets of unit size: the paper's (3.1) and (3.2), with each bound folded into its mean."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from ccg_core.linalg.arrays import EPSILON, Array, Indices, frozen
from ccg_core.linalg.batch import FactorBatch
from ccg_core.linalg.factors import no_spread
from ccg_core.linalg.variances import Variance
from ccg_core.model.constraints import ChanceConstraint, Constraint, expected_coefficients
from ccg_core.model.game import Game
from ccg_core.problems.saddle import SaddleProblem, StrategySet
from ccg_core.reductions.payoff_scale import PayoffLevels

# One huge coefficient may shrink a constraint's typical ones by at most this much.
_MAX_SHRINK = 1e3
_LEAST_UNIT = 1e-292  # dividing by less would overflow


@dataclass(frozen=True, eq=False)
class ScaledSet:
    """A strategy set for solvers, beside the user's own numbers for proofs.

    Row k of the latter says that sign (means[k] @ x - bounds[k]) >= safety[k] sqrt(x'Mx), with M from variances[k].
    Up to rounding, the set's head k times `units[k]` is that mean less that bound.
    """

    set: StrategySet
    units: Array  # with the sign, which is negative for "<="
    means: Array
    bounds: Array
    safety: Array
    variances: tuple[Variance | None, ...]

    @cached_property
    def offsets(self) -> Array:
        """sign (means - bounds), each entry rounded once."""
        offsets: Array = np.sign(self.units)[:, None] * (self.means - self.bounds[:, None])
        return offsets

    @cached_property
    def cones(self) -> list[tuple[int, Variance]]:
        """The rows that have a variance."""
        return [(k, variance) for k, variance in enumerate(self.variances) if variance is not None]

    def subset(self, kept: Indices) -> ScaledSet:
        """The set that only the rows `kept` cut out."""
        units, means, bounds, safety = (array[kept] for array in (self.units, self.means, self.bounds, self.safety))
        return ScaledSet(self.set.subset(kept), units, means, bounds, safety, tuple(self.variances[k] for k in kept))


@dataclass(frozen=True, eq=False)
class ReducedGame:
    """A game as the certificate sees it: scaled sets, and payoffs still in the user's units.

    Payoffs that were computed from the user's come with `payoff_errors`, a bound on each one's rounding.
    """

    game: Game
    row: ScaledSet
    column: ScaledSet
    levels: PayoffLevels
    payoff_errors: Array | None = None

    @property
    def problem(self) -> SaddleProblem:
        return SaddleProblem(self.game.payoff, self.row.set, self.column.set)

    def side(self, player: str) -> ScaledSet:
        return self.row if player == "row" else self.column


def reduce_game(game: Game) -> ReducedGame:
    """Reduce both players' constraints."""
    m, n = game.shape
    row, column = reduce_constraints(game.row_constraints, m), reduce_constraints(game.column_constraints, n)
    return ReducedGame(game, row, column, PayoffLevels(game.payoff))


def reduce_constraints(constraints: Sequence[Constraint], size: int) -> ScaledSet:
    """Write each constraint as c'x >= k|F'x|, with c = mean - bound (negated for "<="), and scale it."""
    shape = len(constraints), size
    means = np.array([expected_coefficients(c) for c in constraints]).reshape(shape)
    bounds = np.array([c.bound for c in constraints])[:, None]
    safety = np.array([c.safety_factor if isinstance(c, ChanceConstraint) else 0.0 for c in constraints])
    variances = tuple(c._spread.variance if isinstance(c, ChanceConstraint) else None for c in constraints)
    factors = [no_spread(size) if variance is None else variance.root for variance in variances]

    heads = means - bounds
    # A mean that differs from the bound only by rounding, such as 0.1 + 0.2 against 0.3, equals it.
    heads[np.abs(heads) <= 2 * EPSILON * np.abs(bounds)] = 0
    sizes = np.abs(heads) + safety[:, None] * np.array([factor.norms for factor in factors]).reshape(shape)
    sizes.sort(axis=1)
    largest, typical = sizes[:, -1], sizes[:, size // 2]
    units = np.where(typical > 0, np.minimum(largest, _MAX_SHRINK * typical), largest)
    units = np.where(units > 0, np.maximum(units, _LEAST_UNIT), 1.0)

    spread = FactorBatch(factors, frozen(safety / units), size)
    units *= [-1.0 if c.sense == "<=" else 1.0 for c in constraints]
    equality = np.array([c.sense == "==" for c in constraints], dtype=bool)
    strategies = StrategySet(frozen(heads / units[:, None]), spread, frozen(equality))
    return ScaledSet(strategies, units, means, bounds[:, 0], safety, variances)
