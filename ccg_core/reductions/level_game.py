"""The security level as a game: max over x and min over y of the sum of y_j (M_j'x - k |F_j'x|).

Each deviation gets an extra action s_j with R s_j >= k |F_j'x|, whose payoff against the action j is -R. One more
action takes up what is left of their block.
"""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from ccg_core.linalg.arrays import Array
from ccg_core.model.random_payoffs import RandomPayoffs
from ccg_core.problems.structured import StructuredCandidate, StructuredProblem
from ccg_core.reductions.extra_actions import Extended, NewRows, extended

# R is this many times the sum of the largest deviations, so that the block has room to spare.
_SPARE_RANGE = 1.25


@dataclass(frozen=True, eq=False)
class LevelGame:
    problem: StructuredProblem
    _extension: Extended
    _prices: Array  # of a unit of each cone, for a unit of y_j

    def restore(self, found: StructuredCandidate) -> tuple[StructuredCandidate, Array]:
        """The answer in the original actions, and for each j a u with |u| <= 1 that makes F_j u a subgradient."""
        extension, own = self._extension, found.row_multipliers
        # Where s_j is 0, its own bound takes a part of the price, so the cone's head would be too small.
        heads, tails = self._prices * found.column_strategy, own.tails[extension.new_rows]
        lengths = np.maximum(np.maximum(heads, np.linalg.norm(tails, axis=1)), np.finfo(float).tiny)
        x, multipliers = extension.mix(found.row_strategy), extension.multipliers(own)
        candidate = StructuredCandidate(x, found.column_strategy, multipliers, found.column_multipliers)
        return candidate, -tails / lengths[:, None]


def level_game(mean: StructuredProblem, random: RandomPayoffs, unit: float) -> LevelGame:
    """The row player of `mean` seeks the level. Its payoff is dense, and was divided by `unit`."""
    (m, n), roots = mean.payoff.shape, [variance.root for variance in random.variances]
    largest = np.array([root.norms.max() for root in roots])
    reach = _SPARE_RANGE * float(largest.sum())
    # Each cone is scaled by its own largest deviation, or is trivial if it has none.
    sizes = np.where(largest > 0, largest, reach or 1.0)
    heads = np.hstack([np.zeros((n, m)), np.diag((reach or 1.0) / sizes), np.zeros((n, 1))])
    extension = extended(mean.row, [n + 1], NewRows(heads, factors=roots, weights=(1 / sizes).tolist()))
    payoff = extension.stretch * np.vstack([mean.payoff, -random.safety.factor * reach / unit * np.eye(n + 1, n)])
    prices = extension.stretch * random.safety.factor * sizes / unit
    return LevelGame(StructuredProblem(payoff, extension.set, mean.column), extension, prices)
