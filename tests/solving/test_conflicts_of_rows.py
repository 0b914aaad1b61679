"""Conflicts within constraints of many rows, and the limits on the effort."""

import numpy as np
import pytest
from scipy import sparse

from ccg_core import ActionBounds, Game, InfeasibleGameError, LinearSystem, solve, solve_many

from support import PAYOFF, chance
from support.rows import best_gain, one_by_one


def refusal(game, **settings):
    with pytest.raises(InfeasibleGameError) as caught:
        solve(game, **settings)
    return caught.value


def test_a_conflict_names_the_actions_and_rows():
    floors = ActionBounds(lower=[0.3, 0, 0.3, 0.01], upper=0.9, name="limits")
    system = LinearSystem(matrix=[[0, 1, 0, 0], [1, 0, 1, 0]], sense="<=", bounds=0.5, name="fuel")
    error = refusal(Game(np.eye(4), [floors, system], row_actions=list("abcd")))
    assert error.conflicts[0].members == (("lower bound on a", "lower bound on c"), ("row 2",))
    assert error.conflicts[0].minimal
    assert str(error).endswith("'limits' (lower bound on a, lower bound on c) and 'fuel' (row 2) together.")


@pytest.mark.parametrize("seed", range(8))
def test_a_minimal_conflict_is_empty_and_needs_every_member(seed):
    rng, size = np.random.default_rng(seed), 40
    matrix = sparse.random_array((60, size), density=0.06, rng=rng)
    floors = LinearSystem(matrix=matrix, sense=">=", bounds=0.15 * matrix.max(axis=1).toarray().ravel())
    game = Game(rng.normal(size=(size, 3)), [floors, ActionBounds(upper=rng.uniform(0.1, 0.5, size))])
    (conflict,) = refusal(game).conflicts
    rows = [
        one_by_one(game.row_constraints[k], size)[int(member.split()[-1]) - 1]
        for k, members in zip(conflict.indices, conflict.members, strict=True)
        for member in members
    ]
    assert conflict.minimal
    assert best_gain(np.zeros(size), rows) is None
    assert all(best_gain(np.zeros(size), rows[:k] + rows[k + 1 :]) is not None for k in range(len(rows)))


@pytest.fixture
def solves(caplog):
    caplog.set_level("DEBUG", "ccg_core")
    return lambda: sum(message.endswith("iterations") for message in caplog.messages)


def test_thousands_of_caps_are_shown_minimal_without_a_solve_for_each(solves):
    (conflict,) = refusal(Game(np.arange(3000.0)[:, None], [ActionBounds(upper=0.9 / 3000)])).conflicts
    assert (conflict.minimal, len(conflict.members[0])) == (True, 3000)
    assert solves() < 5


def test_an_explanation_that_is_cut_short_says_so(solves):
    error = refusal(Game(np.arange(3000.0)[:, None], [ActionBounds(lower=1.1 / 3000)]))
    assert "may not be minimal" in str(error)
    assert len(error.conflicts[0].members[0]) > 3000 / 1.1
    assert solves() < 40


def test_without_an_explanation_an_empty_set_takes_one_solve(solves):
    game = Game(PAYOFF, [chance(bound=-1)])
    error = refusal(game, explain=False)
    assert (error.players, error.conflicts, solves()) == (("row",), (), 1)
    assert [outcome.error.conflicts for outcome in solve_many([game], explain=False)] == [()]
