"""One player's part of the iterate, and of each Newton step.

The player minimises cost @ x, so at a saddle point cost - r - G'z + B'p = 0, with Bx = (1, 0, ...) for the sum
and the equalities, r >= 0 complementary to x, and z in the cones complementary to s = Gx. Until the iterate is
feasible, the heads of s run ahead of Gx by `offset`.
"""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np
from scipy.linalg import blas

from ccg_backends.saddle.cones import Scaling
from ccg_backends.saddle.spaces import Array, GramSpace, TailSpace
from ccg_core.plugins import StrategySet

_START_MARGIN = 0.03
_USUAL_STAKE = 10.0


@dataclass(slots=True)
class Step:
    """A direction. `s_scaled` and `z_scaled` are W^-1 ds and W dz."""

    x: Array
    r: Array
    s: Array
    s_scaled: Array
    z_scaled: Array
    p: Array


class Side:
    """Starts with every complementary product equal to `mu`, at a mix that shuns actions with outsize terms."""

    def __init__(self, strategies: StrategySet, mu: float, stakes: Array, *, quick: bool) -> None:
        self.whole = strategies
        self._unequal = np.flatnonzero(~strategies.equality & strategies.magnitudes.any(axis=1))
        self.cones = strategies if len(self._unequal) == strategies.count else strategies.subset(self._unequal)
        self._space = (GramSpace if quick and self.cones.spread.large_and_definite else TailSpace)(self.cones)
        self.size = strategies.size
        self.degree = self.size + self.cones.count
        self._set_equalities()

        self.x = 1 / np.maximum(strategies.magnitudes.max(axis=0, initial=1.0), stakes / _USUAL_STAKE)
        self.x /= self.x.sum()
        self.r = mu / self.x
        self.p = np.zeros(len(self.border))
        self.s = self._space.forward(self.x)
        means, self.s[:, 0] = self.s[:, 0].copy(), 0
        norms = np.sqrt(self._space.dot(self.s, self.s))
        self.offset = np.maximum(norms + _START_MARGIN - means, 0)
        self.s[:, 0] = means + self.offset
        self.z = -mu * self.s / (self.s[:, :1] ** 2 - norms[:, None] ** 2)
        self.z[:, 0] *= -1

    def _set_equalities(self) -> None:
        """Replace the equalities by an orthonormal basis, so that repeated ones do no harm."""
        ones = np.ones((1, self.size))
        self.border, self._to_equalities = ones, np.zeros((int(self.whole.equality.sum()), 0))
        self.contradiction: Array | None = None
        if not self.whole.equality.any():
            return
        u, values, vt = np.linalg.svd(self.whole.heads[self.whole.equality], full_matrices=False)
        rank = int((values > 1e-13 * values[0]).sum())
        self.border, self._to_equalities = np.vstack([ones, vt[:rank]]), u[:, :rank] / values[:rank]
        share = vt[:rank].sum(axis=1)
        if np.abs(share @ vt[:rank] - 1).max() < 1e-9:  # the equalities force sum(x) = 0
            self.contradiction = self.whole.zero_multipliers()
            self.contradiction[self.whole.equality, 0] = -self._to_equalities @ share

    def complementarity(self) -> float:
        return float(self.x @ self.r + self._space.dot(self.s, self.z).sum())

    def adjoint(self) -> Array:
        """The whole set's adjoint of `multipliers()`."""
        total: Array = self._space.adjoint(self.z) - self.p[1:] @ self.border[1:]
        return total

    def multipliers(self) -> Array:
        """The multipliers of the whole set, in the core's layout."""
        z = self._space.export(self.z)
        if self.cones is self.whole:
            return z
        multipliers = self.whole.zero_multipliers()
        multipliers[self._unequal, : z.shape[1]] = z
        multipliers[self.whole.equality, 0] = -self._to_equalities @ self.p[1:]
        return multipliers

    def border_residual(self) -> Array:
        residual: Array = -(self.border @ self.x)
        residual[0] += 1
        return residual

    def linearise(self) -> None:
        """Fix the scaling. The Hessian is then diag(r / x) + sum of weight (T'T - cc' + 2vv'), with v = G'w."""
        self.barrier = self.r / self.x
        if not self.cones.count:
            return
        self._scaling = scaling = Scaling(self._space, self.s, self.z)
        self._weights = scaling.inverse_eta**2
        self._v = scaling.w[:, :1] * self.cones.heads + self._space.pulls(scaling.w)
        # G'W^-2 (offset, 0), which needs no further pass over the factors.
        shares = self._weights * self.offset
        self._offset_force = (2 * shares * scaling.w[:, 0]) @ self._v - shares @ self.cones.heads

    @property
    def coupled_rank(self) -> int:
        """The rank of the Hessian's part off the diagonal, at most."""
        return self.cones.spread.coupled_rank + 2 * self.cones.count

    def hessian(self) -> Array:
        """The Hessian as a dense matrix."""
        if not self.cones.count:
            return np.diag(self.barrier)
        hessian: Array = self.cones.spread.gram(self._weights)
        vectors = np.vstack([self._v, self.cones.heads])
        weighted = vectors * np.concatenate([2 * self._weights, -self._weights])[:, None]
        hessian = blas.dgemm(1.0, weighted.T, vectors.T, 1.0, hessian.T, trans_b=1, overwrite_c=1).T
        hessian.reshape(-1)[:: self.size + 1] += self.barrier
        return hessian

    def split_hessian(self) -> tuple[Array, Array, Array]:
        """The Hessian as diag(d) + U diag(signs) U'."""
        if not self.cones.count:
            return self.barrier, np.zeros((self.size, 0)), np.zeros(0)
        diagonal, columns = self.cones.spread.split_gram(self._weights)
        roots = self._scaling.inverse_eta
        columns = np.hstack([columns, self._v.T * (np.sqrt(2) * roots), self.cones.heads.T * roots])
        signs = np.ones(columns.shape[1])
        signs[-self.cones.count :] = -1
        return self.barrier + diagonal, columns, signs

    def aim(self, target: float, predictor: Step | None) -> Array:
        """Aim at products equal to `target`, less the predictor's second-order error. Returns that aim's force on x."""
        self._r_aim: Array | float = 0.0 if predictor is None else (target - predictor.x * predictor.r) / self.x
        self._z_aim: Array | float = 0.0
        force = self._r_aim - self.p @ self.border
        if self.cones.count:
            force += self._offset_force
            if predictor is not None:
                products = -self._scaling.product(predictor.s_scaled, predictor.z_scaled)
                products[:, 0] += target
                self._z_aim = self._scaling.divide(products)
                force += self._space.adjoint(self._scaling.shrink(self._z_aim))
        return force

    def step(self, dx: Array, dp: Array) -> Step:
        """The whole direction that goes with dx, for the latest aim."""
        dr = self._r_aim - self.r - self.barrier * dx
        if not self.cones.count:
            return Step(dx, dr, self.s, self.s, self.s, dp)
        ds = self._space.forward(dx)
        ds[:, 0] -= self.offset
        s_scaled = self._scaling.shrink(ds)
        return Step(dx, dr, ds, s_scaled, self._z_aim - self._scaling.point - s_scaled, dp)

    def imbalance(self, step: Step) -> Array:
        """r + G'z - B'p after a full step, which should equal the cost there."""
        total: Array = self.r + step.r - (self.p + step.p) @ self.border
        if self.cones.count:
            total += self._space.adjoint(self.z + self._scaling.shrink(step.z_scaled))
        return total

    def correct(self, step: Step, dx: Array, dp: Array) -> None:
        """Add a correction to the step. Adding it, not recomputing, lets it cancel the step's rounding errors."""
        step.x, step.r, step.p = step.x + dx, step.r - self.barrier * dx, step.p + dp
        if self.cones.count:
            ds = self._space.forward(dx)
            scaled = self._scaling.shrink(ds)
            step.s, step.s_scaled, step.z_scaled = step.s + ds, step.s_scaled + scaled, step.z_scaled - scaled

    def reach(self, step: Step) -> float:
        """1 / the longest step that stays inside every cone."""
        reach = -min(float((step.x / self.x).min()), float((step.r / self.r).min()))
        if self.cones.count:
            return max(reach, self._scaling.reach(step.s_scaled), self._scaling.reach(step.z_scaled))
        return reach

    def move(self, step: Step, length: float) -> None:
        self.x = self.x + length * step.x
        self.r = self.r + length * step.r
        self.p = self.p + length * step.p
        if self.cones.count:
            self.s = self.s + length * step.s
            self.z = self.z + length * self._scaling.shrink(step.z_scaled)
            self.offset = (1 - length) * self.offset
