"""How each constraint fares at a mix."""

from __future__ import annotations

import math
from collections.abc import Sequence
from dataclasses import dataclass, field
from typing import Any

import numpy as np

from ccg_core.certificate.bounds import Evidence
from ccg_core.certificate.feasibility import ROUNDING, Standing
from ccg_core.certificate.record import Certificate
from ccg_core.linalg.arrays import Array, frozen
from ccg_core.model.constraints import ChanceConstraint, Constraint, display_name
from ccg_core.reductions.to_saddle import ScaledSet


@dataclass(frozen=True, eq=False)
class ConstraintReport:
    """One constraint at one mix.

    `slack` is in the constraint's units: how far the bound could be tightened before the mix breaks it.
    `probability` is that of the constraint holding (the least, for a set of laws; None if the law cannot say).
    `shadow_price` is the derivative of the game's value with respect to the bound. With `adverse_shift`, the
    coefficients' move from their mean that the proof guards against, it forms the constraint's multiplier.
    """

    name: str
    slack: float
    binding: bool
    probability: float | None
    confidence: float | None
    shadow_price: float
    adverse_shift: Array = field(repr=False)

    def to_dict(self) -> dict[str, Any]:
        """Plain data, fit for JSON."""
        return {**vars(self), "adverse_shift": self.adverse_shift.tolist()}


def report_constraints(
    constraints: Sequence[Constraint], side: ScaledSet, evidence: Evidence, sign: int, proof: Certificate
) -> tuple[ConstraintReport, ...]:
    """`sign` is 1 for the row player and -1 for the column player."""
    if not constraints:
        return ()
    standing, heads = evidence.standing, evidence.multipliers.heads
    gains, shifts = evidence.multipliers.statement()
    prices, shifts = sign * gains + 0.0, frozen(shifts)
    # Solvers leave slack times price small, and the smaller of the two, against its own scale, is the true zero.
    terms = np.abs(side.offsets) @ standing.mix + side.safety * standing.deviations
    shares = standing.slacks / np.where(terms > 0, terms, 1)
    priced = np.abs(heads) * (terms / np.abs(side.units)) > shares * proof.scale
    binding = (shares <= proof.tolerance) | ((shares**2 <= proof.tolerance) & priced)
    figures = standing.slacks.tolist(), binding.tolist(), probabilities(constraints, side, standing), prices.tolist()
    return tuple(
        ConstraintReport(display_name(c, k), slack, binds, probability, _confidence(c), price, shifts[k])
        for k, (c, slack, binds, probability, price) in enumerate(zip(constraints, *figures, strict=True))
    )


def probabilities(constraints: Sequence[Constraint], side: ScaledSet, standing: Standing) -> list[float | None]:
    """The probability that each constraint holds. One that is met up to rounding is read as the caveats say."""
    doubtful = side.set.equality | ~standing.proven
    readings = readings_up_to_rounding(side, standing) if doubtful.any() else []
    found = []
    for k, constraint in enumerate(constraints):
        lead, deviation = float(standing.leads[k]), float(standing.deviations[k])
        if doubtful[k]:
            lead, deviation = readings[k] or (lead if constraint.sense != "==" else -abs(lead), deviation)
        found.append(probability(constraint, lead, deviation))
    return found


def readings_up_to_rounding(side: ScaledSet, standing: Standing) -> list[tuple[float, float] | None]:
    """Each constraint's lead and deviation if rounding is ignored, or None if it is broken by more than that."""
    strategies, mix, units = side.set, standing.mix, np.abs(side.units)
    noises = 2 * ROUNDING * (strategies.magnitudes @ mix) * units
    met = strategies.margins(mix) * units >= -noises
    readings: list[tuple[float, float] | None] = []
    for k, (lead, noise, variance) in enumerate(zip(standing.leads.tolist(), noises, side.variances, strict=True)):
        deviation = math.hypot(*variance.root.transpose_times(mix).tolist()) if variance else 0.0
        # At a cone's tip both are rounding noise, and so is their ratio.
        certain = not deviation or max(deviation, abs(lead)) <= 1e4 * noise
        readings.append(None if not met[k] else (0.0, 0.0) if certain else (lead, deviation))
    return readings


def probability(constraint: Constraint, lead: float, deviation: float) -> float | None:
    """`lead` is how far the mean is on the right side of the bound."""
    if not isinstance(constraint, ChanceConstraint) or not deviation:
        return float(lead >= 0)
    threshold = lead / deviation * constraint._law_deviation
    try:
        tail = constraint.distribution.tail_probability(threshold, len(constraint.mean))
        return 1 - float(tail) if tail is not None and 0 <= tail <= 1 else None
    except Exception:  # a plugin's optional method must not cost the user a certified answer
        return None


def _confidence(constraint: Constraint) -> float | None:
    return constraint.confidence if isinstance(constraint, ChanceConstraint) else None
