"""A SaddleBackend that knows only the dense arrays of release 0.1.0 still gets every game."""

import cvxpy as cp
import numpy as np
import pytest

from ccg_core import cross_check, solve
from ccg_core.plugins import Candidate, SaddleBackend, SaddleSolution, Stop

from support import chance
from support.rows import random_game


class ByCvxpy(SaddleBackend):
    name = "by-cvxpy"

    def priority(self, problem):
        return problem.payoff.size + problem.row.heads.size

    def solve(self, problem, limits):
        (x, row), (y, column) = self.maximin(problem), self.maximin(problem.swapped())
        candidate = Candidate(x, y, column, row)
        upper = (problem.payoff @ y + problem.row.adjoint(candidate.row_multipliers)).max()
        assert upper == pytest.approx((x @ problem.payoff - problem.column.adjoint(row)).min(), abs=1e-6)
        assert problem.row.subset(np.arange(problem.row.count)[::-1]).margins(x).min() > -1e-7
        return SaddleSolution(stop=Stop.SOLVED, candidate=candidate)

    @staticmethod
    def maximin(problem):
        """The row player's mix, and the column player's multipliers."""
        own, other = problem.row, problem.column
        x, z = cp.Variable(own.size, nonneg=True), cp.Variable(other.zero_multipliers().shape)
        losses, constraints = problem.payoff.T @ x - other.heads.T @ z[:, 0], [cp.sum(x) == 1]
        constraints += [own.heads[own.equality] @ x == 0, own.heads @ x >= 0, z[~other.equality, 0] >= 0]
        for k in np.flatnonzero(own.spread.weights):
            constraints.append(cp.norm(own.spread.matrix(k) @ x) <= own.heads[k] @ x)
        for k in np.flatnonzero(other.spread.weights):
            losses -= other.spread.matrix(k).T @ z[k, 1:]
            constraints.append(cp.norm(z[k, 1:]) <= z[k, 0])
        cp.Problem(cp.Maximize(cp.min(losses)), constraints).solve(cp.CLARABEL)
        return x.value, z.value


@pytest.fixture
def game():
    game = random_game(0)
    risk = chance(mean=np.zeros(60), covariance=np.ones(60), bound=0.26)
    return game.replace(row_constraints=[*game.row_constraints, risk])


def test_it_proves_the_same_value(game):
    assert solve(game, ByCvxpy()).value == pytest.approx(solve(game).value, abs=1e-6)
    assert cross_check(game, [ByCvxpy(), "saddle"]).agree


def test_a_runs_multipliers_follow_the_order_of_the_constraints(game):
    (run,) = cross_check(game, ["saddle"]).runs
    assert run.equilibrium.row_constraints[-1].binding
    assert run.candidate.row_multipliers[:, 1:].any(axis=1).nonzero()[0].tolist() == [30 + 120 + 4 + 3]
