"""The small parts of the proof, each against a value known exactly."""

import math
from fractions import Fraction

import numpy as np
import pytest

from ccg_core import ChanceConstraint, Game, LinearConstraint, NotCertifiedError, solve, verify
from ccg_core.certificate.cuts import directions_behind, into_cones, proves_empty
from ccg_core.certificate.feasibility import standing_of, violation
from ccg_core.linalg.exact import ExactVector
from ccg_core.problems.structured import Multipliers
from ccg_core.reductions.to_saddle import reduce_constraints

import oracle
from support import PAYOFF, chance

ROUND = chance(mean=[0, 0], covariance=[1, 1], bound=5)


def limit(coefficients, sense, bound):
    return LinearConstraint(coefficients=coefficients, sense=sense, bound=bound)


def test_a_multiplier_is_raised_into_its_cone():
    side = reduce_constraints([ROUND, limit([1, 0], "<=", 0.5), limit([1, 0], "==", 0.5)], 2)
    raised = into_cones(side.set, Multipliers(np.array([1.0, -1, -1]), np.array([[3.0, 4]])))
    assert raised.heads.tolist() == pytest.approx([5, 0, -1])


def test_a_shift_beyond_the_cone_is_cut_back_to_it():
    assert np.linalg.norm(directions_behind(reduce_constraints([ROUND], 2), np.array([[30.0, 40]]))) == pytest.approx(1)


@pytest.mark.parametrize("unit", [2.0**-40, 1, 2.0**40])
@pytest.mark.parametrize(("offset", "shortfall", "empty"), [(0, 1e-11, True), (0, 1e-14, False), (1e4, 2e-12, False)])
def test_a_set_is_not_called_empty_by_the_rounding_of_its_data(offset, shortfall, empty, unit):
    caps = [limit(unit * (row + offset), "<=", unit * (offset + 0.5 - shortfall)) for row in np.eye(2)]
    side = reduce_constraints(caps, 2)
    assert proves_empty(side, Multipliers(np.full(2, 1e-5), np.zeros((0, 0)))) == empty


@pytest.mark.parametrize("unit", [2.0**-20, 2.0**20])
@pytest.mark.parametrize("sense", [">=", "<="])
@pytest.mark.parametrize("step", [-1, 1])
def test_a_slack_of_one_last_place_is_exact(step, sense, unit):
    sign, mix = 1 if sense == ">=" else -1, np.array([1.0, 0])
    keys = {"covariance": [unit**2] * 2, "sense": sense, "bound": 0, "confidence": 0.95}
    edge = unit * ChanceConstraint(mean=[0, 0], **keys).safety_factor
    constraint = ChanceConstraint(mean=[sign * (edge + step * np.spacing(edge)), 0], **keys)
    standing = standing_of(reduce_constraints([constraint], 2), mix)
    assert standing.slacks[0] == pytest.approx(step * np.spacing(edge), rel=1e-9, abs=0)
    assert standing.proven[0] == (step > 0)


def test_a_violation_is_relative_to_the_terms_in_play():
    side = reduce_constraints([limit([-1e-3, 3e-3, 1], "<=", 0)], 3)
    assert standing_of(side, np.array([0.5, 0.5, 0])).violation == pytest.approx(0.5)
    assert (violation(np.array([0.5])), violation(np.array([-1, np.nan]))) == (0, math.inf)


def test_exact_sums_span_any_exponents():
    large, small = ExactVector.of(np.array([2.0**70])), ExactVector.of(np.array([2.0**-70]))
    assert (small + large).total() == (large + small).total() == 2**70 + Fraction(1, 2**70)
    assert (large + large).rounded().tolist() == [2.0**71]


def test_deviations_and_a_correlation_are_multiplied_exactly():
    keys = {"mean": [0, 0], "sense": "<=", "bound": 1, "confidence": 0.95}
    constraint = ChanceConstraint(deviations=[0.1, 0.7], correlation=[[1, -0.3], [-0.3, 1]], **keys)
    (variance,), mix = reduce_constraints([constraint], 2).variances, np.array([0.25, 0.75])
    assert variance.exact(ExactVector.of(mix)) == oracle.Limit(constraint).variance(oracle.exact(mix))


@pytest.mark.parametrize(("key", "value"), [("shadow_price", -1e-12), ("probability", None), ("slack", None)])
def test_verify_refuses_a_loose_constraints_false_figure(key, value):
    game = Game(PAYOFF, [ROUND])
    stated = solve(game).to_dict()
    stated["row_constraints"][0][key] = value
    with pytest.raises(NotCertifiedError, match="row player's 'cost'"):
        verify(game, stated)
