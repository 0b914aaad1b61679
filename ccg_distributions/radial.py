"""Elliptical laws Z = R U, with U uniform on the unit sphere. Their marginals depend on the dimension."""

from __future__ import annotations

import math
from abc import abstractmethod
from dataclasses import dataclass, field
from functools import lru_cache

import numpy as np
from numpy.typing import NDArray
from scipy import special

from ccg_core import InvalidGameError
from ccg_core.plugins import Distribution
from ccg_distributions.far_tails import FarTail, log_incomplete_beta
from ccg_distributions.numerics import integrate, where_it_falls_to
from ccg_distributions.parameters import require_above


class Radial(Distribution):
    """A law given by its radius R."""

    @abstractmethod
    def _upper_tail(self, threshold: float, dimension: int) -> float:
        """P(Z[0] > threshold) for a positive threshold."""

    @abstractmethod
    def _radii(self, count: int, dimension: int, rng: np.random.Generator) -> NDArray[np.float64]: ...

    def _largest_radius(self, dimension: int) -> float:
        return math.inf

    def safety_factor(self, risk: float, dimension: int) -> float:
        if risk >= 0.5:
            return 0.0 if risk == 0.5 else -self.safety_factor(1 - risk, dimension)
        return _quantile(self, risk, dimension) if risk else self._largest_radius(dimension)

    def tail_probability(self, threshold: float, dimension: int) -> float:
        tail = self._upper_tail(abs(threshold), dimension) if threshold else 0.5
        return tail if threshold >= 0 else 1 - tail

    def sample(self, count: int, dimension: int, rng: np.random.Generator) -> NDArray[np.float64]:
        directions = rng.standard_normal((count, dimension))
        lengths = self._radii(count, dimension, rng) / np.linalg.norm(directions, axis=1)
        return np.asarray(directions * lengths[:, None])


class RadialByQuantiles(Radial):
    """A radius with a survival function and its inverse. Integrating over probability needs no search for the mass."""

    @abstractmethod
    def _beyond(self, radius: float, dimension: int) -> float:
        """P(R > radius)."""

    @abstractmethod
    def _radius_with(self, beyond: float, dimension: int) -> float:
        """The inverse of `_beyond`."""

    def _upper_tail(self, threshold: float, dimension: int) -> float:
        reaching = self._beyond(threshold, dimension)

        # The probability is reaching * exp(-t): in many dimensions the tail comes from the rarest radii.
        def integrand(t: float) -> float:
            radius = self._radius_with(reaching * math.exp(-t), dimension)
            return math.exp(-t) * cap_share(threshold / radius, dimension) if radius > threshold else 0.0

        if dimension == 1 or reaching < 1e-250:
            return reaching / 2
        return reaching * integrate(integrand, 0, 60, (1, 5, 15))


def cap_share(height: float, dimension: int) -> float:
    """P(U[0] > height) on the unit sphere, for a height from 0 up."""
    if height >= 1:
        return 0.0
    return float(special.betaincc(0.5, (dimension - 1) / 2, height * height)) / 2 if dimension > 1 else 0.5


@lru_cache(maxsize=1024)
def _quantile(law: Radial, risk: float, dimension: int) -> float:
    return where_it_falls_to(risk, lambda threshold: law._upper_tail(threshold, dimension))


@dataclass(frozen=True)
class ExponentialPower(RadialByQuantiles):
    """The law `"exponential-power"`, whose density is proportional to `exp(-|z|**(2 * beta) / 2)`.

    Its marginal depends on the dimension, and its safety factor is found by quadrature.

    Parameters
    ----------
    beta : float
        From 0.05 to 20. With 1 it is the normal law. A smaller one gives heavier tails, and a larger one tends to
        `UniformEllipsoid`.

    Raises
    ------
    InvalidGameError
        If `beta` is not a number in that range.

    Examples
    --------
    In one dimension, `beta=0.5` is a Laplace law of scale 2.

    >>> round(ExponentialPower(beta=0.5).safety_factor(0.05, dimension=1), 4)  # 2 ln 10
    4.6052
    """

    name = "exponential-power"
    beta: float

    def __post_init__(self) -> None:
        require_above(self, "beta", 0.05, or_equal=True)  # below this the radii overflow
        if self.beta > 20:  # and above this their powers underflow
            raise InvalidGameError(f"beta must be at most 20, not {self.beta:g}; the limit is 'uniform-ellipsoid'")

    def cvar_factor(self, risk: float, dimension: int) -> float:
        """Return the quantile plus the mean excess over it, since a tail costs far less here than a quantile."""
        if not risk:
            return math.inf
        start, end = self.safety_factor(risk, dimension), self._radius_with(1e-30 * risk, dimension)

        def integrand(s: float) -> float:
            return self.tail_probability(math.sinh(s), dimension) * math.cosh(s)

        return start + integrate(integrand, math.asinh(start), math.asinh(end), (0,)) / risk

    # R^(2 beta) / 2 has a gamma law of shape n / (2 beta).
    def variance(self, dimension: int) -> float:
        return 2 ** (1 / self.beta) * float(special.poch(dimension / (2 * self.beta), 1 / self.beta)) / dimension

    def _beyond(self, radius: float, dimension: int) -> float:
        power = math.exp(min(2 * self.beta * math.log(radius), 700))
        return float(special.gammaincc(dimension / (2 * self.beta), power / 2))

    def _radius_with(self, beyond: float, dimension: int) -> float:
        return float((2 * special.gammainccinv(dimension / (2 * self.beta), beyond)) ** (0.5 / self.beta))

    def _radii(self, count: int, dimension: int, rng: np.random.Generator) -> NDArray[np.float64]:
        return (2 * rng.standard_gamma(dimension / (2 * self.beta), count)) ** (0.5 / self.beta)


@dataclass(frozen=True)
class PearsonII(Radial, FarTail):
    """The law `"pearson-ii"`, whose density is proportional to `(1 - |z|**2)**exponent` in the unit ball.

    It is bounded, so a confidence of 1 is allowed. In n dimensions, `(Z[0] + 1) / 2` has a beta law with both shapes
    equal to `exponent + (n + 1) / 2`, and the variance of `Z[0]` is `1 / (n + 2 * exponent + 2)`.

    Parameters
    ----------
    exponent : float
        Above -1. A larger one gathers the mass nearer the centre.

    Raises
    ------
    InvalidGameError
        If `exponent` is not a finite number above -1.

    Examples
    --------
    >>> law = PearsonII(exponent=2)
    >>> law.safety_factor(0, dimension=4), law.variance(dimension=4)
    (1.0, 0.1)
    """

    name = "pearson-ii"
    exponent: float

    def __post_init__(self) -> None:
        require_above(self, "exponent", -1)

    # (Z[0] + 1) / 2 has a symmetric beta law.
    def safety_factor(self, risk: float, dimension: int) -> float:
        shape = self.exponent + (dimension + 1) / 2
        return 0.0 if risk == 0.5 else 1 - 2 * float(special.betaincinv(shape, shape, risk))

    def cvar_factor(self, risk: float, dimension: int) -> float:
        shape = self.exponent + (dimension + 1) / 2
        rest = float(special.betaincinv(shape, shape, risk))
        if not rest:
            return 1.0
        return math.exp(float(special.xlogy(shape, rest * (1 - rest)) - special.betaln(shape, shape))) / (shape * risk)

    def variance(self, dimension: int) -> float:
        return 1 / (dimension + 2 * self.exponent + 2)

    def _upper_tail(self, threshold: float, dimension: int) -> float:
        shape = self.exponent + (dimension + 1) / 2
        return float(special.betainc(shape, shape, max(0.0, 1 - threshold) / 2))

    def _log_far_tail(self, threshold: float, dimension: int) -> float:
        shape = self.exponent + (dimension + 1) / 2
        return log_incomplete_beta(shape, shape, math.log((1 - threshold) / 2)) if threshold < 1 else -math.inf

    def _radii(self, count: int, dimension: int, rng: np.random.Generator) -> NDArray[np.float64]:
        return np.sqrt(rng.beta(dimension / 2, self.exponent + 1, count))


@dataclass(frozen=True)
class UniformEllipsoid(PearsonII):
    """The law `"uniform-ellipsoid"`, which is `PearsonII` with the exponent 0.

    Z is uniform in the unit ball, so the coefficients are uniform in an ellipsoid round their mean. It is bounded, so a
    confidence of 1 is allowed. In n dimensions its variance is `1 / (n + 2)`.

    Examples
    --------
    In one dimension it is uniform between -1 and 1.

    >>> round(UniformEllipsoid().safety_factor(0.05, dimension=1), 4)
    0.9
    """

    name = "uniform-ellipsoid"
    exponent: float = field(default=0.0, init=False, repr=False)
