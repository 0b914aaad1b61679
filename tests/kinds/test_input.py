"""Labels, tables and bad input for the kinds with random bounds, scenarios and several moments."""

import json

import numpy as np
import pandas as pd
import pytest
from scipy import stats

from ccg_core import (
    ChanceConstraint,
    CVaRConstraint,
    Game,
    GameWarning,
    InvalidGameError,
    LinearSystem,
    RobustChanceConstraint,
    simulate,
    sweep,
)

from support import PAYOFF, chance

LIMIT = {"sense": "<=", "bound": 10, "confidence": 0.9}
MOMENTS = {"mean": [12, 6], "covariance": [4, 1]}
SCENARIOS = [[11, 6], [12, 5], [19, 8]]


def game(constraint):
    return Game(PAYOFF, [constraint], row_actions=["a", "b"])


def test_labels_are_matched_by_name():
    turned = pd.DataFrame([[1, 0.5], [0.5, 4]], ["b", "a"], ["b", "a"])
    table = pd.DataFrame(SCENARIOS, ["dry", "wet", "flood"], ["a", "b"])[["b", "a"]]
    pairs = [
        (
            ChanceConstraint(
                mean={"b": 6, "a": 12}, covariance=turned, bound_variance=2, bound_covariance={"a": 1, "b": 0}, **LIMIT
            ),
            ChanceConstraint(
                mean=[12, 6], covariance=[[4, 0.5], [0.5, 1]], bound_variance=2, bound_covariance=[1, 0], **LIMIT
            ),
        ),
        (
            RobustChanceConstraint(
                means=[{"b": 6, "a": 12}, pd.Series({"a": 11, "b": 7})], scales=[{"a": 1, "b": 2}, turned], **LIMIT
            ),
            RobustChanceConstraint(means=[[12, 6], [11, 7]], scales=[[1, 2], [[4, 0.5], [0.5, 1]]], **LIMIT),
        ),
        (
            CVaRConstraint(scenarios=table, probabilities={"flood": 0.1, "dry": 0.6, "wet": 0.3}, **LIMIT),
            CVaRConstraint(scenarios=SCENARIOS, probabilities=[0.6, 0.3, 0.1], **LIMIT),
        ),
        (
            LinearSystem(matrix=[pd.Series({"b": 1, "a": 2}), pd.Series({"a": 3, "b": 4})], sense="<=", bounds=9),
            LinearSystem(matrix=[[2, 1], [3, 4]], sense="<=", bounds=9),
        ),
    ]
    for labelled, plain in pairs:
        assert game(labelled) == game(plain)


def test_a_plain_part_beside_reordered_labels_draws_a_warning():
    with pytest.warns(GameWarning, match="means came without labels"):
        game(RobustChanceConstraint(means=[[6, 12]], covariances=[{"b": 1, "a": 4}], **LIMIT))
    with pytest.warns(GameWarning, match="only some rows of scenarios have labels"):
        game(CVaRConstraint(scenarios=[pd.Series({"b": 1, "a": 2}), [3, 4]], **LIMIT))


def test_tables_beside_a_game_file(load, tmp_path):
    (tmp_path / "costs.csv").write_text("year,b,a,other\n2001,6,11,0\n2002,5,12,0\n2003,-99,1,0\n2004,8,19,0\n")
    (tmp_path / "means.csv").write_text(",b,a\nlow,6,12\nhigh,7,11\n")
    (tmp_path / "wide.csv").write_text(",b,a\nb,1,0.5\na,0.5,4\n")
    text = """
    payoff: [[5, -1], [-2, 3]]
    row:
      actions: [a, b]
      constraints:
        - {kind: cvar, scenarios: costs.csv, columns: [b, a], missing: -99, drop_incomplete: true,
           probabilities: [1/2, 1/4, 1/4], sense: "<=", bound: 10, confidence: 0.9}
        - {kind: robust, means: means.csv, covariances: [wide.csv, [1, 2]], sense: "<=", bound: 10, confidence: 0.9}
    """
    assert load(text, "game.yaml").row_constraints == (
        CVaRConstraint(scenarios=SCENARIOS, probabilities=[0.5, 0.25, 0.25], **LIMIT),
        RobustChanceConstraint(means=[[12, 6], [11, 7]], covariances=[[[4, 0.5], [0.5, 1]], [1, 2]], **LIMIT),
    )
    with pytest.raises(InvalidGameError, match="the key 'means' needs `kind: robust`"):
        load(text.replace("kind: robust, ", "").replace("covariances", "covariance"), "game.yaml")


@pytest.mark.parametrize(
    ("kind", "keys", "cause"),
    [
        (ChanceConstraint, MOMENTS | {"bound_variance": -1}, "bound_variance is negative"),
        (ChanceConstraint, MOMENTS | {"bound_covariance": [1, 0]}, "needs `bound_variance`"),
        (ChanceConstraint, MOMENTS | {"bound_variance": 1, "bound_covariance": [1]}, "has 1 entries but mean has 2"),
        (ChanceConstraint, MOMENTS | {"bound_variance": 1, "bound_covariance": [2, 1]}, "must be at least 2.0"),
        (
            ChanceConstraint,
            {"mean": [1, 1], "scale": [1, 0], "bound_variance": 9, "bound_covariance": [0, 1]},
            "does not fit",
        ),
        (CVaRConstraint, {}, "either scenarios, or a mean"),
        (CVaRConstraint, MOMENTS | {"scenarios": SCENARIOS}, "mean has no meaning beside scenarios"),
        (CVaRConstraint, MOMENTS | {"probabilities": [1]}, "probabilities has no meaning beside a mean"),
        (CVaRConstraint, {"scenarios": SCENARIOS, "distribution": "normal"}, "assume no law"),
        (CVaRConstraint, {"mean": [1, 1], "scale": [1, 1], "distribution": "cauchy"}, "no finite mean"),
        (CVaRConstraint, {"scenarios": SCENARIOS, "probabilities": [50, 30, 20]}, "add up to 100"),
        (CVaRConstraint, {"scenarios": SCENARIOS, "probabilities": [1, 1, -1]}, "entry 3 is negative"),
        (CVaRConstraint, {"scenarios": SCENARIOS, "probabilities": [0.5, 0.5]}, "2 entries but there are 3"),
        (CVaRConstraint, {"scenarios": SCENARIOS, "confidence": 95}, "did you mean 0.95"),
        (CVaRConstraint, {"scenarios": [[1, np.nan]]}, "scenarios row 1, column 2 is NaN"),
        (CVaRConstraint, {"scenarios": np.transpose(SCENARIOS)}, "scenarios has 3 columns but the row player has 2"),
        (RobustChanceConstraint, {"means": [1, 2]}, "exactly one of covariances and scales"),
        (RobustChanceConstraint, {"means": [1, 2], "scales": [[2, 1], [1, 2]]}, "one matrix or 2 diagonals"),
        (RobustChanceConstraint, {"means": [1, 2], "scales": {"low": np.eye(2)}}, "not a mapping"),
        (RobustChanceConstraint, {"means": [{"a": 1, "b": 2}, [1, 2]], "scales": [np.eye(2)]}, "only some rows"),
        (RobustChanceConstraint, {"means": [1, 2], "scales": []}, "must be a list of matrices"),
        (RobustChanceConstraint, {"means": [1, 2], "scales": [np.eye(2), -np.eye(2)]}, "scales, entry 2: scale"),
    ],
)
def test_bad_input_names_the_place_and_the_cause(kind, keys, cause):
    with pytest.raises(InvalidGameError, match=f"row player, constraint 1: .*{cause}"):
        game(kind(**LIMIT | keys))


def test_what_has_no_meaning_says_so():
    on_scenarios = game(CVaRConstraint(scenarios=SCENARIOS, **LIMIT))
    with pytest.raises(InvalidGameError, match="no distribution to change"):
        sweep(on_scenarios, confidence=[0.9], distributions=["laplace"])
    (row,) = simulate(on_scenarios, ([0, 1], [0, 1]), distribution="laplace").constraints
    assert (row.frequency, row.note) == (None, "scenarios have no mean and matrix for another law to take")
    with pytest.raises(InvalidGameError, match="the bound is random"):
        ChanceConstraint.from_samples(SCENARIOS, bound_variance=1, **LIMIT).breach_rate([0, 1])


def test_a_heavier_tail_breaks_a_cvar_that_a_count_would_pass():
    tail = CVaRConstraint(mean=[0, 0], covariance=[1, 1], sense="<=", bound=2.6653, confidence=0.99)
    (row,) = simulate(game(tail), ([0, 1], [0, 1]), distribution="student-t:df=6").constraints
    assert (row.frequency > 0.99, row.kept) == (True, False)


@pytest.mark.parametrize(
    ("heading", "ids"), [("scenario", [1, 2, 3]), ("year", [2020, 2021, 2022]), ("case", list("pqr"))]
)
def test_probabilities_follow_the_scenarios_names_wherever_those_stand(heading, ids, load, tmp_path):
    table = pd.DataFrame(SCENARIOS, pd.Index(ids, name=heading), ["a", "b"])
    chances = pd.Series([0.6, 0.1, 0.3], table.index, name="chance").sort_values()
    wanted = CVaRConstraint(scenarios=SCENARIOS, probabilities=[0.6, 0.1, 0.3], **LIMIT)
    assert CVaRConstraint(scenarios=table.reset_index(), probabilities=chances, **LIMIT) == wanted
    table.to_csv(tmp_path / "costs.csv")
    chances.to_csv(tmp_path / "chances.csv")
    for options in ({}, {"labels": True}, {"columns": ["chance"]}):
        entry = {"kind": "cvar", "scenarios": "costs.csv", "probabilities": {"file": "chances.csv", **options}, **LIMIT}
        assert load(json.dumps({"payoff": PAYOFF, "row": {"constraints": [entry]}}), "game.json").row_constraints == (
            wanted,
        )


def test_doubtful_probabilities_draw_a_warning():
    with pytest.warns(GameWarning, match="the scenarios have none to match"):
        CVaRConstraint(scenarios=SCENARIOS, probabilities={"p": 0.6, "q": 0.1, "r": 0.3}, **LIMIT)
    with pytest.warns(GameWarning, match="add up to 0.99, and were divided"):
        CVaRConstraint(scenarios=SCENARIOS, probabilities=[0.33] * 3, **LIMIT)


@pytest.mark.parametrize("bound", [{"mean": 3, "variance": 0.04}, stats.norm(3, 0.2)])
def test_a_bound_given_as_a_law_leads_to_its_keywords(bound):
    with pytest.raises(InvalidGameError, match="its variance as `bound_variance`"):
        Game(PAYOFF, [chance(bound=bound)])
