"""Any elliptical law, from the user's radial law or density generator, by quadrature."""

from __future__ import annotations

import inspect
import math
from collections.abc import Callable
from dataclasses import dataclass
from functools import lru_cache
from typing import Any

import numpy as np
from numpy.typing import NDArray

from ccg_core import InvalidGameError
from ccg_distributions.numerics import integrate
from ccg_distributions.radial import Radial, RadialByQuantiles, cap_share

# The search for a generator's mass covers log R in this range, in these steps.
_LOG_RADII = np.arange(-80, 120, 0.04)
_NEGLIGIBLE = 50.0  # a fall in log density
_UNDERFLOW = math.log(1e-290)


@dataclass(frozen=True, eq=False)
class RadialLaw(RadialByQuantiles):
    """Any elliptical law, given by the law of the length R of Z.

    Z is R times a direction that is uniform on the unit sphere, and the safety factor is found by quadrature. A game
    with this law cannot be saved, since it holds code.

    Parameters
    ----------
    radius : frozen scipy.stats law or callable
        The continuous law of R, or a function from the dimension to such a law.

    Raises
    ------
    InvalidGameError
        If the law is not frozen and continuous, or can be negative. A function's answer is checked when first used.

    Examples
    --------
    The length of a normal vector has a chi law, so this is the normal law in every dimension:

    >>> from scipy import stats
    >>> round(RadialLaw(stats.chi).safety_factor(0.05, dimension=4), 4)
    1.6449
    """

    name = "radial"
    radius: Any

    def __post_init__(self) -> None:
        if not callable(self.radius):
            _radius_law(self, 1)

    def variance(self, dimension: int) -> float:
        law = _radius_law(self, dimension)
        second_moment = float(law.var() + law.mean() ** 2)
        return second_moment / dimension if second_moment > 0 else math.inf

    def _largest_radius(self, dimension: int) -> float:
        return float(_radius_law(self, dimension).support()[1])

    def _beyond(self, radius: float, dimension: int) -> float:
        return float(_radius_law(self, dimension).sf(radius))

    def _radius_with(self, beyond: float, dimension: int) -> float:
        with np.errstate(all="ignore"):
            return float(_radius_law(self, dimension).isf(beyond))

    def _radii(self, count: int, dimension: int, rng: np.random.Generator) -> NDArray[np.float64]:
        return np.asarray(_radius_law(self, dimension).rvs(size=count, random_state=rng), dtype=float)


@lru_cache(maxsize=64)
def _radius_law(owner: RadialLaw, dimension: int) -> Any:
    law = owner.radius(dimension) if callable(owner.radius) else owner.radius
    if not all(hasattr(law, method) for method in ("dist", "pdf", "isf")):
        raise InvalidGameError(f"radius must be a frozen continuous scipy.stats law, such as chi(3), not {law!r:.60}")
    if not law.support()[0] >= 0:
        raise InvalidGameError("radius must be a law of lengths, with valid parameters and no negative values")
    return law


@dataclass(frozen=True, eq=False)
class DensityGenerator(Radial):
    """Any elliptical law, given by its density as a function of `u = |z|**2`.

    The safety factor is found by quadrature. A game with this law cannot be saved, since it holds code.

    Parameters
    ----------
    generator : callable
        The density is proportional to `generator(u)`, or to `generator(u, dimension)` if it requires two arguments.
        Outside its support, the density must be zero.
    log : bool
        Whether the function returns the logarithm, which does not underflow in many dimensions.

    Raises
    ------
    InvalidGameError
        If `generator` is not callable. On first use in a dimension, also if the density is negative or not finite, is
        zero everywhere, underflows or has no finite integral.

    Examples
    --------
    The normal law, by the logarithm of its generator:

    >>> round(DensityGenerator(lambda u: -u / 2, log=True).safety_factor(0.05, dimension=4), 4)
    1.6449
    """

    name = "density-generator"
    generator: Callable[..., float]
    log: bool = False

    def __post_init__(self) -> None:
        if not callable(self.generator):
            raise InvalidGameError(f"generator must be a function of u, not {self.generator!r:.60}")

    def variance(self, dimension: int) -> float:
        return _log_radius(self, dimension).second_moment() / dimension

    def _largest_radius(self, dimension: int) -> float:
        return _log_radius(self, dimension).largest_radius

    def _upper_tail(self, threshold: float, dimension: int) -> float:
        return _log_radius(self, dimension).mean(
            lambda s: cap_share(threshold / math.exp(s), dimension), math.log(threshold)
        )

    def _radii(self, count: int, dimension: int, rng: np.random.Generator) -> NDArray[np.float64]:
        return np.exp(_log_radius(self, dimension).quantiles(rng.random(count)))


class _LogRadius:
    """The law of s = log R, whose density is proportional to exp(n s) g(exp(2 s))."""

    def __init__(self, law: DensityGenerator, dimension: int) -> None:
        self._law, self._dimension = law, dimension
        self._arguments = (dimension,) if _takes_dimension(law.generator) else ()
        heights = np.array([self._height(s) for s in _LOG_RADII.tolist()])
        alive = np.flatnonzero(heights > -math.inf)
        if not len(alive):
            raise InvalidGameError("the generator is zero everywhere")
        self._peak = float(heights.max())
        heavy = np.flatnonzero(heights > self._peak - _NEGLIGIBLE)
        self._low = float(_LOG_RADII[max(heavy[0] - 4, 0)])
        self._high = self._edge(alive[-1])
        # Levels of the density guide the quadrature to a narrow peak.
        levels = (np.flatnonzero(heights > self._peak - fall) for fall in (0.5, 4, 15, _NEGLIGIBLE))
        indices = {i for on in levels for away in (1, 4) for i in (on[0] - away, on[-1] + away)}
        self._breaks = _LOG_RADII.take(sorted(indices), mode="clip").tolist()

        # Where the density ends in underflow or at the end of the range, the true law goes on.
        last = self._height(self._high) - dimension * self._high
        self._cut = alive[-1] == len(_LOG_RADII) - 1 or last < _UNDERFLOW
        self.largest_radius = math.inf if self._cut else math.exp(self._high)
        if heights[0] > self._peak - 25 or (self._cut and self._height(self._high) > self._peak - 25):
            raise InvalidGameError(
                f"the generator has no finite integral in dimension {dimension}, or it underflows; "
                "if it underflows, return its logarithm and set log=True"
            )
        self._total = 1.0
        self._total = self.mean(lambda _: 1.0)

    def mean(self, function: Callable[[float], float], start: float = -math.inf) -> float:
        """E[function(s); s > start]."""

        def integrand(s: float) -> float:
            return function(s) * math.exp(self._height(s) - self._peak)

        return integrate(integrand, max(start, self._low), self._high, self._breaks) / self._total

    def second_moment(self) -> float:
        typical = self._peak + 2 * self._breaks[len(self._breaks) // 2]
        if self._cut and self._height(self._high) + 2 * self._high > typical - 20:
            return math.inf
        return self.mean(lambda s: math.exp(2 * s))

    def quantiles(self, probabilities: NDArray[np.float64]) -> NDArray[np.float64]:
        knots = [self._low, *(s for s in self._breaks if self._low < s < self._high), self._high]
        edges = np.interp(np.linspace(0, len(knots) - 1, 500 * len(knots)), np.arange(len(knots)), knots)
        heights = np.array([self._height(s) for s in ((edges[1:] + edges[:-1]) / 2).tolist()])
        cumulative = np.concatenate([[0], np.cumsum(np.exp(heights - self._peak) * np.diff(edges))])
        return np.asarray(np.interp(probabilities * cumulative[-1], cumulative, edges))

    def _height(self, s: float) -> float:
        u = math.exp(2 * s)
        try:
            with np.errstate(all="ignore"):
                value = float(self._law.generator(u, *self._arguments))
        except OverflowError:  # a denominator that has outgrown the floats
            return -math.inf
        if math.isnan(value) or value == math.inf or (value < 0 and not self._law.log):
            raise InvalidGameError(f"the generator gives {value:g} at u = {u:.6g}; outside its support it must be zero")
        return self._dimension * s + (value if self._law.log else math.log(value) if value else -math.inf)

    def _edge(self, last_alive: int) -> float:
        inside, outside = (float(_LOG_RADII[min(i, len(_LOG_RADII) - 1)]) for i in (last_alive, last_alive + 1))
        for _ in range(48):
            middle = (inside + outside) / 2
            inside, outside = (middle, outside) if self._height(middle) > -math.inf else (inside, middle)
        return inside


_log_radius = lru_cache(maxsize=64)(_LogRadius)


def _takes_dimension(generator: Callable[..., float]) -> bool:
    try:
        parameters = inspect.signature(generator).parameters.values()
    except ValueError:
        return False
    return sum(parameter.default is parameter.empty for parameter in parameters) > 1
