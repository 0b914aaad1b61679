"""CVaR factors against densities, and against optimisation over discretised laws."""

import math
from dataclasses import dataclass

import cvxpy as cp
import numpy as np
import pytest
from scipy import stats

from ccg_core.plugins import Distribution, current_registry
from ccg_core.testing import check_distribution
from ccg_distributions import Normal

RISKS = (0.8, 0.5, 0.4, 0.1, 0.01)


@dataclass(frozen=True)
class ByPercentiles(Distribution):
    """As a stranger would write it: from 1 - risk, which loses the far tail."""

    name = "percentiles"
    marginal: object

    def safety_factor(self, risk, dimension):
        return self.marginal.ppf(1 - risk)


def factor(spec, risk, dimension=3):
    return current_registry().distribution(spec).cvar_factor(risk, dimension)


@pytest.mark.parametrize(
    ("spec", "dimension", "marginal"),
    [
        ("normal", 3, stats.norm()),
        ("student-t:df=5", 3, stats.t(5)),
        ("student-t:df=1.5", 3, stats.t(1.5)),
        ("laplace", 3, stats.laplace()),
        ("logistic", 3, stats.logistic()),
        ("uniform-ellipsoid", 1, stats.uniform(-1, 2)),
        ("uniform-ellipsoid", 2, stats.semicircular()),
        ("pearson-ii:exponent=2", 3, stats.beta(4, 4, -1, 2)),
        ("exponential-power:beta=1", 4, stats.norm()),
        ("exponential-power:beta=0.5", 1, stats.laplace(scale=2)),
        ("scipy:law=gennorm,shapes=1.5", 3, stats.gennorm(1.5)),
    ],
)
def test_closed_forms_and_the_default_agree_with_the_density(spec, dimension, marginal):
    for risk in (0.7, 0.05):
        expected = marginal.expect(lb=marginal.isf(risk), epsabs=1e-12, epsrel=1e-10, limit=200) / risk
        assert factor(spec, risk, dimension) == pytest.approx(expected, rel=1e-7)
        assert ByPercentiles(marginal).cvar_factor(risk, dimension) == pytest.approx(expected, rel=1e-7)


@pytest.mark.parametrize(
    "law", ["cauchy", "student-t:df=1", "scipy:law=t,shapes=0.8", {"name": "kl", "radius": 0.1, "centre": "cauchy"}]
)
def test_a_tail_without_a_mean_has_no_factor(law):
    assert factor(law, 0.05) == math.inf


@pytest.mark.parametrize("risk", [0.8, 0.6, 0.4, 0.25, 0.1])
@pytest.mark.parametrize("name", ["moment", "symmetric", "unimodal", "symmetric-unimodal"])
def test_moment_sets_give_the_tight_worst_case(name, risk):
    """A unimodal law's quantile function is concave up to its mode, and convex from there."""
    steps = 200

    def worst(mode):
        q = cp.Variable(steps)
        limits = [cp.diff(q) >= 0, cp.sum(q) == 0, cp.norm(q) <= math.sqrt(steps)]
        limits += [q == -q[::-1]] * ("symmetric" in name)
        if "unimodal" in name:
            limits.append(cp.multiply(np.where(np.arange(1, steps - 1) < mode * steps, -1, 1), cp.diff(q, 2)) >= 0)
        return cp.Problem(cp.Maximize(cp.mean(q[-round(risk * steps) :])), limits).solve(solver="CLARABEL")

    found = max(map(worst, (0, 0.25, 0.5, 0.75, 1) if name == "unimodal" else (0.5,)))
    assert found == pytest.approx(factor(name, risk), rel=1e-3)


def test_an_uncertain_mean_adds_to_the_moment_bound():
    shifts = np.linspace(0, math.sqrt(0.3), 20001)
    for risk in RISKS:
        worst = (shifts + np.sqrt((2 - shifts**2) * (1 - risk) / risk)).max()
        assert factor("delage-ye:gamma1=0.3,gamma2=2", risk) == pytest.approx(worst, rel=1e-7)


@pytest.mark.filterwarnings("ignore:Solution may be inaccurate")
@pytest.mark.parametrize(("risk", "radius"), [(0.1, 0.05), (0.6, 0.3), (0.3, 1e-3)])
def test_a_kl_ball_gives_the_tight_worst_case(risk, radius):
    points = np.linspace(-5, 6.5, 460)
    centre = stats.norm.pdf(points) / stats.norm.pdf(points).sum()
    law, tail = cp.Variable(len(points)), cp.Variable(len(points), nonneg=True)
    limits = [cp.sum(law) == 1, cp.sum(cp.rel_entr(law, centre)) <= radius, cp.sum(tail) == 1, risk * tail <= law]
    worst = cp.Problem(cp.Maximize(points @ tail), limits).solve(solver="CLARABEL")
    assert factor(f"kl:radius={radius}", risk) == pytest.approx(worst, rel=1e-3)


def test_a_wasserstein_ball_moves_the_tail_by_radius_over_risk():
    assert factor("wasserstein:radius=0.02", 0.1) == pytest.approx(1.754983319 + 0.2)


def test_the_kit_catches_a_wrong_factor():
    class Careless(Normal):
        def cvar_factor(self, risk, dimension):
            return 1.1 * self.safety_factor(risk, dimension)

    (failed,) = (check for check in check_distribution(Careless(), [2]) if not check.ok)
    assert "the draws give 1.7" in failed.detail


def test_a_subclass_with_other_quantiles_does_not_inherit_the_closed_form():
    class Wide(Normal):
        def safety_factor(self, risk, dimension):
            return 2 * super().safety_factor(risk, dimension)

    assert Wide().cvar_factor(0.1, 2) == pytest.approx(2 * 1.754983319)
