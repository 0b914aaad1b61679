"""Proves that a mix meets a player's constraints, on the user's own numbers."""

from __future__ import annotations

import math
from dataclasses import dataclass
from fractions import Fraction

import numpy as np

from ccg_core.certificate.drift import drift_to_equalities
from ccg_core.linalg.arrays import Array, Indices, Mask
from ccg_core.linalg.exact import ExactVector, exact_product, square_root, to_float
from ccg_core.linalg.rounding import bounded_product, gamma
from ccg_core.problems.structured import StructuredSet
from ccg_core.reductions.to_saddle import ScaledSet

# A deviation that may be less accurate than this is computed exactly, since a probability is reported from it.
_DEVIATION_ACCURACY = 1e-7


@dataclass(frozen=True, eq=False)
class Standing:
    """How a mix fares under each row of a player's constraints, in the user's units.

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
    leads, lead_errors = _leads(side, mix)
    deviations, deviation_errors, hidden = np.zeros((3, strategies.count))
    for k, variance in enumerate(side.variances):
        deviations[k], deviation_errors[k] = variance.deviation(mix)
    drift, reserves = np.zeros_like(mix), np.zeros(strategies.count)
    if equal.any():
        leads[equal] = [to_float(lead) for lead in _exact_leads(side, np.flatnonzero(equal), ExactVector.of(mix))]
        drift = drift_to_equalities(side, leads[equal], mix)
        reserves = np.abs(side.units) * (strategies.magnitudes @ drift)

    blurred = deviation_errors > _DEVIATION_ACCURACY * deviations
    exact_variances = {
        k: variance.exact(ExactVector.of(mix)) for k, variance in enumerate(side.variances) if blurred[k]
    }
    for k, variance in enumerate(side.variances):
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
            form = side.variances[k] if k < strategies.cones else None
            exact = exact_variances[k] if blurred[k] else form.exact(exact_mix) if form else Fraction(0)
            square = Fraction(side.safety[k]) ** 2 * max(exact, Fraction(0))
            leads[k], deviations[k], slacks[k] = to_float(lead), square_root(exact), _slack(lead, square)
            spare = lead - Fraction(reserves[k])
            proven[k] = spare >= 0 and spare**2 >= square
    worst = 0.0 if (proven & ~equal).all() else violation(relative_margins(strategies, mix)[equal | ~proven])
    return Standing(mix, leads, deviations, slacks, hidden, drift, reserves, proven, worst)


def relative_margins(strategies: StructuredSet, mix: Array) -> Array:
    """Each margin as solvers see it, over the size of the terms that this mix brings into play."""
    sizes = strategies.magnitudes @ mix
    return strategies.margins(mix) / np.where(sizes > 0, sizes, 1)


def violation(margins: Array) -> float:
    """The worst of some relative margins, as a number from 0 up. One that overflowed counts as broken."""
    worst = float(margins.min(initial=0.0))
    return math.inf if math.isnan(worst) else abs(worst)


def _leads(side: ScaledSet, mix: Array) -> tuple[Array, Array]:
    offsets = side.offsets
    leads, errors = bounded_product(offsets.dense, mix)
    if offsets.stored is None:
        return leads, errors
    totals, total_errors = bounded_product(offsets.stored, mix)
    bounds = offsets.constants * math.fsum(mix.tolist())
    return np.append(leads, totals - bounds), np.append(errors, total_errors + gamma() * np.abs(bounds))


def _exact_leads(side: ScaledSet, rows: Indices, mix: ExactVector) -> list[Fraction]:
    """The bound is multiplied by the weights' sum, which makes the signs true of the mix divided by that sum."""
    total, chosen = mix.total(), side.means.take(rows)
    parts = (part for part in (chosen.dense, chosen.stored) if part is not None)
    means = [mean for part in parts for mean in exact_product(part, mix).fractions()]
    return [
        (mean - Fraction(bound) * total) * (1 if unit > 0 else -1)
        for mean, bound, unit in zip(means, side.bounds[rows].tolist(), side.units[rows].tolist(), strict=True)
    ]


def _slack(lead: Fraction, square: Fraction) -> float:
    """lead - sqrt(square), without cancellation."""
    root = square_root(square)
    return to_float((lead**2 - square) / (lead + Fraction(root))) if lead > 0 else to_float(lead) - root
