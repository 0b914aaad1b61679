"""Leaves out rows that cannot bind, and cones that probably do not. The certificate still checks the whole game."""

from __future__ import annotations

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from ccg_core.linalg.arrays import Array, Mask
from ccg_core.problems.structured import Multipliers, StructuredSet

# Start with a cone if the uniform mix meets it by less than this share of its terms' size there.
_NEAR = 0.1
# With fewer entries in the factors than this, or than twice the rest, a second solve risks more than hiding saves.
_WORTH_GUESSING = 20_000
_MAX_ROUNDS = 3


@dataclass(frozen=True, eq=False)
class WorkingSet:
    """The rows of one player that a backend is shown."""

    whole: StructuredSet
    kept: Mask
    rounds: int = 0

    @classmethod
    def first(cls, whole: StructuredSet, payoff_entries: int, *, presolve: bool) -> WorkingSet:
        if not presolve:
            return cls(whole, np.ones(whole.count, dtype=bool))
        kept = whole.can_bind.copy()
        cones = kept[: whole.cones]
        if whole.spread.entries >= max(_WORTH_GUESSING, 2 * (payoff_entries + whole.heads.entries)):
            uniform, heads = np.full(whole.size, 1 / whole.size), whole.heads.dense[: whole.cones]
            spreads = whole.spreads(uniform)
            near = cones & (heads @ uniform - spreads < _NEAR * (np.abs(heads) @ uniform + spreads))
            # Hiding a minority saves less than the second solve that it risks.
            if 2 * near.sum() <= cones.sum():
                cones[:] = near
        return cls(whole, kept)

    @cached_property
    def shown(self) -> StructuredSet:
        return self.whole.subset(np.flatnonzero(self.kept))

    def restore(self, multipliers: Multipliers) -> Multipliers:
        """Multipliers for the whole set; those of the rows left out are zero."""
        return multipliers if self.shown is self.whole else self.whole.embedded(np.flatnonzero(self.kept), multipliers)

    def grown(self, mix: Array) -> WorkingSet:
        """With the rows that `mix` breaks. If it breaks none, this very object."""
        left_out = self.whole.can_bind & ~self.kept
        broken = left_out & (self.whole.margins(mix) < 0) if left_out.any() else left_out
        if not broken.any():
            return self
        give_up = self.rounds + 1 >= _MAX_ROUNDS or 2 * broken.sum() > left_out.sum()
        return WorkingSet(self.whole, self.kept | (left_out if give_up else broken), self.rounds + 1)
