"""A constraint's location and spread, estimated from samples."""

from __future__ import annotations

from typing import Any

import numpy as np

from ccg_core.errors import InvalidGameError, brief, unknown
from ccg_core.linalg.arrays import EPSILON, Array
from ccg_core.model.spread import FactorModel

_FITS = ("moments", "student-t")
_MOST_DEGREES = 1000.0  # as good as normal
_MAX_ITERATIONS = 2000


def estimate(samples: Array, fit: str, shrinkage: bool) -> dict[str, Any]:
    """Keyword arguments for a ChanceConstraint. With no more samples than actions, the matrix is a FactorModel."""
    count, size = samples.shape
    if fit not in _FITS:
        raise InvalidGameError(unknown("fit", fit, _FITS))
    if not isinstance(shrinkage, bool | np.bool_):
        raise InvalidGameError(f"shrinkage must be true or false, not {brief(shrinkage)}")
    if count < 2:
        raise InvalidGameError("samples needs at least two rows, one for each observation")
    if np.abs(samples).max() > 1e150:
        raise InvalidGameError("samples are too large to square; change their units")

    # Measured from the first sample, an action that never varies gets exactly no spread.
    moves = samples - samples[0]
    keys: dict[str, Any] = {}
    weights = np.ones(count)
    if fit == "student-t":
        weights, degrees = _student_weights(moves)
        keys["distribution"] = {"name": "student-t", "df": degrees}
    centre = weights @ moves / weights.sum()
    rows = (moves - centre) * np.sqrt(weights)[:, None]
    rows /= np.sqrt(count - 1 if fit == "moments" and not shrinkage else count)

    share = _ledoit_wolf_share(rows) if shrinkage else 0.0
    diagonal = np.full(size, share * np.vdot(rows, rows) / size)
    rows *= np.sqrt(1 - share)
    matrix = FactorModel(rows.T, diagonal) if count <= size else rows.T @ rows + np.diag(diagonal)
    return {**keys, "mean": samples[0] + centre, "covariance" if fit == "moments" else "scale": matrix}


def _ledoit_wolf_share(rows: Array) -> float:
    """The weight of the identity: the matrix's sampling error over its distance from the identity's multiple."""
    count, size = rows.shape
    rows = rows / (np.abs(rows).max() or 1)
    gram = rows @ rows.T if count <= size else rows.T @ rows
    square_norm = float(np.vdot(gram, gram))
    distance = square_norm - float(np.trace(gram)) ** 2 / size
    error = float((np.vecdot(rows, rows) ** 2).sum()) - square_norm / count
    return min(max(error / distance, 0.0), 1.0) if distance > EPSILON * square_norm else 0.0


def _student_weights(moves: Array) -> tuple[Array, float]:
    """Each sample's weight in the maximum-likelihood t, and its degrees of freedom, by the ECME algorithm.

    The fit is made within the span of the samples, where it exists even if they are fewer than the actions.
    """
    from scipy.optimize import minimize_scalar
    from scipy.special import gammaln

    count = len(moves)
    centred = moves - moves.mean(axis=0)
    sizes = np.abs(centred).max(axis=0)
    basis, values, _ = np.linalg.svd(centred / np.where(sizes > 0, sizes, 1), full_matrices=False)
    points = basis[:, values > max(moves.shape) * EPSILON * values[0]]
    rank = points.shape[1]
    weights, degrees = np.ones(count), _MOST_DEGREES
    if rank in (0, count - 1):  # all samples are equally far out, and say nothing about the tails
        return weights, degrees
    # With fewer degrees the likelihood grows without bound as the fit collapses on one sample.
    fewest = max(0.5, 2 * rank / (count - 1))

    def loss(log_degrees: float, distances: Array) -> float:
        df = np.exp(log_degrees)
        constant = gammaln((df + rank) / 2) - gammaln(df / 2) - rank / 2 * log_degrees
        return float((df + rank) / 2 * np.log1p(distances / df).mean() - constant)

    for _ in range(_MAX_ITERATIONS):
        offsets = points - weights @ points / weights.sum()
        scale = (offsets.T * weights) @ offsets / weights.sum()
        if not np.linalg.cond(scale) < 1e14:
            break
        distances = np.vecdot(offsets, np.linalg.solve(scale, offsets.T).T)
        limits = np.log([fewest, _MOST_DEGREES])
        degrees = float(np.exp(minimize_scalar(loss, bounds=limits, args=(distances,), options={"xatol": 1e-9}).x))
        previous, weights = weights, (degrees + rank) / (degrees + distances)
        if np.abs(weights / previous - 1).max() < 1e-6:
            return weights, degrees
    raise InvalidGameError("no Student t fits the samples: too many of them coincide; use fit='moments'")
