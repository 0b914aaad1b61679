"""Explains an empty or thin strategy set."""

from __future__ import annotations

from collections.abc import Sequence

import numpy as np

from ccg_core.certificate.cleaning import onto_simplex
from ccg_core.certificate.feasibility import proves_empty
from ccg_core.dispatch.caller import Caller
from ccg_core.dispatch.probe import Probe, probe
from ccg_core.errors import InvalidGameError
from ccg_core.linalg.arrays import Array, Indices
from ccg_core.model.constraints import ChanceConstraint, Constraint, display_name
from ccg_core.problems.saddle import StrategySet
from ccg_core.problems.solutions import ANSWERED
from ccg_core.reductions.margin_game import margin_game
from ccg_core.reductions.to_saddle import ReducedGame, reduce_constraints
from ccg_core.results.conflict import Conflict

_PRECISION = 1e-7  # of the highest confidence, relative to its risk
# A set whose deepest point has no more margin than this has no interior that a solver can use.
_THIN = 1e-7


def explain_empty(reduced: ReducedGame, player: str, ray: Array, callers: Sequence[Caller]) -> Conflict:
    """Narrow a proof that the player's set is empty down to what they could change."""
    constraints, side = reduced.game.constraints(player), reduced.side(player)
    indices, minimal = _minimal_conflict(side.set, ray, callers)
    highest, never = _highest_confidence(constraints, side.set.size, callers)
    names = tuple(display_name(constraints[k], k) for k in indices)
    return Conflict(player, names, tuple(indices), minimal, highest, never)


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


def _minimal_conflict(strategies: StrategySet, ray: Array, callers: Sequence[Caller]) -> tuple[list[int], bool]:
    """Try leaving out each constraint, lightest multiplier first. One stays only if a mix meets all the others."""
    kept, ray, minimal = np.arange(strategies.count), ray.copy(), True
    for k in np.argsort(np.abs(ray[:, 0])):
        rest: Indices = kept[kept != k]
        others = strategies.subset(rest)
        if proves_empty(others, ray[rest, : 1 + others.spread.width]):
            kept = rest
        elif (found := probe(others, callers)).ray is not None:
            kept, ray = rest, np.zeros_like(ray)
            ray[rest, : found.ray.shape[1]] = found.ray
        elif found.point is None:
            minimal = False
    return kept.tolist(), minimal


def _highest_confidence(
    constraints: Sequence[Constraint], size: int, callers: Sequence[Caller]
) -> tuple[float | None, bool]:
    """The level, or whether there is provably none. The search is a secant on the depth, guarded by bisection."""
    levels = [c.confidence for c in constraints if isinstance(c, ChanceConstraint)]
    if not levels:
        return None, True

    def probe_at(level: float) -> Probe | None:
        try:
            changed = [c.replace(confidence=level) if isinstance(c, ChanceConstraint) else c for c in constraints]
        except InvalidGameError:  # some law does not allow this level
            return None
        return probe(reduce_constraints(changed, size).set, callers)

    floors = ((level, probe_at(level)) for level in (_PRECISION, 0.5, 0.5 + _PRECISION))
    low, found = next(((level, found) for level, found in floors if found), (0.0, Probe()))
    if not _admits_mix(found):
        return None, found.ray is not None

    high = max(levels)
    depths: list[tuple[float, float]] = []  # of the levels found empty, in falling order
    while high - low > (step := max(_PRECISION * (1 - low), 1e-15)):
        level = (low + high) / 2
        if len(depths) > 1 and depths[-1][1] > depths[-2][1]:
            (far, far_depth), (near, near_depth) = depths[-2:]
            root = near - near_depth * (near - far) / (near_depth - far_depth)
            level = min(max(root, low + step / 2), high - step / 2) if low - step < root else level
        answer = probe_at(level)
        if answer is None or answer.ray is not None:
            high = level
            depths += [(level, answer.depth)] if answer and answer.depth is not None else []
        elif _admits_mix(answer):
            low, depths = level, depths[-1:]
        else:
            return None, False
    return low, False


def _admits_mix(found: Probe) -> bool:
    """At the threshold the set is a single point, which can be found only to the solver's accuracy."""
    return found.ray is None and (found.point is not None or (found.depth is not None and found.depth > -_THIN))
