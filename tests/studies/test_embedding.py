import sys

import cvxpy as cp
import numpy as np
import pytest
from scipy import stats

from ccg_core import Game, InvalidGameError, LinearConstraint, best_response, evaluate, sensitivities, simulate, solve
from ccg_core.bridges.cvxpy import strategy_constraints, worst_case_payoff

from support import PAYOFF, assemble, chance, random_parts

CAP = 1 / (1 + stats.norm.ppf(0.95))


def test_best_responses_and_exploitability_match_the_closed_form():
    game = Game(PAYOFF, [chance()])
    assert best_response(game, "row", [1, 0]).strategy == pytest.approx([CAP, 1 - CAP], abs=1e-6)
    assert best_response(game, "column", [1, 0]).value == pytest.approx(-1, abs=1e-6)
    pair = evaluate(game, [0.5, 0.5], [1, 0])
    assert (pair.payoff, pair.exploitability) == pytest.approx((1.5, 7 * CAP - 2 - 1), abs=1e-5)
    assert (pair.feasible, pair.constraints[0].probability) == (False, pytest.approx(stats.norm.cdf(1)))
    with pytest.raises(InvalidGameError, match="column strategy has 3 entries"):
        evaluate(game, [0.5, 0.5], [1, 0, 0])


@pytest.mark.parametrize("seed", range(6))
def test_an_equilibrium_cannot_be_exploited(seed):
    game = assemble(*random_parts(seed)) if seed else Game(PAYOFF)
    found = solve(game)
    pair = evaluate(game, found.row_strategy, found.column_strategy)
    assert (pair.feasible, pair.exploitability) == (True, pytest.approx(0, abs=3e-6))


@pytest.mark.parametrize("seed", range(5))
def test_derivatives_match_finite_differences(seed):
    payoff, *sides = random_parts(seed)
    game, rng = assemble(payoff, *sides), np.random.default_rng(seed)
    slopes = sensitivities(game, solve(game, "saddle", tolerance=1e-10))

    def difference(make):
        values = [solve(assemble(*make(step)), "saddle", tolerance=1e-10).value for step in (1e-5, -1e-5)]
        return pytest.approx((values[0] - values[1]) / 2e-5, abs=1e-3)

    direction = rng.normal(size=payoff.shape)
    assert np.vdot(slopes.payoff, direction) == difference(lambda step: (payoff + step * direction, *sides))
    for side, entries in enumerate((slopes.row_constraints, slopes.column_constraints)):
        for k, entry in enumerate(entries):
            for key, way in (("bound", 1), ("confidence", 1), ("mean", rng.normal(size=len(entry.mean)))):

                def moved(step, side=side, k=k, key=key, way=way):
                    changed = [list(keys) for keys in sides]
                    changed[side][k] = sides[side][k] | {key: sides[side][k][key] + step * way}
                    return payoff, *changed

                assert np.dot(getattr(entry, key), way) == difference(moved)


def test_an_equalitys_shadow_price():
    game = Game(PAYOFF, [LinearConstraint(coefficients=[2, 0], sense="==", bound=1.5)])
    assert sensitivities(game, solve(game)).row_constraints[0].bound == pytest.approx(-2, abs=1e-4)


@pytest.mark.parametrize("seed", range(4))
@pytest.mark.parametrize(("player", "aim", "size"), [("row", cp.Maximize, 5), ("column", cp.Minimize, 6)])
def test_the_cvxpy_bridge_gives_the_value(seed, player, aim, size):
    game = assemble(*random_parts(seed))
    fixed = LinearConstraint(coefficients=np.eye(5)[0], sense="==", bound=0.2)
    capped = LinearConstraint(coefficients=np.eye(6)[0], sense="<=", bound=0.17)
    game = game.replace(
        row_constraints=[*game.row_constraints, fixed], column_constraints=[*game.column_constraints, capped]
    )
    mix = cp.Variable(size)
    model = cp.Problem(aim(worst_case_payoff(game, player, mix)), strategy_constraints(game, player, mix))
    assert model.solve() == pytest.approx(solve(game).value, abs=1e-5)


def test_simulation_confirms_the_right_law_and_exposes_a_wrong_one():
    game = Game(PAYOFF, [chance(confidence=0.99), chance(distribution="moment", bound=9)])
    found = solve(game)
    own, robust = simulate(game, found).constraints
    assert (own.low < 0.99 < own.high, own.kept, robust.frequency) == (True, True, None)
    interval = stats.binomtest(round(own.frequency * 100_000), 100_000).proportion_ci(0.999)
    assert (own.low, own.high) == pytest.approx(tuple(interval))
    wrong, _ = simulate(game, found, distribution="laplace").constraints
    assert wrong.low < stats.laplace.cdf(stats.norm.ppf(0.99) * 2**0.5) < wrong.high
    assert not wrong.kept
    assert simulate(game, found, seed=1) == simulate(game, found, seed=1) != simulate(game, found, seed=2)


def test_derivatives_by_too_many_payoffs_are_refused_with_their_formula(monkeypatch):
    slopes = sensitivities(Game(PAYOFF), solve(Game(PAYOFF)))
    monkeypatch.setattr(sys.modules["ccg_core.results.sensitivities"], "memory_limit", lambda: 10)
    with pytest.raises(InvalidGameError, match=r"row_strategy\[i\] \* column_strategy\[j\]"):
        _ = slopes.payoff
