"""Finds a strategy for each player, or proves and explains that one has none."""

from __future__ import annotations

import math
from collections.abc import Sequence
from contextlib import suppress

import numpy as np

from ccg_core.certificate.caveats import premises
from ccg_core.certificate.feasibility import Standing
from ccg_core.errors import InfeasibleGameError, InvalidGameError, NotCertifiedError
from ccg_core.joint.budget import BudgetedConstraint
from ccg_core.joint.effort import Effort
from ccg_core.joint.local import local_model, mix_inside, split_model
from ccg_core.joint.relaxation import Gains
from ccg_core.joint.search import Found, Search
from ccg_core.joint.side import JointSet
from ccg_core.model.constraints import Constraint, display_name
from ccg_core.model.game import Game
from ccg_core.model.players import PLAYERS, Pair
from ccg_core.results.conflict import Conflict

# The levels that are tried as the lowest, in turn. An elliptical law needs more than a half.
_LOWEST_LEVELS = (0.001, 0.501)
# Both are shares of the risk: how closely the highest confidence is sought, and how closely it is proven.
_BRACKET, _ABOUT = 1e-5, 1e-3
_RETREAT = 2e-5


def some_strategies(game: Game, sides: Pair[JointSet], effort: Effort, *, explain: bool) -> Pair[Standing]:
    """Raises InfeasibleGameError if a set is proven empty, and NotCertifiedError if that stays open."""
    found = Pair.of(lambda player: _any_mix(sides[player], effort, 0.4))
    if empty := [player for player in PLAYERS if found[player].bound == -math.inf]:
        conflicts = [_conflict(game, player, sides[player], effort) for player in empty if explain]
        lines = list(map(str, conflicts)) or [f"The {player} player has no feasible strategy." for player in empty]
        raise InfeasibleGameError("\n".join([*lines, *premises(game, empty)]), empty, conflicts)
    if not (found.row.best and found.column.best):
        raise NotCertifiedError(
            f"No strategy was found for the {'column' if found.row.best else 'row'} player, and their set was not "
            f"proven empty: {effort.limit} ended the search."
        )
    return Pair(found.row.best, found.column.best)


def _any_mix(side: JointSet, effort: Effort, share: float) -> Found:
    has_time = effort.share(share)
    if inside := mix_inside(side, split_model(side, equally=False), effort):
        return Found(0.0, inside, 0.0)
    return Search(side, Gains(np.zeros((side.size, 1)), 1.0), effort, 1.0, None).run(has_time, "a feasible strategy")


def _conflict(game: Game, player: str, side: JointSet, effort: Effort) -> Conflict:
    level, settled, never = _highest_confidence(side, effort)
    kept, minimal = _needed(side, effort)
    actions, indices = game.actions(player), tuple(kept)
    names = tuple(display_name(side.constraints[k], k) for k in indices)
    members = tuple(tuple((side.constraints[k]._row_names(actions) or ())[i] for i in kept[k]) for k in indices)
    least = 0.0 if any(constraint._confidence for constraint in side.constraints) else None
    return Conflict(player, names, indices, minimal, level, never, members, settled, least)


def _needed(side: JointSet, effort: Effort) -> tuple[dict[int, list[int]], bool]:
    """A deletion filter over the constraints, and then over the members of those that are joint."""
    kept = {
        k: list(range(len(constraint._members))) if isinstance(constraint, BudgetedConstraint) else []
        for k, constraint in enumerate(side.constraints)
    }
    minimal = True

    def try_without(rest: dict[int, list[int]]) -> None:
        nonlocal kept, minimal
        parts = [side.constraints[k] for k in rest]
        parts = [
            c._only(own) if isinstance(c, BudgetedConstraint) else c
            for c, own in zip(parts, rest.values(), strict=True)
        ]
        found = _any_mix(JointSet(parts, side.size), effort, 0.1)
        kept = rest if found.bound == -math.inf else kept
        minimal &= found.bound == -math.inf or found.best is not None

    for k in list(kept):
        try_without({other: own for other, own in kept.items() if other != k})
    for k, i in [(k, i) for k, own in kept.items() for i in own]:
        if len(kept[k]) > 1:
            try_without(kept | {k: [other for other in kept[k] if other != i]})
    return kept, minimal


def _highest_confidence(side: JointSet, effort: Effort) -> tuple[float | None, bool, bool]:
    """The level, whether it is proven to be about the highest, and whether no level at all has a strategy.

    Local steps decide each level of a bisection. A global search then confirms the result, or finds a better start.
    """
    high = max((c._confidence or 0 for c in side.constraints), default=0)
    lowest = next(filter(None, ((level, loosest) for level in _LOWEST_LEVELS if (loosest := _at(side, level)))), None)
    if lowest is None or lowest[0] >= high or not (inside := _any_mix(lowest[1], effort, 0.2).best):
        certain = [c for c in side.constraints if not c._confidence]
        return None, True, _any_mix(JointSet(certain, side.size), effort, 0.1).bound == -math.inf
    low = lowest[0]
    while True:
        top = high
        while top - low > _BRACKET * (1 - low) and effort.used < 1:
            level = (low + top) / 2
            middle = _at(side, level)
            found = mix_inside(middle, local_model(middle, inside.mix), effort) if middle else None
            low, top, inside = (level, top, found) if found else (low, level, inside)
        if (level := low + _ABOUT * (1 - low)) >= high or not (tighter := _at(side, level)):
            return _retreated(low), True, False
        if not (beyond := _any_mix(tighter, effort, 0.4)).best:
            return _retreated(low), beyond.bound == -math.inf, False
        low, inside = level, beyond.best


def _retreated(level: float) -> float:
    """At the threshold itself the set is one point, where a game has no proof."""
    return level - min(_RETREAT * (1 - level), level / 2)


def _at(side: JointSet, level: float) -> JointSet | None:
    """None if some law does not allow this confidence."""
    with suppress(InvalidGameError):
        changed: Sequence[Constraint] = [constraint._at_confidence(level) for constraint in side.constraints]
        return JointSet(changed, side.size)
    return None
