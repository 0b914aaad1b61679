import pickle
import warnings

import numpy as np
import pytest
from scipy import sparse

from ccg_core import FactorModel, Game, InvalidGameError, LinearConstraint, solve

from support import PAYOFF, chance

INDEFINITE = np.array([[1.0, 2], [2, 1]])


@pytest.mark.parametrize(
    ("changes", "cause"),
    [
        ({"mean": [1, 0, 0]}, "2 by 2 but mean has 3"),
        ({"mean": [1, 0, 0], "covariance": [1, 1, 1]}, "3 entries but the column player has 2 actions"),
        ({"mean": [1, np.nan]}, "mean entry 2 is NaN"),
        ({"mean": [1, None]}, "mean entry 2 is missing"),
        ({"mean": ["1", 0]}, "not a number"),
        ({"mean": [1j, 0]}, "not a number"),
        ({"mean": np.ma.masked_array([1, 0], [0, 1])}, "entry 2 is NaN"),
        ({"covariance": [[1, 0], [0]]}, "ragged"),
        ({"covariance": [[1, np.inf], [np.inf, 1]]}, "row 1, column 2 is inf"),
        ({"covariance": [[np.inf, 0], [0, 1]]}, "row 1, column 1 is inf"),
        *(({"covariance": unit * INDEFINITE}, "not positive semidefinite") for unit in (1e-200, 1e-12, 1, 1e200)),
        ({"covariance": [[1e12, 2], [2, 1e-12]]}, "not positive semidefinite"),
        ({"covariance": [[0, 1e-9], [1e-9, 1]]}, "not positive semidefinite"),
        ({"covariance": [1e12, -1e-9]}, "diagonal entry 2"),
        ({"covariance": sparse.csr_array(INDEFINITE)}, "not positive semidefinite"),
        ({"covariance": FactorModel([[1], [1]], [1, -1])}, "not positive semidefinite"),
        *(({"covariance": unit * np.array([[1, 0.5], [0, 1]])}, "not symmetric") for unit in (1e-20, 1e20)),
        ({"covariance": sparse.csr_array([[1, 0.5], [0, 1]])}, "not symmetric"),
        ({"covariance": None}, "exactly one of"),
        ({"scale": [1, 1]}, "covariance and scale"),
        ({"covariance": None, "factor": [[1, 2]]}, "transpose"),
        ({"confidence": 0.05}, "did you mean 0.95"),
        ({"confidence": 0.05, "distribution": "symmetric"}, "did you mean 0.95"),
        ({"confidence": 95}, "did you mean 0.95"),
        ({"confidence": 1}, "infinite"),
        ({"confidence": 0}, "above 0"),
        ({"confidence": True}, "not a number"),
        ({"distribution": "normall"}, "did you mean 'normal'"),
        ({"distribution": "student-t"}, "'df' is missing"),
        ({"distribution": {"name": "student-t", "dof": 3}}, "did you mean 'df'"),
        ({"distribution": "cauchy"}, "give scale"),
        ({"sense": "=="}, "sense must be"),
        ({"sense": "<"}, "did you mean '<='"),
        ({"covariance": None, "factor": [[1e300], [0]]}, "overflows"),
        ({"bound": 10**400}, "change its units"),
    ],
)
def test_a_bad_constraint_is_refused_with_its_player_name_and_cause(changes, cause):
    with pytest.raises(InvalidGameError) as caught:
        Game(PAYOFF, (), [chance(**changes)])
    assert str(caught.value).startswith("column player, constraint 1 ('cost'): ")
    assert cause in str(caught.value)


@pytest.mark.parametrize(
    ("arguments", "cause"),
    [
        ({"payoff": [1, 2]}, "a table"),
        ({"payoff": [[]]}, "empty"),
        ({"payoff": [[1, np.nan]]}, "row 1, column 2"),
        ({"row_constraints": chance()}, "must be a list"),
        ({"row_constraints": [{"mean": [1, 0]}]}, "expected a ChanceConstraint"),
        ({"row_actions": ["a"]}, "1 actions are named"),
        ({"row_actions": ["a", "a"]}, "used twice"),
        ({"row_constraints": [LinearConstraint(coefficients=[1], sense="==", bound=0)]}, "coefficients has 1"),
    ],
)
def test_a_bad_game_is_refused(arguments, cause):
    with pytest.raises(InvalidGameError, match=cause):
        Game(**{"payoff": PAYOFF} | arguments)


@pytest.mark.parametrize(
    "settings",
    [{"tolerance": 0}, {"tolerance": np.nan}, {"max_iterations": 0}, {"time_limit": -1}, {"backend": 3}],
)
def test_bad_settings_are_refused(settings):
    with pytest.raises(InvalidGameError, match=next(iter(settings))):
        solve(Game(PAYOFF), **settings)


def test_the_callers_arrays_are_neither_changed_nor_kept():
    payoff, mean, matrix = np.array(PAYOFF, float), np.array([1.0, 0]), np.array([[2.0, 1], [1, 2]])
    constraint = chance(mean=mean, covariance=matrix, bound=2.6)
    game = Game(payoff, [constraint])
    value = solve(game).value
    assert (payoff.tolist(), mean.tolist(), matrix.tolist()) == (PAYOFF, [1, 0], [[2, 1], [1, 2]])
    payoff[:] = mean[:] = matrix[:] = 7
    assert solve(game).value == value


def test_a_game_is_immutable_even_after_a_pickle(paper):
    game = pickle.loads(pickle.dumps(paper, protocol=4))
    assert game == paper
    assert hash(game) == hash(paper)
    assert game != paper.with_confidence(0.6)
    with pytest.raises(AttributeError):
        game.name = "other"
    for array in (game.payoff, game.row_constraints[0].mean, game.row_constraints[0].covariance):
        with pytest.raises(ValueError, match="read-only"):
            array[0] = 0


@pytest.mark.parametrize("unit", [1e-290, 1e290])
def test_extreme_units_give_no_warning_and_the_same_value(unit):
    extreme = chance(mean=[unit, 0], covariance=None, factor=[[unit], [0]], bound=unit)
    with warnings.catch_warnings(action="error"):
        assert solve(Game(np.multiply(PAYOFF, unit), [extreme])).value / unit == pytest.approx(0.6466493, abs=1e-5)


def test_a_mean_that_meets_its_bound_but_for_rounding_is_feasible():
    only_first = LinearConstraint(coefficients=[0.3, 0], sense=">=", bound=0.1 + 0.2)
    assert solve(Game(PAYOFF, [only_first])).value == pytest.approx(-1)
