"""The algebra of second-order cones, on arrays with a row for each cone."""

from __future__ import annotations

import numpy as np

from ccg_backends.saddle.spaces import Array, TailSpace


class Scaling:
    """The Nesterov-Todd scaling W of slacks s and multipliers z: W^-1 s = W z = `point`.

    W^-2 = (2 w w' - J) / eta^2, where J = diag(1, -1, ...) and `w` is the reflected scaling point.
    """

    def __init__(self, space: TailSpace, s: Array, z: Array) -> None:
        self._dot = space.dot
        s_size, z_size = np.sqrt(self._hyperbolic(s, s)), np.sqrt(self._hyperbolic(z, z))
        self._determinant = s_size * z_size
        self.inverse_eta = np.sqrt(z_size / s_size)
        twice_gamma = np.sqrt(2 + 2 * self._dot(s, z) / self._determinant)
        s_share, z_share = 1 / (twice_gamma * s_size), 1 / (twice_gamma * z_size)
        self.w = z * z_share[:, None] - s * s_share[:, None]
        self.w[:, 0] = z[:, 0] * z_share + s[:, 0] * s_share
        self._axis = self.w.copy()
        self._axis[:, 0] += 1
        self.point = self.shrink(s)

    def shrink(self, u: Array) -> Array:
        """W^-1 u."""
        result: Array = self._axis * (self._dot(self._axis, u) / self._axis[:, 0])[:, None]
        result += u
        result[:, 0] -= 2 * u[:, 0]
        result *= self.inverse_eta[:, None]
        return result

    def product(self, a: Array, b: Array) -> Array:
        """The cone's Jordan product (a'b, a0 b1 + b0 a1)."""
        product = a[:, :1] * b
        product += b[:, :1] * a
        product[:, 0] = self._dot(a, b)
        return product

    def divide(self, u: Array) -> Array:
        """The q with product(point, q) = u."""
        head = self._hyperbolic(self.point, u) / self._determinant
        quotient: Array = u - head[:, None] * self.point
        quotient /= self.point[:, :1]
        quotient[:, 0] = head
        return quotient

    def reach(self, step: Array) -> float:
        """1 / the largest a that keeps point + a step in every cone; 0 or less if there is no limit."""
        mean = self._hyperbolic(self.point, step) / self._determinant
        radius = np.sqrt(np.abs(mean * mean - self._hyperbolic(step, step) / self._determinant))
        return float((radius - mean).max(initial=0.0))

    def _hyperbolic(self, a: Array, b: Array) -> Array:
        """a'Jb for each row."""
        product: Array = 2 * a[:, 0] * b[:, 0] - self._dot(a, b)
        return product
