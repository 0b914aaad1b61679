"""From a law and a confidence to the safety factor of a constraint."""

from __future__ import annotations

import math
from collections.abc import Mapping
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any, TypeAlias

from ccg_core.errors import InvalidGameError, describe
from ccg_core.interfaces.distribution import Distribution
from ccg_core.interfaces.registry import current_registry
from ccg_core.reading.values import as_number

Law: TypeAlias = str | Mapping[str, Any] | Distribution


@dataclass(frozen=True, eq=False)
class Safety:
    """How many deviations a mean must keep from its bound, for the quantile or `for_cvar`."""

    law: Distribution
    confidence: float
    dimension: int
    for_covariance: bool
    for_cvar: bool

    @classmethod
    def of(cls, law: Law, confidence: object, dimension: int, *, for_covariance: bool, for_cvar: bool) -> Safety:
        level = as_number(confidence, "confidence")
        return cls(_resolved(law), level, dimension, for_covariance, for_cvar)

    def changed(self, confidence: object = None, law: Law | None = None) -> Safety:
        level = self.confidence if confidence is None else as_number(confidence, "confidence")
        return replace(self, confidence=level, law=self.law if law is None else _resolved(law))

    @cached_property
    def factor(self) -> float:
        """In units of the matrix that was given. Raises InvalidGameError if the law allows none."""
        unit = self._law_deviation
        return self._in_units_of_scale() / unit

    @property
    def slope(self) -> float:
        """The factor's derivative by the confidence: a central difference, or one-sided at the end of its range."""
        step = 1e-4 * (min(self.confidence, 1 - self.confidence) or 1e-4)

        def at(level: float) -> tuple[float, float]:
            try:
                return level, self.changed(level).factor
            except InvalidGameError:
                return self.confidence, self.factor

        (low, least), (high, most) = at(self.confidence - step), at(self.confidence + step)
        return (most - least) / (high - low) if high > low else math.inf

    def probability(self, lead: float, deviation: float) -> float | None:
        """That a total meets its bound, if its mean is `lead` on the right side of it."""
        if not deviation:
            return float(lead >= 0)
        try:
            return 1 - self.risk(lead / deviation)
        except InvalidGameError:  # a plugin's optional method must not cost the user a certified answer
            return None

    def risk(self, margin: float) -> float:
        """The probability of breaking a bound that is this many deviations from the mean."""
        try:
            tail = self.law.tail_probability(margin * self._law_deviation, self.dimension)
            if tail is not None and 0 <= tail <= 1:
                return float(tail)
            fault = "gives no tail probability" if tail is None else f"gave the tail probability {tail}"
        except Exception as error:
            fault = f"failed to give its tail probability ({describe(error)})"
        raise InvalidGameError(f"distribution {self.law.name!r} {fault}")

    @cached_property
    def _law_deviation(self) -> float:
        """The given matrix's deviations over the scale matrix's."""
        return standard_deviation(self.law, self.dimension) if self.for_covariance else 1.0

    def _in_units_of_scale(self) -> float:
        """It must be finite, and not negative, or the set is not convex."""
        law, confidence = self.law, checked_confidence(self.confidence)
        try:
            k = float((law.cvar_factor if self.for_cvar else law.safety_factor)(1 - confidence, self.dimension))
        except Exception as error:
            if confidence < 1:
                cause = str(error) if isinstance(error, ValueError) else describe(error)
                cause += f"; did you mean {1 - confidence:g}?" if confidence < 0.5 else ""
                raise InvalidGameError(f"distribution {law.name!r} at confidence {confidence:g}: {cause}") from (
                    None if isinstance(error, ValueError) else error
                )
            k = math.inf
        if k < 0 and confidence < 0.5 and not self.for_cvar:
            raise InvalidGameError(
                f"confidence {confidence:g} is below 0.5, and so low that under {law.name!r} the strategy set is not "
                f"convex; it is the probability that the constraint holds, so did you mean {1 - confidence:g}?"
            )
        if k == math.inf and self.for_cvar and confidence < 1:
            raise InvalidGameError(
                f"under {law.name!r} the tail has no finite mean, so there is no CVaR; "
                "choose a law with lighter tails, or a chance constraint"
            )
        if k == math.inf or (confidence == 1 and math.isnan(k)):
            raise InvalidGameError(
                f"confidence {confidence:g} needs an infinite safety factor under {law.name!r}; "
                "choose a lower confidence or a law with bounded support"
            )
        if not k >= -1e-12:
            raise InvalidGameError(f"distribution {law.name!r} gave the safety factor {k} at confidence {confidence:g}")
        return max(0.0, k)


def _resolved(law: Law) -> Distribution:
    return law if isinstance(law, Distribution) else current_registry().distribution(law)


def checked_confidence(value: object) -> float:
    confidence = as_number(value, "confidence")
    if not 0 < confidence <= 1:
        advice = f"; did you mean {confidence / 100:g}?" if 50 <= confidence < 100 else ""
        raise InvalidGameError(f"confidence is {confidence:g} but must be a probability above 0{advice}")
    return confidence


def standard_deviation(law: Distribution, dimension: int) -> float:
    """What turns a covariance into the law's scale matrix."""
    try:
        variance = law.variance(dimension)
        if variance is not None and 0 < variance < math.inf:
            return math.sqrt(variance)
    except Exception as error:
        raise InvalidGameError(f"distribution {law.name!r} failed to give its variance: {describe(error)}") from error
    lack = "states no variance" if variance is None else "has no finite variance"
    raise InvalidGameError(f"distribution {law.name!r} {lack}, so covariance cannot be used; give scale instead")
