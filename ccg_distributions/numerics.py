"""Quadrature and root finding. SciPy's modules for them load only when a law needs them."""

from __future__ import annotations

import math
from collections.abc import Callable, Sequence

from ccg_core import InvalidGameError

_RELATIVE_ERROR = 1e-11
_WORST_ERROR = 1e-6


def integrate(function: Callable[[float], float], low: float, high: float, breaks: Sequence[float] = ()) -> float:
    """The integral, to a relative accuracy, so that far tails keep their digits."""
    from scipy.integrate import quad

    if low >= high:
        return 0.0
    inside = [point for point in breaks if low < point < high] or None
    # With full_output, quad reports trouble in its result and issues no warning.
    value, error, *_ = quad(
        function, low, high, points=inside, epsabs=0, epsrel=_RELATIVE_ERROR, limit=200, full_output=1
    )
    if not error <= _WORST_ERROR * abs(value) + 1e-18:
        raise InvalidGameError("its integral does not converge; the law is too rough or too extreme for quadrature")
    return float(value)


def find_root(function: Callable[[float], float], low: float, high: float) -> float:
    """The root of a function whose signs differ at the two ends."""
    from scipy.optimize import brentq

    return float(brentq(function, low, high, xtol=1e-300, rtol=1e-13, maxiter=500))


def where_it_falls_to(level: float, falling: Callable[[float], float], guess: float = 1.0) -> float:
    """The t > 0 at which a falling function, above `level` near 0, reaches it. Infinite if it never does."""
    high = guess
    while falling(high) > level:
        if (high := high * 4) > 1e300:
            return math.inf
    low = high / 4
    while falling(low) <= level:
        if low < 1e-300:
            return 0.0
        low, high = low / 4, low
    return find_root(lambda t: falling(t) - level, low, high)
