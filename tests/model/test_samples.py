import numpy as np
import pandas as pd
import pytest
from scipy import stats
from sklearn.covariance import ledoit_wolf

from ccg_core import ChanceConstraint, Game, InvalidGameError, solve


def estimated(samples, **options):
    return ChanceConstraint.from_samples(samples, **{"sense": ">=", "bound": -1, "confidence": 0.9} | options)


@pytest.mark.parametrize("count", [5, 60])
def test_moments_and_shrinkage_match_numpy_and_scikit_learn(count):
    samples = np.random.default_rng(count).normal(size=(count, 8)) * np.arange(1, 9)
    assert estimated(samples).mean == pytest.approx(samples.mean(axis=0))
    assert np.asarray(estimated(samples).covariance) == pytest.approx(np.cov(samples.T))
    assert np.asarray(estimated(samples, shrinkage=True).covariance) == pytest.approx(ledoit_wolf(samples)[0])


def test_the_student_fit_matches_scipy_in_one_dimension():
    samples = stats.t(4, 3, 2).rvs(2000, random_state=1)
    fit = estimated(samples[:, None], fit="student-t")
    assert (fit.distribution.df, fit.mean[0], np.sqrt(fit.scale[0, 0])) == pytest.approx(stats.t.fit(samples), rel=1e-3)


def test_no_nearby_student_law_is_more_likely():
    samples = stats.multivariate_t([1, 2, 3], np.eye(3) + 0.5, df=5).rvs(1500, random_state=2)
    fit = estimated(samples, fit="student-t")

    def likelihood(shift=0, stretch=1, degrees=1):
        law = stats.multivariate_t(fit.mean + shift, fit.scale * stretch, df=fit.distribution.df * degrees)
        return law.logpdf(samples).sum()

    nearby = [{"shift": s} for s in (0.01, -0.01)] + [{key: f} for key in ("stretch", "degrees") for f in (0.99, 1.01)]
    assert all(likelihood(**change) < likelihood() for change in nearby)


@pytest.mark.parametrize(
    "options", [{}, {"shrinkage": True}, {"fit": "student-t"}, {"fit": "student-t", "shrinkage": True}]
)
def test_fewer_samples_than_actions_give_a_game_that_solves(options):
    rng = np.random.default_rng(3)
    floor = estimated(rng.normal(size=(6, 20)), bound=-0.2, **options)
    assert solve(Game(rng.normal(size=(20, 4)), [floor])).row_constraints[0].probability >= 0.9 - 1e-9


def test_breach_rate_counts_the_samples_by_label():
    samples = pd.DataFrame({"b": [0, 0, 0, 0], "a": [-3, -1, 0, 2]})
    floor = Game(np.eye(2), [estimated(samples)], row_actions=["a", "b"]).row_constraints[0]
    assert floor.breach_rate([1, 0]) == 0.25
    assert floor.breach_rate(pd.Series({"b": 1, "a": 0})) == 0
    with pytest.raises(InvalidGameError, match="not a mix"):
        floor.breach_rate([1, 1])


@pytest.mark.parametrize(
    ("samples", "options", "cause"),
    [
        ([[1, 2]], {}, "two rows"),
        ([[1, 2], [3, np.nan]], {}, "row 2, column 2"),
        ([[1], [2]], {"fit": "t"}, "unknown fit"),
    ],
)
def test_bad_samples_are_refused(samples, options, cause):
    with pytest.raises(InvalidGameError, match=f"'yield'.*{cause}"):
        estimated(samples, name="yield", **options)
