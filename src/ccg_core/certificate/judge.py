"""Cleans a candidate, then measures what is left."""

from __future__ import annotations

from ccg_core.certificate.bounds import Measured, measure
from ccg_core.certificate.cleaning import into_set, onto_simplex
from ccg_core.certificate.feasibility import into_cones
from ccg_core.problems.saddle import Candidate
from ccg_core.reductions.to_saddle import ReducedGame


def judge(reduced: ReducedGame, candidate: Candidate, tolerance: float) -> Measured | None:
    """The best cleaned form of the candidate, or None if it holds no strategies.

    Solvers leave dust on actions that should have no weight. On an enormous payoff, or an action that a
    constraint rules out, even dust spoils the proof, so it is swept away if the first try fails.
    """
    row, column = reduced.row.set, reduced.column.set
    row_multipliers = into_cones(row, candidate.row_multipliers)
    column_multipliers = into_cones(column, candidate.column_multipliers)
    if not reduced.levels.reach(reduced.levels.median):  # constant payoffs: any multiplier only loosens the bounds
        row_multipliers, column_multipliers = 0 * row_multipliers, 0 * column_multipliers
    best = None
    for dust in (0.0, tolerance / 1000, tolerance / 10, tolerance * 10):
        x, y = onto_simplex(candidate.row_strategy, dust), onto_simplex(candidate.column_strategy, dust)
        if x is None or y is None:
            break
        x, row_margins = into_set(row, x, keep_zeros=dust > 0)
        y, column_margins = into_set(column, y, keep_zeros=dust > 0)
        cleaned = Candidate(x, y, row_multipliers, column_multipliers)
        measured = measure(reduced, cleaned, row_margins, column_margins, tolerance)
        if measured.certificate.certified:
            return measured
        if best is None or measured.shortfall < best.shortfall:
            best = measured
    return best
