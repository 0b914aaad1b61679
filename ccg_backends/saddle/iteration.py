"""Mehrotra's predictor-corrector iteration on both players at once."""

from __future__ import annotations

import copy

import numpy as np

from ccg_backends.saddle.banded import SingularSystemError
from ccg_backends.saddle.newton import NewtonSystem, factorise
from ccg_backends.saddle.side import Side, Step
from ccg_core.plugins import StructuredCandidate, StructuredProblem

_START_GAP = 0.3
_BOUNDARY_SHARE = 0.97  # nearer than this, cones lose their centring and later steps shorten
# The system's condition grows as the gap falls, and with the square of the multipliers, which are large on a thin
# set. Below these ratios of the two, a step needs refining, and the factorisation needs pivoting.
_REFINE_BELOW = 1e-7
_PIVOT_BELOW = 1e-10


class Iterate:
    """A point inside both players' cones."""

    def __init__(self, problem: StructuredProblem, *, quick: bool) -> None:
        payoff = self._payoff = problem.payoff if isinstance(problem.payoff, np.ndarray) else problem.payoff.toarray()
        mu = _START_GAP / max(payoff.shape)
        stakes = np.abs(payoff)
        self.row = Side(problem.row, mu, stakes.max(axis=1), quick=quick)
        self.column = Side(problem.column, mu, stakes.max(axis=0), quick=quick)
        # The player with more actions goes first, since only the first one's are eliminated.
        if self.row.size >= self.column.size:
            self._first, self._second, self._cost = self.row, self.column, -payoff
        else:
            self._first, self._second, self._cost = self.column, self.row, np.ascontiguousarray(payoff.T)

    def snapshot(self) -> Iterate:
        """A copy that later steps leave alone, since they replace arrays and never write into them."""
        other = copy.copy(self)
        other.row, other.column = copy.copy(self.row), copy.copy(self.column)
        return other

    def complementarity(self) -> float:
        return self.row.complementarity() + self.column.complementarity()

    def candidate(self) -> StructuredCandidate:
        return StructuredCandidate(self.row.x, self.column.x, self.row.multipliers(), self.column.multipliers())

    def error(self) -> float:
        """The larger of the true duality gap and the worst violation."""
        row, column = self.row, self.column
        upper = (self._payoff @ column.x + row.adjoint()).max()
        lower = (row.x @ self._payoff - column.adjoint()).min()
        return float(np.max([abs(upper - lower), row.violation(), column.violation()]))

    def advance(self) -> float:
        """Take one step and return its length, which is 0 if none could be taken."""
        first, second = self._first, self._second
        gap = self.complementarity()
        conditioning = gap / max(1.0, first.largest_multiplier(), second.largest_multiplier()) ** 2
        first.linearise()
        second.linearise()
        try:
            system = factorise(first, second, self._cost, careful=conditioning < _PIVOT_BELOW)
        except SingularSystemError:
            return 0.0
        costs = self._cost @ second.x, -(first.x @ self._cost)
        residuals = first.border_residual(), second.border_residual()

        def direction(target: float, one: Step | None, two: Step | None) -> tuple[Step, Step]:
            forces = first.aim(target, one) - costs[0], second.aim(target, two) - costs[1]
            dx, dy, p1, p2 = system.solve(*forces, *residuals)
            return first.step(dx, p1), second.step(dy, p2)

        one, two = direction(0.0, None, None)
        length = 1 / max(1.0, first.reach(one), second.reach(two))
        one, two = direction((1 - length) ** 2 * gap / (first.degree + second.degree), one, two)
        if conditioning < _REFINE_BELOW:
            self._refine(system, one, two)
        length = _BOUNDARY_SHARE / max(_BOUNDARY_SHARE, first.reach(one), second.reach(two))
        if not np.isfinite(length + one.x.sum() + two.x.sum() + one.z_scaled.sum() + two.z_scaled.sum()):
            return 0.0
        first.move(one, length)
        second.move(two, length)
        return length

    def _refine(self, system: NewtonSystem, one: Step, two: Step) -> None:
        first, second = self._first, self._second
        dx, dy, p1, p2 = system.solve(
            first.imbalance(one) - self._cost @ (second.x + two.x),
            second.imbalance(two) + (first.x + one.x) @ self._cost,
            first.border_residual() - first.border @ one.x,
            second.border_residual() - second.border @ two.x,
        )
        first.correct(one, dx, p1)
        second.correct(two, dy, p2)
