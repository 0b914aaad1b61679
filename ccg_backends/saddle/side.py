"""One player's part of the iterate, and of each Newton step.

The player minimises cost @ x, so at a saddle point cost - r - A'q - G'z + B'p = 0, with Bx = (1, 0, ...) for the
sum and the equalities, r >= 0 complementary to x, q >= 0 to t = Ax - c, and z in the cones to s = Gx. Until the
iterate is feasible, t runs ahead by `t_offset`, and the heads of s by `offset`.
"""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np
from scipy.linalg import blas

from ccg_backends.saddle.banded import BandedRoot
from ccg_backends.saddle.cones import Scaling
from ccg_backends.saddle.parts import Parts
from ccg_backends.saddle.spaces import Array, GramSpace, TailSpace
from ccg_core.plugins import Multipliers, StructuredSet

_START_MARGIN = 0.03
_START_SHARE = 0.1  # of a linear row's terms
_START_CONE_GAP = 0.1  # beside very many actions, a cone at `mu` takes several steps to make itself felt
_USUAL_STAKE = 10.0


@dataclass(slots=True)
class Step:
    """A direction. `s_scaled` and `z_scaled` are W^-1 ds and W dz."""

    x: Array
    r: Array
    t: Array
    q: Array
    s: Array
    s_scaled: Array
    z_scaled: Array
    p: Array


class Side:
    """Starts with the complementary products at `mu`, at a mix that shuns actions with outsize terms."""

    def __init__(self, strategies: StructuredSet, mu: float, stakes: Array, *, quick: bool) -> None:
        self.whole, self.parts = strategies, Parts(strategies)
        self.cones, self._linear = self.parts.cones, self.parts.linear
        self._heads = self.cones.heads.dense
        self._space = (GramSpace if quick and self.cones.spread.large_and_definite else TailSpace)(self.cones)
        self.size = strategies.size
        self.degree = self.size + self.cones.count + self._linear.rows.count
        self._set_equalities()

        magnitudes = strategies.magnitudes
        largest = np.maximum(magnitudes.dense.max(axis=0, initial=1.0), stakes / _USUAL_STAKE)
        if magnitudes.stored is not None:
            np.maximum.at(largest, magnitudes.stored.indices, magnitudes.stored.data)
        self.x = 1 / largest
        self.x /= self.x.sum()
        self.r = mu / self.x
        self.p = np.zeros(len(self.border))
        margins = self._linear.rows @ self.x
        self._t_units = (magnitudes @ self.x)[self.parts.linear_rows]
        self.t = np.maximum(margins, _START_SHARE * self._t_units)
        self.t_offset, self.q = self.t - margins, mu / self.t
        self.s = self._space.forward(self.x)
        means, self.s[:, 0] = self.s[:, 0].copy(), 0
        norms = np.sqrt(self._space.dot(self.s, self.s))
        self.offset = np.maximum(norms + _START_MARGIN - means, 0)
        self.s[:, 0] = means + self.offset
        self.z = (
            -max(mu, _START_CONE_GAP / max(self.cones.count, 1)) * self.s / (self.s[:, :1] ** 2 - norms[:, None] ** 2)
        )
        self.z[:, 0] *= -1

    def _set_equalities(self) -> None:
        """Replace the equalities by an orthonormal basis, so that repeated ones do no harm."""
        ones = np.ones((1, self.size))
        self.border, self._to_equalities = ones, np.zeros((int(self.whole.equality.sum()), 0))
        self.contradiction: Multipliers | None = None
        if not self.whole.equality.any():
            return
        u, values, vt = np.linalg.svd(
            self.whole.heads.take(np.flatnonzero(self.whole.equality)).to_dense(), full_matrices=False
        )
        rank = int((values > 1e-13 * values[0]).sum())
        self.border, self._to_equalities = np.vstack([ones, vt[:rank]]), u[:, :rank] / values[:rank]
        share = vt[:rank].sum(axis=1)
        if np.abs(share @ vt[:rank] - 1).max() < 1e-9:  # the equalities force sum(x) = 0
            self.contradiction = self.whole.zero_multipliers()
            self.contradiction.heads[self.whole.equality] = -self._to_equalities @ share

    def complementarity(self) -> float:
        return float(self.x @ self.r + self.t @ self.q + self._space.dot(self.s, self.z).sum())

    def adjoint(self) -> Array:
        """The whole set's adjoint of `multipliers()`."""
        total: Array = self._space.adjoint(self.z) + self.q @ self._linear.rows - self.p[1:] @ self.border[1:]
        return total

    def multipliers(self) -> Multipliers:
        """The multipliers of the whole set."""
        z, whole = self._space.export(self.z), self.whole.zero_multipliers()
        whole.heads[self.parts.cone_rows], whole.tails[self.parts.cone_rows, : z.shape[1] - 1] = z[:, 0], z[:, 1:]
        whole.heads[self.parts.linear_rows] = self.q
        whole.heads[self.whole.equality] = -self._to_equalities @ self.p[1:]
        return whole

    def largest_multiplier(self) -> float:
        return float(max(self.z[:, 0].max(initial=0.0), self.q.max(initial=0.0)))

    def violation(self) -> float:
        """A linear row's is measured against its terms at the start, since a bound on one of many weights is small."""
        offsets = self.offset.max(initial=0.0), (self.t_offset / self._t_units).max(initial=0.0)
        return float(max(offsets) + np.abs(self.border_residual()).max())

    def border_residual(self) -> Array:
        residual: Array = -(self.border @ self.x)
        residual[0] += 1
        return residual

    def linearise(self) -> None:
        """Fix the scaling. The Hessian is then diag(r / x) + A'(q / t)A + sum of weight (T'T - cc' + 2vv'), v = G'w."""
        self.barrier, self._t_weights = self.r / self.x, self.q / self.t
        if not self.cones.count:
            return
        self._scaling = scaling = Scaling(self._space, self.s, self.z)
        self._weights = scaling.inverse_eta**2
        self._v = scaling.w[:, :1] * self._heads + self._space.pulls(scaling.w)
        # G'W^-2 (offset, 0), which needs no further pass over the factors.
        shares = self._weights * self.offset
        self._offset_force = (2 * shares * scaling.w[:, 0]) @ self._v - shares @ self._heads

    def hessian(self) -> Array:
        """The Hessian as a dense matrix."""
        hessian: Array = self.cones.spread.gram(self._weights) if self.cones.count else np.zeros((self.size, self.size))
        if self.cones.count:
            vectors = np.vstack([self._v, self._heads])
            weighted = vectors * np.concatenate([2 * self._weights, -self._weights])[:, None]
            hessian = blas.dgemm(1.0, weighted.T, vectors.T, 1.0, hessian.T, trans_b=1, overwrite_c=1).T
        diagonal: Array | float = 0.0
        if len(self.t):
            diagonal, scattered, columns = self._linear.gram(self._t_weights)
            hessian += 0.0 if scattered is None else scattered.toarray()
            hessian += columns @ columns.T if columns.size else 0.0
        hessian.reshape(-1)[:: self.size + 1] += self.barrier + diagonal
        return hessian

    def split_hessian(self) -> tuple[BandedRoot, Array, Array]:
        """The Hessian as LL' + U diag(signs) U'."""
        diagonal, scattered, columns = self._linear.gram(self._t_weights)
        if self.cones.count:
            own_diagonal, own_scattered, own_columns = self.cones.spread.sparse_gram(self._weights)
            diagonal, roots = diagonal + own_diagonal, self._scaling.inverse_eta
            if own_scattered is not None:
                scattered = own_scattered if scattered is None else scattered + own_scattered
            columns = np.hstack([columns, own_columns, self._v.T * (np.sqrt(2) * roots), self._heads.T * roots])
        signs = np.ones(columns.shape[1])
        signs[len(signs) - self.cones.count :] = -1
        return BandedRoot(self.barrier + diagonal, scattered, *self.parts.band), columns, signs

    def aim(self, target: float, predictor: Step | None) -> Array:
        """Aim at products equal to `target`, less the predictor's second-order error. Returns that aim's force on x."""
        self._r_aim: Array | float = 0.0 if predictor is None else (target - predictor.x * predictor.r) / self.x
        self._z_aim: Array | float = 0.0
        force = self._r_aim - self.p @ self.border
        if len(self.t):
            self._q_aim: Array | float = 0.0 if predictor is None else (target - predictor.t * predictor.q) / self.t
            force += (self._q_aim + self._t_weights * self.t_offset) @ self._linear.matrix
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
        dt = dq = self.t
        if len(self.t):
            dt = self._linear.matrix @ dx - self.t_offset
            dq = self._q_aim - self.q - self._t_weights * dt
        if not self.cones.count:
            return Step(dx, dr, dt, dq, self.s, self.s, self.s, dp)
        ds = self._space.forward(dx)
        ds[:, 0] -= self.offset
        s_scaled = self._scaling.shrink(ds)
        return Step(dx, dr, dt, dq, ds, s_scaled, self._z_aim - self._scaling.point - s_scaled, dp)

    def imbalance(self, step: Step) -> Array:
        """r + A'q + G'z - B'p after a full step, which should equal the cost there."""
        total: Array = self.r + step.r + (self.q + step.q) @ self._linear.matrix - (self.p + step.p) @ self.border
        if self.cones.count:
            total += self._space.adjoint(self.z + self._scaling.shrink(step.z_scaled))
        return total

    def correct(self, step: Step, dx: Array, dp: Array) -> None:
        """Add a correction to the step. Adding it, not recomputing, lets it cancel the step's rounding errors."""
        step.x, step.r, step.p = step.x + dx, step.r - self.barrier * dx, step.p + dp
        dt = self._linear.matrix @ dx
        step.t, step.q = step.t + dt, step.q - self._t_weights * dt
        if self.cones.count:
            ds = self._space.forward(dx)
            scaled = self._scaling.shrink(ds)
            step.s, step.s_scaled, step.z_scaled = step.s + ds, step.s_scaled + scaled, step.z_scaled - scaled

    def reach(self, step: Step) -> float:
        """1 / the longest step that stays inside every cone."""
        reach = -min(float((step.x / self.x).min()), float((step.r / self.r).min()))
        if len(self.t):
            reach = max(reach, -float((step.t / self.t).min()), -float((step.q / self.q).min()))
        if self.cones.count:
            return max(reach, self._scaling.reach(step.s_scaled), self._scaling.reach(step.z_scaled))
        return reach

    def move(self, step: Step, length: float) -> None:
        self.x = self.x + length * step.x
        self.r = self.r + length * step.r
        self.p = self.p + length * step.p
        if len(self.t):
            self.t, self.q = self.t + length * step.t, self.q + length * step.q
            self.t_offset = (1 - length) * self.t_offset
        if self.cones.count:
            self.s = self.s + length * step.s
            self.z = self.z + length * self._scaling.shrink(step.z_scaled)
            self.offset = (1 - length) * self.offset
