"""Two ways to hold one vector for each of a player's cones, as an array with a row (head, rest) for each."""

from __future__ import annotations

from typing import TypeAlias

import numpy as np
from numpy.typing import NDArray

from ccg_core.plugins import StructuredSet

Array: TypeAlias = NDArray[np.float64]


class TailSpace:
    """The rest is the cone's tail. Zeros that pad it stay zero, and a row with no tail is a plain inequality."""

    def __init__(self, cones: StructuredSet) -> None:
        self._heads, self._spread = cones.heads.dense, cones.spread

    def dot(self, a: Array, b: Array) -> Array:
        """The inner product of each pair of rows."""
        product: Array = np.vecdot(a, b)
        return product

    def forward(self, x: Array) -> Array:
        """Gx."""
        image = np.empty((len(self._heads), 1 + self._spread.width))
        image[:, 0] = self._heads @ x
        image[:, 1:] = self._spread.tails(x)
        return image

    def pulls(self, u: Array) -> Array:
        """T' times each tail."""
        return self._spread.pulls(u[:, 1:])

    def export(self, u: Array) -> Array:
        """The vectors as heads and tails."""
        return u

    def adjoint(self, u: Array) -> Array:
        """G'u, summed over the cones."""
        total: Array = u[:, 0] @ self._heads + self.pulls(u).sum(axis=0)
        return total


class GramSpace(TailSpace):
    """Every tail in the method is T w for some w, so the rest is the pair (T'T w, w).

    Multiplying by T' is then free, and an iteration reads each matrix three times in place of five. Lengths come
    from w'T'Tw, which is accurate only if T'T is definite.
    """

    def dot(self, a: Array, b: Array) -> Array:
        split = 1 + self._spread.size
        product: Array = a[:, 0] * b[:, 0] + np.vecdot(a[:, 1:split], b[:, split:])
        return product

    def forward(self, x: Array) -> Array:
        image = np.empty((len(self._heads), 1 + 2 * len(x)))
        image[:, 0] = self._heads @ x
        image[:, 1 : 1 + len(x)] = self._spread.gram_rows(x)
        image[:, 1 + len(x) :] = x
        return image

    def pulls(self, u: Array) -> Array:
        return u[:, 1 : 1 + self._spread.size]

    def export(self, u: Array) -> Array:
        return np.hstack([u[:, :1], self._spread.tails_behind(self.pulls(u))])
