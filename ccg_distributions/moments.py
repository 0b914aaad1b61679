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
        """Return 1, since the constraint's matrix is the covariance under any keyword."""
        return 1.0


@dataclass(frozen=True)
class Moment(MomentSet):
    """The set `"moment"`: every law with the given mean and covariance.

    The constraint must hold for the worst of them. By Cantelli's inequality the safety factor is
    `sqrt((1 - risk) / risk)`, and any confidence gives a convex constraint. The constraint's matrix is the covariance,
    under any keyword.

    Examples
    --------
    >>> round(Moment().safety_factor(0.1, dimension=3), 4), Moment().tail_probability(3, dimension=3)
    (3.0, 0.1)
    """

    name = "moment"

    def safety_factor(self, risk: float, dimension: int) -> float:
        return math.sqrt((1 - risk) / risk) if risk else math.inf

    def cvar_factor(self, risk: float, dimension: int) -> float:
        """Return the safety factor, since the worst law has its whole tail at one point."""
        return self.safety_factor(risk, dimension)

    def tail_probability(self, threshold: float, dimension: int) -> float:
        return 1 / (1 + threshold * threshold) if threshold > 0 else 1.0


@dataclass(frozen=True)
class Symmetric(MomentSet):
    """The set `"symmetric"`: every law with the given mean and covariance that is symmetric about its mean.

    The constraint must hold for the worst of them. The safety factor is `sqrt(1 / (2 * risk))` for a risk below 0.5,
    and 0 at 0.5. A confidence below 0.5 is refused.

    Examples
    --------
    >>> round(Symmetric().safety_factor(0.02, dimension=3), 4)
    5.0
    """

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
    """The set `"unimodal"`: every law with the given mean and covariance whose every projection has one mode.

    The constraint must hold for the worst of them. By the one-sided Vysochanskij-Petunin inequality, the safety factor
    is `sqrt(4 / (9 * risk) - 1)` up to a risk of 1/6, and `sqrt(3 * (1 - risk) / (1 + 3 * risk))` above. It is safe in
    every dimension, and tight in one.

    Examples
    --------
    >>> round(Unimodal().safety_factor(1 / 9, dimension=3), 4)  # the root of 3
    1.7321
    """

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
    """The set `"symmetric-unimodal"`: the laws of `Moment` whose every projection is symmetric and has one mode.

    The constraint must hold for the worst of them. By Gauss's inequality, the safety factor is `sqrt(2 / (9 * risk))`
    up to a risk of 1/6, and `sqrt(3) * (1 - 2 * risk)` above. It is safe in every dimension, and tight in one. A
    confidence below 0.5 is refused.

    Examples
    --------
    >>> round(SymmetricUnimodal().safety_factor(1 / 18, dimension=3), 4)
    2.0
    """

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
    """The set `"delage-ye"`: every law whose mean and covariance are near the given ones, which may be estimates.

    The constraint must hold for the worst of them. The safety factor is
    `sqrt(gamma1) + sqrt((gamma2 - gamma1) * (1 - risk) / risk)` if `gamma1 / gamma2 <= risk`, and otherwise
    `sqrt(gamma2 / risk)`.

    Parameters
    ----------
    gamma1 : float
        The true mean is within this squared Mahalanobis distance of the given one. It is at least 0.
    gamma2 : float
        The second moment about the given mean is at most this many times the given covariance. It is above 0.

    Raises
    ------
    InvalidGameError
        If a parameter is not a finite number in its range.

    Examples
    --------
    With `gamma1=0` and `gamma2=1`, the factor is that of `Moment`.

    >>> [round(DelageYe(*gammas).safety_factor(0.1, dimension=3), 4) for gammas in [(0, 1), (0.04, 1.04)]]
    [3.0, 3.2]
    """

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
        """Return the safety factor, since the worst law has its whole tail at one point."""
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
