import math

import numpy as np
import pytest
from scipy import stats

from ccg_core import Game, InvalidGameError, solve
from ccg_core.plugins import current_registry
from ccg_core.testing import check_distribution
from ccg_distributions import (
    DensityGenerator,
    ExponentialPower,
    Normal,
    PearsonII,
    RadialLaw,
    ScipyMarginal,
    StudentT,
    UniformEllipsoid,
)

from support import PAYOFF, chance

BUILT_IN = [
    *("normal", "student-t:df=6", "cauchy", "laplace", "logistic", "uniform-ellipsoid"),
    *(
        "exponential-power:beta=0.5",
        "exponential-power:beta=3",
        "pearson-ii:exponent=-0.5",
        "scipy:law=gennorm,shapes=1.5",
    ),
    *("moment", "symmetric", "unimodal", "symmetric-unimodal", "delage-ye:gamma1=0.1,gamma2=1.5"),
    *(
        "kl:radius=0.02",
        "wasserstein:radius=0.01",
        "kl:radius=0.01,centre=laplace",
        "wasserstein:radius=0.1,centre=cauchy",
    ),
]
CUSTOM = [DensityGenerator(lambda u: math.exp(-u) / (1 + math.exp(-u)) ** 2), RadialLaw(stats.uniform(1, 2))]


@pytest.mark.parametrize("law", BUILT_IN + CUSTOM, ids=lambda law: getattr(law, "name", law))
def test_every_law_passes_the_kit(law):
    assert [check for check in check_distribution(law) if not check.ok] == []


def test_the_list_above_is_complete():
    assert {spec.split(":")[0] for spec in BUILT_IN} == set(current_registry().distributions)


@pytest.mark.parametrize(
    ("spec", "reference"),
    [
        ("normal", stats.norm),
        ("student-t:df=4", stats.t(4)),
        ("cauchy", stats.cauchy),
        ("laplace", stats.laplace),
        ("logistic", stats.logistic),
    ],
)
def test_the_papers_laws_have_scipys_marginals(spec, reference):
    risks = [0.7, 0.5, 0.05, 0.01, 1e-12]
    law = current_registry().distribution(spec)
    assert [law.safety_factor(risk, 3) for risk in risks] == pytest.approx(reference.isf(risks), abs=1e-12, rel=1e-9)


@pytest.mark.parametrize("dimension", [1, 2, 10, 50])
@pytest.mark.parametrize(
    ("quadrature", "closed_form"),
    [
        (DensityGenerator(lambda u: np.exp(-u / 2)), Normal()),
        (DensityGenerator(lambda u, n: -(5 + n) / 2 * math.log1p(u / 5), log=True), StudentT(5)),
        (DensityGenerator(lambda u: max(1 - u, 0) ** 2), PearsonII(2)),
        (DensityGenerator(lambda u: u <= 1), UniformEllipsoid()),
        (DensityGenerator(lambda u: math.exp(-(u**2) / 2)), ExponentialPower(2)),
        (RadialLaw(stats.chi), Normal()),
        (ExponentialPower(1), Normal()),
        (ScipyMarginal(stats.t(5)), StudentT(5)),
    ],
)
def test_quadrature_matches_closed_forms(quadrature, closed_form, dimension):
    for risk in (0.05, 0.01, 1e-6):
        assert quadrature.safety_factor(risk, dimension) == pytest.approx(
            closed_form.safety_factor(risk, dimension), rel=1e-7
        )
    assert quadrature.variance(dimension) == pytest.approx(closed_form.variance(dimension), rel=1e-7)


def test_very_many_dimensions():
    for law in (ExponentialPower(1), DensityGenerator(lambda u: -u / 2, log=True)):
        assert law.safety_factor(0.01, 20_000) == pytest.approx(stats.norm.isf(0.01), rel=1e-7)
    with pytest.raises(ValueError, match="log=True"):
        DensityGenerator(lambda u: math.exp(-u / 2)).safety_factor(0.01, 2000)


def test_a_heavy_generator_has_no_variance():
    assert DensityGenerator(lambda u, n: (1 + u) ** (-(1 + n) / 2)).variance(3) == math.inf


def test_a_bounded_law_allows_confidence_1():
    certain = chance(covariance=None, scale=[1, 0], confidence=1, bound=0.5, distribution="uniform-ellipsoid")
    assert solve(Game(PAYOFF, [certain])).value == pytest.approx(-0.25, abs=1e-6)


@pytest.mark.parametrize(
    ("spec", "cause"),
    [
        ("student-t:df=0", "df must be"),
        ("student-t:df=many", "df must be"),
        ("exponential-power:beta=-1", "beta must be"),
        ("pearson-ii:exponent=-1", "above -1"),
        ("delage-ye:gamma1=-1,gamma2=1", "gamma1"),
        ("kl:radius=0.1,centre=moment", "one elliptical law"),
        ("wasserstein:radius=NaN", "radius"),
        ("scipy:law=expon", "not symmetric"),
        ("scipy:law=t", r"shapes \(df\)"),
        ("scipy:law=t,shapes=-1", "does not accept"),
        ("scipy:law=ttest_ind", "continuous scipy.stats law"),
        ("normal:df=3", "unknown parameter 'df'"),
    ],
)
def test_bad_parameters(spec, cause):
    with pytest.raises(InvalidGameError, match=cause):
        current_registry().distribution(spec)


def test_bad_custom_laws():
    with pytest.raises(InvalidGameError, match="no negative values"):
        RadialLaw(stats.norm())
    for generator, cause in ((lambda u: 1 - u, "must be zero"), (lambda u: 1.0, "no finite integral")):
        with pytest.raises(InvalidGameError, match=cause):
            Game(PAYOFF, [chance(distribution=DensityGenerator(generator))])


def test_a_frozen_law_takes_no_second_scale():
    with pytest.raises(ValueError, match="one place only"):
        ScipyMarginal(stats.norm(), scale=3)
