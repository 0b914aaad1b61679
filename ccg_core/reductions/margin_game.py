"""Whether a strategy set is empty, asked as a game, so that every backend can answer it.

Each constraint is tightened by a small shift and the player gets one more action, relief, which meets every
constraint with margin 1. Playing relief with weight w and the mix x otherwise is allowed when
margin(x) >= shift - w / (1 - w), and it costs w. So the best play finds the deepest point of the set, up to
a depth of `shift`, and if the set is empty the multipliers are a ray that proves it.
"""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from ccg_core.linalg.arrays import Array, Indices
from ccg_core.linalg.batch import FactorBatch
from ccg_core.problems.saddle import Candidate, SaddleProblem, StrategySet

_SHIFT = 1e-3
_LEAST_SIZE = 1e-9


@dataclass(frozen=True, eq=False)
class MarginGame:
    """The game, and its way back."""

    problem: SaddleProblem
    _original: StrategySet
    _mirrored: Indices
    _sizes: Array

    def restore(self, candidate: Candidate) -> tuple[Array, Array]:
        """The deepest point, not yet normalised, and the original set's multipliers."""
        count, found = self._original.count, candidate.row_multipliers[:, : 1 + self._original.spread.width]
        multipliers = found[:count].copy()
        multipliers[self._mirrored] -= found[count:]
        return candidate.row_strategy[:-1], multipliers / self._sizes[:, None]


def margin_game(strategies: StrategySet, *, keep_equalities: bool = False, near: Array | None = None) -> MarginGame:
    """An equality becomes two inequalities, unless it is kept to measure the depth of the other constraints.

    With `near`, each margin is measured against the size of its terms at that mix.
    """
    sizes = np.ones(strategies.count) if near is None else np.clip(strategies.magnitudes @ near, _LEAST_SIZE, 1.0)
    kept = strategies.equality & keep_equalities
    mirrored = np.flatnonzero(strategies.equality & ~kept)
    order = np.concatenate([np.arange(strategies.count), mirrored])
    relief = np.where(kept[order], 0.0, 1.0)[:, None]
    heads = np.vstack([strategies.heads, -strategies.heads[mirrored]]) / sizes[order, None] - _SHIFT * relief
    size = strategies.size + 1
    factors = [strategies.spread.factors[k].with_zero_row() for k in order]
    relaxed = StrategySet(
        np.hstack([heads, relief]), FactorBatch(factors, (strategies.spread.weights / sizes)[order], size), kept[order]
    )
    payoff = np.zeros((size, 1))
    payoff[-1] = -1
    nature = StrategySet(np.zeros((0, 1)), FactorBatch([], np.zeros(0), 1), np.zeros(0, dtype=bool))
    return MarginGame(SaddleProblem(payoff, relaxed, nature), strategies, mirrored, sizes)
