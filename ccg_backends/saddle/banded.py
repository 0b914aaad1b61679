"""The Cholesky factor L of a diagonal or banded matrix."""

from __future__ import annotations

from typing import Any

import numpy as np
from scipy.linalg import lapack

from ccg_backends.saddle.spaces import Array


class SingularSystemError(Exception):
    """The iterate is too close to the boundary for this factorisation."""


class BandedRoot:
    """The matrix is diag(diagonal) + scattered, which has the band `width` in this `order` of its rows."""

    def __init__(self, diagonal: Array, scattered: Any, order: Any, width: int) -> None:
        self._order = order if width else None
        if not width:
            self.pivots = np.sqrt(diagonal if scattered is None else diagonal + scattered.diagonal())
            return
        places = np.empty(len(order), dtype=np.intp)
        places[order] = np.arange(len(order))
        entries, band = scattered.tocoo(), np.zeros((width + 1, len(order)), order="F")
        rows, columns = places[entries.row], places[entries.col]
        lower = rows >= columns
        band[(rows - columns)[lower], columns[lower]] = entries.data[lower]
        band[0] += diagonal[order]
        self._band, failed = lapack.dpbtrf(band, lower=1, overwrite_ab=1)
        if failed:
            raise SingularSystemError
        self._places, self.pivots = places, self._band[0]

    def divide(self, right: Array) -> Array:
        """L^-1 times a vector, or times a matrix, which may be overwritten."""
        if self._order is not None:
            return np.asarray(lapack.dtbtrs(self._band, right[self._order], uplo="L", overwrite_b=1)[0])
        return right / self.pivots if right.ndim == 1 else np.divide(right, self.pivots[:, None], out=right)

    def divide_by_transpose(self, vector: Array) -> Array:
        if self._order is None:
            return np.asarray(vector / self.pivots)
        return np.asarray(lapack.dtbtrs(self._band, vector, uplo="L", trans="T")[0][self._places])
