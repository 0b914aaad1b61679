from dataclasses import replace

import numpy as np
import pytest

from ccg_core import Game, LinearConstraint, NotCertifiedError, cross_check, solve, verify
from ccg_core.certificate.judge import judge
from ccg_core.reductions.to_saddle import reduce_game

from support import PAYOFF, assemble, random_parts

seeds = pytest.mark.parametrize("seed", range(12))


def value_of(*parts):
    return solve(assemble(*parts), "saddle", tolerance=1e-8).value


@seeds
def test_shifts_and_units_change_nothing(seed):
    payoff, row, column = random_parts(seed)
    unit, other = 10.0 ** np.random.default_rng(seed).uniform(-60, 60, 2)
    moved = [
        keys
        | {
            "mean": other * (keys["mean"] + 50),
            "bound": other * (keys["bound"] + 50),
            "covariance": other**2 * keys["covariance"],
        }
        for keys in row
    ]
    assert value_of(unit * (payoff + 1e4), moved, column) / unit - 1e4 == pytest.approx(
        value_of(payoff, row, column), abs=1e-7
    )


@seeds
def test_permuting_actions_and_constraints_changes_nothing(seed):
    payoff, row, column = random_parts(seed)
    order = np.random.default_rng(seed).permutation(len(payoff))
    shuffled = [
        keys | {"mean": keys["mean"][order], "covariance": keys["covariance"][np.ix_(order, order)]} for keys in row
    ]
    assert value_of(payoff[order], shuffled, column[::-1]) == pytest.approx(value_of(payoff, row, column), abs=1e-7)


@seeds
def test_swapping_the_players_negates_the_value(seed):
    payoff, row, column = random_parts(seed)
    assert value_of(-payoff.T, column, row) == pytest.approx(-value_of(payoff, row, column), abs=1e-7)


@seeds
def test_a_tighter_constraint_never_helps_its_owner(seed):
    payoff, row, column = random_parts(seed)
    looser_row, looser_column = ([side[0] | {"confidence": 0.7}, side[1]] for side in (row, column))
    value = value_of(payoff, row, column)
    assert value_of(payoff, row, looser_column) - 1e-7 <= value <= value_of(payoff, looser_row, column) + 1e-7


@seeds
def test_perturbed_answers_are_rejected_and_their_bounds_stay_true(seed):
    game, rng = assemble(*random_parts(seed)), np.random.default_rng(seed)
    run = cross_check(game, ["saddle"], tolerance=1e-9).runs[0]
    for key in ("row_strategy", "column_strategy", "row_multipliers", "column_multipliers"):
        vector = getattr(run.candidate, key)
        perturbed = replace(run.candidate, **{key: vector + 0.02 * rng.random(vector.shape)})
        proof = judge(reduce_game(game), perturbed.structure, 1e-6).certificate
        assert not proof.certified
        assert not proof.feasible or proof.lower - 1e-8 <= run.equilibrium.value <= proof.upper + 1e-8


@pytest.mark.parametrize("huge", [1e6, 1e15, 1e100])
def test_enormous_irrelevant_payoffs_do_not_loosen_the_tolerance(huge, backend):
    game = Game([[5, -1, huge], [-2, 3, 2 * huge], [-huge, -3 * huge, 0]])
    found = solve(game, backend)
    assert found.value == pytest.approx(13 / 11, abs=7e-6)
    with pytest.raises(NotCertifiedError, match="gap"):
        verify(game, found.to_dict() | {"row_strategy": [0.4546, 0.5454, 0]})


def test_an_enormous_coefficient_does_not_loosen_its_constraint():
    cap = LinearConstraint(coefficients=[1, 0, 1e14], sense="<=", bound=0.25)
    assert solve(Game([*PAYOFF, [-9, -9]], [cap]), "saddle").value == pytest.approx(-0.25, abs=1e-5)


@pytest.mark.parametrize("player", ["row", "column"])
@pytest.mark.parametrize("seed", range(4))
def test_presolve_finds_the_constraints_that_bind_late(seed, player):
    """These are loose at the uniform mix, so the working set starts without them."""
    rng = np.random.default_rng(seed)
    roots = rng.normal(size=(12, 45, 45)) / 7
    row = [
        {"mean": rng.normal(size=45), "factor": root, "sense": "<=", "bound": 0.9, "confidence": 0.9} for root in roots
    ]
    payoff = rng.normal(size=(45, 3))
    game = assemble(payoff, row, []) if player == "row" else assemble(-payoff.T, [], row)
    found = solve(game, "clarabel")
    assert any(report.binding for report in found.row_constraints + found.column_constraints)
    assert found.value == pytest.approx(solve(game, "saddle", presolve=False).value, abs=2e-6)
