"""The highest confidence that, given to all of a player's chance constraints, leaves them a strategy."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from functools import cache

from ccg_core.certificate.feasibility import relative_margins
from ccg_core.dispatch.caller import Caller
from ccg_core.dispatch.probe import Probe, probe
from ccg_core.errors import InvalidGameError
from ccg_core.linalg.arrays import Array
from ccg_core.model.constraints import ChanceConstraint, Constraint
from ccg_core.reductions.to_saddle import ScaledSet, reduce_constraints

# Both are shares of the risk. At the threshold itself the set is one point, where a game has no proof, so the level
# given stays a little below it.
_BRACKET, _RETREAT = 2e-8, 7e-8
_LEAST_LEVEL = 1e-15
_MAX_PROBES = 200


def highest_confidence(
    constraints: Sequence[Constraint], size: int, callers: Sequence[Caller]
) -> tuple[float | None, bool, float]:
    """The level, whether there is provably none, and the least level that the laws allow.

    The search is a secant on the depth, guarded by bisection.
    """
    levels = sorted(c.confidence for c in constraints if isinstance(c, ChanceConstraint))
    if not levels:
        return None, True, 0.0

    @cache
    def set_at(level: float) -> ScaledSet | None:
        try:
            changed = [c.replace(confidence=level) if isinstance(c, ChanceConstraint) else c for c in constraints]
        except InvalidGameError:  # some law does not allow this level
            return None
        return reduce_constraints(changed, size)

    floor = _least_allowed(lambda level: set_at(level) is not None, [0.5, *levels])
    if floor is None or (loosest := set_at(floor)) is None:
        return None, False, 0.0
    found = probe(loosest, callers)
    if found.point is None:
        return None, found.ray is not None, floor

    low, high, inside = floor, levels[-1], found.point
    depths: list[tuple[float, float]] = []  # of the levels found too high, in falling order
    for _ in range(_MAX_PROBES):
        if high - low <= (step := max(_BRACKET * (1 - low), 2e-16)):
            break
        level = _next_level(low, high, step, depths)
        side = set_at(level)
        found = probe(side, callers, near=inside) if side else Probe()
        if found.point is not None:
            low, inside, depths = level, found.point, depths[-1:]
            continue
        high = level
        if side and found.deepest is not None:
            depths.append((level, _depth(side, found.deepest)))
    return max(floor, low - _RETREAT * (1 - low)), False, floor


def _least_allowed(allowed: Callable[[float], bool], guesses: list[float]) -> float | None:
    """Laws allow a range of levels. Its lower end is 0.5 for an elliptical law, and lower for a robust set."""
    low, high = _LEAST_LEVEL, next(filter(allowed, guesses), None)
    if high is None or allowed(low):
        return high and low
    if not allowed(high - 1e-9):
        return high
    while low < (middle := (low + high) / 2) < high and high - low > _LEAST_LEVEL:
        low, high = (low, middle) if allowed(middle) else (middle, high)
    return high


def _next_level(low: float, high: float, step: float, depths: list[tuple[float, float]]) -> float:
    if len(depths) > 1 and depths[-1][0] == high and 0 > depths[-1][1] > depths[-2][1]:
        (far, far_depth), (near, near_depth) = depths[-2:]
        root = near - near_depth * (near - far) / (near_depth - far_depth)
        if root > low - step:
            return min(max(root, low + step / 2), high - step / 2)
    return (low + high) / 2


def _depth(side: ScaledSet, mix: Array) -> float:
    return float(relative_margins(side.set, mix).min())
