"""A restricted game is the whole game with the other actions' weights fixed at 0."""

import numpy as np
import pandas as pd
import pytest
from scipy import sparse

from ccg_core import (
    ActionBounds,
    Game,
    InvalidGameError,
    LinearConstraint,
    LinearSystem,
    evaluate,
    load_game,
    save_game,
    solve,
)

from support import PAYOFF, chance
from support.joint import joint, member
from support.kinds import MAKERS, Budgeted, Case

LABELLED = Game(np.arange(12).reshape(3, 4), [ActionBounds(lower=[0, 0.1, 0])], row_actions=["a", "b", "c"])


def slacks(game, x, y):
    return [check.slack for check in evaluate(game, x, y).constraints]


@pytest.mark.parametrize("make", MAKERS, ids=lambda make: make.__name__)
@pytest.mark.parametrize("rows", [[0, 1, 2, 3], [5, 0, 2]])
def test_every_kind_keeps_its_meaning(make, rows):
    case, x = Case([make], 1), np.zeros(6)
    x[rows] = np.random.default_rng(0).dirichlet(np.ones(len(rows)))
    (own,) = case.game.row_constraints
    room = 50 if own.sense == "<=" else -50
    loose = case.game.replace(row_constraints=[own.replace(bound=own.bound + room)])
    found = slacks(loose.restrict(rows), x[rows], np.full(5, 0.2))
    assert found[0] == pytest.approx(case.slacks("row", x)[0] + 50, abs=1e-6)


def test_linear_rows_joint_constraints_and_sparse_payoffs():
    rng, kept = np.random.default_rng(0), [4, 1, 2]
    constraints = [
        LinearConstraint(coefficients=sparse.csr_array([[1, 0, 1, 0, 0]]), sense=">=", bound=0.1),
        LinearSystem(matrix=sparse.eye_array(5), sense="<=", bounds=[0.1, 0.6, 0.6, 0.1, 0.7]),
        ActionBounds(upper=0.65),
        joint([member([1, 2, 1.5, 9, 1.2]), member([3, 1, 2, 9, 1.5])], confidence=0.9),
    ]
    game = Game(sparse.csr_array(rng.normal(size=(5, 4))), constraints)
    pinned = game.replace(row_constraints=[*constraints, ActionBounds(upper=[0, 1, 1, 0, 1])])
    assert solve(game.restrict(kept)).value == pytest.approx(solve(pinned).value, abs=1e-5)


@pytest.mark.parametrize(
    "choice",
    [["b", "c"], [1, 2], {2, 1}, slice(1, None), [False, True, True], pd.Series({"c": True, "b": True, "a": False})],
)
def test_the_ways_to_choose(choice):
    small = LABELLED.restrict(choice, np.array([3]))
    assert (small.payoff.tolist(), small.row_actions, small.column_actions) == ([[7], [11]], ("b", "c"), None)
    assert small.row_constraints[0].lower.tolist() == [0.1, 0]


@pytest.mark.parametrize(
    ("choice", "message"),
    [
        ([], "at least one"),
        ([1, "b"], "twice"),
        (["bb"], "did you mean 'b'"),
        ([-1], "position from 0 to 2"),
        ([True], "mask has 1 entries"),
        ("b", "a list"),
        ([0, 2], "constraint 1: its bounds do not allow the weight 0 for 'b'"),
    ],
)
def test_a_bad_choice_is_named(choice, message):
    with pytest.raises(InvalidGameError, match=message):
        LABELLED.restrict(choice)


def test_a_kind_that_counts_its_actions_is_refused():
    class Counting(Budgeted):
        def worst_coefficients(self, mix):
            return self.nominal + len(mix)

    with pytest.raises(InvalidGameError, match="means something else"):
        Game(PAYOFF, [Counting(nominal=[1, 2], swing=[0, 0], sense="<=", bound=9)]).restrict([0])


def test_it_is_saved_only_if_its_law_would_load_the_same(tmp_path):
    small = Game(PAYOFF, [chance()]).restrict([1])
    save_game(small, tmp_path / "small.json")
    assert load_game(tmp_path / "small.json") == small
    with pytest.raises(InvalidGameError, match="depends on the number of actions"):
        save_game(Game(PAYOFF, [chance(distribution="uniform-ellipsoid")]).restrict([1]), tmp_path / "small.json")


def test_a_number_that_is_also_a_label_is_not_guessed_at():
    game = Game(pd.DataFrame([[1], [2], [3]], index=[2, 1, 0]))
    with pytest.raises(InvalidGameError, match="write the label as '2'"):
        game.restrict([2])
    assert game.restrict(["2", 1]).payoff.tolist() == [[1], [2]]
