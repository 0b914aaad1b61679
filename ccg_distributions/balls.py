"""All laws within some distance of an elliptical one. The constraint's mean and matrix are the centre's."""

from __future__ import annotations

import math
from dataclasses import dataclass

import numpy as np
from scipy import special

from ccg_core import InvalidGameError
from ccg_core.plugins import Distribution, current_registry
from ccg_distributions.far_tails import log_tail, safety_factor_at
from ccg_distributions.mixtures import Normal
from ccg_distributions.moments import MomentSet
from ccg_distributions.numerics import find_root, integrate, where_it_falls_to
from ccg_distributions.parameters import require_above

_NORMAL = Normal()


@dataclass(frozen=True)
class Ball(Distribution):
    """`centre` is a law, or its name."""

    radius: float
    centre: Distribution = _NORMAL

    def __post_init__(self) -> None:
        require_above(self, "radius", 0, or_equal=True)
        if not isinstance(self.centre, Distribution):
            object.__setattr__(self, "centre", current_registry().distribution(self.centre))
        if isinstance(self.centre, MomentSet | Ball):
            raise InvalidGameError(f"centre must be one elliptical law, but {self.centre.name!r} is a set of laws")

    def variance(self, dimension: int) -> float | None:
        """Return the variance of the centre, to which the constraint's matrix belongs."""
        return self.centre.variance(dimension)

    def _nominal_tail(self, threshold: float, dimension: int) -> float:
        tail = self.centre.tail_probability(threshold, dimension)
        if tail is None:
            raise InvalidGameError(f"the centre {self.centre.name!r} must give its tail probability")
        return tail


@dataclass(frozen=True)
class KullbackLeibler(Ball):
    """The set `"kl"`: every law P with `KL(P || centre) <= radius`.

    The constraint must hold for the worst of them, and its mean and matrix are the centre's. The safety factor is the
    centre's at a smaller risk: the e below `risk` at which
    `risk * ln(risk / e) + (1 - risk) * ln((1 - risk) / (1 - e))` equals the radius.

    Parameters
    ----------
    radius : float
        The largest Kullback-Leibler divergence, at least 0.
    centre : Distribution or str
        One elliptical law, or its name. The default is the normal law.

    Raises
    ------
    InvalidGameError
        If the radius is not a finite number of at least 0, or the centre is unknown or is itself a set of laws.

    Examples
    --------
    At a radius of 0.01, a risk of 5% needs about the normal quantile for 2.5%.

    >>> [round(KullbackLeibler(radius).safety_factor(0.05, dimension=3), 3) for radius in (0, 0.01)]
    [1.645, 1.96]
    """

    name = "kl"

    def safety_factor(self, risk: float, dimension: int) -> float:
        if not (risk and self.radius):
            return self.centre.safety_factor(risk, dimension)

        def excess(log_nominal: float) -> float:
            return _divergence(risk, log_nominal) - self.radius

        # The divergence is above risk * (log(risk) - log_nominal) - 1.
        low, high = math.log(risk) - (self.radius + 2) / risk, math.log(risk)
        return safety_factor_at(self.centre, find_root(excess, low, high) if excess(high) < 0 else high, dimension)

    def cvar_factor(self, risk: float, dimension: int) -> float:
        """Return a CVaR factor that serves the whole set.

        It is tight round the normal law. Round another it is the default, the mean of the safety factors at all
        smaller risks, which is safe.
        """
        if not (risk and self.radius):
            return self.centre.cvar_factor(risk, dimension)
        if type(self.centre) is Normal:
            return _worst_tail_mean_near_normal(risk, self.radius)
        return super().cvar_factor(risk, dimension)

    def tail_probability(self, threshold: float, dimension: int) -> float | None:
        nominal = self._nominal_tail(threshold, dimension)
        if not self.radius or nominal == 1:
            return nominal
        log_nominal = log_tail(self.centre, nominal, threshold, dimension)
        if log_nominal is None or log_nominal == -math.inf:
            return None if log_nominal is None else 0.0
        if _divergence(1.0, log_nominal) <= self.radius:
            return 1.0
        if _divergence(nominal, log_nominal) >= self.radius:  # a radius below rounding
            return nominal
        return find_root(lambda risk: _divergence(risk, log_nominal) - self.radius, nominal, 1.0)


def _worst_tail_mean_near_normal(risk: float, radius: float) -> float:
    """The dual: the least over s > 0 and t of t + (radius + log E exp(s max(Z - t, 0))) / (s risk)."""
    from scipy.optimize import minimize_scalar

    def least_over_t(log_s: float) -> float:
        s = math.exp(log_s)

        def log_odds(t: float) -> float:
            """Of Z > t under the tilted law. The best t makes that as likely as the risk."""
            return s * (s / 2 - t) + float(special.log_ndtr(s - t) - special.log_ndtr(t))

        wanted = float(special.logit(risk))
        t = find_root(lambda t: log_odds(t) - wanted, -10.0, s + 40)
        return t + (radius + float(special.log_ndtr(t) + np.logaddexp(0, log_odds(t)))) / (s * risk)

    return float(minimize_scalar(least_over_t, bounds=(-18, 25), options={"xatol": 1e-9}).fun)


def _divergence(true: float, log_nominal: float) -> float:
    """Between two coins."""
    heads = float(special.xlogy(true, true)) - true * log_nominal
    return heads + float(special.xlog1py(1 - true, -true) - special.xlog1py(1 - true, -math.exp(log_nominal)))


@dataclass(frozen=True)
class Wasserstein(Ball):
    """The set `"wasserstein"`: every law within a Wasserstein-1 distance of the centre.

    The distance is measured in the Mahalanobis norm of the centre's scale matrix. The constraint must hold for the
    worst law in the set, and its mean and matrix are the centre's. The safety factor is the k for which it costs the
    whole radius to move the mass between the centre's quantile and k up to k.

    Parameters
    ----------
    radius : float
        The largest distance, at least 0.
    centre : Distribution or str
        One elliptical law, or its name. It must give its tail probability. The default is the normal law.

    Raises
    ------
    InvalidGameError
        If the radius is not a finite number of at least 0, or the centre is unknown or is itself a set of laws.

    Examples
    --------
    >>> law = Wasserstein(radius=0.01)
    >>> round(law.safety_factor(0.05, dimension=3), 3)
    2.15
    >>> round(law.cvar_factor(0.05, dimension=3) - Normal().cvar_factor(0.05, dimension=3), 4)  # radius / risk
    0.2
    """

    name = "wasserstein"

    def safety_factor(self, risk: float, dimension: int) -> float:
        start = self.centre.safety_factor(risk, dimension)
        if not self.radius:
            return start
        if not risk:
            return math.inf
        return start + where_it_falls_to(-self.radius, lambda gap: -self._cost(start, start + gap, dimension))

    def cvar_factor(self, risk: float, dimension: int) -> float:
        """Return the centre's CVaR factor plus `radius / risk`.

        The worst law spends the whole radius on moving the tail outwards.
        """
        own = self.centre.cvar_factor(risk, dimension)
        return own + (self.radius / risk if risk else math.inf) if self.radius else own

    def tail_probability(self, threshold: float, dimension: int) -> float:
        if not self.radius:
            return self._nominal_tail(threshold, dimension)
        # The worst law moves all the mass between some start and the threshold up to the threshold.
        far = threshold - self.centre.safety_factor(1 - 1e-9, dimension)
        if far <= 0 or (threshold < self.radius and self._cost(threshold - far, threshold, dimension) <= self.radius):
            return 1.0
        gap = where_it_falls_to(-self.radius, lambda gap: -self._cost(threshold - gap, threshold, dimension))
        return self._nominal_tail(threshold - gap, dimension)

    def _cost(self, start: float, end: float, dimension: int) -> float:
        """Of moving the mass between `start` and `end` to `end`. With t = sinh(s), a long range stays short."""
        beyond = self._nominal_tail(start, dimension)

        def integrand(s: float) -> float:
            return (beyond - self._nominal_tail(math.sinh(s), dimension)) * math.cosh(s)

        return integrate(integrand, math.asinh(start), math.asinh(end), (0,))
