"""Checks that a matrix is symmetric positive semidefinite, and factorises it.

Every test is made relative to the diagonal, so no choice of units, for the constraint or for one action,
changes the verdict.
"""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass
from functools import lru_cache

import numpy as np
from scipy import sparse
from scipy.linalg import blas, lapack

from ccg_core.errors import InvalidGameError
from ccg_core.linalg.arrays import Array, Indices, Sparse, frozen
from ccg_core.linalg.factors import CholeskyFactor, SparseRoot, SpectralFactor
from ccg_core.linalg.spectral import INPUT_ROUNDING, spectral_factor
from ccg_core.linalg.threads import tamed_blas
from ccg_core.linalg.variances import DefiniteVariance, FactorVariance, GivenVariance, MatrixVariance

# A smaller relative pivot may be rounding noise, whose square root would add spread where there is none.
_SAFE_PIVOT = 1e-8
# With a smaller eigenvalue in the correlation matrix, a Cholesky factor misstates some variances in the ninth digit.
_SAFE_EIGENVALUE = 1e-7
# A block of more linked actions than the first is made dense only if it has no Cholesky factor; the second, never.
_LARGE_BLOCK, _LARGEST_DENSE_BLOCK = 1000, 4000


def factorise_definite(matrix: Array) -> GivenVariance | None:
    """For a matrix that is exactly symmetric and clearly definite; None for any other. Keeps no view."""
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
    root = CholeskyFactor(lapack.dtrttp(lower, "L")[0], lapack.dtrttp(by_columns, "L")[0], norms)
    well_conditioned = _well_conditioned(lambda v: norms * root.preimage(root.coordinates(norms * v)), len(norms))
    return DefiniteVariance(root) if well_conditioned else None


def _well_conditioned(solve: Callable[[Array], Array], size: int) -> bool:
    """Pivots do not reveal rank, so estimate the least eigenvalue by a step of inverse iteration."""
    start = _generic_vector(size)
    image = solve(start)
    return bool(blas.ddot(start, image) > _SAFE_EIGENVALUE * blas.ddot(image, image))


@lru_cache(maxsize=8)
def _generic_vector(size: int) -> Array:
    return frozen(np.random.default_rng(0).standard_normal(size))


def symmetrised(matrix: Array | Sparse) -> Array | Sparse:
    """The matrix without the asymmetry that rounding leaves. Any more is refused."""
    deviations = np.sqrt(np.abs(matrix.diagonal()))
    difference = sparse.coo_array(matrix - matrix.T)
    rows, columns = difference.coords
    excess = np.abs(difference.data) > INPUT_ROUNDING * deviations[rows] * deviations[columns]
    if excess.any():
        i, j = rows[excess][0], columns[excess][0]
        raise InvalidGameError(
            f"is not symmetric: row {i + 1}, column {j + 1} holds {matrix[i, j]:.12g} "
            f"but row {j + 1}, column {i + 1} holds {matrix[j, i]:.12g}"
        )
    return (matrix + matrix.T) / 2 if difference.nnz else matrix


def require_variances(variances: Array) -> None:
    """Refuse a diagonal with a negative entry."""
    if variances.min() < 0:
        i = int(variances.argmin())
        raise InvalidGameError(f"is not positive semidefinite: diagonal entry {i + 1} is {variances[i]:.6g}")


def factorise_semidefinite(matrix: Array) -> GivenVariance:
    """Factorise a finite symmetric matrix that may be singular."""
    live = _varying(matrix)
    if np.count_nonzero(matrix) == len(live):
        return FactorVariance(np.zeros((len(matrix), 0)), matrix.diagonal())
    spectrum = spectral_factor(matrix[np.ix_(live, live)])
    columns, inverse = np.zeros((2, len(matrix), spectrum.columns.shape[1]))
    columns[live], inverse[live] = spectrum.columns, spectrum.inverse
    return MatrixVariance(matrix, SpectralFactor(columns, inverse), spectrum.indefiniteness)


@dataclass(frozen=True, eq=False)
class _Block:
    """Some actions' rows of a sparse factor. It is triangular unless it has an `inverse`."""

    actions: Indices
    columns: Sparse
    inverse: Sparse | None = None
    indefiniteness: float = 0.0


def factorise_sparse(matrix: Sparse) -> GivenVariance:
    """Factorise a finite symmetric sparse matrix. Only a nearly singular block of linked actions is made dense."""
    from scipy.sparse.csgraph import connected_components

    live = _varying(matrix)
    size = matrix.shape[0]
    if matrix.count_nonzero() == len(live):
        return FactorVariance(np.zeros((size, 0)), matrix.diagonal())
    blocks = [whole] if (whole := _sparse_cholesky(matrix, live, estimate_condition=True)) else []
    if not blocks:
        groups = connected_components(matrix, directed=False)[1][live]
        order = np.argsort(groups, kind="stable")
        members = np.split(live[order], np.flatnonzero(np.diff(groups[order])) + 1)
        blocks = sorted((_block(matrix, group) for group in members), key=lambda block: block.inverse is not None)

    def assembled(chosen: list[_Block], parts: list[Sparse]) -> Sparse:
        if not chosen:
            return sparse.csr_array((size, 0))
        entries, actions = sparse.block_diag(parts, format="coo"), np.concatenate([b.actions for b in chosen])
        return sparse.csr_array((entries.data, (actions[entries.row], entries.col)), shape=(size, entries.shape[1]))

    spectral = [block for block in blocks if block.inverse is not None]
    triangular = np.concatenate([live[:0], *(block.actions for block in blocks if block.inverse is None)])
    columns, inverse = (
        assembled(blocks, [b.columns for b in blocks]),
        assembled(spectral, [b.inverse for b in spectral]),
    )
    return MatrixVariance(matrix, SparseRoot(columns, triangular, inverse), max(b.indefiniteness for b in blocks))


def _varying(matrix: Array | Sparse) -> Indices:
    """The actions with positive variance."""
    require_variances(variances := matrix.diagonal())
    linked = (variances == 0) & (abs(matrix).sum(axis=1) > 0)
    if linked.any():
        raise InvalidGameError(
            f"is not positive semidefinite: diagonal entry {linked.argmax() + 1} is 0 but the rest of its row is not"
        )
    return np.flatnonzero(variances)


def _block(matrix: Sparse, group: Indices) -> _Block:
    if len(group) == 1:
        return _Block(group, sparse.coo_array([[np.sqrt(matrix[group[0], group[0]])]]))
    if block := _sparse_cholesky(matrix, group, estimate_condition=len(group) <= _LARGE_BLOCK):
        return block
    if len(group) > _LARGEST_DENSE_BLOCK:
        raise InvalidGameError(f"has a singular or indefinite block of {len(group)} linked actions; give `factor`")
    spectrum = spectral_factor(matrix[group][:, group].toarray())
    return _Block(
        group, sparse.coo_array(spectrum.columns), sparse.coo_array(spectrum.inverse), spectrum.indefiniteness
    )


def _sparse_cholesky(matrix: Sparse, group: Indices, *, estimate_condition: bool) -> _Block | None:
    """SciPy has no sparse Cholesky, but LU without row exchanges is LDL' on a symmetric matrix."""
    from scipy.sparse.linalg import splu

    part = matrix[group][:, group]
    deviations = np.sqrt(part.diagonal())
    correlation = sparse.csc_array(sparse.diags_array(1 / deviations) @ part @ sparse.diags_array(1 / deviations))
    try:
        lu = splu(correlation, permc_spec="MMD_AT_PLUS_A", diag_pivot_thresh=0, options={"SymmetricMode": True})
    except RuntimeError:
        return None
    pivots = lu.U.diagonal()
    if not (np.array_equal(lu.perm_r, lu.perm_c) and (pivots > _SAFE_PIVOT).all()):
        return None
    if estimate_condition and not _well_conditioned(lu.solve, len(group)):
        return None
    order = np.argsort(lu.perm_r)
    return _Block(group[order], sparse.diags_array(deviations[order]) @ lu.L @ sparse.diags_array(np.sqrt(pivots)))
