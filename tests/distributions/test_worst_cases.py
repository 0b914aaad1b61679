"""Each robust factor against its worst-case problem, solved numerically on a grid."""

import cvxpy as cp
import numpy as np
import pytest
from scipy import stats
from scipy.optimize import linprog

from ccg_distributions import (
    DelageYe,
    KullbackLeibler,
    Moment,
    StudentT,
    Symmetric,
    SymmetricUnimodal,
    Unimodal,
    Wasserstein,
)

risks = pytest.mark.parametrize("risk", [0.3, 0.05, 0.01])


def grid_to(k):
    return np.append(np.linspace(-2 * k - 2, 2 * k + 2, 3001), k)


def worst(tails, means, squares, mean_limit=0.0, square_limit=1.0):
    """The largest tail of a mixture of the given components whose moments stay within the limits."""
    rows, limits = [means, -means, squares], [mean_limit, mean_limit, square_limit]
    result = linprog(-np.asarray(tails, float), rows, limits, [np.ones(len(means))], [1])
    return -result.fun if result.success else 0


@risks
@pytest.mark.parametrize("law", [Moment(), DelageYe(0.01, 1.5), DelageYe(0.3, 2), DelageYe(3, 2)], ids=repr)
def test_moment_sets(law, risk):
    k = law.safety_factor(risk, 1)
    z = grid_to(k)
    limits = (np.sqrt(law.gamma1), law.gamma2) if isinstance(law, DelageYe) else ()
    assert worst(z >= k, z, z**2, *limits) == pytest.approx(risk, rel=1e-3)


@risks
def test_symmetric(risk):
    k = Symmetric().safety_factor(risk, 1)
    z = np.abs(grid_to(k))
    assert worst((z >= k) / 2, 0 * z, z**2) == pytest.approx(risk, rel=1e-3)


@risks
def test_symmetric_unimodal(risk):
    """Such a law is a mixture of uniform laws on [-z, z]."""
    k = SymmetricUnimodal().safety_factor(risk, 1)
    z = np.abs(grid_to(k))
    assert worst(np.maximum(z - k, 0) / (2 * np.maximum(z, k)), 0 * z, z**2 / 3) == pytest.approx(risk, rel=1e-3)


@risks
def test_unimodal(risk):
    """Such a law is a mixture of uniform laws between its mode and z."""
    k = Unimodal().safety_factor(risk, 1)
    z = np.append(grid_to(k + 1)[::3], k)

    def at_mode(mode):
        low, high = np.minimum(z, mode), np.maximum(z, mode) + 1e-9
        return worst(np.clip((high - k) / (high - low), 0, 1), (z + mode) / 2, (z**2 + z * mode + mode**2) / 3)

    assert max(map(at_mode, [*np.linspace(-0.7, 0, 36), k])) == pytest.approx(risk, rel=2e-3)


@risks
def test_kullback_leibler(risk):
    k = KullbackLeibler(0.01).safety_factor(risk, 1)
    edges = np.array([-1, 0, k / 2, k, k + 0.3])
    masses = np.diff(stats.norm.cdf(edges), prepend=0, append=1)
    law = cp.Variable(len(masses))
    problem = cp.Problem(cp.Maximize(law[-2:].sum()), [law.sum() == 1, cp.rel_entr(law, masses).sum() <= 0.01])
    assert problem.solve("CLARABEL") == pytest.approx(risk, rel=1e-4)


@risks
@pytest.mark.parametrize(("centre", "reference"), [("normal", stats.norm), (StudentT(4), stats.t(4))])
def test_wasserstein(centre, reference, risk):
    """The worst law chooses how much of each cell below k to carry up to k."""
    k = Wasserstein(0.01, centre).safety_factor(risk, 1)
    edges = np.linspace(-1, k, 2000)
    masses, distances = np.diff(reference.cdf(edges)), k - (edges[1:] + edges[:-1]) / 2
    moved = -linprog(-masses, [masses * distances], [0.01], bounds=(0, 1)).fun
    assert reference.sf(k) + moved == pytest.approx(risk, rel=1e-3)


@pytest.mark.parametrize(
    ("centre", "log_tail"),
    [
        ("normal", lambda k: -k * k / 2 - np.log(k * np.sqrt(2 * np.pi)) + np.log1p(-(k**-2))),
        ("laplace", lambda k: -k - np.log(2)),
        ("logistic", lambda k: -k),
        ("student-t:df=200", lambda k: stats.t(200).logpdf(k) + np.log(k / 200)),
    ],
)
def test_kl_in_the_far_tail(centre, log_tail):
    """The centre's own risk is about exp(-10,000), which no float holds."""
    law, risk = KullbackLeibler(0.01, centre), 1e-6
    k = law.safety_factor(risk, 3)
    assert risk * (np.log(risk) - log_tail(k)) + (1 - risk) * np.log1p(-risk) == pytest.approx(0.01, rel=1e-9)
    assert law.tail_probability(k, 3) == pytest.approx(risk, rel=1e-9)


def test_kl_says_when_its_centre_cannot_go_so_far():
    law = KullbackLeibler(0.01, "exponential-power:beta=2")
    assert law.tail_probability(50, 3) is None
    with pytest.raises(ValueError, match="cannot compute"):
        law.safety_factor(1e-6, 3)
    assert KullbackLeibler(0.01, "uniform-ellipsoid").safety_factor(1e-6, 3) == 1
