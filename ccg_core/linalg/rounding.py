"""Floating-point results together with bounds on their rounding errors."""

from __future__ import annotations

import math

import numpy as np

from ccg_core.linalg.arrays import Array, Sparse
from ccg_core.linalg.exact import ExactVector, exact_product

# A little over the unit roundoff, which covers the second-order terms and the rounding of the bounds themselves.
_ROUNDOFF = 1.12e-16
# The relative violation that counts as rounding, whatever the tolerance. Equalities hold only this far, and so
# do the inequalities that a caveat names.
ROUNDING = 1e-13
# More than underflow can lose in a sum of a billion products.
UNDERFLOW = 1e-314


def gamma(terms: int = 0) -> float:
    """The relative error of a dot product with this many terms, in any order, and of four operations beside it."""
    return (terms + 4) * _ROUNDOFF


def bounded_product(matrix: Array | Sparse, vector: Array, *, exactly: bool = False) -> tuple[Array, Array]:
    """matrix @ vector, and a bound on each entry's error. With `exactly` that is one rounding, at far more cost."""
    if exactly:
        return rounded_with_error(exact_product(matrix, ExactVector.of(vector)))
    if isinstance(matrix, np.ndarray):
        terms = int(np.count_nonzero(vector))
    else:
        terms = int(np.diff(matrix.tocsr().indptr).max(initial=0))
    return matrix @ vector, gamma(terms) * (abs(matrix) @ np.abs(vector)) + UNDERFLOW


def rounded_with_error(vector: ExactVector) -> tuple[Array, Array]:
    """The nearest floats, and a bound on each one's error."""
    values = vector.rounded()
    return values, np.where(vector.integers != 0, _ROUNDOFF * np.abs(values) + UNDERFLOW, 0.0)


def sum_rounded_up(a: float, b: float) -> float:
    """The least float that is at least a + b."""
    total = a + b
    return math.nextafter(total, math.inf) if math.isfinite(total) and math.fsum((a, b, -total)) > 0 else total


def sum_rounded_down(a: float, b: float) -> float:
    """The greatest float that is at most a + b."""
    return 0.0 - sum_rounded_up(-a, -b)
