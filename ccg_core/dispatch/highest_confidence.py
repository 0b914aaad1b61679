"""The highest confidence that, given to all of a player's chance constraints, leaves them a strategy."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from functools import cache

from ccg_core.certificate.feasibility import relative_margins
from ccg_core.dispatch.solver import Solver
from ccg_core.dispatch.witnesses import Witness, find_witness
from ccg_core.errors import InvalidGameError
from ccg_core.linalg.arrays import Array
from ccg_core.model.constraints import Constraint
from ccg_core.reductions.to_saddle import ScaledSet, reduce_constraints

# Both are shares of the risk. At the threshold itself the set is one point, where a game has no proof, so the level
# given stays a little below it.
_BRACKET, _RETREAT = 2e-8, 7e-8
_ABOUT = 1e-3
_LEAST_LEVEL = 1e-15
_MAX_LEVELS = 200


@dataclass(frozen=True)
class ConfidenceSearch:
    """A `level` with a strategy, and the `least` that the laws allow. Unless it is `settled`, a higher may have one."""

    level: float | None = None
    least: float | None = 0.0
    settled: bool = True
    impossible: bool = False


def highest_confidence(constraints: Sequence[Constraint], size: int, solvers: Sequence[Solver]) -> ConfidenceSearch:
    """The search is a secant on the depth, guarded by bisection."""
    levels = sorted(c._confidence for c in constraints if c._confidence)
    if not levels:
        return ConfidenceSearch(least=None, impossible=True)

    @cache
    def set_at(level: float) -> ScaledSet | None:
        try:
            changed = [c._at_confidence(level) for c in constraints]
        except InvalidGameError:  # some law does not allow this level
            return None
        return reduce_constraints(changed, size)

    floor = _least_allowed(lambda level: set_at(level) is not None, [0.5, *levels])
    if floor is None or (loosest := set_at(floor)) is None:
        return ConfidenceSearch()
    found = find_witness(loosest, solvers)
    if found.point is None:
        return ConfidenceSearch(impossible=found.ray is not None)

    low, high, inside = floor, levels[-1], found.point
    depths: list[tuple[float, float]] = []  # of the levels found too high, in falling order
    for _ in range(_MAX_LEVELS):
        if high - low <= (step := max(_BRACKET * (1 - low), 2e-16)):
            break
        level = _next_level(low, high, step, depths)
        side = set_at(level)
        found = find_witness(side, solvers, near=inside) if side else Witness()
        if found.point is not None:
            low, inside, depths = level, found.point, depths[-1:]
            continue
        if found.ray is None and all(solver.exhausted for solver in solvers):
            break
        high = level
        if side and found.deepest is not None:
            depths.append((level, _depth(side, found.deepest)))
    return ConfidenceSearch(
        max(floor, low - _RETREAT * (1 - low)), floor, settled=high - low <= max(_ABOUT * (1 - low), 4e-16)
    )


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
