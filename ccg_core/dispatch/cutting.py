"""Solves a problem that has uncertainty sets, by tightening their relaxations until the answer meets them."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import replace

from ccg_core.dispatch.call import Reply
from ccg_core.dispatch.logs import progress
from ccg_core.linalg.arrays import Array
from ccg_core.problems.solutions import ANSWERED, Stop
from ccg_core.problems.structured import Multipliers, StructuredProblem
from ccg_core.reductions.relaxing import RelaxedSet, relaxed_problem
from ccg_core.uncertainty.sets import Relaxation, UncertaintySet

_MAX_ROUNDS = 2000


def solve_with_cuts(
    problem: StructuredProblem,
    solve: Callable[[StructuredProblem, float], Reply],
    accuracy: float,
    known: dict[UncertaintySet, Relaxation],
) -> Reply:
    """`solve` takes a problem and the seconds spent so far. `known` keeps the relaxations for the next call.

    Cuts approach a set from outside. So the rows are to be met with a small margin, which lets the answer end inside.
    """

    def relaxation_of(uncertainty: UncertaintySet) -> Relaxation:
        return known.get(uncertainty) or known.setdefault(uncertainty, uncertainty.first_relaxation())

    total, margin = Reply(), accuracy
    for count in range(_MAX_ROUNDS):
        progress.info("%s, after %s solves", "cuts are being added", count)
        relaxed = relaxed_problem(problem, relaxation_of, margin)
        total = (reply := solve(relaxed.problem, total.seconds)).after(total)
        if (found := reply.candidate) is None:
            return total
        total = replace(total, candidate=(restored := relaxed.restore(found)))
        if reply.stop not in ANSWERED:
            if not margin:
                return total
            margin = 0.0  # the set may be thinner than that
            continue
        sides = [
            (relaxed.row, restored.row_strategy, found.row_multipliers),
            (relaxed.column, restored.column_strategy, found.column_multipliers),
        ]
        tighter = {key: value for side in sides for key, value in _refinements(*side, accuracy * (not margin)).items()}
        known.update(tighter)
        price = sum(float(side.multipliers(own).heads[list(side.rows)].sum()) for side, _, own in sides)
        if not tighter and margin * price <= 2 * accuracy:
            return total
        margin = margin and accuracy / max(price, 1.0)
    return replace(total, stop=Stop.LIMIT, native_status=f"{_MAX_ROUNDS} rounds of cuts")


def _refinements(side: RelaxedSet, mix: Array, found: Multipliers, allowed: float) -> dict[UncertaintySet, Relaxation]:
    """For the rows that the mix breaks by more than is `allowed`."""
    margins, tighter = side.original.margins(mix), {}
    for k, root in side.original.uncertain.items():
        if margins[k] < -allowed and (refined := side.relaxations[k].refined(root.own(mix), side.weights(found, k))):
            tighter[root.uncertainty] = refined
    return tighter
