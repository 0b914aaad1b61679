"""Scale mixtures of normals: the elliptical laws whose marginal is the same in every dimension."""

from __future__ import annotations

import math
from abc import abstractmethod
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray
from scipy import special

from ccg_core.plugins import Distribution
from ccg_distributions.far_tails import FarTail, log_incomplete_beta
from ccg_distributions.parameters import require_above


class NormalMixture(Distribution, FarTail):
    """A standard normal vector times one random deviation. Sampling that way tests the quantiles independently."""

    @abstractmethod
    def _deviations(self, count: int, rng: np.random.Generator) -> NDArray[np.float64]: ...

    def sample(self, count: int, dimension: int, rng: np.random.Generator) -> NDArray[np.float64]:
        return self._deviations(count, rng)[:, None] * rng.standard_normal((count, dimension))


@dataclass(frozen=True)
class Normal(NormalMixture):
    """The normal law."""

    name = "normal"

    def safety_factor(self, risk: float, dimension: int) -> float:
        return -float(special.ndtri(risk))

    def cvar_factor(self, risk: float, dimension: int) -> float:
        k = self.safety_factor(risk, dimension)
        return math.exp(-k * k / 2) / math.sqrt(2 * math.pi) / risk if risk else math.inf

    def variance(self, dimension: int) -> float:
        return 1.0

    def tail_probability(self, threshold: float, dimension: int) -> float:
        return math.erfc(threshold / math.sqrt(2)) / 2

    def _log_far_tail(self, threshold: float, dimension: int) -> float:
        return float(special.log_ndtr(-threshold))

    def _deviations(self, count: int, rng: np.random.Generator) -> NDArray[np.float64]:
        return np.ones(count)


@dataclass(frozen=True)
class StudentT(NormalMixture):
    """Student's t with `df` degrees of freedom. It has a variance only for df > 2."""

    name = "student-t"
    df: float

    def __post_init__(self) -> None:
        if str(self.df).lower() in ("inf", "infinity", ".inf"):
            raise ValueError("with infinitely many degrees of freedom it is the normal law, so use 'normal'")
        require_above(self, "df", 0)

    def safety_factor(self, risk: float, dimension: int) -> float:
        if risk == 0.5:
            return 0.0
        return -float(special.stdtrit(self.df, risk)) if risk else math.inf

    def cvar_factor(self, risk: float, dimension: int) -> float:
        if self.df <= 1 or not risk:
            return math.inf
        df, k = self.df, self.safety_factor(risk, dimension)
        peak = float(special.poch(df / 2, 0.5)) / math.sqrt(df * math.pi)
        return df / (df - 1) * peak * math.exp((1 - df) / 2 * math.log1p(k * k / df)) / risk

    def variance(self, dimension: int) -> float:
        return self.df / (self.df - 2) if self.df > 2 else math.inf

    def tail_probability(self, threshold: float, dimension: int) -> float:
        return float(special.stdtr(self.df, -threshold))

    def _log_far_tail(self, threshold: float, dimension: int) -> float:
        log_x = -float(np.logaddexp(0, 2 * math.log(threshold) - math.log(self.df)))
        return log_incomplete_beta(self.df / 2, 0.5, log_x) - math.log(2)

    def _deviations(self, count: int, rng: np.random.Generator) -> NDArray[np.float64]:
        return np.sqrt(self.df / rng.chisquare(self.df, count))


@dataclass(frozen=True)
class Cauchy(NormalMixture):
    """The Cauchy law. It has no variance, so state it by `scale` or `factor`."""

    name = "cauchy"

    def safety_factor(self, risk: float, dimension: int) -> float:
        # Two sines keep full precision at both ends, and give exactly 0 at risk 0.5.
        return math.sin(math.pi * (0.5 - risk)) / math.sin(math.pi * risk) if risk else math.inf

    def cvar_factor(self, risk: float, dimension: int) -> float:
        return math.inf

    def variance(self, dimension: int) -> float:
        return math.inf

    def tail_probability(self, threshold: float, dimension: int) -> float:
        return math.atan2(1, threshold) / math.pi

    def _log_far_tail(self, threshold: float, dimension: int) -> float:
        return -math.log(math.pi * threshold)

    def _deviations(self, count: int, rng: np.random.Generator) -> NDArray[np.float64]:
        return 1 / np.abs(rng.standard_normal(count))


@dataclass(frozen=True)
class Laplace(NormalMixture):
    """The mixture whose marginal has density exp(-|z|) / 2."""

    name = "laplace"

    def safety_factor(self, risk: float, dimension: int) -> float:
        if risk > 0.5:
            return math.log(2 * (1 - risk))
        return -math.log(2 * risk) if risk else math.inf

    def cvar_factor(self, risk: float, dimension: int) -> float:
        lesser = min(risk, 1 - risk)
        return (lesser - float(special.xlogy(lesser, 2 * lesser))) / risk if risk else math.inf

    def variance(self, dimension: int) -> float:
        return 2.0

    def tail_probability(self, threshold: float, dimension: int) -> float:
        tail = math.exp(-abs(threshold)) / 2
        return tail if threshold >= 0 else 1 - tail

    def _log_far_tail(self, threshold: float, dimension: int) -> float:
        return -threshold - math.log(2)

    def _deviations(self, count: int, rng: np.random.Generator) -> NDArray[np.float64]:
        return np.sqrt(rng.exponential(2, count))


@dataclass(frozen=True)
class Logistic(NormalMixture):
    """The mixture whose marginal is the standard logistic law."""

    name = "logistic"

    def safety_factor(self, risk: float, dimension: int) -> float:
        return -float(special.logit(risk))

    def cvar_factor(self, risk: float, dimension: int) -> float:
        return float(special.entr(risk) - special.xlog1py(1 - risk, -risk)) / risk if risk else math.inf

    def variance(self, dimension: int) -> float:
        return math.pi**2 / 3

    def tail_probability(self, threshold: float, dimension: int) -> float:
        return float(special.expit(-threshold))

    def _log_far_tail(self, threshold: float, dimension: int) -> float:
        return -threshold

    def _deviations(self, count: int, rng: np.random.Generator) -> NDArray[np.float64]:
        # Twice a Kolmogorov variable.
        return np.asarray(2 * special.kolmogi(1 - rng.random(count)))
