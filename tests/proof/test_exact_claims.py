"""What a certificate says is true in exact arithmetic on the user's own numbers."""

from decimal import Decimal, localcontext
from fractions import Fraction

import numpy as np
import pytest
from scipy import sparse, stats

from ccg_core import (
    ChanceConstraint,
    FactorModel,
    Game,
    InfeasibleGameError,
    LinearConstraint,
    best_response,
    cross_check,
    solve,
    verify,
)
from ccg_core.certificate.judge import judge
from ccg_core.plugins import Candidate
from ccg_core.reductions.to_saddle import reduce_game
from ccg_core.studies import families

import oracle
from edge_games import make_edge_case
from soak import soak
from support import PAYOFF, assemble, chance, random_parts

K = stats.norm.ppf(0.95)


def linear(coefficients, sense, bound):
    return LinearConstraint(coefficients=coefficients, sense=sense, bound=bound)


def holds_value(proof, value):
    return Fraction(proof.lower) <= Fraction(value) <= Fraction(proof.upper)


@pytest.mark.parametrize("name", ["saddle", "clarabel"])
@pytest.mark.parametrize("first", [0, 60, 120])
def test_games_at_the_edge_of_floating_point(name, first):
    tally = soak(name, {seed: make_edge_case(seed) for seed in range(first, first + 60)})
    assert (tally.wrong, tally.doubtful) == ({}, {})
    assert tally.solved - tally.with_caveats >= 30


@pytest.mark.parametrize("seed", range(6))
def test_ordinary_games_are_proven_without_caveats(seed, backend):
    game = assemble(*random_parts(seed))
    found = solve(game, backend)
    assert (found.certificate.caveats, oracle.false_claim(game, found)) == ((), None)


@pytest.mark.parametrize("room", [1e-3, 1e-7, 1e-10, 1e-13, 1e-15])
@pytest.mark.parametrize("seed", range(4))
def test_the_value_on_a_small_ball_lies_within_the_bounds(seed, room):
    size = 3 + seed
    gains, bound = np.random.default_rng(seed).normal(size=size), K / size**0.5 * (1 + room)
    ball = chance(mean=np.zeros(size), covariance=np.ones(size), bound=bound)
    with localcontext(prec=60):
        mean, radius = sum(map(Decimal, gains)) / size, (Decimal(bound) / Decimal(ball.safety_factor)) ** 2
        value = mean + ((radius - Decimal(1) / size) * sum((Decimal(g) - mean) ** 2 for g in gains)).sqrt()
    proofs = [run.certificate for run in cross_check(Game(gains[:, None], [ball]), ["saddle", "clarabel"]).runs]
    sure = [proof for proof in proofs if proof.feasible and not proof.caveats]
    assert all(holds_value(proof, value) for proof in sure)
    assert room < 1e-10 or any(proof.certified for proof in sure)


@pytest.mark.parametrize("seed", range(40))
def test_a_perfect_candidate_still_pays_for_rounding(seed):
    """With no solver's error to hide behind, only the allowances keep the bounds true."""
    rng = np.random.default_rng(seed)
    worths = rng.uniform(1, 9, rng.integers(2, 30))
    mix, offset = 1 / worths, float(rng.choice([0, 3]))
    game = Game(np.diag(worths) + offset)
    value = 1 / sum(1 / (Fraction(entry) - Fraction(offset)) for entry in game.payoff.diagonal()) + Fraction(offset)
    for tolerance in (1e-6, 1e-14):
        proof = judge(
            reduce_game(game), Candidate(mix, mix, np.zeros((0, 1)), np.zeros((0, 1))).structure, tolerance
        ).certificate
        assert holds_value(proof, value)
        assert proof.gap < 1e-13


@pytest.mark.parametrize("form", [np.array, sparse.csr_array])
@pytest.mark.parametrize("ridge", [2.0**-24, 2.0**-33, 2.0**-40])
def test_an_ill_conditioned_matrix_gives_the_value_of_its_exact_factors(ridge, form):
    rng, size = np.random.default_rng(0), 60
    beta, payoff = rng.choice([-1.0, 1.0], size), rng.normal(size=(size, 5))
    keys = {"mean": np.zeros(size), "bound": 1.645 * (4 * ridge / size) ** 0.5}
    game = Game(payoff, [chance(covariance=form(np.outer(beta, beta) + ridge * np.eye(size)), **keys)])
    found = solve(game)
    true = solve(Game(payoff, [chance(covariance=FactorModel(beta[:, None], np.full(size, ridge)), **keys)]))
    assert found.certificate.caveats == true.certificate.caveats == ()
    assert max(found.certificate.lower, true.certificate.lower) <= min(found.certificate.upper, true.certificate.upper)
    assert oracle.is_feasible(game.row_constraints, found.row_strategy)
    assert found.row_constraints[0].probability == pytest.approx(0.95, abs=1e-5)
    assert verify(game, found).certified


def test_a_singular_matrix_that_has_a_cholesky_factor_is_read_as_singular():
    rng = np.random.default_rng(41)
    size = int(rng.integers(3, 9))
    hedge = rng.integers(1, 30000, size)
    hedge[0] = hedge[-1] = 1
    root = rng.integers(-99, 100, (size, size - 1))
    root[0] = -hedge[1:] @ root[1:]
    found = solve(Game(np.eye(size), [chance(mean=np.ones(size), covariance=root @ root.T)]))
    assert found.row_strategy == pytest.approx(hedge / hedge.sum(), abs=1e-6)


@pytest.mark.parametrize(("share", "empty"), [(1.0001, False), (0.9999, True)])
def test_emptiness_follows_the_small_eigenvalues(share, empty):
    beta, ridge = np.array([1.0, -1, 1, -1]), 2.0**-40
    limit = chance(
        mean=np.zeros(4), covariance=np.outer(beta, beta) + ridge * np.eye(4), bound=K * ridge**0.5 / 2 * share
    )
    verdicts = {run.verdict for run in cross_check(Game(np.eye(4), [limit]), ["saddle", "clarabel"]).runs}
    assert verdicts - {"not-certified"} == {"infeasible" if empty else "solved"}


@pytest.mark.parametrize(
    "limits",
    [
        [linear([0.1 + 0.2, 1], "<=", 0.3)],
        [linear([1, 0], "<=", 0.3), linear([0, 1], "<=", 0.7)],
        [linear([np.nextafter(1e6, 2e6), 2e6], "<=", 1e6)],
    ],
)
def test_an_emptiness_that_rests_on_rounding_is_not_claimed(limits):
    found = solve(Game(PAYOFF, limits))
    assert "only up to rounding" in found.certificate.caveats[0]
    assert not oracle.is_feasible(limits, found.row_strategy)
    assert [report.probability for report in found.row_constraints] == [1] * len(limits)


def test_a_set_that_is_empty_by_a_little_more_is_proven_so():
    with pytest.raises(InfeasibleGameError):
        solve(Game(PAYOFF, [linear([1, 0], "<=", 0.3), linear([0, 1], "<=", 0.7 - 1e-8)]))


def test_a_constraint_that_is_met_exactly_needs_no_room(backend):
    safe_only = chance(mean=[0, 0], bound=0)
    found = solve(Game(PAYOFF, [safe_only], [linear([1, 0], ">=", 1)]), backend)
    assert (found.row_strategy.tolist(), found.column_strategy.tolist()) == ([0, 1], [1, 0])
    assert (found.certificate.caveats, found.row_constraints[0].probability) == ((), 1)


def test_a_perfect_hedge_names_its_singular_matrix():
    (rounding, singular) = solve(families.perfect_hedge(11)).certificate.caveats
    assert "row strategy meets 'constraint 1' only up to rounding" in rounding
    assert "read as singular" in singular


def test_negative_eigenvalues_are_charged_to_the_bounds_or_named():
    """Read as singular, the mix must be (1/2, 1/2) but for the bound; the negative eigenvalue gives it more room."""
    tilted = np.array([[1, -1 - 1e-11], [-1 - 1e-11, 1]])
    game = Game([[1], [0]], [chance(mean=[0, 0], covariance=tilted, bound=1e-4)])
    radius, dent = Fraction(1e-4) / Fraction(game.row_constraints[0].safety_factor), -1 - Fraction(tilted[0, 1])
    value = (1 + oracle.root_above((radius**2 + dent / 2) / (1 + dent / 2))) / 2
    proof = solve(game).certificate
    assert (proof.caveats, holds_value(proof, value)) == ((), True)
    assert "row player's matrix in 'cost' is singular" in " ".join(solve(game, tolerance=1e-9).certificate.caveats)


@pytest.mark.parametrize("closeness", [1e-3, 1e-7, 1e-9, 1e-11, 1e-13])
def test_equalities_that_nearly_repeat_each_other_are_true_or_named(closeness, backend):
    """Together they fix the mix, but a solver may see only the first."""
    limits = [linear([1, 1, 0], "==", 0.5), linear([1, 1 + closeness, 0], "==", 0.5 + closeness / 4)]
    second = (Fraction(limits[1].bound) - Fraction(1, 2)) / (Fraction(1 + closeness) - 1)
    proof = cross_check(Game([[0], [1], [0]], limits), [backend]).runs[0].certificate
    assert (
        proof is None
        or not proof.feasible
        or holds_value(proof, second)
        or "row strategy meets its equalities" in " ".join(proof.caveats)
    )
    assert closeness < 1e-3 or (proof.certified and not proof.caveats)


def test_unplayed_actions_get_exactly_nothing(paper, backend):
    found = solve(paper, backend)
    assert (found.row_strategy[[1, 3]].tolist(), found.column_strategy[0]) == ([0, 0], 0)
    found = solve(assemble(*random_parts(0, 20, 20)), backend)
    weights = np.concatenate([found.row_strategy, found.column_strategy])
    assert ((weights == 0) | (weights > 1e-5)).all()
    assert (weights == 0).sum() == 8


def test_a_tiny_weight_that_is_played_stays():
    found = solve(Game(np.diag([1, 1e8])), "saddle")
    assert found.row_strategy[1] == pytest.approx(1e-8, rel=1e-3)


@pytest.mark.parametrize("offset", [0, 1e7, 1e13])
@pytest.mark.parametrize("seed", range(4))
def test_a_best_responses_bounds_hold_for_the_games_own_payoffs(seed, offset):
    rng = np.random.default_rng(seed)
    game, mix = Game(rng.normal(size=(4, 4)) + offset), rng.dirichlet(np.ones(4))
    row, column = (best_response(game, player, mix, tolerance=1e-12).certificate for player in ("row", "column"))
    assert holds_value(row, max(oracle.times(game.payoff, oracle.mix_of(mix))))
    assert holds_value(column, min(oracle.times(game.payoff.T, oracle.mix_of(mix))))


@pytest.mark.parametrize("unit", [1e-150, 1e150, 1e290])
def test_extreme_units_are_proven_too(unit):
    limit = ChanceConstraint(mean=[unit, 0], factor=[[unit], [0]], sense="<=", bound=unit, confidence=0.95)
    found = solve(Game(PAYOFF, [limit]))
    assert found.certificate.caveats == ()
    assert holds_value(found.certificate, 7 / (1 + Fraction(limit.safety_factor)) - 2)


@pytest.mark.parametrize("room", [1e-5, 1e-9])
@pytest.mark.parametrize("seed", [1, 6, 11])
def test_saddle_certifies_nearly_empty_sets(seed, room):
    assert solve(families.nearly_empty(seed, room=room), "saddle").certificate.caveats == ()


@pytest.mark.parametrize("name", ["saddle", "clarabel"])
@pytest.mark.parametrize(("rank", "ridge"), [(1, 1e-6), (1, 1e-11), (5, 1e-10), (30, 1e-11)])
def test_a_well_hedged_mix_is_moved_inside_and_verifies(rank, ridge, name):
    """The set has room, but its boundary is curved on a scale far finer than any solver's accuracy."""
    rng, size = np.random.default_rng(1), 60
    loadings = rng.normal(size=(size, rank)) / rank**0.5
    model, payoff = FactorModel(loadings - loadings.mean(axis=0), np.full(size, ridge)), rng.normal(size=(size, 5))
    for matrix in (model, np.array(model)):
        game = Game(payoff, [chance(mean=np.zeros(size), covariance=matrix, bound=1.645 * (2 * ridge / size) ** 0.5)])
        found = solve(game, name)
        assert verify(game, found).caveats == found.certificate.caveats == ()
        assert oracle.is_feasible(game.row_constraints, found.row_strategy)
