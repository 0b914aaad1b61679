"""The mean of a law's tail, from its quantiles alone."""

from __future__ import annotations

import math
from collections.abc import Callable

# Many laws compute a quantile from 1 - risk, which is exact at these powers of 2 and lost a little further out.
_FARTHEST, _STRIDE = 2.0**-40, 16.0
# A tail that falls no faster than a Cauchy law's has this index or more, and no mean.
_HEAVIEST = 0.999
_WORST_ERROR = 1e-6


def mean_of_quantiles(quantile: Callable[[float], float], risk: float) -> float:
    """The mean of quantile(u) over 0 < u < risk. Far out, the tail is continued as a generalised Pareto law's."""
    from scipy.integrate import quad

    if not risk:
        return quantile(0.0)
    end = min(_FARTHEST, 2.0 ** math.floor(math.log2(risk)) / _STRIDE**2)
    near, middle, far = (float(quantile(end * _STRIDE**power)) for power in (2, 1, 0))
    if not far < math.inf:
        return math.inf
    beyond = far
    if far > middle > near:
        index = math.log((far - middle) / (middle - near), _STRIDE)
        if index >= _HEAVIEST:
            return math.inf
        slope = (far - middle) * (index / (1 - _STRIDE**-index) if index else 1 / math.log(_STRIDE))
        beyond += slope / (1 - index)

    def integrand(t: float) -> float:
        return float(quantile(risk * math.exp(-t))) * math.exp(-t)

    # With full_output, quad reports trouble in its result and issues no warning.
    total, error, *_ = quad(integrand, 0, math.log(risk / end), epsabs=1e-12, epsrel=1e-10, limit=60, full_output=1)
    total += beyond * end / risk
    if not error <= _WORST_ERROR * abs(total) + 1e-10:
        raise ValueError("its safety factors are too rough to integrate; give the law a `cvar_factor` method")
    return float(total)
