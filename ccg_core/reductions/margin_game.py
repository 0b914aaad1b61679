"""Whether a strategy set is empty, asked as a game, so that every backend can answer it.

Each constraint is tightened by a small shift and the player gets one more, artificial action, which meets every
constraint with margin 1. Playing that with weight w and the mix x otherwise is allowed when
margin(x) >= shift - w / (1 - w), and it costs w. So the best play finds the deepest point of the set, up to
a depth of `shift`, and if the set is empty the multipliers are a ray that proves it.
"""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np
from scipy import sparse

from ccg_core.linalg.arrays import Array, Indices
from ccg_core.linalg.batch import FactorBatch
from ccg_core.linalg.rows import RowMatrix
from ccg_core.problems.structured import Multipliers, StructuredCandidate, StructuredProblem, StructuredSet

_SHIFT = 1e-3
_LEAST_SIZE = 1e-9


@dataclass(frozen=True, eq=False)
class MarginGame:
    """The game, and its way back: its row k is the original row `_origins[k]` times `_factors[k]`."""

    problem: StructuredProblem
    _origins: Indices
    _factors: Array
    _width: int

    def restore(self, candidate: StructuredCandidate) -> tuple[Array, Multipliers]:
        """The deepest point, not yet normalised, and the original set's multipliers."""
        found = candidate.row_multipliers
        heads = np.bincount(self._origins, found.heads * self._factors).astype(float)
        tails = found.tails[:, : self._width] * self._factors[: len(found.tails), None]
        return candidate.row_strategy[:-1], Multipliers(heads, tails, found.cuts)


def margin_game(strategies: StructuredSet, *, keep_equalities: bool = False, near: Array | None = None) -> MarginGame:
    """An equality becomes two inequalities, unless it is kept to measure the depth of the other rows.

    With `near`, each margin is measured against the size of its terms at that mix.
    """
    kept = strategies.equality & keep_equalities
    origins = np.repeat(np.arange(strategies.count), 1 + (strategies.equality & ~kept))
    sizes = np.ones(strategies.count) if near is None else np.clip(strategies.magnitudes @ near, _LEAST_SIZE, 1.0)
    factors = np.where(np.diff(origins, prepend=-1), 1.0, -1.0) / sizes[origins]
    rows, helped = strategies.heads.take(origins).scaled(factors), np.where(kept[origins], 0.0, 1.0)

    top, rest = helped[: rows.split, None], helped[rows.split :]
    constants = rows.constants + _SHIFT * rest
    stored = None if rows.stored is None else sparse.hstack([rows.stored, (rest + constants)[:, None]], format="csr")
    heads = RowMatrix(np.hstack([rows.dense - _SHIFT * top, top]), stored, constants)
    size, spread = strategies.size + 1, strategies.spread
    padded = FactorBatch([f.with_zero_row() for f in spread.factors], spread.weights / sizes[: strategies.cones], size)
    payoff = np.zeros((size, 1))
    payoff[-1] = -1
    nature = StructuredSet(RowMatrix(np.zeros((0, 1))), FactorBatch([], np.zeros(0), 1), np.zeros(0, dtype=bool))
    return MarginGame(
        StructuredProblem(payoff, StructuredSet(heads, padded, kept[origins]), nature), origins, factors, spread.width
    )
