"""Sets of laws known by their moments and shape. The constraint holds for the worst law in the set."""

from __future__ import annotations

import math
from dataclasses import dataclass

from ccg_core import InvalidGameError
from ccg_core.plugins import Distribution
from ccg_distributions.parameters import require_above


class MomentSet(Distribution):
    """The constraint's matrix is the covariance, under either name."""

    def variance(self, dimension: int) -> float:
        return 1.0


@dataclass(frozen=True)
class Moment(MomentSet):
    """Every law with the given mean and covariance (Cantelli's inequality)."""

    name = "moment"

    def safety_factor(self, risk: float, dimension: int) -> float:
        return math.sqrt((1 - risk) / risk) if risk else math.inf

    def cvar_factor(self, risk: float, dimension: int) -> float:
        """The worst law has its whole tail at one point."""
        return self.safety_factor(risk, dimension)

    def tail_probability(self, threshold: float, dimension: int) -> float:
        return 1 / (1 + threshold * threshold) if threshold > 0 else 1.0


@dataclass(frozen=True)
class Symmetric(MomentSet):
    """Those laws that are also symmetric about their mean."""

    name = "symmetric"

    def safety_factor(self, risk: float, dimension: int) -> float:
        _require_even_odds(risk)
        if risk == 0.5:
            return 0.0
        return math.sqrt(1 / (2 * risk)) if risk else math.inf

    def cvar_factor(self, risk: float, dimension: int) -> float:
        return math.sqrt(min(risk, 1 - risk) / 2) / risk if risk else math.inf

    def tail_probability(self, threshold: float, dimension: int) -> float:
        return 0.5 / max(1.0, threshold * threshold) if threshold >= 0 else 1.0


@dataclass(frozen=True)
class Unimodal(MomentSet):
    """Those laws whose every projection has one mode (the one-sided Vysochanskij-Petunin inequality)."""

    name = "unimodal"

    def safety_factor(self, risk: float, dimension: int) -> float:
        if risk > 1 / 6:
            return math.sqrt(3 * (1 - risk) / (1 + 3 * risk))
        return math.sqrt(4 / (9 * risk) - 1) if risk else math.inf

    def cvar_factor(self, risk: float, dimension: int) -> float:
        lesser = min(risk, 1 - risk)
        return math.sqrt(lesser * (8 - 9 * lesser)) / (3 * risk) if risk else math.inf

    def tail_probability(self, threshold: float, dimension: int) -> float:
        cantelli = Moment().tail_probability(threshold, dimension)
        return max(4 * cantelli / 9, (4 * cantelli - 1) / 3)


@dataclass(frozen=True)
class SymmetricUnimodal(MomentSet):
    """Those laws whose every projection is symmetric and has one mode (Gauss's inequality)."""

    name = "symmetric-unimodal"

    def safety_factor(self, risk: float, dimension: int) -> float:
        _require_even_odds(risk)
        if risk > 1 / 6:
            return math.sqrt(3) * (1 - 2 * risk)
        return math.sqrt(2 / (9 * risk)) if risk else math.inf

    def cvar_factor(self, risk: float, dimension: int) -> float:
        if (lesser := min(risk, 1 - risk)) > 1 / 3:
            return math.sqrt(3) * (1 - risk)
        return 2 * math.sqrt(lesser) / (3 * risk) if risk else math.inf

    def tail_probability(self, threshold: float, dimension: int) -> float:
        if threshold > 2 / math.sqrt(3):
            return 2 / (9 * threshold * threshold)
        return (1 - threshold / math.sqrt(3)) / 2 if threshold >= 0 else 1.0


@dataclass(frozen=True)
class DelageYe(MomentSet):
    """Laws whose mean is within squared Mahalanobis distance `gamma1` of the given one, and whose second moment
    about the given mean is at most `gamma2` times the given covariance."""

    name = "delage-ye"
    gamma1: float
    gamma2: float

    def __post_init__(self) -> None:
        require_above(self, "gamma1", 0, or_equal=True)
        require_above(self, "gamma2", 0)

    def safety_factor(self, risk: float, dimension: int) -> float:
        if not risk:
            return math.inf
        if self.gamma1 > risk * self.gamma2:
            return math.sqrt(self.gamma2 / risk)
        return math.sqrt(self.gamma1) + math.sqrt((self.gamma2 - self.gamma1) * (1 - risk) / risk)

    def cvar_factor(self, risk: float, dimension: int) -> float:
        """The worst law has its whole tail at one point."""
        return self.safety_factor(risk, dimension)

    def tail_probability(self, threshold: float, dimension: int) -> float:
        shift = math.sqrt(min(self.gamma1, self.gamma2))
        if threshold <= shift:
            return 1.0
        if threshold * shift >= self.gamma2:
            return self.gamma2 / (threshold * threshold)
        spare, distance = self.gamma2 - self.gamma1, threshold - shift
        return spare / (spare + distance * distance)


def _require_even_odds(risk: float) -> None:
    if risk > 0.5:
        raise InvalidGameError("a symmetric law needs a confidence of at least 0.5")
