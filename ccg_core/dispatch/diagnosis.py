"""Explains an empty or thin strategy set."""

from __future__ import annotations

from collections.abc import Sequence

import numpy as np

from ccg_core.certificate.cuts import proves_empty
from ccg_core.certificate.projection import onto_simplex
from ccg_core.dispatch.caller import Caller
from ccg_core.dispatch.highest_confidence import highest_confidence
from ccg_core.dispatch.probe import probe
from ccg_core.linalg.arrays import Array, Indices
from ccg_core.model.constraints import display_name
from ccg_core.problems.saddle import StrategySet
from ccg_core.problems.solutions import ANSWERED
from ccg_core.reductions.margin_game import margin_game
from ccg_core.reductions.to_saddle import ReducedGame, ScaledSet
from ccg_core.results.conflict import Conflict

# A set whose deepest point has no more margin than this has no interior that a solver can use.
_THIN = 1e-7


def explain_empty(reduced: ReducedGame, player: str, ray: Array, callers: Sequence[Caller]) -> Conflict:
    """Narrow a proof that the player's set is empty down to what they could change."""
    constraints, side = reduced.game.constraints(player), reduced.side(player)
    indices, minimal = _minimal_conflict(side, ray, callers)
    names = tuple(display_name(constraints[k], k) for k in indices)
    return Conflict(player, names, tuple(indices), minimal, *highest_confidence(constraints, side.set.size, callers))


def lacks_interior(strategies: StrategySet, callers: Sequence[Caller]) -> bool:
    """Whether the paper's Assumption 1 fails: no mix meets every inequality with room to spare."""
    unequal = ~strategies.equality & strategies.magnitudes.any(axis=1)
    if not unequal.any():
        return False
    question = margin_game(strategies.subset(np.flatnonzero(unequal | strategies.equality)), keep_equalities=True)
    for caller in callers:
        reply = caller(question.problem, 1e-10)
        if reply.candidate is not None and reply.stop in ANSWERED:
            mix = onto_simplex(question.restore(reply.candidate)[0])
            return mix is not None and bool(abs(strategies.margins(mix)[unequal].min()) <= _THIN)
    return False


def _minimal_conflict(side: ScaledSet, ray: Array, callers: Sequence[Caller]) -> tuple[list[int], bool]:
    """Try leaving out each constraint, lightest multiplier first. One stays only if a mix meets all the others."""
    kept, ray, minimal = np.arange(side.set.count), ray.copy(), True
    for k in np.argsort(np.abs(ray[:, 0])):
        rest: Indices = kept[kept != k]
        others = side.subset(rest)
        if proves_empty(others, ray[rest, : 1 + others.set.spread.width]):
            kept = rest
        elif (found := probe(others, callers)).ray is not None:
            kept, ray = rest, np.zeros_like(ray)
            ray[rest, : found.ray.shape[1]] = found.ray
        elif found.point is None:
            minimal = False
    return kept.tolist(), minimal
