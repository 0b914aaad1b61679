"""The nearest correlation matrix (Higham's problem), by Malick's dual method."""

from __future__ import annotations

import numpy as np
from scipy.linalg import eigh

from ccg_core.linalg.arrays import Array
from ccg_core.linalg.threads import tamed_blas


def nearest_correlation(matrix: Array) -> Array:
    """The semidefinite matrix with a unit diagonal that is nearest to this symmetric one, in the Frobenius norm."""
    from scipy.optimize import minimize

    def dual(shift: Array) -> tuple[float, Array]:
        root = _positive_root(matrix + np.diag(shift))
        squares = root**2
        return float((squares.sum(axis=0) ** 2).sum() / 2 - shift.sum()), squares.sum(axis=1) - 1

    with tamed_blas(matrix.size):
        best = minimize(dual, np.zeros(len(matrix)), jac=True, method="L-BFGS-B", options={"gtol": 1e-8, "ftol": 0})
        return clipped_correlation(matrix + np.diag(best.x))


def clipped_correlation(matrix: Array) -> Array:
    """A correlation matrix that is quick to find and nearly the nearest: the negative eigenvalues are set to 0."""
    root = _positive_root(matrix)
    root /= np.linalg.norm(root, axis=1, keepdims=True)
    product = root @ root.T
    correlation: Array = (product + product.T) / 2
    np.fill_diagonal(correlation, 1.0)
    return correlation


def _positive_root(matrix: Array) -> Array:
    values, vectors = eigh(matrix, driver="evd", check_finite=False)
    return np.asarray(vectors[:, values > 0] * np.sqrt(values[values > 0]))
