"""Each kind of constraint in each feature, against models written by hand in CVXPY."""

import copy
import json
import pickle

import cvxpy as cp
import jsonschema
import numpy as np
import picos
import pytest

import ccg_core
from ccg_core import (
    ActionBounds,
    InfeasibleGameError,
    InvalidGameError,
    LinearConstraint,
    LinearSystem,
    NotCertifiedError,
    load_game,
    save_game,
    solve,
    verify,
)
from ccg_core.bridges.cvxpy import strategy_constraints, worst_case_payoff

from support import DATA, ccg
from support.kinds import BUILT_IN, MAKERS, Case, budgeted, cvar_on_scenarios, optimum, saved_game


def each(makers):
    return pytest.mark.parametrize("make", makers, ids=lambda make: make.__name__)


def assert_saddle_point(case, found):
    x, y, payoff = found.row_strategy, found.column_strategy, case.game.payoff
    assert case.best_gain("row", payoff @ y) == pytest.approx(found.value, abs=3e-6)
    assert -case.best_gain("column", -x @ payoff) == pytest.approx(found.value, abs=3e-6)
    for player, mix, reports in (("row", x, found.row_constraints), ("column", y, found.column_constraints)):
        slacks = case.slacks(player, mix)
        assert [report.slack for report in reports[: len(slacks)]] == pytest.approx(slacks, abs=1e-6)
        assert min(report.slack for report in reports) >= 0


@each(MAKERS)
@pytest.mark.parametrize("seed", range(3))
def test_every_backend_finds_the_saddle_point(make, seed, backend):
    case = Case([make], seed)
    found = solve(case.game, backend)
    assert_saddle_point(case, found)
    assert len(found.certificate.caveats) == (make not in BUILT_IN)
    assert verify(case.game, json.loads(json.dumps(found.to_dict()))).certified


@pytest.mark.parametrize("seed", range(4))
def test_all_kinds_in_one_game(seed):
    case = Case([*MAKERS, cvar_on_scenarios], seed, (9, 8))
    found = solve(case.game)
    assert_saddle_point(case, found)
    assert verify(case.game, found).certified


def test_scenarios_beside_sparse_rows_and_equalities(backend):
    case = Case([cvar_on_scenarios], 1, (60, 3))
    pair = LinearSystem(matrix=np.eye(1, 60) - np.eye(1, 60, 1), sense="==", bounds=0)
    found = solve(
        case.game.replace(row_constraints=[*case.game.row_constraints, ActionBounds(upper=0.05), pair]), backend
    )
    x = cp.Variable(60)
    best = optimum(
        cp.Maximize(x @ case.game.payoff @ found.column_strategy), [*case.limits("row", x), x <= 0.05, x[0] == x[1]]
    )
    assert found.value == pytest.approx(best, abs=3e-6)


@each(MAKERS)
@pytest.mark.parametrize("suffix", ["json", "yaml", "toml", "npz"])
def test_files_hold_the_same_game(make, suffix, tmp_path, registered):
    game, path = Case([make, make], 0).game, tmp_path / f"game.{suffix}"
    save_game(game, path)
    assert load_game(path) == game == pickle.loads(pickle.dumps(game))
    assert game != Case([make, make], 1).game.replace(payoff=game.payoff)
    if suffix == "json":
        jsonschema.validate(document := json.loads(path.read_text()), json.loads(ccg("schema").stdout))
        assert document["version"] == 2
        assert all(ccg(command, path).exit_code == 0 for command in ("inspect", "solve", "simulate"))


@pytest.mark.parametrize("suffix", ["json", "yaml", "toml", "npz"])
def test_saved_files_still_open(suffix):
    game = load_game(DATA / f"version2/kinds.{suffix}")
    assert game == saved_game()
    assert verify(game, DATA / "version2/kinds-result.json").certified


@each(MAKERS)
def test_derivatives_match_a_sweep(make):
    case = next(
        case
        for case in (Case([make], seed) for seed in range(20))
        if abs(solve(case.game).row_constraints[0].shadow_price) > 0.02
    )
    game, (constraint,) = case.game, case.game.row_constraints
    (rates,) = ccg_core.sensitivities(game, solve(game, tolerance=1e-8)).row_constraints
    for parameter in ("bound", "confidence")[: 1 + (make in BUILT_IN)]:
        levels = getattr(constraint, parameter) + np.array([-1e-4, 1e-4])
        low, high = ccg_core.sweep(game, player="row", tolerance=1e-8, **{parameter: levels}).points
        assert getattr(rates, parameter) == pytest.approx((high.value - low.value) / 2e-4, rel=0.01)


@each(MAKERS)
def test_a_conflict_names_the_constraint(make, backend):
    case = Case([make], 2)
    (own,), x = case.game.row_constraints, cp.Variable(6)
    most = case.best_gain("row", gains := np.arange(6.0))
    rows = [ActionBounds(upper=0.999), own, LinearConstraint(coefficients=gains, sense=">=", bound=most + 0.01)]
    assert most < 4.98
    with pytest.raises(InfeasibleGameError) as caught:
        solve(case.game.replace(row_constraints=rows), backend)
    (conflict,) = caught.value.conflicts
    assert (conflict.indices, conflict.minimal) == ((1, 2), True)
    assert ("rests on the cuts" in str(caught.value)) == (make not in BUILT_IN)
    if level := conflict.highest_confidence:
        loosest = case.game.replace(row_constraints=[own.replace(confidence=level)])
        reach = optimum(cp.Maximize(gains @ x), strategy_constraints(loosest, "row", x))
        assert reach == pytest.approx(most + 0.01, abs=1e-4)
    assert (level is None) == conflict.never_feasible


@each(BUILT_IN)
def test_simulation_agrees_with_the_report(make):
    game = Case([make], 1).game
    found = solve(game)
    drawn = ccg_core.simulate(game, found, distribution="normal" if make.__name__ == "robust" else None).constraints
    constraints, reports = (
        game.row_constraints + game.column_constraints,
        found.row_constraints + found.column_constraints,
    )
    for row, constraint, report in zip(drawn, constraints, reports, strict=True):
        assert row.kept
        assert report.probability >= report.confidence
        assert make.__name__ == "robust" or row.low <= report.probability <= row.high
        if constraint.kind == "cvar":
            tail = constraint.bound + report.slack * (1 if constraint.sense == ">=" else -1)
            assert row.tail_mean == pytest.approx(tail, abs=0.05)


@pytest.mark.filterwarnings("ignore::DeprecationWarning")
@each(BUILT_IN)
@pytest.mark.parametrize("seed", range(2))
def test_the_bridge_and_the_export_give_the_value(make, seed, tmp_path):
    game = Case([make, make], seed).game
    value = solve(game).value
    for player, size, aim, program in (("row", 6, cp.Maximize, "D"), ("column", 5, cp.Minimize, "P")):
        mix = cp.Variable(size)
        limits = strategy_constraints(game, player, mix)
        assert len(limits) == 4
        assert optimum(aim(worst_case_payoff(game, player, mix)), limits) == pytest.approx(value, abs=1e-5)
        ccg_core.export_cbf(game, path := tmp_path / "game.cbf", program)
        problem, (variables, *_), *_ = picos.import_cbf(str(path))
        problem.solve(solver="ecos")
        assert problem.value == pytest.approx(value, abs=1e-5)
        assert np.ravel(variables.value)[:size].sum() == pytest.approx(1)


def test_cuts_have_no_conic_form():
    game, mix = Case([budgeted], 0).game, cp.Variable(6)
    for call in (strategy_constraints, worst_case_payoff, lambda game, *_: ccg_core.conic_form(game)):
        with pytest.raises(InvalidGameError, match="known only by its cuts"):
            call(game, "row", mix)


@each(MAKERS)
def test_responses_honour_the_kind(make):
    case, y = Case([make], 3), np.eye(5)[0]
    response = ccg_core.best_response(case.game, "row", y)
    assert response.value == pytest.approx(case.best_gain("row", case.game.payoff @ y), abs=3e-6)
    check = ccg_core.evaluate(case.game, response.strategy, y).constraints[1]
    (slack,) = case.slacks("column", y)
    assert (check.slack, check.holds) == (pytest.approx(slack, abs=1e-6), slack > 0)


@each(MAKERS)
def test_verify_refuses_a_changed_figure(make):
    game = Case([make], 0).game
    result = solve(game).to_dict()
    report = result["row_constraints"][0]
    changes = [{"slack": report["slack"] + 0.01}, {"probability": 0.5}, {"adverse_shift": [50.0] * 6}]
    if cuts := report.get("cuts"):
        changes.append({"cuts": cuts | {"weights": [2 * weight for weight in cuts["weights"]]}})
    if rows := report.get("rows"):
        changes.append({"rows": rows | {"adverse_shifts": (50 + np.array(rows["adverse_shifts"])).tolist()}})
    for change in changes:
        forged = copy.deepcopy(result)
        forged["row_constraints"][0] |= change
        with pytest.raises(NotCertifiedError):
            verify(game, forged)
