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
    """The normal law, `"normal"`, which is the default of a chance constraint.

    Its safety factor is the standard normal quantile at the confidence. Its variance is 1, so the scale matrix is the
    covariance.

    Examples
    --------
    >>> round(Normal().safety_factor(0.05, dimension=3), 4), round(Normal().cvar_factor(0.05, dimension=3), 4)
    (1.6449, 2.0627)
    """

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
    """Student's t law, `"student-t"`: a normal vector times one random scale, which gives it heavy tails.

    The safety factor is the t quantile in every dimension. It has a variance, `df / (df - 2)`, only for `df > 2`; with
    fewer degrees of freedom, state the constraint by `scale` or `factor`. The CVaR factor is finite only for `df > 1`.

    Parameters
    ----------
    df : float
        The degrees of freedom, above 0.

    Raises
    ------
    ValueError
        If `df` is not a finite number above 0. For infinitely many, use `Normal`.

    Examples
    --------
    >>> law = StudentT(df=4)
    >>> round(law.safety_factor(0.05, dimension=3), 4), law.variance(dimension=3)
    (2.1318, 2.0)
    """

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
    """The Cauchy law, `"cauchy"`, which is Student's t with one degree of freedom.

    Its safety factor is `cot(pi * risk)`. It has no variance, so state the constraint by `scale` or `factor`. Its tail
    has no mean, so a CVaR constraint refuses it.

    Examples
    --------
    >>> round(Cauchy().safety_factor(0.25, dimension=3), 4), Cauchy().variance(dimension=3)
    (1.0, inf)
    """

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
    """The Laplace law, `"laplace"`: the mixture of normals whose marginal has the density `exp(-|z|) / 2`.

    The entries of a normal vector share one random variance, which is exponential with mean 2, so they are not
    independent. The safety factor is `-ln(2 * risk)` up to a risk of 0.5, and the variance is 2.

    Examples
    --------
    >>> round(Laplace().safety_factor(0.05, dimension=3), 4)  # ln 10
    2.3026
    """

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
    """The logistic law, `"logistic"`: the mixture of normals whose marginal is the standard logistic law.

    It is a normal vector times twice a Kolmogorov variable, so its entries are not independent. The safety factor is
    `ln((1 - risk) / risk)`, and the variance is `pi**2 / 3`.

    Examples
    --------
    >>> round(Logistic().safety_factor(0.1, dimension=3), 4)  # ln 9
    2.1972
    """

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
