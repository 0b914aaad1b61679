"""Calls that could quietly mix up orders, matrices or laws."""

import warnings
from dataclasses import dataclass

import numpy as np
import pandas as pd
import pytest
from scipy import stats

from ccg_core import ChanceConstraint, FactorModel, Game, GameWarning, InvalidGameError, simulate, solve
from ccg_core.plugins import Distribution
from ccg_core.testing import check_distribution

from support import PAYOFF, chance

SKEWED = stats.skewnorm(-5, loc=-stats.skewnorm(-5).mean())


@dataclass(frozen=True)
class Skewed(Distribution):
    name = "skewed"

    def safety_factor(self, risk, dimension):
        return SKEWED.isf(risk)

    def sample(self, count, dimension, rng):
        return SKEWED.rvs(size=(count, dimension), random_state=rng)


def past_costs():
    table = pd.DataFrame({"hills": [90, 100, 70, 95], "river": [40, 45, 30, 41]})
    return ChanceConstraint.from_samples(table, sense="<=", bound=60, confidence=0.9)


def test_breach_rate_warns_of_a_mix_from_a_game_in_another_order():
    cost, held_out = past_costs(), past_costs()
    game = Game(PAYOFF, [cost], row_actions=["river", "hills"])
    for constraint, mix in ((cost, [1, 0]), (held_out, np.array([1, 0]))):
        with pytest.warns(GameWarning, match="samples' order") as caught:
            assert constraint.breach_rate(mix) == 1
        assert caught[0].filename == __file__
    with warnings.catch_warnings(action="error"):
        assert game.row_constraints[0].breach_rate(np.array([1, 0])) == 0
        assert cost.breach_rate(pd.Series({"river": 1, "hills": 0})) == 0
        assert held_out.breach_rate(solve(Game(PAYOFF, [held_out])).row_strategy) == 0


def test_simulate_follows_the_labels_of_an_equilibrium():
    cost = past_costs()
    found = solve(Game(PAYOFF, [cost], row_actions=["river", "hills"]))
    frequencies = [
        simulate(Game(PAYOFF, [cost], row_actions=order), found).constraints[0].frequency
        for order in (["river", "hills"], ["hills", "river"])
    ]
    assert frequencies == pytest.approx([found.row_constraints[0].probability] * 2, abs=0.004)


@pytest.mark.parametrize("key", ["factor", "scale"])
def test_a_moment_sets_matrix_stays_a_covariance(key):
    game = Game([[1], [0]], [chance(covariance=None, distribution="symmetric-unimodal", **{key: [[1, 0], [0, 0]]})])
    found = solve(game)
    (drawn,) = simulate(game, found, distribution="logistic").constraints
    assert drawn.low < stats.logistic.cdf(game.row_constraints[0].safety_factor * np.pi / 3**0.5) < drawn.high
    assert "covariance" in drawn.note
    with pytest.raises(InvalidGameError, match="stands for the covariance"):
        simulate(game, found, distribution="cauchy")


def test_a_law_that_is_not_elliptical_is_caught():
    floor = chance(mean=[0, 0], covariance=None, factor=[[1], [0]], sense=">=", bound=-0.4, distribution=Skewed())
    game = Game([[5, 4], [0, 1]], [floor])
    found = solve(game)
    (drawn,) = simulate(game, found).constraints
    assert not drawn.kept
    assert drawn.low < SKEWED.sf(-0.4 / found.row_strategy[0]) < drawn.high
    assert any("must be elliptical" in check.detail for check in check_distribution(Skewed(), [1]))


def test_a_factor_with_more_columns_than_actions_is_drawn_whole():
    game = Game(PAYOFF, [chance(covariance=FactorModel([[1], [0.1]], [1, 0.1]), distribution="uniform-ellipsoid")])
    (drawn,) = simulate(game, solve(game)).constraints
    assert drawn.low < 0.95 < drawn.high


def test_breach_rate_matches_a_labelled_mix_when_only_the_game_has_labels():
    cost = ChanceConstraint.from_samples(past_costs().samples, sense="<=", bound=60, confidence=0.9)
    game, mix = Game(PAYOFF, [cost], row_actions=["hills", "river"]), pd.Series({"river": 1, "hills": 0})
    assert game.row_constraints[0].breach_rate(mix) == 0
    with pytest.warns(GameWarning, match="no labels"):
        assert cost.breach_rate(mix) == 1
    assert game.replace(row_actions=["up", "down"]).row_constraints[0] == cost
