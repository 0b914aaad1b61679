"""All laws within some distance of an elliptical one. The constraint's mean and matrix are the centre's."""

from __future__ import annotations

import math
from dataclasses import dataclass

from scipy import special

from ccg_core import InvalidGameError
from ccg_core.plugins import Distribution, current_registry
from ccg_distributions.mixtures import Normal
from ccg_distributions.moments import MomentSet
from ccg_distributions.numerics import find_root, integrate, where_it_falls_to
from ccg_distributions.parameters import require_above

_NORMAL = Normal()
_LEAST_LOG_RISK = -700.0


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
        return self.centre.variance(dimension)

    def _nominal_tail(self, threshold: float, dimension: int) -> float:
        tail = self.centre.tail_probability(threshold, dimension)
        if tail is None:
            raise InvalidGameError(f"the centre {self.centre.name!r} must give its tail probability")
        return tail


@dataclass(frozen=True)
class KullbackLeibler(Ball):
    """Laws P with KL(P || centre) <= radius. The factor is the centre's at a smaller risk."""

    name = "kl"

    def safety_factor(self, risk: float, dimension: int) -> float:
        if risk and self.radius:

            def excess(log_nominal: float) -> float:
                return _divergence(risk, math.exp(log_nominal)) - self.radius

            if excess(_LEAST_LOG_RISK) < 0:
                risk = 0.0
            elif excess(math.log(risk)) < 0:
                risk = math.exp(find_root(excess, _LEAST_LOG_RISK, math.log(risk)))
        return self.centre.safety_factor(risk, dimension)

    def tail_probability(self, threshold: float, dimension: int) -> float:
        nominal = self._nominal_tail(threshold, dimension)
        if not (nominal and self.radius):
            return nominal
        if _divergence(1.0, nominal) <= self.radius:
            return 1.0
        return find_root(lambda risk: _divergence(risk, nominal) - self.radius, nominal, 1.0)


def _divergence(true: float, nominal: float) -> float:
    """Between two coins."""
    return float(special.rel_entr(true, nominal) + special.rel_entr(1 - true, 1 - nominal))


@dataclass(frozen=True)
class Wasserstein(Ball):
    """Laws within Wasserstein-1 distance `radius` of the centre, in the Mahalanobis norm of its scale matrix."""

    name = "wasserstein"

    def safety_factor(self, risk: float, dimension: int) -> float:
        start = self.centre.safety_factor(risk, dimension)
        if not self.radius:
            return start
        if not risk:
            return math.inf
        return start + where_it_falls_to(-self.radius, lambda gap: -self._cost(start, start + gap, dimension))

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
