"""Moves a solver's nearly feasible mix into its strategy set."""

from __future__ import annotations

import numpy as np
from scipy.linalg import lapack

from ccg_core.certificate.feasibility import ROUNDING, relative_margins, violation
from ccg_core.linalg.arrays import Array, row_norms
from ccg_core.problems.saddle import StrategySet

# A mix that is further out than this is a wrong answer, not an inexact one, and is left as it is.
_REPAIRABLE = 1e-3
_MAX_STEPS = 60
_PATIENCE = 6
_DAMPING = 1e-13


def onto_simplex(weights: Array, dust: float = 0.0) -> Array | None:
    """Drop the weights up to `dust` and rescale the rest. None if nothing is left."""
    mix = np.where(weights > dust, weights, 0.0)
    total = mix.sum()
    return mix / total if 0 < total < np.inf else None


def into_set(strategies: StrategySet, mix: Array, *, keep_zeros: bool = False) -> tuple[Array, Array]:
    """The least violating mix found near `mix`, and its relative margins.

    Each step is the shortest that meets the tangent planes gathered so far. That is Newton's method where the
    boundary is smooth; keeping the older planes makes it converge at a cone's tip too.
    """
    margins = relative_margins(strategies, mix)
    best = mix, margins
    if violation(margins) <= ROUNDING / 16 or strategies.margins(mix).min() < -_REPAIRABLE:
        return best
    planes, idle = np.zeros((0, strategies.size)), 0
    for step in range(_MAX_STEPS):
        near = margins < 100 * violation(margins) if step == 0 else margins < 0
        planes = np.vstack([planes, _tangent_planes(strategies, mix)[near]])
        moved = onto_simplex(mix + _shortest_step(planes, mix, keep_zeros=keep_zeros))
        if moved is None:
            break
        mix, margins = moved, relative_margins(strategies, moved)
        idle = 0 if violation(margins) < 0.9 * violation(best[1]) else idle + 1
        best = min(best, (mix, margins), key=lambda pair: violation(pair[1]))
        if idle >= _PATIENCE or violation(best[1]) <= (ROUNDING if idle else ROUNDING / 16):
            break
    return best


def _tangent_planes(strategies: StrategySet, mix: Array) -> Array:
    """For each constraint an a with a @ x >= 0 on the whole set, and a @ mix equal to the margin."""
    tails = strategies.spread.tails(mix)
    norms = row_norms(tails)
    planes = strategies.heads - strategies.spread.pulls(tails / np.where(norms > 0, norms, 1)[:, None])
    planes[strategies.equality & (planes @ mix > 0)] *= -1
    return planes


def _shortest_step(planes: Array, mix: Array, *, keep_zeros: bool) -> Array:
    """Minimise sum(d**2 / mix) subject to planes @ (mix + d) >= 0. The metric spares the small weights."""
    values = planes @ mix
    metric = np.sqrt(mix if keep_zeros else mix + max(0.0, -values.min()))
    normals = planes * metric
    lengths = row_norms(normals)
    lengths[lengths == 0] = 1
    normals /= lengths[:, None]
    needs = -values / lengths
    worst = needs.max()
    if not worst > 0:
        return np.zeros_like(mix)
    needs /= worst
    step: Array = worst * metric * (_plane_weights(normals, needs) @ normals)
    return step


def _plane_weights(normals: Array, needs: Array) -> Array:
    """The dual of the step: weights u >= 0 that minimise |normals'u|^2 / 2 - needs @ u, slightly damped."""
    # Usually exactly the broken planes hold at the optimum, and one linear solve finds it.
    broken = needs > 0
    gram = normals @ normals[broken].T
    _, solution, failed = lapack.dposv(gram[broken] + _DAMPING * np.eye(gram.shape[1]), needs[broken])
    weights = np.zeros(len(needs))
    if not failed and solution.min() >= 0 and (gram @ solution >= needs)[~broken].all():
        weights[broken] = solution
        return weights

    from scipy.optimize import nnls

    near = needs > -1e6
    root = np.sqrt(_DAMPING)
    matrix = np.vstack([normals[near].T, root * np.eye(near.sum())])
    try:
        weights[near] = nnls(matrix, np.concatenate([np.zeros(normals.shape[1]), needs[near] / root]))[0]
    except (RuntimeError, ValueError):  # out of iterations, or overflow: take no step
        weights[:] = 0
    return weights
