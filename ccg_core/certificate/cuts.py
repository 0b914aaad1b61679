"""Turns a player's multipliers into one linear inequality that every feasible mix meets.

That inequality bounds what the player can gain, and if no mix meets it, it proves their set empty.
"""

from __future__ import annotations

import math
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from ccg_core.certificate.feasibility import ROUNDING
from ccg_core.linalg.arrays import EPSILON, Array, row_norms
from ccg_core.linalg.rounding import UNDERFLOW, bounded_product, gamma
from ccg_core.problems.saddle import StrategySet
from ccg_core.reductions.to_saddle import ScaledSet


@dataclass(frozen=True, eq=False)
class Cut:
    """Every feasible x has (coefficients + errors) @ x >= 0, in exact arithmetic on the user's own numbers.

    It is the sum over the constraints of multiplier times (offsets + shifts) @ x >= 0, each at unit size. A row of
    `shifts` is the safety factor times a subgradient of that constraint's deviation.
    """

    coefficients: Array
    errors: Array
    shifts: Array


class Multipliers:
    """One player's multipliers, put in their cones, with the cut that they give."""

    def __init__(self, side: ScaledSet, values: Array) -> None:
        self._side = side
        self.values = into_cones(side.set, values)
        self.heads = self.values[:, 0]
        self._stated: tuple[Array, Array] | None = None

    @classmethod
    def from_statement(cls, side: ScaledSet, prices: Array, shifts: Array) -> Multipliers:
        """The inverse of `statement`, up to rounding."""
        directions = side.set.spread.tails_behind(shifts / side.units[:, None])
        directions /= np.maximum(row_norms(directions), 1.0)[:, None]
        heads = -prices * side.units
        values = np.column_stack([heads, np.maximum(heads, 0)[:, None] * directions])
        multipliers = cls(side, np.where(np.isfinite(values), values, 0.0))
        multipliers._stated = prices, shifts
        return multipliers

    def statement(self, *, exactly: bool = False) -> tuple[Array, Array]:
        """A form free of any factorisation: the player's gain for a unit rise in each bound, and the shifts."""
        units = self._side.units
        return self._stated or (-self.heads / units, self.cut(exactly=exactly).shifts * np.sign(units)[:, None] + 0.0)

    def cut(self, *, exactly: bool = False) -> Cut:
        """With `exactly`, the errors are those of a few roundings, however large or ill-conditioned the data."""
        return self._exact_cut if exactly and np.isfinite(self._cut.errors).all() else self._cut

    @cached_property
    def _cut(self) -> Cut:
        return self._derive(exactly=False)

    @cached_property
    def _exact_cut(self) -> Cut:
        return self._derive(exactly=True)

    def _derive(self, *, exactly: bool) -> Cut:
        side, heads = self._side, self.heads
        shifts, errors = np.zeros((2, *side.offsets.shape))
        for k, variance in side.cones:
            if heads[k] > 0 and (rank := side.set.spread.ranks[k]):
                shifts[k], errors[k] = variance.subgradient(self.values[k, 1 : 1 + rank] / heads[k], exactly=exactly)
        safety, units = side.safety[:, None], np.abs(side.units)[:, None]
        shifts *= safety
        errors = (safety * errors + gamma(2) * (np.abs(side.offsets) + np.abs(shifts)) + UNDERFLOW) / units + UNDERFLOW
        coefficients, sum_errors = bounded_product(((side.offsets + shifts) / units).T, heads, exactly=exactly)
        return Cut(coefficients, sum_errors + np.abs(heads) @ errors, shifts)


def into_cones(strategies: StrategySet, multipliers: Array) -> Array:
    """A copy with each head raised to the norm of its tail, if it was below."""
    cleaned = multipliers.copy()
    heads = cleaned[:, 0]
    # They are in payoff units, whose squares may overflow or vanish.
    sizes = np.abs(cleaned).max(axis=1, initial=np.finfo(float).tiny)
    np.maximum(heads, sizes * row_norms(cleaned[:, 1:] / sizes[:, None]), out=heads, where=~strategies.equality)
    return cleaned


def proves_empty(side: ScaledSet, multipliers: Array) -> bool:
    """Whether the cut is negative for every action, by more than the rounding of the user's data could explain."""
    largest = np.abs(multipliers).max(initial=0.0)
    if not 0 < largest < np.inf:
        return False
    strategies, ray = side.set, Multipliers(side, multipliers / largest)
    weights = np.abs(ray.heads)
    doubt = 2 * ROUNDING * (weights @ strategies.magnitudes) + 2 * EPSILON * weights @ np.abs(side.bounds / side.units)
    for k, variance in side.cones:
        if variance.indefiniteness:
            doubt += weights[k] * math.sqrt(variance.indefiniteness) * strategies.vertex_spreads[k]
    if not (strategies.adjoint(ray.values) < -doubt).all():  # far cheaper than the proof, and most rays fail it
        return False
    cuts = (ray.cut(exactly=exactly) for exactly in (False, True))
    return any((cut.coefficients + cut.errors < -doubt).all() for cut in cuts)
