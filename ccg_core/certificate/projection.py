"""Moves a nearly feasible mix into a strategy set, as solvers see that set."""

from __future__ import annotations

import numpy as np
from scipy.linalg import lapack

from ccg_core.certificate.feasibility import ROUNDING
from ccg_core.linalg.arrays import Array, Mask, row_norms
from ccg_core.problems.saddle import StrategySet

# A mix that is further out than this is a wrong answer, not an inexact one, and is left as it is.
_REPAIRABLE = 1e-3
_MAX_STEPS = 60
_PATIENCE = 6
_FLAT_STEPS = 2
_LARGEST_HESSIAN = 2000
_DAMPING = 1e-13
_ACTIVE_SET_ROUNDS = 8


def onto_simplex(weights: Array) -> Array | None:
    """Drop the negative weights and rescale the rest. None if nothing is left."""
    mix = np.where(weights > 0, weights, 0.0)
    total = mix.sum()
    return mix / total if 0 < total < np.inf else None


def into_set(strategies: StrategySet, mix: Array, room: Array, *, keep_zeros: bool) -> tuple[Array, Array]:
    """The best mix found near `mix`, and its relative margins. It aims at `room` for each of them.

    Each step is the shortest that meets the tangent planes gathered so far. That is Newton's method where the
    boundary is smooth; keeping the older planes makes it converge at a cone's tip too. If a few steps do not
    suffice, as round a well-hedged mix, the later ones also allow for the cones' curvature.
    """
    equal, curved = strategies.equality, np.array(strategies.spread.ranks) > 0
    leeway = np.where(room > 0, room / 2, ROUNDING / 16)
    best, least, previous, idle = (mix, np.full(strategies.count, -np.inf)), np.inf, np.inf, 0
    flat, tangents, owners = equal.copy(), np.zeros((0, strategies.size)), np.zeros(0, dtype=int)
    prices = np.zeros(strategies.count)
    for step in range(_MAX_STEPS):
        tails, sizes = strategies.spread.tails(mix), strategies.magnitudes @ mix
        norms = row_norms(tails)
        margins = strategies.heads @ mix - norms
        margins = np.where(equal, -np.abs(margins), margins)
        relative = margins / np.where(sizes > 0, sizes, 1)
        lacking = np.where(sizes > 0, room - relative, 0.0)
        shortfall = float((lacking / leeway).max(initial=0.0))
        idle, previous = 0 if shortfall < 0.9 * least else idle + (not shortfall < previous / 2), shortfall
        if shortfall < least:
            best, least = (mix, relative), shortfall
        if (
            least <= (16 if idle and not room.any() else 1)
            or idle >= _PATIENCE
            or (step == 0 and not margins.min() > -_REPAIRABLE)
        ):
            break

        near = lacking > (-100 * lacking.max() if step == 0 else 0)
        directions = tails * (near / np.where(norms > 0, norms, 1))[:, None]
        gradients = strategies.heads - strategies.spread.pulls(directions)
        planes = gradients - room[:, None] * strategies.magnitudes
        tangents = np.vstack([tangents, planes[near & curved]])
        owners = np.concatenate([owners, np.flatnonzero(near & curved)])
        flat |= near & ~curved
        bending = step >= _FLAT_STEPS and room.any() and strategies.size <= _LARGEST_HESSIAN
        hessian = strategies.spread.gram(prices / np.where(norms > 0, norms, np.inf)) if bending else None
        rows = np.concatenate([np.flatnonzero(flat), owners])
        move, weights, reached = _shortest_step(
            np.vstack([planes[flat], tangents]), equal[rows], mix, hessian, keep_zeros=keep_zeros
        )
        prices = np.maximum(prices, np.bincount(rows, np.abs(weights), strategies.count))
        moved = onto_simplex(mix + move)
        if moved is None or (room.any() and not reached):
            break
        # After a short step the tangents are enough to tell the new margins, which spares a pass over the factors.
        swing = strategies.vertex_spreads @ np.abs(moved - mix)
        if not equal.any() and (norms > 0)[curved].all():
            bent = gradients @ moved - swing**2 / np.where(curved, 2 * norms, 1)
            assured = np.where(near, bent, strategies.heads @ moved - norms - swing) / (strategies.magnitudes @ moved)
            if (room - assured <= leeway).all():
                return moved, assured
        mix = moved
    return best


def _shortest_step(
    planes: Array, equal: Mask, mix: Array, hessian: Array | None, *, keep_zeros: bool
) -> tuple[Array, Array, bool]:
    """Minimise sum(d**2 / mix) + d' hessian d subject to planes @ (mix + d) >= 0, or == 0 where `equal` is set.

    The metric spares the small weights. The results are d, the planes' multipliers, and whether d meets them all:
    if they contradict each other, it is a compromise.
    """
    values = planes @ mix
    broken = np.where(equal, np.abs(values), -values)
    metric = np.sqrt(mix if keep_zeros else mix + broken.max(initial=0.0))
    normals, root = planes * metric, None
    if hessian is not None:
        root, failed = lapack.dpotrf(np.eye(len(mix)) + metric * hessian * metric[:, None], lower=1)
        root, normals = (None, normals) if failed else (root, lapack.dtrtrs(root, normals.T, lower=1)[0].T)
    lengths = row_norms(normals)
    lengths[lengths == 0] = 1
    normals /= lengths[:, None]
    worst = (broken / lengths).max(initial=0.0)
    if not worst > 0:
        return np.zeros_like(mix), np.zeros(len(planes)), False
    weights = _plane_weights(normals, -values / lengths / worst, equal)
    step = weights @ normals if root is None else lapack.dtrtrs(root, weights @ normals, lower=1, trans=1)[0]
    reached = _DAMPING * np.abs(weights[~equal]).max(initial=0.0) < 0.1
    return worst * metric * step, worst * weights / lengths, bool(reached)


def _plane_weights(normals: Array, needs: Array, equal: Mask) -> Array:
    """The dual of the step: weights u that minimise |normals'u|^2 / 2 - needs @ u, slightly damped.

    Only an equality's weight may be negative. A few guesses at the planes that hold at the optimum usually find it.
    """
    active = equal | (needs > 0)
    for _ in range(_ACTIVE_SET_ROUNDS):
        gram = normals @ normals[active].T
        weights = np.zeros(len(needs))
        _, weights[active], failed = lapack.dposv(gram[active] + _DAMPING * np.eye(gram.shape[1]), needs[active])
        wanted = equal | np.where(active, weights >= 0, gram @ weights[active] < needs)
        if failed or not wanted.any():
            break
        if (wanted == active).all():
            return weights
        active = wanted
    return _weights_by_nnls(normals, needs, equal)


def _weights_by_nnls(normals: Array, needs: Array, equal: Mask) -> Array:
    from scipy.optimize import nnls

    planes = np.concatenate([np.flatnonzero(needs > -1e6), np.flatnonzero(equal)])
    signs = np.where(np.arange(len(planes)) < len(planes) - equal.sum(), 1.0, -1.0)  # an equality faces both ways
    root = np.sqrt(_DAMPING)
    matrix = np.vstack([normals[planes].T * signs, root * np.eye(len(planes))])
    try:
        found = nnls(matrix, np.concatenate([np.zeros(normals.shape[1]), signs * needs[planes] / root]))[0]
    except (RuntimeError, ValueError):  # out of iterations, or overflow: take no step
        return np.zeros(len(needs))
    return np.asarray(np.bincount(planes, signs * found, len(needs)), dtype=float)
