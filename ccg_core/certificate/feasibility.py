"""Proves that a mix meets a player's constraints, on the user's own numbers."""

from __future__ import annotations

import math
from dataclasses import dataclass
from fractions import Fraction

import numpy as np

from ccg_core.linalg.arrays import EPSILON, Array, Indices, Mask
from ccg_core.linalg.exact import ExactVector, exact_product, square_root, to_float
from ccg_core.linalg.rounding import bounded_product, gamma
from ccg_core.problems.saddle import StrategySet
from ccg_core.reductions.to_saddle import ScaledSet

# The relative violation that counts as rounding, whatever the tolerance. Equalities hold only this far, and so
# do the inequalities that a caveat names.
ROUNDING = 1e-13
# A deviation that may be less accurate than this is computed exactly, since a probability is reported from it.
_DEVIATION_ACCURACY = 1e-7
# Equalities whose singular values fall below this share of the largest are taken to repeat each other.
_DEPENDENT = 1e-15


@dataclass(frozen=True, eq=False)
class Standing:
    """How a mix fares under each constraint, in the user's units.

    `leads` says how far the mean is on the right side of the bound, and `slacks` what is left after the deviation
    times the safety factor. `reserves` is what must be left for the proof: it covers the deviation that a matrix's
    negative eigenvalues hide (`hidden`), and the `drift`, which bounds each weight's move to a mix that meets the
    equalities exactly. `proven` marks the inequalities that have that much slack in exact arithmetic.
    """

    mix: Array
    leads: Array
    deviations: Array
    slacks: Array
    hidden: Array
    drift: Array
    reserves: Array
    proven: Mask
    violation: float


def standing_of(side: ScaledSet, mix: Array) -> Standing:
    """Floating point with error bounds settles most rows, and exact arithmetic settles the rest."""
    strategies, equal = side.set, side.set.equality
    leads, lead_errors = bounded_product(side.offsets, mix)
    deviations, deviation_errors, hidden = np.zeros((3, strategies.count))
    for k, variance in side.cones:
        deviations[k], deviation_errors[k] = variance.deviation(mix)
    drift, reserves = np.zeros_like(mix), np.zeros(strategies.count)
    if equal.any():
        leads[equal] = [to_float(lead) for lead in _exact_leads(side, np.flatnonzero(equal), ExactVector.of(mix))]
        drift = _drift(side, leads[equal], mix)
        reserves = np.abs(side.offsets) @ drift + np.abs(side.units) * (strategies.vertex_spreads @ drift)

    blurred = deviation_errors > _DEVIATION_ACCURACY * deviations
    exact_variances = {k: variance.exact(ExactVector.of(mix)) for k, variance in side.cones if blurred[k]}
    for k, variance in side.cones:
        if blurred[k]:
            deviations[k] = square_root(exact_variances[k])
            deviation_errors[k] = gamma() * deviations[k]
        if variance.indefiniteness:
            extra = math.sqrt(variance.indefiniteness) * float(np.linalg.norm(variance.root.norms * mix))
            hidden[k] = extra and extra * (extra / (math.hypot(deviations[k], extra) + deviations[k]))
    reserves += side.safety * hidden

    slacks = np.where(equal, 0.0 - np.abs(leads), leads - side.safety * deviations)
    errors = lead_errors + side.safety * (deviation_errors + gamma() * deviations)
    proven = equal | (slacks - reserves > errors)
    # Written so that an overflow counts as close.
    if len(close := np.flatnonzero(~proven & ~(slacks - reserves < -errors) | blurred)):
        exact_mix = ExactVector.of(mix)
        for k, lead in zip(close.tolist(), _exact_leads(side, close, exact_mix), strict=True):
            form = side.variances[k]
            exact = exact_variances[k] if blurred[k] else form.exact(exact_mix) if form else Fraction(0)
            square = Fraction(side.safety[k]) ** 2 * max(exact, Fraction(0))
            leads[k], deviations[k], slacks[k] = to_float(lead), square_root(exact), _slack(lead, square)
            spare = lead - Fraction(reserves[k])
            proven[k] = spare >= 0 and spare**2 >= square
    worst = 0.0 if (proven & ~equal).all() else violation(relative_margins(strategies, mix)[equal | ~proven])
    return Standing(mix, leads, deviations, slacks, hidden, drift, reserves, proven, worst)


def relative_margins(strategies: StrategySet, mix: Array) -> Array:
    """Each margin as solvers see it, over the size of the terms that this mix brings into play."""
    sizes = strategies.magnitudes @ mix
    return strategies.margins(mix) / np.where(sizes > 0, sizes, 1)


def violation(margins: Array) -> float:
    """The worst of some relative margins, as a number from 0 up. One that overflowed counts as broken."""
    worst = float(margins.min(initial=0.0))
    return math.inf if math.isnan(worst) else abs(worst)


def _exact_leads(side: ScaledSet, rows: Indices, mix: ExactVector) -> list[Fraction]:
    """The bound is multiplied by the weights' sum, which makes the signs true of the mix divided by that sum."""
    total, means = mix.total(), exact_product(side.means[rows], mix).fractions()
    return [
        (mean - Fraction(bound) * total) * (1 if unit > 0 else -1)
        for mean, bound, unit in zip(means, side.bounds[rows].tolist(), side.units[rows].tolist(), strict=True)
    ]


def _slack(lead: Fraction, square: Fraction) -> float:
    """lead - sqrt(square), without cancellation."""
    root = square_root(square)
    return to_float((lead**2 - square) / (lead + Fraction(root))) if lead > 0 else to_float(lead) - root


def _drift(side: ScaledSet, residuals: Array, mix: Array) -> Array:
    """Twice the size of the least move that keeps the sum and cancels the equalities' residuals.

    It stays among the actions played, unless they leave more than the rounding of the data could explain.
    """
    if not residuals.any():
        return np.zeros_like(mix)
    equal = side.set.equality
    rows, targets = np.vstack([side.offsets[equal], np.ones(len(mix))]), -np.append(residuals, 0.0)
    move = _least_move(rows, targets, np.sqrt(mix))
    noise = 4 * EPSILON * (np.abs(rows) @ mix + np.append(np.abs(side.bounds[equal]), 0.0))
    if (np.abs(rows @ move - targets) > noise).any() or (mix + move < 0).any():
        move = _least_move(rows, targets, np.ones(len(mix)))
    drift: Array = 2 * np.abs(move)
    return drift


def _least_move(rows: Array, targets: Array, metric: Array) -> Array:
    free = metric > 0
    scaled = rows[:, free] * metric[free]
    sizes = np.abs(scaled).max(axis=1, initial=np.finfo(float).tiny)
    move = np.zeros(len(metric))
    move[free] = metric[free] * np.linalg.lstsq(scaled / sizes[:, None], targets / sizes, rcond=_DEPENDENT)[0]
    return move
