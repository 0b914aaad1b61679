"""Moves a nearly feasible mix into a strategy set, as solvers see that set."""

from __future__ import annotations

import numpy as np

from ccg_core.certificate.shortest_step import shortest_step
from ccg_core.linalg.arrays import Array, row_norms
from ccg_core.linalg.rounding import ROUNDING
from ccg_core.linalg.rows import RowMatrix
from ccg_core.problems.structured import StructuredSet

# A mix that is further out than this is a wrong answer, not an inexact one, and is left as it is.
_REPAIRABLE = 1e-3
_MAX_STEPS = 60
_PATIENCE = 6
_FLAT_STEPS = 2
_LARGEST_HESSIAN = 2000


def onto_simplex(weights: Array) -> Array | None:
    """Drop the negative weights and rescale the rest. None if nothing is left."""
    mix = np.where(weights > 0, weights, 0.0)
    total = mix.sum()
    return mix / total if 0 < total < np.inf else None


def into_set(strategies: StructuredSet, mix: Array, room: Array, *, keep_zeros: bool) -> tuple[Array, Array]:
    """The best mix found near `mix`, and its relative margins. It aims at `room` for each of them.

    Each step is the shortest that meets the tangent planes gathered so far. That is Newton's method where the
    boundary is smooth; keeping the older planes makes it converge at a cone's tip too. If a few steps do not
    suffice, as round a well-hedged mix, the later ones also allow for the cones' curvature.
    """
    heads, equal, cones = strategies.heads, strategies.equality, strategies.cones
    curved = np.array(strategies.spread.ranks) > 0
    curved[list(strategies.uncertain)] = True
    leeway = np.where(room > 0, room / 2, ROUNDING / 16)
    best, least, previous, idle = (mix, np.full(strategies.count, -np.inf)), np.inf, np.inf, 0
    # Sparse rows cost little, so all of them take part from the start.
    flat = equal | (np.arange(heads.count) >= heads.split)
    tangents, owners, prices = np.zeros((0, heads.size)), np.zeros(0, dtype=int), np.zeros(cones)
    for step in range(_MAX_STEPS):
        tails, sizes, leads = strategies.spread.tails(mix), strategies.magnitudes @ mix, heads @ mix
        norms, shifts = row_norms(tails), np.zeros((cones, heads.size))
        for k, root in strategies.uncertain.items():
            shifts[k] = strategies.spread.weights[k] * root.worst_shift(mix)
            norms[k] = shifts[k] @ mix
        margins = np.where(equal, -np.abs(leads), leads)
        margins[:cones] -= norms
        relative = margins / np.where(sizes > 0, sizes, 1)
        lacking = np.where(sizes > 0, room - relative, 0.0)
        shortfall = float((lacking / leeway).max(initial=0.0))
        idle, previous = 0 if shortfall < 0.9 * least else idle + (not shortfall < previous / 2), shortfall
        if shortfall < least:
            best, least = (mix, relative), shortfall
        good_enough = least <= (16 if idle and not room.any() else 1)
        if good_enough or idle >= _PATIENCE or (step == 0 and not margins.min() > -_REPAIRABLE):
            break

        near = lacking > (-100 * lacking.max() if step == 0 else 0)
        touched = near[:cones] & curved
        near[:cones] &= ~curved
        flat |= near
        directions = tails * (touched / np.where(norms > 0, norms, 1))[:, None]
        gradients = heads.dense[:cones] - strategies.spread.pulls(directions) - shifts
        tangents = np.vstack(
            [tangents, (gradients - room[:cones, None] * strategies.magnitudes.dense[:cones])[touched]]
        )
        owners = np.concatenate([owners, np.flatnonzero(touched)])

        rows = np.flatnonzero(flat)
        linear = heads.take(rows)
        planes = RowMatrix(np.vstack([tangents, linear.dense]), linear.stored, linear.constants)
        values, fixed = np.append(tangents @ mix, (leads - room * sizes)[rows]), np.append(equal[owners], equal[rows])
        bending = step >= _FLAT_STEPS and room.any() and prices.any() and heads.size <= _LARGEST_HESSIAN
        hessian = strategies.spread.gram(prices / np.where(norms > 0, norms, np.inf)) if bending else None
        move, weights, reached = shortest_step(planes, values, fixed, mix, hessian, keep_zeros=keep_zeros)
        prices = np.maximum(prices, np.bincount(owners, np.abs(weights[: len(owners)]), cones))
        moved = onto_simplex(mix + move)
        if moved is None or (room.any() and not reached):
            break

        # After a short step the tangents are enough to tell the new margins, which spares a pass over the factors.
        if not equal.any() and not strategies.uncertain and (norms > 0)[curved].all():
            swing, assured = strategies.vertex_spreads @ np.abs(moved - mix), heads @ moved
            bent = gradients @ moved - swing**2 / np.where(curved, 2 * norms, 1)
            assured[:cones] = np.where(touched, bent, assured[:cones] - norms - swing)
            assured /= strategies.magnitudes @ moved
            if (room - assured <= leeway).all():
                return moved, assured
        mix = moved
    return best
