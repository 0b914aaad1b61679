"""From a law and a confidence to the safety factor of a constraint."""

from __future__ import annotations

import math

from ccg_core.errors import InvalidGameError, describe
from ccg_core.interfaces.distribution import Distribution


def safety_factor(law: Distribution, confidence: float, dimension: int) -> float:
    """The law's k in units of its scale matrix. It must be finite, and not negative, or the set is not convex."""
    if not 0 < confidence <= 1:
        advice = f"; did you mean {confidence / 100:g}?" if 50 <= confidence < 100 else ""
        raise InvalidGameError(f"confidence is {confidence:g} but must be a probability above 0{advice}")
    try:
        k = float(law.safety_factor(1 - confidence, dimension))
    except Exception as error:
        if confidence < 1:
            cause = str(error) if isinstance(error, ValueError) else describe(error)
            cause += f"; did you mean {1 - confidence:g}?" if confidence < 0.5 else ""
            raise InvalidGameError(f"distribution {law.name!r} at confidence {confidence:g}: {cause}") from None
        k = math.inf
    if k < 0 and confidence < 0.5:
        raise InvalidGameError(
            f"confidence {confidence:g} is below 0.5, and so low that under {law.name!r} the strategy set is not "
            f"convex; it is the probability that the constraint holds, so did you mean {1 - confidence:g}?"
        )
    if k == math.inf or (confidence == 1 and math.isnan(k)):
        raise InvalidGameError(
            f"confidence {confidence:g} needs an infinite safety factor under {law.name!r}; "
            "choose a lower confidence or a law with bounded support"
        )
    if not k >= -1e-12:
        raise InvalidGameError(f"distribution {law.name!r} gave the safety factor {k} at confidence {confidence:g}")
    return max(0.0, k)


def standard_deviation(law: Distribution, dimension: int) -> float:
    """What turns a covariance into the law's scale matrix."""
    try:
        variance = law.variance(dimension)
        if variance is not None and 0 < variance < math.inf:
            return math.sqrt(variance)
    except Exception as error:
        raise InvalidGameError(f"distribution {law.name!r} failed to give its variance: {describe(error)}") from None
    lack = "states no variance" if variance is None else "has no finite variance"
    raise InvalidGameError(f"distribution {law.name!r} {lack}, so covariance cannot be used; give scale instead")
