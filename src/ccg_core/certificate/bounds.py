"""Bounds on the value of a game: the paper's (4.10) and (4.12)."""

from __future__ import annotations

import math
from dataclasses import dataclass

import numpy as np

from ccg_core.certificate.feasibility import ROUNDING, violation
from ccg_core.linalg.arrays import EPSILON, Array
from ccg_core.problems.saddle import Candidate, StrategySet
from ccg_core.reductions.to_saddle import ReducedGame


@dataclass(frozen=True)
class Certificate:
    """The value lies between `lower` and `upper`, provided that the strategies are feasible.

    `violation` is the worst constraint violation, relative to that constraint's terms; it must be at the level
    of rounding. `gap` is upper - lower and may be `tolerance * scale`, where `scale` is the size of the payoff
    differences that matter near the value.
    """

    lower: float
    upper: float
    gap: float
    violation: float
    scale: float
    tolerance: float

    @property
    def feasible(self) -> bool:
        """Whether both strategies meet their constraints, so that the bounds are proven."""
        return self.violation <= ROUNDING

    @property
    def certified(self) -> bool:
        """Whether the bounds are proven and close enough."""
        return self.feasible and self.gap <= self.tolerance * self.scale < math.inf

    @property
    def shortcoming(self) -> str:
        """Why it is not certified, or "" if it is."""
        if not self.feasible:
            return f"a constraint is broken by {self.violation:.2g} of its size"
        return "" if self.certified else f"the gap is {self.gap:.2g} where {self.tolerance * self.scale:.2g} is allowed"


@dataclass(frozen=True, eq=False)
class Measured:
    """A cleaned candidate, with what was measured on exactly these vectors."""

    candidate: Candidate
    value: float
    certificate: Certificate
    row_pulls: Array  # T' times each multiplier's tail
    column_pulls: Array

    @property
    def shortfall(self) -> tuple[bool, float]:
        """Sorts better candidates first."""
        proof = self.certificate
        return not proof.feasible, proof.gap if proof.feasible else proof.violation


def measure(
    reduced: ReducedGame, candidate: Candidate, row_margins: Array, column_margins: Array, tolerance: float
) -> Measured:
    """Bound the value from mixes on the simplex, with their relative margins, and multipliers in their cones."""
    x, y = candidate.row_strategy, candidate.column_strategy
    # Work relative to a payoff near the value, so that a large common offset costs no digits.
    centre = reduced.levels.nearest(float(x @ reduced.game.payoff @ y))
    payoff = reduced.game.payoff - centre
    row_gains, column_losses = payoff @ y, x @ payoff
    np.abs(payoff, out=payoff)
    row_sizes, column_sizes = payoff @ y, x @ payoff

    upper, row_pulls = _best_gain(reduced.row.set, row_gains, row_sizes, candidate.row_multipliers)
    lower, column_pulls = _best_gain(reduced.column.set, -column_losses, column_sizes, candidate.column_multipliers)
    lower = -lower
    value = min(max(float(x @ row_gains), lower), upper)
    certificate = Certificate(
        lower=0.0 - _sum_rounded_up(-centre, -min(lower, upper)),
        upper=_sum_rounded_up(centre, max(lower, upper)),
        gap=abs(upper - lower),
        violation=max(violation(row_margins), violation(column_margins)),
        scale=max(float(x @ row_sizes), reduced.levels.step(centre)),
        tolerance=tolerance,
    )
    return Measured(candidate, centre + value, certificate, row_pulls, column_pulls)


def _best_gain(strategies: StrategySet, gains: Array, sizes: Array, multipliers: Array) -> tuple[float, Array]:
    """No x in the set has x @ gains above the largest entry of the left side of (P)(i), plus rounding."""
    heads, pulls = multipliers[:, 0], strategies.spread.pulls(multipliers[:, 1:])
    rounding = (4 + math.sqrt(len(gains))) * EPSILON * (sizes + np.abs(heads) @ strategies.magnitudes)
    return float((gains + heads @ strategies.heads + pulls.sum(axis=0) + rounding).max()), pulls


def _sum_rounded_up(a: float, b: float) -> float:
    total = a + b
    return math.nextafter(total, math.inf) if total - a < b else total
