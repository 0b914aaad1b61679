"""Joint constraints in files, on the command line and in the features that cannot take them."""

import copy
import json
import pickle
import signal
import subprocess
import sys

import cvxpy as cp
import jsonschema
import numpy as np
import pytest

import ccg_core
from ccg_core import (
    ActionBounds,
    Game,
    InvalidGameError,
    JointConstraint,
    LinearConstraint,
    NotCertifiedError,
    load_game,
    save_game,
    solve,
    verify,
)
from ccg_core.bridges.cvxpy import strategy_constraints
from ccg_core.plugins import Distribution

from joint_games import large_game
from support import DATA, PAYOFF, ccg, hear_ctrl_c, strict_json
from support.joint import NO_SADDLE, joint, member, saved_game

SAVED = DATA / "version2/joint.json"


class Quantiles(Distribution):
    name = "quantiles"

    def safety_factor(self, risk, dimension):
        return 2.0


@pytest.mark.parametrize("suffix", ["json", "yaml", "toml", "npz"])
def test_files_hold_the_same_game(suffix, tmp_path):
    save_game(game := saved_game(), path := tmp_path / f"game.{suffix}")
    assert load_game(path) == game == load_game(DATA / f"version2/joint.{suffix}") == pickle.loads(pickle.dumps(game))
    assert game != game.with_confidence(0.91)


def test_the_schema_lets_only_members_go_without_a_confidence():
    schema, document = json.loads(ccg("schema").stdout), json.loads(SAVED.read_text())
    jsonschema.validate(document, schema)
    document["row"]["constraints"] = document["row"]["constraints"][0]["constraints"]
    with pytest.raises(jsonschema.ValidationError):
        jsonschema.validate(document, schema)


def test_members_are_matched_by_name(load):
    members = [member({"b": 2, "a": 1}, {"a": 3, "b": 4}), member({"a": 5, "b": 6}, {"b": 8, "a": 7})]
    wanted = Game(PAYOFF, [joint([member([1, 2], [3, 4]), member([5, 6], [7, 8])])], row_actions=["a", "b"])
    assert Game(PAYOFF, [joint(members)], row_actions=["a", "b"]) == wanted
    text = """
    payoff: [[5, -1], [-2, 3]]
    row:
      actions: [a, b]
      constraints:
        - kind: joint
          confidence: 0.95
          dependence: independent
          constraints:
            - {mean: {b: 2, a: 1}, scale: [3, 4], sense: ">=", bound: 0}
            - {mean: [5, 6], scale: {b: 8, a: 7}, sense: ">=", bound: 0}
    """
    assert load(text, "game.yaml") == wanted
    with pytest.raises(InvalidGameError, match="constraint 1: member 2: the key 'means'"):
        load(text.replace("mean: [5", "means: [5"), "game.yaml")
    with pytest.warns(ccg_core.GameWarning, match="member 2 came without labels"):
        Game(PAYOFF, [joint([members[0], member([5, 6])])], row_actions=["a", "b"])


@pytest.mark.parametrize(
    ("constraint", "cause"),
    [
        (member([1, 2]), "confidence is missing"),
        (JointConstraint(constraints=[member([1, 2])], confidence=0.9), "dependence is missing"),
        (joint([member([1, 2])], dependence="independant"), "did you mean 'independent'"),
        (joint([]), "must be a list of chance constraints"),
        (joint([member([1, 2])], confidence=95), "did you mean 0.95"),
        (joint([member([1, 2])], confidence=0.5), "must be above 0.5"),
        (joint([member([1, 2]), member([1, 2], -np.eye(2))]), "member 2: scale"),
        (joint([member([1, 2]), member([1, 2, 3])]), "member 2: it is for 3 actions"),
        (joint([member([1, 2, 3])]), "each member has 3 entries but the row player has 2"),
        (joint([ActionBounds(upper=1)]), "member 1: expected a ChanceConstraint"),
        (joint([LinearConstraint(coefficients=[1, 0], sense="==", bound=0)]), "an equality is never at risk"),
        (joint([member([1, 2], distribution=Quantiles())]), "'quantiles' gives no tail probability"),
    ],
)
def test_bad_input_names_the_place_and_the_cause(constraint, cause):
    with pytest.raises(InvalidGameError, match=f"row player, constraint 1: .*{cause}"):
        Game(PAYOFF, [constraint])


def test_features_that_need_convexity_refuse():
    game, mix = saved_game(), [0.3, 0.7]
    found = solve(game)
    for call in (
        lambda: ccg_core.sensitivities(game, found),
        lambda: ccg_core.best_response(game, "row", mix),
        lambda: ccg_core.evaluate(game, mix, mix),
        lambda: ccg_core.cross_check(game),
        lambda: ccg_core.conic_form(game),
        lambda: ccg_core.security_level(game, "row", confidence=0.9, deviations=1),
        lambda: strategy_constraints(game, "row", cp.Variable(2)),
    ):
        with pytest.raises(InvalidGameError, match=r"row player, constraint 1 \('all'\): this needs convex"):
            call()
    with pytest.raises(InvalidGameError, match="no bound of its own"):
        ccg_core.sweep(game, bound=[1])


def test_verify_checks_the_strategies_and_says_what_it_cannot():
    game, result = saved_game(), json.loads((DATA / "version2/joint-result.json").read_text())
    assert "needs a solver" in verify(game, result).caveats[0]
    shown = ccg("verify", SAVED, DATA / "version2/joint-result.json")
    assert (shown.exit_code, "needs a solver" in shown.stdout, "Certified" in shown.stdout) == (0, True, False)
    with pytest.raises(NotCertifiedError, match="does not meet that player's constraints"):
        verify(game.with_confidence(result["row_constraints"][0]["probability"] + 1e-9), result)
    for path, change in [
        ((), {"value": 1.0}),
        (("certificate",), {"upper": -9.0}),
        (("row_constraints", 0), {"probability": 0.95}),
        (("row_constraints", 0), {"slack": 0.1}),
        (("row_constraints", 0, "rows"), {"risk_shares": [0.5, 0.5, 0]}),
    ]:
        part = forged = copy.deepcopy(result)
        for key in path:
            part = part[key]
        part |= change
        with pytest.raises(NotCertifiedError):
            verify(game, forged)


def test_the_command_line_shows_shares_and_guarantees(tmp_path):
    assert "% of the risk)" in ccg("solve", SAVED).stdout
    assert "which are independent, all hold with probability 0.9" in ccg("inspect", SAVED).stdout
    save_game(NO_SADDLE, path := tmp_path / "game.json")
    shown = ccg("solve", path, "--output", result := tmp_path / "result.json")
    assert (shown.exit_code, "has no saddle point" in shown.stderr) == (1, True)
    assert "earns at least -0.7199" in shown.stdout
    assert "concedes at most 0.1111" in shown.stdout
    assert strict_json(result.read_text())["bracket"]["no_saddle_point"]
    assert "Both strategies meet their constraints, but" in ccg("verify", path, result).stderr


def test_an_isolated_backend_and_a_bracket_cross_processes():
    assert solve(saved_game(), "clarabel", isolate=True).value == pytest.approx(solve(saved_game()).value, abs=1e-5)
    (outcome,) = ccg_core.solve_many([NO_SADDLE])
    assert pickle.loads(pickle.dumps(outcome)).error.bracket.lower == outcome.error.bracket.lower


def test_a_long_run_shows_progress_and_stops_at_ctrl_c(tmp_path):
    save_game(large_game(30, 0, 60), path := tmp_path / "game.npz")
    command = [sys.executable, "-m", "ccg_core", "solve", path]
    with subprocess.Popen(command, stderr=subprocess.PIPE, text=True, preexec_fn=hear_ctrl_c) as child:
        assert " solves" in child.stderr.readline()
        child.send_signal(signal.SIGINT)
        assert (child.communicate(timeout=60)[1].endswith("Interrupted.\n"), child.returncode) == (True, 130)


def test_a_members_own_promise_is_simulated_too():
    game = Game([[1], [0]], [joint([member([0, 9], confidence=0.999, name="water")], confidence=0.9, name="all")])
    drawn = ccg_core.simulate(game, ccg_core.solve(game), distribution="student-t:df=3")
    assert [(row.name, row.kept) for row in drawn.constraints] == [("all", True), ("all: water", False)]


def test_the_limit_that_ended_the_search_is_the_one_named():
    with pytest.raises(ccg_core.NotCertifiedError, match="the limit of 1 iteration for each solve"):
        ccg_core.solve(saved_game(), max_iterations=1, time_limit=1)


def test_a_member_cannot_be_swept_or_of_another_kind(tmp_path):
    with pytest.raises(InvalidGameError, match="'water' is a part of 'all'"):
        ccg_core.sweep(saved_game(), bound=[1], constraint="water")
    document = json.loads((DATA / "version2/joint.json").read_text())
    document["row"]["constraints"][0]["constraints"][0]["kind"] = "cvar"
    (tmp_path / "game.json").write_text(json.dumps(document))
    with pytest.raises(InvalidGameError, match=r"member 1.*put the kind 'cvar' beside it"):
        ccg_core.load_game(tmp_path / "game.json")
