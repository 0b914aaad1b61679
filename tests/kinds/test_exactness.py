"""The new kinds' proofs, rechecked in fractions."""

from fractions import Fraction

import numpy as np
import pytest

from ccg_core import ChanceConstraint, CVaRConstraint, Game, InfeasibleGameError, solve
from ccg_core.certificate.feasibility import standing_of
from ccg_core.reductions.to_saddle import reduce_constraints
from ccg_core.uncertainty.sets import Cuts

import oracle
from support.kinds import correlated_bound, cvar_on_scenarios, independent_bound


def exact_cvar(constraint, mix):
    """By Rockafellar and Uryasev's formula, whose least value is at one of the costs."""
    costs, chances = oracle.exact(constraint.scenarios) @ mix, oracle.exact(constraint.probabilities)
    risk = chances.sum() * (1 - Fraction(constraint.confidence))
    return min(edge + chances @ np.maximum(costs - edge, 0) / risk for edge in costs)


def exact_variance(constraint, mix):
    ties = 0 if constraint.bound_covariance is None else oracle.exact(constraint.bound_covariance) @ mix
    return oracle.Limit(constraint).variance(mix) - 2 * ties + Fraction(constraint.bound_variance)


def exact_total(constraint, mix):
    if constraint.kind == "cvar":
        return exact_cvar(constraint, mix)
    root = oracle.root_above(exact_variance(constraint, mix))
    return oracle.exact(constraint.mean) @ mix + Fraction(constraint.safety_factor) * root


def made(make, seed):
    rng = np.random.default_rng(seed)
    kind, keys, _ = make(rng, 5, 1)
    return kind(**keys, sense="<=", bound=0), rng.dirichlet(np.ones(5)), rng


@pytest.mark.parametrize("make", [cvar_on_scenarios, independent_bound, correlated_bound])
@pytest.mark.parametrize("seed", range(6))
def test_a_constraint_is_proven_exactly_when_it_holds(make, seed):
    constraint, x, _ = made(make, seed)
    total = exact_total(constraint, oracle.mix_of(x))
    for steps in (-3000, -2, -1, 0, 1, 2, 3000):
        bound = float(total) + steps * np.spacing(abs(float(total)))
        standing = standing_of(reduce_constraints([constraint.replace(bound=bound)], 5), x)
        assert standing.proven[0] == (total <= Fraction(bound)) or standing.hidden[0]


@pytest.mark.parametrize("seed", range(10))
def test_no_weights_give_a_cut_beyond_the_cvar(seed):
    constraint, x, rng = made(cvar_on_scenarios, seed)
    tail, mix = constraint._tail, oracle.mix_of(x)
    deviation = exact_cvar(constraint, mix) - oracle.exact(tail.centre) @ mix
    ranks = np.argsort(np.argsort(-constraint.scenarios @ x))
    worst = np.minimum(tail.caps, np.maximum(1 - np.array([tail.caps[ranks < rank].sum() for rank in ranks]), 0))
    for weights in (worst, 1.01 * worst, 0.99 * worst, 1.0 * (ranks == 0), rng.normal(size=len(ranks))):
        shift, errors = tail.shift(Cuts(weights))
        assert (oracle.exact(shift) - oracle.exact(errors)) @ mix <= deviation
    assert tail.shift(Cuts(worst))[0] @ x == pytest.approx(float(deviation))


@pytest.mark.parametrize("make", [independent_bound, correlated_bound])
@pytest.mark.parametrize("seed", range(20))
def test_a_random_bounds_subgradient_touches_from_below(make, seed):
    constraint, x, _ = made(make, seed)
    variance, mix = constraint._variance, oracle.mix_of(x)
    tail = variance.root.transpose_times(x)
    slope, errors = variance.subgradient(1.001 * tail / np.linalg.norm(tail), exactly=bool(seed % 2))
    assert ((oracle.exact(slope) - oracle.exact(errors)) @ mix) ** 2 <= exact_variance(constraint, mix)
    assert (slope @ x) ** 2 == pytest.approx(float(exact_variance(constraint, mix)), rel=1e-7)


@pytest.mark.parametrize(("unit", "offset"), [(1, 0), (1e-12, 0), (1e12, 0), (1, 1e6)])
@pytest.mark.parametrize("confidence", [0.5, 1])
def test_two_scenarios_in_any_units(unit, offset, confidence, backend):
    """The worse scenario caps the first weight at a quarter."""
    scenarios = offset + unit * np.array([[4, 0], [1, 0]])
    cap = CVaRConstraint(scenarios=scenarios, sense="<=", bound=offset + unit, confidence=confidence)
    found = solve(Game([[1], [0]], [cap]), backend)
    assert found.certificate.lower <= 0.25 <= found.certificate.upper
    assert (found.row_constraints[0].probability, found.certificate.caveats) == (1, ())


def test_a_scenario_that_cannot_happen_counts_for_nothing():
    keys = {"scenarios": [[4, 0], [1e9, 1e9]], "probabilities": [1, 0], "sense": "<=", "bound": 1, "confidence": 1}
    assert solve(Game([[1], [0]], [CVaRConstraint(**keys)])).value == pytest.approx(0.25)


def test_a_perfect_hedge_is_a_set_of_one_point():
    hedge = CVaRConstraint(scenarios=[[1, -1], [-1, 1], [0, 0]], sense="<=", bound=0, confidence=0.5)
    assert solve(Game([[1], [0]], [hedge])).value == pytest.approx(0.5)
    with pytest.raises(InfeasibleGameError):
        solve(Game([[1], [0]], [hedge.replace(bound=-1e-6)]))


def test_a_bound_that_moves_with_one_cost_is_hedged_by_it():
    """With b = a1 + 1, the total less the bound is -1 - x2 a1, so x2 may be 1 / k."""
    keys = {"mean": [0, 0], "covariance": [1, 0], "bound_variance": 1, "bound_covariance": [1, 0]}
    limit = ChanceConstraint(**keys, sense="<=", bound=1, confidence=0.95)
    assert solve(Game([[0], [1]], [limit])).value == pytest.approx(1 / 1.644853627, abs=1e-6)
