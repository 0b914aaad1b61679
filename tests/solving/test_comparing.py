import numpy as np
import pytest

from ccg_backends import Scs
from ccg_backends.ipopt.smoothing import SmoothedProblem
from ccg_core import NotCertifiedError, conic_form, cross_check, generate_game, solve


@pytest.mark.parametrize(("confidence", "value"), [(0.6, 1), (0.7, 1.2134397035), (0.8, 1.5512133337)])
def test_all_backends_agree_on_table_1(paper, confidence, value):
    report = cross_check(paper.with_confidence(confidence))
    assert report.agree
    assert {run.verdict for run in report.runs} == {"solved"}
    assert all(run.version and run.iterations and run.native_status for run in report.runs)
    assert report.interval == pytest.approx((value, value), abs=1e-7)
    assert np.diff(report.interval) <= min(run.certificate.gap for run in report.runs) + 1e-15


def test_all_backends_agree_on_a_binding_game():
    report = cross_check(generate_game("binding", 50, 60, 20, 25))
    assert report.agree
    assert {run.verdict for run in report.runs} == {"solved"}


def test_agreement_on_an_infeasible_game(paper):
    report = cross_check(paper.with_confidence(0.9))
    assert report.agree
    assert {run.infeasible_players for run in report.runs} == {("column",)}
    assert report.interval is None


def test_strategies_that_differ_are_no_disagreement(paper):
    report = cross_check(paper.with_confidence(0.6), ["clarabel", "saddle"])
    assert (report.agree, report.differing_strategies) == (True, ("row",))


def test_configurations_of_one_backend(paper):
    report = cross_check(paper, ["clarabel", "clarabel", "clarabel:max_iter=2", Scs(eps_abs=0.1, eps_rel=0.1)])
    assert [run.backend for run in report.runs][:3] == ["clarabel", "clarabel #2", "clarabel:max_iter=2"]
    assert [run.claim for run in report.runs] == ["solved", "solved", "limit", "solved"]
    assert list(report.at_fault) == ["scs:eps_abs=0.1,eps_rel=0.1"]


@pytest.mark.parametrize("limit", [{"max_iterations": 2}, {"time_limit": 1e-6}])
def test_a_limit_gives_no_answer_but_keeps_the_attempt(backend, limit):
    with pytest.raises(NotCertifiedError) as caught:
        solve(generate_game("binding", 20, 20, 5, 5), backend, **limit)
    (attempt,) = caught.value.attempts
    assert (attempt.verdict, attempt.claim, attempt.equilibrium) == ("not-certified", "limit", None)


def test_ipopts_derivatives_match_finite_differences(paper):
    smoothed, rng = SmoothedProblem(conic_form(paper).problem), np.random.default_rng(0)
    z, weights = rng.normal(size=len(smoothed.lower)), rng.normal(size=smoothed.count)

    def dense(values, pattern, height):
        matrix = np.zeros((height, len(z)))
        np.add.at(matrix, pattern, values)
        return matrix

    def jacobian(point):
        return dense(smoothed.jacobian(point), smoothed.jacobianstructure(), smoothed.count)

    def differences(function):
        return np.array([(function(z + step) - function(z - step)) / 2e-6 for step in 1e-6 * np.eye(len(z))]).T

    assert jacobian(z) == pytest.approx(differences(smoothed.constraints), abs=1e-7)
    hessian = dense(smoothed.hessian(z, weights, 1.0), smoothed.hessianstructure(), len(z))
    assert hessian == pytest.approx(np.tril(differences(lambda point: weights @ jacobian(point))), abs=1e-7)
