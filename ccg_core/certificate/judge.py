"""Finds the best form of a solver's answer that can be proven."""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import replace
from itertools import zip_longest

import numpy as np

from ccg_core.certificate.bounds import ROUND_TRIP, Evidence, Measured, measure
from ccg_core.certificate.centring import CentredPayoff
from ccg_core.certificate.cuts import DualSolution
from ccg_core.certificate.projection import onto_simplex
from ccg_core.certificate.repair import AMPLE_ROOM, strictly_inside, up_to_rounding
from ccg_core.linalg.arrays import Array
from ccg_core.model.players import Pair
from ccg_core.problems.structured import StructuredCandidate
from ccg_core.reductions.to_saddle import ReducedGame, ScaledSet

# The share of the tolerance that moving a mix inside its set may cost.
_ROOM_SHARE = 0.01


def judge(reduced: ReducedGame, candidate: StructuredCandidate, tolerance: float) -> Measured | None:
    """The best cleaned form of the candidate, or None if it holds no strategies.

    A proof without caveats comes first, and then exact zeros for the actions that are not played.
    """
    x, y = onto_simplex(candidate.row_strategy), onto_simplex(candidate.column_strategy)
    if x is None or y is None:
        return None
    # If the payoffs are constant, any multiplier only loosens the bounds.
    varied = float(reduced.levels.reach(reduced.levels.median) > 0)
    row = DualSolution(reduced.sides.row, candidate.row_multipliers * varied)
    column = DualSolution(reduced.sides.column, candidate.column_multipliers * varied)
    payoff = CentredPayoff(reduced, x, y)
    rows = _forms(reduced.sides.row, x, row, payoff.gains("row", y), payoff.scale, tolerance)
    columns = _forms(reduced.sides.column, y, column, payoff.gains("column", x), payoff.scale, tolerance)
    del payoff  # it is as large as the game

    tried = [best := _measure(reduced, Pair(next(rows), next(columns)), tolerance)]
    later = zip_longest(rows, columns)
    while any(best.shortfall) and (forms := next(later, None)):
        new_row, new_column = forms
        for pair in (
            Pair(new_row, best.evidence.column),
            Pair(best.evidence.row, new_column),
            Pair(new_row, new_column),
        ):
            if all(pair) and any(best.shortfall):
                tried.append(_measure(reduced, pair, tolerance))
                best = min(tried, key=lambda measured: measured.shortfall)
    sure = any(measured.certificate.feasible and not measured.doubts for measured in tried)
    return replace(best, improvable=sure and bool(best.doubts))


def _measure(reduced: ReducedGame, evidence: Pair[Evidence], tolerance: float) -> Measured:
    """Where rounding could decide, measure the multipliers as a result states them, so that `verify` agrees."""
    measured = measure(reduced, evidence, tolerance)
    proof = measured.certificate
    if not proof.certified or proof.gap + ROUND_TRIP * measured.rounding <= tolerance * proof.scale:
        return measured
    return measure(reduced, Pair(*(replace(own, dual=own.dual.restated()) for own in evidence)), tolerance)


def _forms(
    side: ScaledSet, mix: Array, dual: DualSolution, gains: Array, scale: float, tolerance: float
) -> Iterator[Evidence]:
    """One player's mix, cleaned in ever less desirable ways."""
    gains = gains + dual.cut().coefficients
    trimmed = _trimmed(mix, (gains.max() - gains) / (scale or 1.0), tolerance)
    price_of_room = float(np.abs(dual.heads) @ (side.set.magnitudes @ mix))
    room = min(AMPLE_ROOM, _ROOM_SHARE * tolerance * scale / price_of_room) if price_of_room > 0 else AMPLE_ROOM
    for start, keep_zeros in trimmed:
        if standing := strictly_inside(side, start, room, keep_zeros=keep_zeros):
            yield Evidence(standing, dual)
    for start, keep_zeros in trimmed:
        yield Evidence(up_to_rounding(side, start, keep_zeros=keep_zeros), dual)


def _trimmed(mix: Array, reduced_costs: Array, tolerance: float) -> list[tuple[Array, bool]]:
    """The mix with different guesses at its unplayed actions set to 0, each with whether its zeros are to stay.

    At a saddle point either an action's weight or its reduced cost is 0, and a solver leaves that one the smaller.
    Where the multipliers do not show it, as when a constraint rules an action out, smallness alone is tried last.
    """
    shares = mix / mix.max()
    guesses = [
        shares < reduced_costs,
        shares < 1e-3 * reduced_costs,
        None,
        mix <= tolerance / 10,
        mix <= 10 * tolerance,
    ]
    forms: dict[bytes, tuple[Array, bool]] = {}
    for unplayed in guesses:
        if unplayed is None:
            forms[b""] = mix, False
        elif (rest := onto_simplex(np.where(unplayed, 0.0, mix))) is not None:
            forms.setdefault((rest > 0).tobytes(), (rest, True))
    return list(forms.values())
