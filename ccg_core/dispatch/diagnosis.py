"""Explains an empty or thin strategy set, with a bounded effort."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from ccg_core.certificate.feasibility import relative_margins
from ccg_core.certificate.projection import onto_simplex
from ccg_core.dispatch.conflicts import conflicting_rows
from ccg_core.dispatch.highest_confidence import highest_confidence
from ccg_core.dispatch.logs import log
from ccg_core.dispatch.solver import Solver
from ccg_core.model.constraints import display_name
from ccg_core.problems.solutions import ANSWERED
from ccg_core.problems.structured import Multipliers, StructuredSet
from ccg_core.reductions.margin_game import margin_game
from ccg_core.reductions.payoff_scale import UNSCALED
from ccg_core.reductions.to_saddle import ReducedGame
from ccg_core.results.conflict import Conflict

# A set whose deepest point has no more relative margin than this has no interior that a solver can use.
_THIN = 1e-7
# Each of the two searches may take this many solves, or more on a small set, up to about a second's worth.
_LEAST_SOLVES, _MOST_SOLVES = 12, 150
_MOMENT_IN_ENTRIES = 1_000_000


def explain_empty(reduced: ReducedGame, player: str, ray: Multipliers, solvers: Sequence[Solver]) -> Conflict:
    """Narrow a proof that the player's set is empty down to what they could change."""
    constraints, side = reduced.game.constraints(player), reduced.sides[player]
    solves = min(max(_MOMENT_IN_ENTRIES // (side.set.entries + 20 * side.set.size), _LEAST_SOLVES), _MOST_SOLVES)
    log.info("explaining the %s player's empty set, in at most %d solves for each backend", player, 2 * solves)

    def budgeted() -> list[Solver]:
        return [replace(solver, max_calls=len(solver.replies) + solves) for solver in solvers]

    kept, minimal = conflicting_rows(side, ray, budgeted())
    indices = tuple(np.unique(side.owners[kept]).tolist())
    actions = reduced.game.actions(player)
    rows = [(constraints[k]._row_names(actions), np.flatnonzero(kept[side.rows_of[k]])) for k in indices]
    members = tuple(tuple(names[i] for i in places) if names else () for names, places in rows)
    names = tuple(display_name(constraints[k], k) for k in indices)
    found = highest_confidence(constraints, side.set.size, budgeted())
    return Conflict(player, names, indices, minimal, found.level, found.impossible, members, found.settled, found.least)


def lacks_interior(strategies: StructuredSet, solvers: Sequence[Solver]) -> bool:
    """Whether the paper's Assumption 1 fails: no mix meets every inequality with room to spare."""
    unequal = ~strategies.equality & strategies.can_bind
    if not unequal.any():
        return False
    question = margin_game(strategies.subset(np.flatnonzero(unequal | strategies.equality)), keep_equalities=True)
    for solver in solvers:
        reply = solver.solve(question.problem, UNSCALED, 1e-10)
        if reply.candidate is not None and reply.stop in ANSWERED:
            mix = onto_simplex(question.restore(reply.candidate)[0])
            return mix is not None and bool(abs(relative_margins(strategies, mix)[unequal].min()) <= _THIN)
    return False
