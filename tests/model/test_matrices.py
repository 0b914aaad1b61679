import tracemalloc

import numpy as np
import pandas as pd
import pytest
from scipy import sparse

from ccg_core import ChanceConstraint, FactorModel, Game, InvalidGameError, LinearConstraint, solve

from speed_games import structured
from support import assemble, chance


@pytest.mark.parametrize("size", [7, 400])
@pytest.mark.parametrize("singular", [False, True])
def test_every_form_of_one_matrix_gives_the_same_value(size, singular):
    rng = np.random.default_rng(size)
    loadings = rng.normal(size=(size, 3)) * (rng.random((size, 3)) < 0.5)
    own = rng.random(size) * (np.arange(size) > 4 * singular - 1) * (not singular or rng.random(size) < 0.5)
    matrix, root = loadings @ loadings.T + np.diag(own), np.hstack([loadings, np.diag(np.sqrt(own))])
    payoff, mean = rng.normal(size=(size, 5)), rng.normal(size=size)
    bound = mean.mean() + 1.7 * np.sqrt(matrix.mean())
    payoff += 3 * mean[:, None]  # the best actions cost most, so the constraint binds
    forms = [
        {"covariance": matrix},
        {"covariance": matrix * (1 + 1e-15 * rng.normal(size=matrix.shape))},
        {"covariance": sparse.coo_matrix(matrix)},
        {"covariance": FactorModel(loadings, own)},
        {"scale": np.asfortranarray(matrix)},
        {"factor": root},
        {"factor": sparse.csr_array(root)},
    ]
    found = [
        solve(Game(payoff, [ChanceConstraint(mean=mean, sense="<=", bound=bound, confidence=0.95, **form)]), "saddle")
        for form in forms
    ]
    x = found[0].row_strategy
    assert mean @ x + 1.6448536269514722 * np.linalg.norm(x @ root) == pytest.approx(bound, abs=1e-6)
    assert [e.value for e in found] == pytest.approx([found[0].value] * len(forms), abs=1e-5)


@pytest.mark.parametrize(("size", "rank"), [((20, 6000, 3, 3), 0), ((6000, 20, 3, 3), 4)])
def test_a_lopsided_game_forms_no_square_matrix(size, rank):
    parts = structured(size, rank, seed=1)
    tracemalloc.start()
    found = solve(assemble(*parts), tolerance=1e-8)
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    assert found.backend == "saddle"
    assert peak < 8 * 6000**2 / 8


def test_labelled_data_are_matched_by_name():
    payoff = pd.DataFrame([[5, -1], [-2, 3]], index=["up", "down"], columns=["left", "right"])
    mean = pd.Series({"down": 0, "up": 1})
    covariance = pd.DataFrame([[0, 1], [0, 0]], index=["up", "down"], columns=["down", "up"])
    cap = LinearConstraint(coefficients=pd.Series({"right": 1, "left": 0}), sense="<=", bound=0.9)
    game = Game(payoff, [chance(mean=mean, covariance=covariance)], [cap])
    assert game.row_actions == ("up", "down")
    assert game.row_constraints[0] == chance()
    assert game.column_constraints[0].coefficients.tolist() == [0, 1]
    assert Game(payoff, row_actions=["down", "up"]).payoff.tolist() == [[-2, 3], [5, -1]]
    assert Game(pd.DataFrame([[1, 2]])).column_actions is None
    with pytest.raises(InvalidGameError, match=r"row player.*unexpected \['dawn'\]; missing \['down'\]"):
        Game(payoff, [chance(mean=mean.rename({"down": "dawn"}))])
