"""Checks that a matrix is symmetric positive semidefinite, and factorises it.

Every test is made relative to the diagonal, so no choice of units, for the constraint or for one action,
changes the verdict.
"""

from __future__ import annotations

import numpy as np
from scipy import sparse
from scipy.linalg import eigh, lapack, qr

from ccg_core.errors import InvalidGameError
from ccg_core.linalg.arrays import EPSILON, Array, Indices, Sparse
from ccg_core.linalg.factors import CholeskyFactor, Factor, LowRankFactor, SparseFactor
from ccg_core.linalg.threads import tamed_blas

# Asymmetry and negative eigenvalues up to this size, in the correlation matrix, are taken as rounding.
_ROUNDING = 1e-10
# A smaller relative pivot may be rounding noise, whose square root would add spread where there is none.
_SAFE_PIVOT = 1e-8
_LARGEST_DENSE_BLOCK = 4000


def factorise_definite(matrix: Array) -> CholeskyFactor | None:
    """The factor of a matrix that is exactly symmetric and clearly definite; None for any other. Keeps no view."""
    variances = matrix.diagonal()
    if not (variances.min() > 0 and (matrix == matrix.T).all()):
        return None
    by_columns = matrix.T if matrix.flags.c_contiguous else matrix
    with tamed_blas(matrix.size):
        lower, failed = lapack.dpotrf(by_columns, 1, 0)
    norms = np.sqrt(variances)
    # NaN and infinity anywhere in the matrix reach a pivot and fail this comparison.
    if failed or not (lower.diagonal() > _SAFE_PIVOT**0.5 * norms).all():
        return None
    return CholeskyFactor(lapack.dtrttp(lower, "L")[0], lapack.dtrttp(by_columns, "L")[0], norms)


def symmetrised(matrix: Array | Sparse) -> Array | Sparse:
    """The matrix without the asymmetry that rounding leaves. Any more is refused."""
    deviations = np.sqrt(np.abs(matrix.diagonal()))
    difference = sparse.coo_array(matrix - matrix.T)
    rows, columns = difference.coords
    excess = np.abs(difference.data) > _ROUNDING * deviations[rows] * deviations[columns]
    if excess.any():
        i, j = rows[excess][0], columns[excess][0]
        raise InvalidGameError(
            f"is not symmetric: row {i + 1}, column {j + 1} holds {matrix[i, j]:.12g} "
            f"but row {j + 1}, column {i + 1} holds {matrix[j, i]:.12g}; a square root of it belongs in `factor`"
        )
    return (matrix + matrix.T) / 2 if difference.nnz else matrix


def deviations_of(variances: Array) -> Array:
    """The square roots of a diagonal."""
    if variances.min() < 0:
        i = int(variances.argmin())
        raise InvalidGameError(f"is not positive semidefinite: diagonal entry {i + 1} is {variances[i]:.6g}")
    return np.sqrt(variances)


def factorise_semidefinite(matrix: Array) -> Factor:
    """Factorise a finite symmetric matrix that may be singular."""
    live, deviations = _varying(matrix)
    correlation = matrix[np.ix_(live, live)] / deviations[live] / deviations[live, None]
    root = _root(correlation)
    columns = np.zeros((len(matrix), root.shape[1]))
    columns[live] = deviations[live, None] * root
    return LowRankFactor(columns)


def factorise_sparse(matrix: Sparse) -> Factor:
    """Factorise a finite symmetric sparse matrix. Only a singular block of linked actions is ever made dense."""
    from scipy.sparse.csgraph import connected_components

    live, deviations = _varying(matrix)
    if matrix.count_nonzero() == len(live):
        return LowRankFactor(np.zeros((len(deviations), 0)), deviations)
    inverse = sparse.diags_array(1 / deviations[live])
    correlation = sparse.csc_array(inverse @ matrix[live][:, live] @ inverse)
    root = _sparse_cholesky(correlation)
    if root is None:
        _, groups = connected_components(correlation, directed=False)
        order = np.argsort(groups, kind="stable")
        members = np.split(order, np.flatnonzero(np.diff(groups[order])) + 1)
        roots = [_group_root(correlation, group) for group in members]
        root = sparse.csr_array(sparse.block_diag(roots))[np.argsort(order)]
    spread_out = sparse.csr_array((deviations[live], (live, np.arange(len(live)))), shape=(len(deviations), len(live)))
    return SparseFactor(spread_out @ root)


def narrowed(columns: Array) -> Array:
    """A factor of the same matrix with no more columns than rows."""
    if columns.shape[1] <= columns.shape[0]:
        return columns
    return np.array(qr(columns.T, mode="r", check_finite=False)[0][: len(columns)].T)


def _varying(matrix: Array | Sparse) -> tuple[Indices, Array]:
    """The actions with positive variance, and every action's deviation."""
    deviations = deviations_of(matrix.diagonal())
    linked = (deviations == 0) & (abs(matrix).sum(axis=1) > 0)
    if linked.any():
        raise InvalidGameError(
            f"is not positive semidefinite: diagonal entry {linked.argmax() + 1} is 0 but the rest of its row is not"
        )
    return np.flatnonzero(deviations), deviations


def _root(correlation: Array) -> Array:
    if not correlation.size:
        return correlation
    if not np.isfinite(correlation).all():
        raise InvalidGameError("is not positive semidefinite: it implies a correlation far above 1")
    with tamed_blas(correlation.size):
        values, vectors = eigh(correlation, driver="evd", check_finite=False)
    if values[0] < -_ROUNDING * values[-1]:
        rounded = "; if it is a singular matrix that was rounded, give more digits or give `factor`"
        raise InvalidGameError(
            f"is not positive semidefinite: its correlation matrix has the eigenvalue {values[0]:.3g}"
            + (rounded if values[0] > -1e-2 else "")
        )
    kept = values > 4 * np.sqrt(len(values)) * EPSILON * values[-1]
    return np.asarray(vectors[:, kept] * np.sqrt(values[kept]))


def _group_root(correlation: Sparse, group: Indices) -> Sparse:
    if len(group) == 1:
        return sparse.coo_array([[1.0]])
    block = correlation[:, group][group]
    root = _sparse_cholesky(sparse.csc_array(block))
    if root is None and len(group) > _LARGEST_DENSE_BLOCK:
        raise InvalidGameError(f"has a singular or indefinite block of {len(group)} linked actions; give `factor`")
    return sparse.coo_array(_root(block.toarray())) if root is None else root


def _sparse_cholesky(correlation: Sparse) -> Sparse | None:
    """SciPy has no sparse Cholesky, but LU without row exchanges is LDL' on a symmetric matrix."""
    from scipy.sparse.linalg import splu

    try:
        lu = splu(correlation, permc_spec="MMD_AT_PLUS_A", diag_pivot_thresh=0, options={"SymmetricMode": True})
    except RuntimeError:
        return None
    pivots = lu.U.diagonal()
    if not (np.array_equal(lu.perm_r, lu.perm_c) and (pivots > _SAFE_PIVOT).all()):
        return None
    return sparse.csr_array(lu.L @ sparse.diags_array(np.sqrt(pivots)))[lu.perm_r]
