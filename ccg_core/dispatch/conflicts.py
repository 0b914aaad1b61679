"""Narrows a proof that a set is empty down to an irreducible set of rows, by a deletion filter."""

from __future__ import annotations

from collections.abc import Sequence

import numpy as np

from ccg_core.certificate.cuts import proves_empty
from ccg_core.dispatch.solver import Solver
from ccg_core.dispatch.witnesses import find_witness
from ccg_core.linalg.arrays import Indices, Mask
from ccg_core.problems.structured import Multipliers
from ccg_core.reductions.to_saddle import ScaledSet

# Checking a ray costs far less than a solve, so this many checks go with each solve allowed.
_CHECKS_PER_SOLVE = 5


def conflicting_rows(side: ScaledSet, ray: Multipliers, solvers: Sequence[Solver]) -> tuple[Mask, bool]:
    """The rows, and whether each was shown to be needed. Whole constraints go first, then rows within them."""
    kept, ray, minimal = _filtered(side, ray, np.ones(side.set.count, dtype=bool), side.owners, solvers)
    if len(np.unique(side.owners[kept])) == kept.sum():
        return kept, minimal
    kept, _, rows_minimal = _filtered(side, ray, kept, side.places, solvers)
    return kept, minimal and rows_minimal


def _filtered(
    side: ScaledSet, ray: Multipliers, kept: Mask, groups: Indices, solvers: Sequence[Solver]
) -> tuple[Mask, Multipliers, bool]:
    """Try leaving out each group of rows, lightest multipliers first. One stays only if a mix meets all the others."""
    kept, needed, minimal = _without_lightest(side, ray, kept, groups), set[int](), True
    checks = _CHECKS_PER_SOLVE * solvers[0].max_calls
    for group in _by_weight(ray, kept, groups).tolist():
        if group in needed:
            continue
        rows = np.flatnonzero(kept)
        needed.update(groups[rows[side.set.subset(rows).sole_obstacles()]].tolist())
        if group in needed:
            continue
        if (checks := checks - 1) < 0:
            return kept, ray, False
        rest = kept & (groups != group)
        if proves_empty(side, ray.only(rest)):
            kept = rest
        elif all(solver.exhausted for solver in solvers):
            minimal = False
        elif (found := find_witness(side.subset(np.flatnonzero(rest)), solvers)).ray:
            kept, ray = rest, side.set.embedded(np.flatnonzero(rest), found.ray)
        else:
            minimal &= found.point is not None
    return kept, ray, minimal


def _without_lightest(side: ScaledSet, ray: Multipliers, kept: Mask, groups: Indices) -> Mask:
    """Bisection finds how many of the lightest groups the same ray can do without."""
    order = _by_weight(ray, kept, groups)
    low, high = 0, len(order)
    while high - low > 1:
        middle = (low + high) // 2
        spared = proves_empty(side, ray.only(kept & ~np.isin(groups, order[:middle])))
        low, high = (middle, high) if spared else (low, middle)
    return kept & ~np.isin(groups, order[:low])


def _by_weight(ray: Multipliers, kept: Mask, groups: Indices) -> Indices:
    present = np.unique(groups[kept])
    return present[np.argsort(np.bincount(groups, np.abs(ray.heads) * kept)[present])]
