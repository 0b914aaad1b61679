"""Bounds that a CVXPY model chooses, and conic solutions that were found elsewhere."""

import cvxpy as cp
import numpy as np
import pandas as pd
import pytest

from ccg_backends import Clarabel
from ccg_core import (
    ActionBounds,
    Game,
    InvalidGameError,
    LinearConstraint,
    LinearSystem,
    NotCertifiedError,
    conic_form,
    solve,
    verify,
)
from ccg_core.bridges.cvxpy import strategy_constraints, worst_case_payoff
from ccg_core.plugins import Limits

from support import PAYOFF, chance
from support.kinds import BUILT_IN, Case, optimum

each_kind = pytest.mark.parametrize("make", BUILT_IN, ids=lambda make: make.__name__)


def loosened(game, player, room):
    (own,) = game.constraints(player)
    bound = own.bound + (room if own.sense == "<=" else -room)
    return game.replace(**{f"{player}_constraints": [own.replace(bound=bound)]}), bound


@each_kind
@pytest.mark.parametrize(("player", "other", "aim"), [("row", "column", cp.Maximize), ("column", "row", cp.Minimize)])
def test_parameters_stand_for_both_players_bounds(make, player, other, aim):
    game = Case([make], 2).game
    changed, own = loosened(game, player, 0.03)
    changed, theirs = loosened(changed, other, 0.05)
    mix = cp.Variable(len(game.actions(player)))
    limits = strategy_constraints(game, player, mix, bounds={0: cp.Parameter(value=own)})
    payoff = worst_case_payoff(game, player, mix, opponent_bounds={"constraint 1": cp.Parameter(value=theirs)})
    model, found = cp.Problem(aim(payoff), limits), solve(changed, tolerance=1e-8)
    assert (model.is_dpp(), model.solve("CLARABEL")) == (True, pytest.approx(found.value, abs=1e-6))
    price = getattr(found, f"{player}_constraints")[0].shadow_price
    assert np.sum(limits[0].dual_value) == pytest.approx(abs(price), abs=1e-3)


@pytest.mark.parametrize(
    ("constraint", "bound", "duals"),
    [
        (LinearConstraint(coefficients=[1000, 0], sense="==", bound=100), 200, 0.007),
        (LinearSystem(matrix=[[0, 10], [0, 1]], sense=">=", bounds=[9, 0]), [8, 0.1], [0.7, 0]),
        (ActionBounds(lower=0, upper=[0.1, 1]), [0, 0.1, 0.2, 1], [0, 0, 7, 0]),
    ],
)
def test_duals_of_linear_rows_are_in_the_users_units(constraint, bound, duals):
    game, mix = Game(PAYOFF, [constraint]), cp.Variable(2)
    limits = strategy_constraints(game, "row", mix, bounds={0: bound})
    assert optimum(cp.Maximize(worst_case_payoff(game, "row", mix)), limits) == pytest.approx(7 * 0.2 - 2)
    assert limits[0].dual_value == pytest.approx(duals, abs=1e-6)


def test_a_budget_and_a_mix_are_chosen_together():
    """The value is 7 b / (1 + k) - 2, so the best budget is where that slope meets the cost's."""
    game, mix, budget = Game(PAYOFF, [chance()]), cp.Variable(2), cp.Variable()
    limits = strategy_constraints(game, "row", mix, bounds={"cost": budget})
    optimum(cp.Maximize(worst_case_payoff(game, "row", mix) - 2 * budget**2), limits)
    assert budget.value == pytest.approx(7 / (1 + chance().safety_factor) / 4, abs=1e-4)
    with pytest.raises(InvalidGameError, match="would not be convex"):
        worst_case_payoff(game, "column", mix, opponent_bounds={"cost": budget})
    for bounds, message in (({"cots": 1}, "did you mean 'cost'"), ({0: mix}, r"needs the shape \(\)")):
        with pytest.raises(InvalidGameError, match=message):
            strategy_constraints(game, "row", mix, bounds=bounds)


@each_kind
@pytest.mark.parametrize(("program", "other"), ["PD", "DP"])
def test_a_conic_solution_comes_back_certified(make, program, other):
    case = Case([make], 3)
    form, limits = conic_form(case.game, program), Limits(tolerance=1e-9)
    own, second = (Clarabel().solve(f.problem, limits) for f in (form, conic_form(case.game, other)))
    for found in (form.certify(own.primal, own.dual), form.certify(own.primal, other_primal=second.primal)):
        assert case.best_gain("row", case.game.payoff @ found.column_strategy) == pytest.approx(found.value, abs=3e-6)
        assert verify(case.game, found).certified


def test_a_wrong_solution_does_not(paper):
    form = conic_form(paper)
    found = Clarabel().solve(form.problem, Limits())
    with pytest.raises(NotCertifiedError, match="wrong sign"):
        form.certify(found.primal, -np.array(found.dual))
    with pytest.raises(NotCertifiedError, match="the gap is"):
        form.certify(np.add(found.primal, 0.01), found.dual)
    with pytest.raises(InvalidGameError, match="dual has 2 entries"):
        form.certify(found.primal, [1, 2])
    with pytest.raises(InvalidGameError, match="give either dual"):
        form.certify(found.primal)


def test_labelled_bounds_are_matched_by_name():
    caps, mix = pd.Series({"b": 0.9, "a": 0.2}), cp.Variable(2)
    for constraint in (
        ActionBounds(upper=1),
        LinearSystem(matrix=np.eye(2), sense="<=", bounds=1, row_names=["a", "b"]),
    ):
        game = Game([[10], [0]], [constraint], row_actions=["a", "b"])
        limits = strategy_constraints(game, "row", mix, bounds={0: caps})
        assert optimum(cp.Maximize(10 * mix[0]), limits) == pytest.approx(2)
    with pytest.raises(InvalidGameError, match="given twice"):
        strategy_constraints(game, "row", mix, bounds={0: 1, "constraint 1": 1})
