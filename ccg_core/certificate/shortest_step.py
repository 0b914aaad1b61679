"""The shortest move of a mix that meets some linear inequalities."""

from __future__ import annotations

import numpy as np
from scipy.linalg import lapack

from ccg_core.linalg.arrays import Array, Mask, row_norms
from ccg_core.linalg.normal_equations import DAMPING, row_weights
from ccg_core.linalg.rows import RowMatrix, scaled_columns, sparse_row_norms

_ACTIVE_SET_ROUNDS = 8
_BARRIER_ROUNDS = 60
# Lawson and Hanson's method never cycles, but it takes in one plane at a time.
_MOST_FOR_NNLS = 200


def shortest_step(
    planes: RowMatrix, values: Array, equal: Mask, mix: Array, hessian: Array | None, *, keep_zeros: bool
) -> tuple[Array, Array, bool]:
    """Minimise sum(d**2 / mix) + d' hessian d subject to values + planes @ d >= 0, or == 0 where `equal` is set.

    The metric spares the small weights. The results are d, the planes' multipliers, and whether d meets them all:
    if they contradict each other, it is a compromise.
    """
    broken = np.where(equal, np.abs(values), -values).max(initial=0.0)
    metric = np.sqrt(mix if keep_zeros else mix + broken)
    root, count = None, planes.count
    if hessian is not None or planes.stored is None:
        normals = RowMatrix(planes.to_dense() * metric)
    else:  # the constants drop out if the sum stays as it is
        normals = RowMatrix(np.vstack([planes.dense * metric, metric]), scaled_columns(planes.stored, metric))
        values, equal = np.insert(values, planes.split, 0.0), np.insert(equal, planes.split, True)
    if hessian is not None:
        root, failed = lapack.dpotrf(np.eye(len(mix)) + metric * hessian * metric[:, None], lower=1)
        root = None if failed else root
        normals = normals if failed else RowMatrix(lapack.dtrtrs(root, normals.dense.T, lower=1)[0].T)

    lengths = np.append(row_norms(normals.dense), [] if normals.stored is None else sparse_row_norms(normals.stored))
    lengths[lengths == 0] = 1
    normals, needs = normals.scaled(1 / lengths), -values / lengths
    worst = np.where(equal, np.abs(needs), needs).max(initial=0.0)
    if not worst > 0:
        return np.zeros_like(mix), np.zeros(count), False
    weights = _plane_weights(normals, needs / worst, equal)
    step = weights @ normals if root is None else lapack.dtrtrs(root, weights @ normals, lower=1, trans=1)[0]
    reached = DAMPING * np.abs(weights[~equal]).max(initial=0.0) < 0.1
    multipliers = worst * weights / lengths
    return worst * metric * step, np.delete(multipliers, [planes.split] * (normals.count - count)), bool(reached)


def _plane_weights(normals: RowMatrix, needs: Array, equal: Mask) -> Array:
    """The dual of the step: weights u that minimise |u @ normals|^2 / 2 - needs @ u, slightly damped.

    Only an equality's weight may be negative. A few guesses at the planes that hold at the optimum usually find it.
    """
    active, weights = equal | (needs > 0), np.zeros(len(needs))
    for _ in range(_ACTIVE_SET_ROUNDS):
        found = row_weights(normals.take(np.flatnonzero(active)), needs[active])
        if found is None:
            break
        weights = np.zeros(len(needs))
        weights[active] = found
        wanted = equal | np.where(active, weights >= 0, normals @ (weights @ normals) < needs)
        if (wanted == active).all():
            return weights
        if not (active := wanted).any():
            break
    near = np.flatnonzero(needs > -1e6)
    weights, planes = np.zeros(len(needs)), normals.take(near)
    if normals.stored is not None and (len(near) > _MOST_FOR_NNLS or normals.size > 10 * _MOST_FOR_NNLS):
        weights[near] = _weights_by_barrier(planes, needs[near], equal[near])
    else:
        weights[near] = _weights_by_nnls(planes.to_dense(), needs[near], equal[near])
    return weights


def _weights_by_barrier(normals: RowMatrix, needs: Array, equal: Mask) -> Array:
    """An interior-point method, for long chains of planes. It stops at a step that meets them and is short enough."""
    signed = ~equal
    # Along a chain the weights grow with the square of its length, and the method must start beyond them.
    weights: Array = np.where(signed, float(len(needs)) ** 2, 0.0)
    spare: Array = np.where(signed, np.maximum(-needs, len(needs)), 0.0)
    for _ in range(_BARRIER_ROUNDS):
        step = weights @ normals
        lacking, gap = needs - normals @ step, weights @ spare
        if np.abs(lacking + spare).max() < 1e-4 and gap <= 0.1 * (step @ step):
            break
        inverses = signed / np.where(signed, weights, 1.0)
        aim = 0.1 * gap / max(signed.sum(), 1) * inverses
        if (change := row_weights(normals, lacking + aim, spare * inverses)) is None:
            break
        spare_change = aim - spare - spare * inverses * change
        reach = max((-change * inverses).max(), (-spare_change[signed] / spare[signed]).max(initial=0.0))
        length = 0.99 / max(0.99, reach)
        weights, spare = weights + length * change, spare + length * spare_change
    return weights


def _weights_by_nnls(normals: Array, needs: Array, equal: Mask) -> Array:
    from scipy.optimize import nnls

    planes = np.concatenate([np.arange(len(needs)), np.flatnonzero(equal)])
    signs = np.where(np.arange(len(planes)) < len(needs), 1.0, -1.0)  # an equality faces both ways
    root = np.sqrt(DAMPING)
    matrix = np.vstack([normals[planes].T * signs, root * np.eye(len(planes))])
    try:
        found = nnls(matrix, np.concatenate([np.zeros(normals.shape[1]), signs * needs[planes] / root]))[0]
    except (RuntimeError, ValueError):  # out of iterations, or overflow: take no step
        return np.zeros(len(needs))
    return np.asarray(np.bincount(planes, signs * found, len(needs)), dtype=float)
