"""Leaves out constraints that cannot or do not bind. The certificate still checks the whole game."""

from __future__ import annotations

import numpy as np

from ccg_core.linalg.arrays import Array, Mask, row_norms
from ccg_core.problems.saddle import StrategySet

# Start with a constraint if the uniform mix meets it by less than this share of its terms' size there.
_NEAR = 0.1
# With fewer stored entries than this, a second solve costs more than leaving a constraint out saves.
_WORTH_GUESSING = 20_000
_MAX_ROUNDS = 3


class WorkingSet:
    """The constraints of one player that a backend is shown. It grows until the answer breaks none of the rest."""

    def __init__(self, strategies: StrategySet, *, presolve: bool) -> None:
        self._whole = strategies
        self._rounds = 0
        # The margin is concave, so a constraint that every pure action meets holds on the whole simplex.
        self._can_bind: Mask = strategies.equality | (strategies.heads < strategies.vertex_spreads).any(axis=1)
        self._kept = self._first_guess() if presolve else np.ones(strategies.count, dtype=bool)
        self.shown = self._subset()

    def restore(self, multipliers: Array) -> Array:
        """Multipliers for the whole set; those of the constraints left out are zero."""
        if self.shown is self._whole:
            return multipliers
        whole = self._whole.zero_multipliers()
        whole[self._kept, : multipliers.shape[1]] = multipliers
        return whole

    def grow(self, mix: Array) -> bool:
        """Add the constraints that `mix` breaks, and say whether there were any."""
        left_out = self._can_bind & ~self._kept
        if not left_out.any():
            return False
        broken = left_out & (self._whole.margins(mix) < 0)
        if not broken.any():
            return False
        self._rounds += 1
        give_up = self._rounds >= _MAX_ROUNDS or 2 * broken.sum() > left_out.sum()
        self._kept = self._kept | (left_out if give_up else broken)
        self.shown = self._subset()
        return True

    def _first_guess(self) -> Mask:
        whole = self._whole
        if self._can_bind.sum() * whole.size * (1 + whole.spread.width) < _WORTH_GUESSING:
            return self._can_bind
        uniform = np.full(whole.size, 1 / whole.size)
        means, spreads = whole.heads @ uniform, row_norms(whole.spread.tails(uniform))
        near: Mask = means - spreads < _NEAR * (np.abs(whole.heads) @ uniform + spreads)
        guess: Mask = self._can_bind & (near | whole.equality)
        # Hiding a minority saves less than the second solve that it risks.
        return guess if 2 * guess.sum() <= self._can_bind.sum() else self._can_bind

    def _subset(self) -> StrategySet:
        return self._whole if self._kept.all() else self._whole.subset(np.flatnonzero(self._kept))
