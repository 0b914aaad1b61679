"""Small problems whose answers have closed forms."""

from __future__ import annotations

import math
from dataclasses import dataclass
from typing import Any

import numpy as np
from scipy import sparse

from ccg_core.interfaces.distribution import Distribution
from ccg_core.model.constraints import ChanceConstraint, LinearConstraint
from ccg_core.model.game import Game
from ccg_core.problems.conic import ConicProblem

_PAYOFF = [[5, -1], [-2, 3]]
_ROOT_HALF = math.sqrt(0.5)


@dataclass(frozen=True)
class KnownOptimum:
    problem: ConicProblem
    primal: list[float]
    dual: list[float]


@dataclass(frozen=True)
class _TwoDeviations(Distribution):
    """Stands in for a law, so that the kit needs no plugin."""

    name = "two-deviations"

    def safety_factor(self, risk: float, dimension: int) -> float:
        return 2.0


def _conic(cost: list[float], rows: list[list[float]], rhs: list[float], **cones: Any) -> ConicProblem:
    return ConicProblem(np.array(cost, float), sparse.csc_matrix(np.array(rows, float)), np.array(rhs, float), **cones)


def linear_program() -> KnownOptimum:
    """Minimise a + 2b with a + b = 1, a <= 0.75 and b >= 0."""
    problem = _conic([1, 2], [[1, 1], [1, 0], [0, -1]], [1, 0.75, 0], zero=1, nonnegative=2)
    return KnownOptimum(problem, [0.75, 0.25], [-2, 1, 0])


def cone_program() -> KnownOptimum:
    """Minimise a + b on the unit disc. It has no equality and no linear row."""
    problem = _conic([1, 1], [[0, 0], [-1, 0], [0, -1]], [1, 0, 0], second_order=(3,))
    return KnownOptimum(problem, [-_ROOT_HALF, -_ROOT_HALF], [1 / _ROOT_HALF, 1, 1])


def cone_tip() -> KnownOptimum:
    """Minimise t + a / 2 with t >= |(a - 1, b - 2)|, where the norm has no derivative."""
    problem = _conic([1, 0.5, 0], [[-1, 0, 0], [0, -1, 0], [0, 0, -1]], [0, -1, -2], second_order=(3,))
    return KnownOptimum(problem, [0, 1, 2], [1, 0.5, 0])


def infeasible_program() -> ConicProblem:
    """a + b = 2 on the unit disc."""
    return _conic([1, 0], [[1, 1], [0, 0], [-1, 0], [0, -1]], [2, 1, 0, 0], zero=1, second_order=(3,))


def unbounded_program() -> ConicProblem:
    """Minimise -t with t >= |a| and a = 1."""
    return _conic([-1, 0], [[0, 1], [-1, 0], [0, -1]], [1, 0, 0], zero=1, second_order=(2,))


def _chance(mean: Any, factor: Any, bound: float) -> ChanceConstraint:
    return ChanceConstraint(
        mean=mean, factor=factor, sense="<=", bound=bound, confidence=0.9, distribution=_TwoDeviations()
    )


def games() -> dict[str, tuple[Game, float]]:
    """Games with their values."""
    capped = _chance([1, 0], [[1], [0]], 1)  # 3 x[0] <= 1
    pinned = LinearConstraint(coefficients=[1, 0], sense="==", bound=0.25)
    return {
        "matrix game": (Game(_PAYOFF), 13 / 11),
        "row constraint": (Game(_PAYOFF, [capped]), 1 / 3),
        "column constraint": (Game(_PAYOFF, (), [capped]), 4 / 3),
        "equality": (Game(_PAYOFF, [pinned]), -0.25),
        "game at a cone's tip": (Game(_PAYOFF, [_chance([0, 0], [[1], [-1]], 0)]), 1.0),
    }


def empty_game(player: str) -> Game:
    return Game(_PAYOFF).replace(**{f"{player}_constraints": [_chance([0, 0], np.eye(2), 1)]})


def longer_game() -> Game:
    """One that no method solves in a step or two."""
    rng = np.random.default_rng(0)
    sides = [[_chance(rng.normal(size=30), rng.normal(size=(30, 30)) / 30, 0.5) for _ in range(5)] for _ in range(2)]
    return Game(rng.normal(size=(30, 30)), *sides)
