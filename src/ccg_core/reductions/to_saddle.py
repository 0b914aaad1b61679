"""From a Game to strategy sets of unit size: the paper's (3.1) and (3.2), with each bound folded into its mean."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from ccg_core.linalg.arrays import EPSILON, Array, frozen
from ccg_core.linalg.batch import FactorBatch
from ccg_core.linalg.factors import no_spread
from ccg_core.model.constraints import ChanceConstraint, Constraint, expected_coefficients
from ccg_core.model.game import Game
from ccg_core.problems.saddle import SaddleProblem, StrategySet
from ccg_core.reductions.payoff_scale import PayoffLevels

# One huge coefficient may shrink a constraint's typical ones by at most this much.
_MAX_SHRINK = 1e3
_LEAST_UNIT = 1e-292  # dividing by less would overflow


@dataclass(frozen=True, eq=False)
class ScaledSet:
    """A strategy set with its way back: head k times `units[k]` is the user's mean less the bound."""

    set: StrategySet
    units: Array  # negative for "<="


@dataclass(frozen=True, eq=False)
class ReducedGame:
    """A game as the certificate sees it: scaled sets, and payoffs still in the user's units."""

    game: Game
    row: ScaledSet
    column: ScaledSet
    levels: PayoffLevels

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
    factors = [c._spread.root if isinstance(c, ChanceConstraint) else no_spread(size) for c in constraints]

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
    return ScaledSet(StrategySet(frozen(heads / units[:, None]), spread, frozen(equality)), units)
