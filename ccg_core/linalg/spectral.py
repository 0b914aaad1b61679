"""The factor of a matrix that is singular or nearly so.

Rounding blurs the small eigenvalues that `eigh` finds by as much as their own size. They are found again here from
a more accurate product, so that the factor is true to the given matrix even for a well-hedged mix.
"""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np
from scipy.linalg import eigh

from ccg_core.errors import InvalidGameError
from ccg_core.linalg.arrays import EPSILON, Array
from ccg_core.linalg.threads import tamed_blas

# Asymmetry and negative eigenvalues up to this size, in the correlation matrix, are taken as rounding.
INPUT_ROUNDING = 1e-10
# Eigenvalues below this share of the largest have fewer than nine digits.
_SMALL = 1e-7
# The second look's own error, as a share of what rounding the entries can do.
_RESOLUTION = 1e-5


@dataclass(frozen=True, eq=False)
class Spectrum:
    """A factor F, a W with F'W = I, and the size of the correlation matrix's worst negative eigenvalue."""

    columns: Array
    inverse: Array
    indefiniteness: float


def spectral_factor(matrix: Array) -> Spectrum:
    """Factorise a finite symmetric matrix with a positive diagonal. Eigenvalues within rounding of 0 are left out."""
    deviations = np.sqrt(matrix.diagonal())[:, None]
    correlation = matrix / deviations / deviations.T
    if not np.isfinite(correlation).all():
        raise InvalidGameError("is not positive semidefinite: it implies a correlation far above 1")
    with tamed_blas(matrix.size):
        values, vectors = eigh(correlation, driver="evd", check_finite=False)
        _require_semidefinite(values)
        noise = 4 * EPSILON * min(len(values), np.sqrt(len(values)) * values[-1])
        values, left, right = _sharpened(matrix, deviations, values, vectors)
    kept = values > noise
    roots, least = np.sqrt(values[kept]), float(values.min())
    indefiniteness = _RESOLUTION * noise - least if least < -_RESOLUTION * noise else 0.0
    return Spectrum(left[:, kept] * roots * deviations, right[:, kept] / roots / deviations, indefiniteness)


def _require_semidefinite(values: Array) -> None:
    if values[0] < -INPUT_ROUNDING * values[-1]:
        raise InvalidGameError(
            f"is not positive semidefinite: its correlation matrix has the eigenvalue {values[0]:.3g}"
        )


def _sharpened(matrix: Array, deviations: Array, values: Array, vectors: Array) -> tuple[Array, Array, Array]:
    """Values d, and bases L and R with L'R = I, for which the correlation matrix is L diag(d) L'.

    In the eigenvectors' basis the matrix is nearly diagonal. One step of block elimination frees the small
    eigenvalues' block from the rest, and that block is then diagonalised by itself.
    """
    count = int((values < _SMALL * values[-1]).sum())
    if not count:
        return values, vectors, vectors
    small, large = vectors[:, :count], vectors[:, count:]
    powers = np.ldexp(1.0, np.frexp(deviations)[1])  # scaling by these is exact
    images = _accurate_product(matrix / powers / powers.T, small * (powers / deviations)) * (powers / deviations)
    coupling = large.T @ images
    elimination = coupling / values[count:, None]
    schur = small.T @ images - coupling.T @ elimination
    small_values, rotation = eigh((schur + schur.T) / 2, driver="evd", check_finite=False)
    left = np.hstack([small @ rotation, large + small @ elimination.T])
    right = np.hstack([(small - large @ elimination) @ rotation, large])
    return np.concatenate([small_values, values[count:]]), left, right


def _accurate_product(a: Array, b: Array) -> Array:
    """a @ b with about 20 more bits than usual, for entries of at most 2. The leading parts multiply exactly."""
    bits = (51 - len(b).bit_length()) // 2
    a_lead, b_lead = (np.ldexp(np.rint(np.ldexp(part, bits)), -bits) for part in (a, b))
    product: Array = a_lead @ b_lead + (a_lead @ (b - b_lead) + (a - a_lead) @ b)
    return product
