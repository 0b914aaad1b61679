"""Sparse games stay sparse, take the route that suits them, and are refused if none fits."""

import logging
import tracemalloc

import large_games
import numpy as np
import pytest
from scipy import sparse

from ccg_backends import Clarabel, Saddle
from ccg_core import (
    ActionBounds,
    Game,
    InvalidGameError,
    LinearSystem,
    best_response,
    conic_form,
    cross_check,
    load_game,
    save_game,
    sensitivities,
    solve,
    solve_many,
    verify,
)

from support import PAPER, ccg


@pytest.mark.parametrize("make", [large_games.patrol, large_games.banded, large_games.portfolio])
@pytest.mark.parametrize("name", ["saddle", "clarabel"])
def test_the_value_is_that_of_a_model_written_by_hand(make, name):
    arrays = make(900 if make is large_games.portfolio else 400)
    assert solve(arrays.game(), name, 1e-8).value == pytest.approx(arrays.value_by_hand(), rel=1e-5)


@pytest.mark.parametrize("width", [2, 40])
def test_shuffled_sparse_rows_beside_many_actions(width):
    rng, size = np.random.default_rng(0), 1200
    groups = sparse.kron(sparse.eye_array(size // width), np.ones((1, width)), "csr")[:, rng.permutation(size)]
    limits = [LinearSystem(matrix=groups, sense="<=", bounds=1.5 * width / size)]
    arrays = large_games.banded(size)
    game = Game(arrays.payoff, limits + [cost.constraint() for cost in arrays.costs] * (width > 2))
    assert cross_check(game, ["saddle", "clarabel"], 1e-8).agree


@pytest.mark.parametrize(("make", "route"), [(large_games.patrol, "clarabel"), (large_games.banded, "saddle")])
def test_memory_is_linear_from_the_file_to_the_proof(tmp_path, make, route):
    size = 6000
    arrays = make(size)
    arrays.cap = 5 / size
    tracemalloc.start()
    try:
        save_game(arrays.game(), tmp_path / "game.npz")
        game = load_game(tmp_path / "game.npz")
        found = solve(game)
        assert verify(game, found).certified
        assert best_response(game, "column", found.row_strategy).value == pytest.approx(found.value, abs=1e-6)
        assert sensitivities(game, found).row_constraints[0].name == "constraint 1"
        peak = tracemalloc.get_traced_memory()[1]
    finally:
        tracemalloc.stop()
    assert found.backend == route
    assert peak < size**2 * 8 / 5


@pytest.mark.parametrize("program", ["P", "D"])
def test_the_conic_form_is_sparse_however_the_game_was_written(program):
    size = 300
    caps = LinearSystem(matrix=np.eye(size), sense="<=", bounds=2 / size)
    game = Game(np.diag(np.arange(1.0, size + 1)), [caps], [ActionBounds(upper=2 / size)])
    assert conic_form(game, program).problem.matrix.nnz < 10 * size


def test_a_sparse_payoff_with_no_band_goes_to_the_dense_method():
    payoff = sparse.random_array((700, 700), density=0.03, rng=0, data_sampler=np.random.default_rng(0).standard_normal)
    assert solve(Game(payoff)).backend == "saddle"


def test_a_route_that_cannot_fit_is_not_tried(monkeypatch):
    monkeypatch.setattr("ccg_core.dispatch.selection.memory_limit", lambda: 1e8)
    game = Game(sparse.eye_array(5000))
    with pytest.raises(InvalidGameError, match=r"too large: for saddle it needs about \d.* GB of the 0.1 GB"):
        solve(game, Saddle())
    assert "GB" in cross_check(game, [Saddle(), Clarabel()]).unavailable["saddle"]
    assert solve(game).value == pytest.approx(1 / 5000, rel=1e-3)
    monkeypatch.setattr("ccg_core.dispatch.selection.memory_limit", lambda: 1e3)
    assert [outcome.status for outcome in solve_many([game, game])] == ["invalid"] * 2


def test_choices_and_retries_are_logged(paper, caplog):
    with caplog.at_level(logging.INFO, "ccg_core"):
        solve(paper)
        cross_check(paper, ["clarabel"], 1e-16)
    assert caplog.messages[0].startswith("auto: the order is clarabel, saddle")
    assert {"clarabel: certified", "clarabel: retrying more accurately"} <= set(caplog.messages)


@pytest.mark.parametrize("arguments", [("--verbose", "solve"), ("solve", "-v")])
def test_the_command_line_logs_to_standard_error_when_asked(arguments):
    assert "clarabel: certified" in ccg(*arguments, PAPER).stderr
    assert not ccg("solve", PAPER).stderr


def test_no_built_in_backend_is_tried_where_the_fill_cannot_fit(monkeypatch):
    monkeypatch.setattr("ccg_core.dispatch.selection.memory_limit", lambda: 1e8)
    with pytest.raises(InvalidGameError, match="too large"):
        solve(Game(sparse.random_array((8000, 8000), density=1e-3, rng=0)))


@pytest.mark.parametrize("sense", [">=", "<="])
def test_a_long_chain_of_binding_rows_is_repaired(sense):
    size = 3000
    payoff = sparse.diags_array([0.5, 1, 0.5], offsets=[-1, 0, 1], shape=(size, size))
    steps = sparse.diags_array([1.0, -1], offsets=[0, 1], shape=(size - 1, size))
    game = Game(
        payoff * (1 + np.random.default_rng(0).random(size)), [LinearSystem(matrix=steps, sense=sense, bounds=0)]
    )
    found = solve(game, "clarabel")
    assert not found.certificate.caveats
    assert (np.diff(found.row_strategy) * (1 if sense == "<=" else -1)).min() >= 0


def test_many_sparse_equalities_against_few_scenarios_go_to_the_sparse_solver():
    size = 6000
    groups = LinearSystem(
        matrix=sparse.kron(sparse.eye_array(size // 10), np.ones((1, 10))), sense="==", bounds=10 / size
    )
    assert solve(Game(sparse.random_array((size, 60), density=0.05, rng=0), [groups])).backend == "clarabel"
