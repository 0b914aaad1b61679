"""ActionBounds and LinearSystem, from the constructor to the saved result."""

import copy
import json
from dataclasses import replace
from importlib import resources
from pathlib import Path

import cvxpy as cp
import jsonschema
import numpy as np
import pandas as pd
import pytest

from ccg_core import (
    ActionBounds,
    Game,
    GameWarning,
    InvalidGameError,
    LinearSystem,
    NotCertifiedError,
    evaluate,
    load_game,
    save_game,
    sensitivities,
    solve,
    sweep,
    verify,
)
from ccg_core.bridges.cvxpy import strategy_constraints, worst_case_payoff

import oracle
from support import PAYOFF, ccg, chance
from support.rows import best_gain, random_game, saved_game, spelt_out

pytestmark = pytest.mark.filterwarnings("error::ccg_core.GameWarning")
SAVED = Path(__file__).parents[1] / "data/version2"
CAPPED = Game(PAYOFF, [ActionBounds(upper=[0.25, 1], name="caps")], row_actions=["up", "down"])


def test_a_cap_gives_the_closed_form(backend):
    """Against the left column, the mix (c, 1 - c) gains 7c - 2."""
    found = solve(CAPPED, backend)
    (report,) = found.row_constraints
    assert (found.value, report.shadow_price) == pytest.approx((-0.25, 7), abs=1e-4)
    assert report.rows.names == ("upper bound on up", "upper bound on down")
    assert (report.binding, report.probability, report.rows.binding.tolist()) == (True, 1, [True, False])
    assert [*report.rows.slacks, *report.rows.shadow_prices] == pytest.approx([0, 0.25, 7, 0], abs=1e-4)


@pytest.mark.parametrize("seed", range(2))
def test_neither_player_can_do_better_by_another_solver(backend, seed):
    game = random_game(seed)
    found = solve(game, backend)
    upper = best_gain(game.payoff @ found.column_strategy, game.row_constraints)
    lower = -best_gain(-found.row_strategy @ game.payoff, game.column_constraints)
    assert found.certificate.lower - 1e-9 <= lower <= upper + 1e-9 <= found.certificate.upper + 2e-9
    assert verify(game, json.loads(json.dumps(found.to_dict()))).certified


@pytest.mark.parametrize("seed", range(6))
def test_the_proof_of_sparse_rows_holds_in_fractions(seed):
    game = random_game(seed)
    game = game.replace(row_constraints=game.row_constraints[:3], column_constraints=game.column_constraints[:3])
    found = solve(game, tolerance=1e-10)
    singles = {
        key: [
            replace(report, slack=slack, shadow_price=price)
            for report in getattr(found, key)
            for slack, price in zip(report.rows.slacks, report.rows.shadow_prices, strict=True)
        ]
        for key in ("row_constraints", "column_constraints")
    }
    assert not found.certificate.caveats
    assert not oracle.false_claim(spelt_out(game), replace(found, **singles))


@pytest.mark.parametrize("player", ["row", "column"])
def test_each_rows_price_is_the_values_derivative(player):
    game, key = random_game(3), f"{player}_constraints"
    found = solve(game, tolerance=1e-10)
    for k in (0, 2, 3):
        system, prices = game.constraints(player)[k], getattr(found, key)[k].rows.shadow_prices
        step = 1e-7 * np.eye(len(prices))[np.abs(prices).argmax()]
        changed = list(game.constraints(player))
        changed[k] = LinearSystem(matrix=system.matrix, sense=system.sense, bounds=system.bounds + step)
        moved = solve(game.replace(**{key: changed}), tolerance=1e-10)
        assert moved.value - found.value == pytest.approx(prices @ step, rel=0.02, abs=1e-10)


@pytest.mark.parametrize(
    ("key", "value"), [("names", "another"), ("slacks", 0.3), ("binding", True), ("shadow_prices", -1e-9)]
)
def test_a_false_figure_of_one_row_is_refused(key, value):
    stated = copy.deepcopy(solve(CAPPED).to_dict())
    stated["row_constraints"][0]["rows"][key][1] = value
    with pytest.raises(NotCertifiedError):
        verify(CAPPED, stated)


def test_labelled_limits_reach_their_actions():
    matrix = pd.DataFrame([[0, 1], [1, 0]], ["a", "b"], ["down", "up"])
    system = LinearSystem(matrix=matrix, sense="<=", bounds={"b": 1, "a": 0.25})
    caps = {"down": np.inf, "up": 0.25}
    for constraint in (system, ActionBounds(upper=caps, lower=0), ActionBounds(upper=pd.Series(caps), lower=-np.inf)):
        assert solve(CAPPED.replace(row_constraints=[constraint])).value == pytest.approx(-0.25, abs=1e-5)


@pytest.mark.parametrize(
    ("constraint", "message"),
    [
        (ActionBounds(), "give lower, upper or both"),
        (ActionBounds(upper=[1, 1, 1]), "upper has 3 entries but the row player has 2 actions"),
        (ActionBounds(lower=[0, np.nan]), "lower entry 2 is NaN"),
        (LinearSystem(matrix=np.eye(3), sense="<=", bounds=1), "matrix has 3 columns"),
        (LinearSystem(matrix=np.eye(2), sense="<=", bounds=[1]), "bounds has 1 entries but matrix has 2 rows"),
    ],
)
def test_faults_name_their_place(constraint, message):
    with pytest.raises(InvalidGameError, match=f"row player, constraint 1: {message}"):
        Game(PAYOFF, [constraint])


def test_a_percentage_draws_a_warning():
    with pytest.warns(GameWarning, match="divide percentages by 100"):
        ActionBounds(upper=25)


def test_studies_take_the_rows_together():
    game = Game(PAYOFF, [ActionBounds(lower=0.1, name="floor"), chance(bound=50)])
    points = sweep(game, bound=[0.4, 0.48, 0.6], constraint="floor").points
    assert [point.value for point in points] == [pytest.approx(13 / 11, abs=1e-5), pytest.approx(1.08, abs=1e-5), None]
    assert [(c.slack, c.holds) for c in evaluate(CAPPED, [0.5, 0.5], [1, 0]).constraints] == [(-0.25, False)]
    assert sensitivities(CAPPED, solve(CAPPED)).row_constraints[0].bound == pytest.approx(7, abs=1e-4)


@pytest.mark.parametrize(("player", "aim"), [("row", cp.Maximize), ("column", cp.Minimize)])
def test_the_cvxpy_bridge_gives_the_value(player, aim):
    game = random_game(1)
    mix = cp.Variable(len(game.actions(player)))
    constraints = strategy_constraints(game, player, mix)
    assert len(constraints) == 4 + 2
    value = cp.Problem(aim(worst_case_payoff(game, player, mix)), constraints).solve(cp.CLARABEL)
    assert value == pytest.approx(solve(game).value, abs=1e-6)


@pytest.mark.parametrize("suffix", ["json", "yaml", "toml", "npz"])
def test_saved_files_still_open_and_save_again(tmp_path, suffix):
    assert load_game(SAVED / f"rows.{suffix}") == saved_game()
    save_game(saved_game(), tmp_path / f"game.{suffix}")
    assert load_game(tmp_path / f"game.{suffix}") == saved_game()


def test_the_saved_game_fits_the_schema_and_its_result_verifies():
    document = json.loads((SAVED / "rows.json").read_text())
    schema = resources.files("ccg_core.formats.documents").joinpath("game.schema.json").read_text()
    jsonschema.validate(document, json.loads(schema))
    assert (document["version"], len(document["payoff"]["values"])) == (2, 200)
    assert verify(saved_game(), SAVED / "rows-result.json").certified


def test_a_file_may_take_a_system_and_bounds_from_tables(load, tmp_path):
    (tmp_path / "b.csv").write_text(",down,up\nfuel,0,4\ncrew,1,0\n")
    (tmp_path / "limits.csv").write_text("use,limit\ncrew,1\nfuel,1\n")
    entries = '{kind: system, matrix: b.csv, sense: "<=", bounds: limits.csv}, {kind: bounds, lower: 1/8}'
    game = load(f"payoff: {PAYOFF}\nrow: {{actions: [up, down], constraints: [{entries}]}}", "game.yaml")
    assert (solve(game).value, game.row_constraints[1].lower) == pytest.approx((-0.25, 0.125), abs=1e-5)


@pytest.mark.parametrize(
    ("entry", "advice"), [("upper: 1", "needs `kind: bounds`"), ("kind: bound", "did you mean 'bounds'")]
)
def test_a_missing_or_misspelt_kind_is_named(load, entry, advice):
    with pytest.raises(InvalidGameError, match=advice):
        load(f"payoff: {PAYOFF}\nrow: {{constraints: [{{{entry}}}]}}", "game.yaml")


def test_the_command_line_shows_the_rows_that_bind(tmp_path):
    save_game(CAPPED, tmp_path / "game.json")
    shown = ccg("solve", tmp_path / "game.json").stdout
    assert "upper bound on up" in shown
    assert "upper bound on down" not in shown
    assert "Upper bounds: up = 0.25, down = 1" in ccg("inspect", tmp_path / "game.json").stdout


def test_inspect_states_one_limit_for_all_actions(tmp_path):
    save_game(Game(PAYOFF, [ActionBounds(lower=0.1, upper=0.6)]), tmp_path / "game.json")
    assert "weight is at least 0.1 and at most 0.6." in ccg("inspect", tmp_path / "game.json").stdout


def test_a_tables_labels_name_the_rows_and_are_saved(tmp_path):
    system = LinearSystem(matrix=pd.DataFrame(np.eye(2), ["fuel", "crew"]), sense="<=", bounds=0.9)
    save_game(Game(PAYOFF, [system]), tmp_path / "game.yaml")
    assert solve(load_game(tmp_path / "game.yaml")).row_constraints[0].rows.names == ("fuel", "crew")


def test_a_total_that_is_right_up_to_rounding_holds():
    game = Game(PAYOFF, [LinearSystem(matrix=[[1, 1]], sense="==", bounds=0.6 + 0.3 + 0.1)])
    assert evaluate(game, [0.5, 0.5], [1, 0]).feasible
