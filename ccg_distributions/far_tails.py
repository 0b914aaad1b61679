"""Tail probabilities that are too small for a float, through their logarithms."""

from __future__ import annotations

import math
from abc import ABC, abstractmethod

from scipy import special

from ccg_core import InvalidGameError
from ccg_core.plugins import Distribution
from ccg_distributions.numerics import integrate, where_it_falls_to

_LEAST_TAIL = 1e-200  # quadrature gives up before floats do


class FarTail(ABC):
    """A law that knows the logarithm of its tail probability, however far out."""

    @abstractmethod
    def _log_far_tail(self, threshold: float, dimension: int) -> float: ...


def log_tail(law: Distribution, tail: float, threshold: float, dimension: int) -> float | None:
    """The logarithm of the law's `tail` at this threshold, or None if that has underflowed beyond recovery."""
    if tail >= _LEAST_TAIL:
        return math.log(tail)
    if isinstance(law, FarTail):
        return law._log_far_tail(threshold, dimension)
    if threshold >= law.safety_factor(0.0, dimension):
        return -math.inf
    return math.log(tail) if tail else None


def safety_factor_at(law: Distribution, log_risk: float, dimension: int) -> float:
    """The law's safety factor at the risk exp(log_risk)."""
    k = _quantile(law, log_risk, dimension)
    # Just short of a bounded law's edge, the tail changes by orders of magnitude from one float to the next.
    edge = law.safety_factor(0.0, dimension) if isinstance(law, FarTail) else math.inf
    return edge if k > edge * (1 - 1e-9) else k


def _quantile(law: Distribution, log_risk: float, dimension: int) -> float:
    if log_risk >= math.log(_LEAST_TAIL):
        return law.safety_factor(math.exp(log_risk), dimension)
    if isinstance(law, FarTail):

        def falling(k: float) -> float:
            tail = law.tail_probability(k, dimension) or 0.0
            return math.log(tail) if tail >= _LEAST_TAIL else law._log_far_tail(k, dimension)

        return where_it_falls_to(log_risk, falling)
    if log_risk >= -700:
        return law.safety_factor(math.exp(log_risk), dimension)
    if (edge := law.safety_factor(0.0, dimension)) < math.inf:  # a bounded law's edge is safe
        return edge
    raise InvalidGameError(
        f"it needs the quantile of {law.name!r} at the risk exp({log_risk:.4g}), which that law cannot compute; "
        "choose a smaller radius or a lower confidence"
    )


def log_incomplete_beta(a: float, b: float, log_x: float) -> float:
    """The logarithm of the regularised incomplete beta function, for an x well below the mean a / (a + b)."""
    rest = -math.expm1(log_x)
    # With t = x exp(-s / a), the integral's peak is factored out.
    share = integrate(
        lambda s: math.exp((b - 1) * math.log(-math.expm1(log_x - s / a) / rest) - s), 0, 700, (1, 10, 50)
    )
    return a * log_x + (b - 1) * math.log(rest) - math.log(a) - float(special.betaln(a, b)) + math.log(share)
