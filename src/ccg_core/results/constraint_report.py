"""How each constraint fares at a mix."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass, field
from typing import Any

import numpy as np

from ccg_core.certificate.bounds import Certificate
from ccg_core.certificate.feasibility import ROUNDING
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
    constraints: Sequence[Constraint],
    side: ScaledSet,
    mix: Array,
    heads: Array,
    pulls: Array,
    sign: int,
    proof: Certificate,
) -> tuple[ConstraintReport, ...]:
    """`sign` is 1 for the row player and -1 for the column player. The multipliers' `heads` are in payoff units."""
    if not constraints:
        return ()
    shifts = frozen(pulls / np.where(heads > 0, heads, 1)[:, None] * side.units[:, None])
    numbers = zip((side.set.magnitudes @ mix).tolist(), heads.tolist(), side.units.tolist(), strict=True)
    states = slacks_and_probabilities(constraints, side, mix)
    reports = []
    for k, (constraint, (size, head, unit), (slack, probability)) in enumerate(
        zip(constraints, numbers, states, strict=True)
    ):
        margin = slack / abs(unit)
        # An interior-point answer leaves margin * multiplier small; the smaller of the two is the true zero.
        binding = margin <= proof.tolerance * size or (
            margin**2 <= proof.tolerance and abs(head) > margin * proof.scale
        )
        confidence = constraint.confidence if isinstance(constraint, ChanceConstraint) else None
        price = -sign * head / unit + 0.0
        reports.append(
            ConstraintReport(display_name(constraint, k), slack, binding, probability, confidence, price, shifts[k])
        )
    return tuple(reports)


def slacks_and_probabilities(
    constraints: Sequence[Constraint], side: ScaledSet, mix: Array
) -> list[tuple[float, float | None]]:
    """Each constraint's slack in the user's units, and the probability that it holds."""
    units = np.abs(side.units)
    leads, sizes = (side.set.heads @ mix * units).tolist(), (side.set.magnitudes @ mix * units).tolist()
    return [
        _state(constraint, mix, lead, size) for constraint, lead, size in zip(constraints, leads, sizes, strict=True)
    ]


def _state(constraint: Constraint, mix: Array, lead: float, size: float) -> tuple[float, float | None]:
    """`lead` is how far the mean is on the right side of the bound, and `size` is that of the terms behind it."""
    noise = 2 * ROUNDING * size
    if not isinstance(constraint, ChanceConstraint):
        slack = -abs(lead) + 0.0 if constraint.sense == "==" else lead
        return slack, float(slack >= -noise)
    spread = constraint._deviation_at(mix)
    slack = lead - constraint.safety_factor * spread
    # At a cone's tip both lead and spread are rounding noise, and so is their ratio.
    if not spread or max(spread, abs(lead)) <= 1e4 * noise:
        return slack, float(slack >= -noise)
    try:
        tail = constraint.distribution.tail_probability(lead / spread * constraint._law_deviation, len(mix))
        return slack, 1 - float(tail) if tail is not None and 0 <= tail <= 1 else None
    except Exception:  # a plugin's optional method must not cost the user a certified answer
        return slack, None
