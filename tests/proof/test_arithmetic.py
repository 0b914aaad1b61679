"""The error bounds on which every proof rests, against fractions."""

from fractions import Fraction

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from hypothesis.extra.numpy import arrays
from scipy import sparse

from ccg_core import FactorModel, Game, LinearConstraint
from ccg_core.certificate.cuts import DualSolution, proves_empty
from ccg_core.certificate.feasibility import standing_of
from ccg_core.linalg.exact import ExactVector, square_root
from ccg_core.linalg.rounding import bounded_product, sum_rounded_down, sum_rounded_up
from ccg_core.problems.structured import Multipliers
from ccg_core.reductions.to_saddle import reduce_game

import oracle
from edge_games import make_edge_case
from support import PAYOFF, chance

floats = st.floats(-1e100, 1e100)


@given(arrays(float, (3, 4), elements=floats), arrays(float, 4, elements=floats), st.booleans(), st.booleans())
def test_a_product_lies_within_its_error(matrix, vector, is_sparse, exactly):
    values, errors = bounded_product(sparse.csr_array(matrix) if is_sparse else matrix, vector, exactly=exactly)
    true = oracle.exact(matrix) @ oracle.exact(vector)
    assert (abs(oracle.exact(values) - true) <= oracle.exact(errors)).all()
    assert not exactly or values.tolist() == [float(entry) for entry in true]


@given(floats, floats)
def test_sums_round_outwards(a, b):
    low, high = sum_rounded_down(a, b), sum_rounded_up(a, b)
    assert low <= Fraction(a) + Fraction(b) <= high <= np.nextafter(low, np.inf)


@pytest.mark.parametrize("root", [3e-300, 1.5, 7e300])
def test_the_root_of_a_square_that_no_float_holds(root):
    assert square_root(Fraction(root) ** 2) == pytest.approx(root, rel=3e-16, abs=0)


def matrix_forms(seed):
    rng = np.random.default_rng(seed)
    size = int(rng.integers(2, 12))
    root = rng.normal(size=(size, rng.integers(1, 2 * size))) * 10 ** rng.uniform(-4, 4, (size, 1))
    own = 10 ** -rng.uniform(0, 13) * (root**2).sum(axis=1)
    matrix = root @ root.T + np.diag(own)
    blocks = sparse.block_diag([matrix, [[2, 1], [1, 2]], [[1, 1], [1, 1]], [[0]], [[3]]])
    matrices = [matrix, blocks, own, FactorModel(root, own)]
    return [{"covariance": m} for m in matrices] + [
        {"covariance": None, "factor": f} for f in (root, sparse.csr_array(root))
    ]


@pytest.mark.parametrize("seed", range(25))
def test_deviations_and_subgradients_lie_within_their_errors(seed):
    rng = np.random.default_rng(seed)
    for keys in matrix_forms(seed):
        given = keys["factor"] if keys["covariance"] is None else keys["covariance"]
        size = len(given.diagonal) if isinstance(given, FactorModel) else given.shape[0]
        constraint = chance(mean=np.zeros(size), **keys)
        variance, limit, x = constraint._spread.variance, oracle.Limit(constraint), rng.dirichlet(np.ones(size))
        square = limit.variance(oracle.exact(x))
        deviation, error = variance.deviation(x)
        assert variance.exact(ExactVector.of(x)) == square
        assert abs(Fraction(deviation) - oracle.root_above(square)) <= error < 1e-9 * deviation
        # The subgradient at x touches the deviation there, so any excess shows.
        tail = variance.root.transpose_times(x)
        for exactly in (False, True):
            slope, errors = variance.subgradient(1.001 * tail / np.linalg.norm(tail), exactly=exactly)
            assert (oracle.exact(slope) - oracle.exact(errors)) @ oracle.exact(x) <= oracle.root_above(square)
            assert slope @ x == pytest.approx(deviation, rel=1e-9)


def tightest_bound(constraint, x):
    limit, mix = oracle.Limit(constraint), oracle.mix_of(x)
    return float(limit.bound - limit.lead(mix) + limit.k * oracle.root_above(limit.variance(mix)))


@pytest.mark.parametrize("seed", range(60))
def test_a_constraint_is_proven_exactly_when_it_holds(seed):
    """The bound is moved float by float across the point where the mix stops meeting it."""
    game, rng = make_edge_case(seed).game, np.random.default_rng(seed)
    x = rng.dirichlet(np.ones(game.shape[0]))
    for constraint in game.row_constraints:
        edge = tightest_bound(constraint, x)
        for steps in (-3000, -30, -1, 0, 1, 30, 3000):
            moved = constraint.replace(bound=edge + steps * np.spacing(abs(edge)))
            side = reduce_game(game.replace(row_constraints=[moved])).sides.row
            standing, holds = standing_of(side, x), oracle.is_feasible([moved], x)
            assert standing.proven[0] == holds or (holds and side.variances[0].indefiniteness)
            assert (standing.slacks[0] >= 0) == holds


@pytest.mark.parametrize("seed", range(60))
def test_a_cut_admits_a_mix_on_the_boundary(seed):
    game, rng = make_edge_case(seed).game, np.random.default_rng(seed)
    x = rng.dirichlet(np.ones(game.shape[0]))
    for constraint in game.row_constraints:
        edge = tightest_bound(constraint, x)
        side = reduce_game(
            game.replace(row_constraints=[constraint.replace(bound=np.nextafter(edge, np.inf))])
        ).sides.row
        tail = side.set.spread.tails(x)
        multipliers = DualSolution(side, Multipliers(np.ones(1), -tail / (np.linalg.norm(tail) or 1)) * 7)
        for cut in (multipliers.cut(), multipliers.cut(exactly=True)):
            assert 0 <= (oracle.exact(cut.coefficients) + oracle.exact(cut.errors)) @ oracle.mix_of(x) < 1e-9


def test_a_ray_proves_nothing_unless_every_action_fails():
    caps = [LinearConstraint(coefficients=row, sense="<=", bound=0.4) for row in np.eye(2)]
    side = reduce_game(Game(PAYOFF, caps)).sides.row
    rays = {(1, 1): True, (1e300, 1e300): True, (1, 0): False, (0, 0): False, (-1, -1): False, (np.inf, 1): False}
    assert {ray: proves_empty(side, Multipliers(np.array(ray, dtype=float), np.zeros((0, 0)))) for ray in rays} == rays


@pytest.mark.parametrize("unit", [1e-30, 1, 1e30])
@pytest.mark.parametrize("closeness", [1, 1e-5, 1e-10])
@pytest.mark.parametrize("mix", [[0.25 - 1e-14, 0.25 + 1e-14, 0.5], [0.3, 0.2, 0.5], [0, 0.5, 0.5]])
def test_the_drift_reaches_the_one_mix_that_meets_the_equalities(mix, closeness, unit):
    rows = [([1, 1, 0], 0.5), ([1, 1 + closeness, 0], 0.5 + closeness / 4)]
    limits = [
        LinearConstraint(
            coefficients=np.multiply(c, 2.0 ** round(np.log2(unit))), sense="==", bound=b * 2.0 ** round(np.log2(unit))
        )
        for c, b in rows
    ]
    second = (Fraction(rows[1][1]) - Fraction(1, 2)) / (Fraction(1 + closeness) - 1)
    distance = abs(np.array([Fraction(1, 2) - second, second, Fraction(1, 2)]) - oracle.exact(mix)).astype(float)
    drift = standing_of(reduce_game(Game(np.eye(3), limits)).sides.row, np.array(mix)).drift
    assert (distance[:2] <= drift[:2]).all()
    assert drift.max() <= 2.1 * distance.max()


def test_the_drift_spares_unplayed_actions_where_it_can():
    third = LinearConstraint(coefficients=[1, 0, 5], sense="==", bound=1 / 3)
    drift = standing_of(
        reduce_game(Game(np.eye(3), [third])).sides.row, np.array([1 / 3 + 1e-14, 2 / 3 - 1e-14, 0])
    ).drift
    assert drift.tolist() == [pytest.approx(2e-14, rel=0.02, abs=0)] * 2 + [0]
