"""Proofs about one strategy set: that a mix lies in it, or that nothing does."""

from __future__ import annotations

import math

import numpy as np

from ccg_core.linalg.arrays import Array, row_norms
from ccg_core.problems.saddle import StrategySet

# A mix counts as feasible only up to rounding, whatever the tolerance: the bounds on the value rest on it,
# and where a set is thin a violation v can move the value by sqrt(v).
ROUNDING = 1e-13


def relative_margins(strategies: StrategySet, mix: Array) -> Array:
    """Each margin over the size of the terms that this mix brings into play."""
    sizes = strategies.magnitudes @ mix
    return strategies.margins(mix) / np.where(sizes > 0, sizes, 1)


def violation(margins: Array) -> float:
    """The worst of some relative margins, as a number from 0 up. One that overflowed counts as broken."""
    worst = float(margins.min(initial=0.0))
    return math.inf if math.isnan(worst) else abs(worst)


def into_cones(strategies: StrategySet, multipliers: Array) -> Array:
    """A copy with each head raised to the norm of its tail, if it was below."""
    cleaned = multipliers.copy()
    heads = cleaned[:, 0]
    # They are in payoff units, whose squares may overflow or vanish.
    sizes = np.abs(cleaned).max(axis=1, initial=np.finfo(float).tiny)
    np.maximum(heads, sizes * row_norms(cleaned[:, 1:] / sizes[:, None]), out=heads, where=~strategies.equality)
    return cleaned


def proves_empty(strategies: StrategySet, multipliers: Array) -> bool:
    """Any x in the set has x @ adjoint >= 0, so an adjoint that is negative for every action leaves no x."""
    largest = np.abs(multipliers).max(initial=0.0)
    if not 0 < largest < np.inf:
        return False
    ray = into_cones(strategies, multipliers / largest)
    return bool((strategies.adjoint(ray) < -2 * ROUNDING * (np.abs(ray[:, 0]) @ strategies.magnitudes)).all())
