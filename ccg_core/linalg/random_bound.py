"""The variance of a'x - b when the bound b is random too."""

from __future__ import annotations

import math
from fractions import Fraction

import numpy as np
from scipy import linalg, sparse

from ccg_core.errors import InvalidGameError
from ccg_core.linalg.arrays import EPSILON, Array
from ccg_core.linalg.exact import ExactVector, square_root, to_float
from ccg_core.linalg.factors import Factor, LowRankFactor, SparseFactor
from ccg_core.linalg.rounding import UNDERFLOW, gamma
from ccg_core.linalg.variances import GivenVariance, MatrixVariance, Variance, root_with_error, shrunk

# A correlated bound makes the factor dense.
_MOST_CORRELATED_ENTRIES = 25_000_000
# The correlation that the coefficients may leave unexplained, as rounding in a singular matrix does.
_STRAY_CORRELATION = 1e-8


class VarianceWithBound(Variance):
    """Q(x) = x'Mx - 2 s c'x + v s^2, where s = sum(x), v is the bound's variance and c its covariances.

    Regressing the bound on the coefficients gives slopes t with Mt = c, up to a residual e. For x >= 0 then
    Q(x) >= (x - st)'M(x - st) + r s^2, where r = v - t'Mt + 2 min(e). The subgradients are those of that side.
    """

    def __init__(self, coefficients: GivenVariance, variance: float, covariances: Array | None) -> None:
        root = coefficients.root
        if variance < 0:
            raise InvalidGameError(f"bound_variance is negative: {variance:g}")
        self._inner, self._variance = coefficients, variance
        self._covariances = np.zeros(root.size) if covariances is None else covariances
        self.indefiniteness, self.read_as_singular = coefficients.indefiniteness, coefficients.read_as_singular
        self._slopes, rest = self._regression() if self._covariances.any() else (self._covariances, Fraction(variance))
        # If rounding has left r below 0, its root is an error of every subgradient.
        self._own, self._deficit = square_root(rest), square_root(-rest)
        self.root = _with_bound(root, self._own, root.transpose_times(self._slopes))

    def deviation(self, x: Array) -> tuple[float, float]:
        deviation, error = self._inner.deviation(x)
        own, total = math.sqrt(self._variance), math.fsum(x.tolist())
        unit = max(deviation + error, own) or 1.0
        deviation, error, own, ties = (
            deviation / unit,
            error / unit,
            total * own / unit,
            self._covariances / unit / unit,
        )
        sizes = deviation**2 + own**2 + 2 * total * float(np.abs(ties) @ x)
        square = deviation**2 + own**2 - 2 * total * float(ties @ x)
        root, root_error = root_with_error(square, error * (2 * deviation + error) + gamma(len(x) + 8) * sizes)
        return unit * root, unit * root_error + UNDERFLOW

    def exact(self, x: ExactVector) -> Fraction:
        total, tie = x.total(), (ExactVector.of(self._covariances) * x).total()
        return self._inner.exact(x) + total * (Fraction(self._variance) * total - 2 * tie)

    def subgradient(self, u: Array, *, exactly: bool) -> tuple[Array, Array]:
        own, slopes, share = float(u[0]) * self._own, self._slopes, math.hypot(*u[1:].tolist())
        image, errors = np.zeros((2, len(slopes)))
        if share:
            image, errors = (share * part for part in self._inner.subgradient(u[1:] / share, exactly=exactly))
        errors = errors + gamma() * np.abs(image)
        errors += (errors + gamma(len(slopes)) * np.abs(image)) @ np.abs(slopes) + gamma(4) * abs(own)
        return shrunk(image - image @ slopes + own, errors + 2 * self._deficit + UNDERFLOW, math.hypot(share, u[0]))

    def _regression(self) -> tuple[Array, Fraction]:
        """t and r, once it is clear that some law has these covariances."""
        root, covariances, deviation = self._inner.root, self._covariances, math.sqrt(self._variance)
        if root.size * root.rank > _MOST_CORRELATED_ENTRIES:
            raise InvalidGameError(
                f"bound_covariance makes the matrix dense, which is too large for {root.size:,} actions; leave it out"
            )
        with np.errstate(all="ignore"):
            slopes = self._solve(covariances)
        if np.isfinite(slopes).all():
            exact = ExactVector.of(slopes)
            image = self._inner.exact_image(exact)
            residuals, explained = image + ExactVector.of(-covariances), (image * exact).total()
            allowed = _STRAY_CORRELATION * root.norms * max(deviation, square_root(explained))
        if not (np.isfinite(slopes).all() and (np.abs(residuals.rounded()) <= allowed).all()):
            raise InvalidGameError(
                "bound_covariance does not fit the matrix: some mix of the coefficients has no variance, yet would "
                "vary with the bound"
            )
        rest = Fraction(self._variance) - explained
        if square_root(-rest) > 8 * math.sqrt(EPSILON) * (deviation + float(np.abs(slopes) @ root.norms)):
            raise InvalidGameError(
                f"bound_variance is {self._variance:.10g}, but with this bound_covariance and matrix it must be at "
                f"least {to_float(explained) * (1 + 1e-9):.10g}, or the bound's correlation would be above 1"
            )
        return slopes, rest + 2 * min(residuals.fractions())

    def _solve(self, target: Array) -> Array:
        """A t with Mt = target."""
        if not self._inner.root.rank:
            return np.zeros(len(target))
        if isinstance(self._inner, MatrixVariance):
            return self._inner.root.preimage(self._inner.root.coordinates(target))
        root = self._inner.root
        units = np.where(root.norms > 0, root.norms, 1.0)
        inverse = linalg.pinv(root.to_dense() / units[:, None])
        return np.asarray(inverse @ (target / units) @ inverse / units)


def _with_bound(root: Factor, own: float, loadings: Array) -> Factor:
    """[own, F - 1 loadings'], in the form of F unless the loadings fill it."""
    column = np.full((root.size, 1), own)
    if isinstance(root, LowRankFactor) and not loadings.any():
        return LowRankFactor(np.hstack([column, root.columns]), root.deviations)
    if isinstance(root, SparseFactor) and not loadings.any():
        # Stored zeros keep the column even if the bound has no variance.
        stored = sparse.csc_array((column[:, 0], np.arange(root.size), [0, root.size]))
        return SparseFactor(sparse.hstack([stored, root.columns], format="csc"))
    return LowRankFactor(np.hstack([column, root.to_dense() - loadings]))
