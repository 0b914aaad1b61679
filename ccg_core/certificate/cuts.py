"""Turns a player's multipliers into one linear inequality that every feasible mix meets.

That inequality bounds what the player can gain, and if no mix meets it, it proves their set empty.
"""

from __future__ import annotations

import math
from collections.abc import Mapping
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from ccg_core.linalg.arrays import EPSILON, Array, row_norms
from ccg_core.linalg.rounding import ROUNDING, UNDERFLOW, bounded_product, gamma
from ccg_core.linalg.rows import scaled_rows
from ccg_core.problems.structured import Multipliers, StructuredSet
from ccg_core.reductions.to_saddle import ScaledSet
from ccg_core.uncertainty.sets import Cuts


@dataclass(frozen=True, eq=False)
class Cut:
    """Every feasible x has (coefficients + errors) @ x >= 0, in exact arithmetic on the user's own numbers.

    It is the sum over the rows of multiplier times (offsets + shifts) @ x >= 0, each at unit size. Only the cones
    have `shifts`: the safety factor times a subgradient of the deviation.
    """

    coefficients: Array
    errors: Array
    shifts: Array


class DualSolution:
    """One player's multipliers, put in their cones, with the cut that they give."""

    def __init__(self, side: ScaledSet, multipliers: Multipliers) -> None:
        self._side = side
        self.multipliers = into_cones(side.set, multipliers)
        self.heads = self.multipliers.heads
        self._stated: tuple[Array, Array] | None = None
        self._covers_statement = False

    @classmethod
    def from_statement(cls, side: ScaledSet, prices: Array, shifts: Array, cuts: Mapping[int, Cuts]) -> DualSolution:
        """The inverse of `statement`, up to rounding."""
        heads = -prices * side.units
        tails = np.maximum(heads[: side.set.cones, None], 0) * directions_behind(side, shifts)
        heads, tails = (np.where(np.isfinite(part), part, 0.0) for part in (heads, tails))
        dual = cls(side, Multipliers(heads, tails, cuts))
        dual._stated = prices, shifts
        return dual

    def restated(self) -> DualSolution:
        """As `verify` will rebuild it from a result, with a cut whose errors cover the stated shifts too."""
        dual = self.from_statement(self._side, *self.statement(exactly=True), self.multipliers.cuts)
        dual._covers_statement = True
        return dual

    def statement(self, *, exactly: bool = False) -> tuple[Array, Array]:
        """A form free of any factorisation: the player's gain for a unit rise in each bound, and the cones' shifts."""
        if self._stated:
            return self._stated
        units, shifts = self._side.units, self.cut(exactly=exactly).shifts
        return -self.heads / units, shifts * np.sign(units[: len(shifts), None]) + 0.0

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
        side, offsets, cones = self._side, self._side.offsets, self._side.set.cones
        heads, units = self.heads[: offsets.split], np.abs(side.units[: offsets.split, None])
        shifts, errors = np.zeros((2, *offsets.dense.shape))
        for k, variance in enumerate(side.variances):
            if heads[k] > 0 and (rank := side.set.spread.ranks[k]):
                shifts[k], errors[k] = variance.subgradient(
                    self.multipliers.tails[k, :rank] / heads[k], exactly=exactly
                )
        for k, root in side.set.uncertain.items():
            shift, errors[k] = root.uncertainty.shift(self.multipliers.cuts.get(k))
            shifts[k] = -shift
        safety = side.safety[: offsets.split, None]
        shifts *= safety
        errors *= safety
        if self._stated and self._covers_statement:
            errors[:cones] += np.abs(shifts[:cones] - self._stated[1] * np.sign(side.units[:cones, None]))
        errors = (errors + gamma(2) * (np.abs(offsets.dense) + np.abs(shifts)) + UNDERFLOW) / units + UNDERFLOW
        coefficients, sum_errors = bounded_product(((offsets.dense + shifts) / units).T, heads, exactly=exactly)
        errors = sum_errors + np.abs(heads) @ errors
        if offsets.stored is not None:
            more, more_errors = self._sparse_part()
            coefficients, errors = coefficients + more, errors + more_errors + gamma() * np.abs(coefficients + more)
        return Cut(coefficients, errors, shifts[:cones])

    def _sparse_part(self) -> tuple[Array, Array]:
        offsets = self._side.offsets
        heads, inverses = self.heads[offsets.split :], 1 / np.abs(self._side.units[offsets.split :])
        totals, errors = bounded_product(scaled_rows(offsets.stored, inverses).T, heads)
        bounds = heads * (offsets.constants * inverses)
        size = float(np.abs(bounds).sum())
        constant = math.fsum(bounds.tolist()) if math.isfinite(size) else math.nan
        return totals - constant, errors + gamma(2) * (size + np.abs(totals)) + UNDERFLOW * np.abs(heads).sum()


def directions_behind(side: ScaledSet, shifts: Array) -> Array:
    """The tails, of length at most 1, that come nearest to giving these shifts."""
    directions = side.set.spread.tails_behind(shifts / side.units[: side.set.cones, None])
    return np.asarray(directions / np.maximum(row_norms(directions), 1.0)[:, None])


def into_cones(strategies: StructuredSet, multipliers: Multipliers) -> Multipliers:
    """With each head raised to the norm of its tail, if it was below."""
    # They are in payoff units, whose squares may overflow or vanish.
    tails, floors = multipliers.tails, np.zeros(strategies.count)
    sizes = np.abs(tails).max(axis=1, initial=np.finfo(float).tiny)
    floors[: strategies.cones] = sizes * row_norms(tails / sizes[:, None])
    heads = np.where(strategies.equality, multipliers.heads, np.maximum(multipliers.heads, floors))
    return Multipliers(heads, tails, multipliers.cuts)


def proves_empty(side: ScaledSet, multipliers: Multipliers) -> bool:
    """Whether the cut is negative for every action, by more than the rounding of the user's data could explain."""
    if not np.finfo(float).tiny < multipliers.largest < np.inf:
        return False
    strategies, ray = side.set, DualSolution(side, multipliers * (1 / multipliers.largest))
    weights = np.abs(ray.heads)
    doubt = 2 * ROUNDING * (weights @ strategies.magnitudes) + 2 * EPSILON * weights @ np.abs(side.bounds / side.units)
    for k, variance in enumerate(side.variances):
        if variance.indefiniteness:
            doubt += weights[k] * math.sqrt(variance.indefiniteness) * strategies.vertex_spreads[k]
    if not (strategies.adjoint(ray.multipliers) < -doubt).all():  # far cheaper than the proof, and most rays fail it
        return False
    cuts = (ray.cut(exactly=exactly) for exactly in (False, True))
    return any((cut.coefficients + cut.errors < -doubt).all() for cut in cuts)
