"""Array types and the small operations that every stage needs."""

from __future__ import annotations

from typing import Any, TypeAlias, TypeVar

import numpy as np
from numpy.typing import NDArray

Array: TypeAlias = NDArray[np.float64]
Mask: TypeAlias = NDArray[np.bool_]
Indices: TypeAlias = NDArray[np.intp]
Sparse: TypeAlias = Any  # a scipy.sparse array; SciPy ships no types

EPSILON = float(np.finfo(float).eps)

_A = TypeVar("_A", bound=NDArray[Any])


def frozen(array: _A) -> _A:
    """Make an array that we own read-only."""
    array.setflags(write=False)
    return array


def row_norms(matrix: Array) -> Array:
    """The Euclidean norm of each row."""
    norms: Array = np.sqrt(np.vecdot(matrix, matrix))
    return norms
