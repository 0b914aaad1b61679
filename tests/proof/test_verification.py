import copy
import json

import numpy as np
import pytest

from ccg_core import (
    Certificate,
    Game,
    InvalidGameError,
    LinearConstraint,
    NotCertifiedError,
    load_game,
    sensitivities,
    solve,
    verify,
)
from ccg_core.studies import families

from support import DATA, PAYOFF, chance

SAVED = sorted(path.name.removesuffix(".game.json") for path in (DATA / "version1/results").glob("*.game.json"))
LOOSE = LinearConstraint(coefficients=[1, 0], sense="<=", bound=0.9, name="cap")
GAME = Game(PAYOFF, [chance(), LOOSE], [chance(bound=9)], row_actions=["up", "down"])


def altered(result, path, change):
    result = copy.deepcopy(result)
    *parents, key = path
    place = result
    for parent in parents:
        place = place[parent]
    place[key] = change(place[key]) if callable(change) else change
    return result


@pytest.mark.parametrize("name", SAVED)
def test_results_of_the_first_release_still_verify(name):
    folder = DATA / "version1/results"
    proof = verify(load_game(folder / f"{name}.game.json"), folder / f"{name}.json")
    stated = json.loads((folder / f"{name}.json").read_text())
    assert stated["value"] == pytest.approx(proof.lower, abs=2 * proof.tolerance * proof.scale)


@pytest.mark.parametrize(
    ("path", "change", "cause"),
    [
        (["value"], lambda v: v + 1e-6, "the value"),
        (["value"], lambda v: v - 1e-6, "the value"),
        (["certificate", "lower"], lambda v: v + 1e-10, "the bounds"),
        (["certificate", "upper"], lambda v: v - 1e-10, "the bounds"),
        (["certificate", "gap"], 0, "the gap"),
        (["certificate", "gap"], lambda v: 1.5 * v, "the gap"),
        (["certificate", "scale"], lambda v: 1.001 * v, "the scale"),
        (["certificate", "violation"], 1e-9, "the violation"),
        (["certificate", "violation"], -1, "the violation"),
        (["row_actions"], ["down", "up"], "the row actions"),
        (["column_actions"], ["left", "right"], "the column actions"),
        (["certificate", "caveats"], ["Invented."], "the caveats"),
        (["row_constraints", 0, "name"], "cap", "'name'"),
        (["row_constraints", 0, "probability"], 0.950001, "'probability'"),
        (["row_constraints", 0, "probability"], None, "'probability'"),
        (["row_constraints", 0, "probability"], "high", "'probability'"),
        (["row_constraints", 0, "confidence"], 0.9, "'confidence'"),
        (["row_constraints", 0, "slack"], 1e-6, "'slack'"),
        (["row_constraints", 0, "binding"], False, "'binding'"),
        (["row_constraints", 0, "binding"], 1, "'binding'"),
        (["row_constraints", 0, "shadow_price"], lambda v: 1.01 * v, "gap"),
        (["row_constraints", 1, "binding"], True, "'binding'"),
        (["row_constraints", 1, "shadow_price"], -5, "wrong sign"),
        (["row_constraints", 1, "adverse_shift"], [1, 0], "adverse shift"),
        (["column_constraints", 0, "slack"], lambda v: v + 1e-6, "'slack' of the column"),
        (["column_constraints", 0, "shadow_price"], 5, "wrong sign"),
        (["column_constraints", 0, "adverse_shift"], [1.7, 0], "adverse shift"),
        (["column_constraints", 0, "adverse_shift"], [0, 0.1], "adverse shift"),
    ],
)
def test_every_false_figure_is_refused(path, change, cause):
    result = solve(GAME, tolerance=1e-5).to_dict()
    with pytest.raises(NotCertifiedError, match=cause):
        verify(GAME, altered(result, path, change))


def test_a_negative_weight_is_refused_though_the_sum_and_the_gap_pass():
    game = Game([[1], [1], [1]])
    for weights in ([1.5, -0.5, 0], [1, -1e-20, 0], [1 + 1e-12, 0, 0]):
        with pytest.raises(NotCertifiedError, match="not a mix"):
            verify(game, solve(game).to_dict() | {"row_strategy": weights})


def test_the_tolerance_is_kept_to_the_letter():
    found = solve(GAME, tolerance=1e-4)
    needed = found.certificate.gap / found.certificate.scale
    assert verify(GAME, found, 1.01 * needed).tolerance == 1.01 * needed
    with pytest.raises(NotCertifiedError, match="the gap is"):
        verify(GAME, found, 0.99 * needed)
    with pytest.raises(NotCertifiedError, match="its tolerance allows less"):
        verify(GAME, altered(found.to_dict(), ["certificate", "tolerance"], 0.99 * needed), 1e-4)


@pytest.mark.parametrize(
    ("gap", "violation", "scale", "certified"),
    [(2.0, 1e-13, 4.0, True), (2.001, 0, 4.0, False), (0, 1.1e-13, 4.0, False), (0, 0, np.inf, False)],
)
def test_what_counts_as_certified(gap, violation, scale, certified):
    proof = Certificate(0, gap, gap, violation, scale, 0.5)
    assert (proof.certified, not proof.shortcoming) == (certified, certified)


def test_a_caveat_cannot_be_left_out():
    game = Game(PAYOFF, [LinearConstraint(coefficients=[0.1 + 0.2, 1], sense="<=", bound=0.3)])
    found = solve(game)
    assert verify(game, found).caveats == found.certificate.caveats != ()
    with pytest.raises(NotCertifiedError, match="states no caveats"):
        verify(game, altered(found.to_dict(), ["certificate", "caveats"], []))
    with pytest.raises(NotCertifiedError, match="states the caveats"):
        verify(game, altered(found.to_dict(), ["certificate", "caveats"], ["All is exact."]))


@pytest.mark.parametrize("probability", [1.0, 1 - 2e-9])
def test_near_certainty_it_is_the_risk_that_must_agree(probability):
    game = Game(PAYOFF, [chance(confidence=1 - 1e-9)])
    with pytest.raises(NotCertifiedError, match="'probability'"):
        verify(game, altered(solve(game).to_dict(), ["row_constraints", 0, "probability"], probability))


def test_a_shadow_price_may_be_larger_than_any_input():
    game = Game(np.multiply(PAYOFF, 1e202), [LinearConstraint(coefficients=[1e-100, 0], sense="<=", bound=2e-101)])
    assert verify(game, solve(game)).certified


@pytest.mark.parametrize(
    ("path", "change", "cause"),
    [
        (["status"], "infeasible", "only a solved game"),
        (["version"], 99, "format version 99"),
        (["certificate"], None, "'tolerance' is missing"),
        (["certificate", "gap"], "small", "gap is 'small'"),
        (["row_strategy"], [1, 0, 0], "another game"),
        (["row_constraints"], lambda v: v[:1], "another game"),
        (["row_constraints"], None, "another game"),
        (["row_constraints", 1, "adverse_shift"], [0], "entry 2: adverse_shift has 1 entries"),
    ],
)
def test_a_malformed_result_is_bad_input(path, change, cause):
    with pytest.raises(InvalidGameError, match=cause):
        verify(GAME, altered(solve(GAME).to_dict(), path, change))


def test_a_result_at_the_finest_tolerance_verifies():
    game = families.exact_caps(1)
    assert verify(game, solve(game, tolerance=1e-12)).certified


@pytest.mark.parametrize("other", [GAME.with_confidence(0.6), GAME.replace(payoff=[[5, -1], [3, -2]]), Game(PAYOFF)])
def test_sensitivities_refuse_another_games_equilibrium(other):
    with pytest.raises(InvalidGameError, match="another game"):
        sensitivities(other, solve(GAME))


def test_a_result_without_caveats_is_judged_by_the_first_releases_rules_and_no_looser():
    """That release took a constraint for binding if its margin was small beside its largest terms."""
    caps = [
        LinearConstraint(coefficients=[1, 0, third], sense="<=", bound=cap) for third, cap in ((1e5, 0.47), (0, 0.9))
    ]
    game = Game([*PAYOFF, [-9, -9]], caps)
    result = altered(solve(game).to_dict(), ["row_constraints", 0, "binding"], True)
    with pytest.raises(NotCertifiedError, match="'binding'"):
        verify(game, result)
    del result["certificate"]["caveats"]
    assert verify(game, result).certified
    for key, change in (("binding", True), ("slack", lambda v: v + 1e-6), ("probability", 0.999)):
        with pytest.raises(NotCertifiedError, match=key):
            verify(game, altered(result, ["row_constraints", 1, key], change))
