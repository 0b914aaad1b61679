from dataclasses import dataclass

import pytest

from ccg_core.testing import backend_tests, check_backend, check_distribution, distribution_tests
from ccg_distributions import Normal, StudentT

from support.faults import Faulty, Missing

test_the_adapter_on_a_backend = backend_tests("saddle")
test_the_adapter_on_a_law = distribution_tests("laplace", dimensions=[3])


def failures(checks):
    return {check.name.split(",")[0] for check in checks if not check.ok}


def test_every_built_in_backend_passes(backend):
    assert [check for check in check_backend(backend) if check.status != "passed"] == []


@pytest.mark.parametrize(
    ("fault", "failed"),
    [
        ("print", {"silence"}),
        ("print-natively", {"silence"}),
        ("mutate", {"inputs unchanged"}),
        ("ignore-limits", {"iteration limit", "time limit"}),
    ],
)
def test_one_fault_fails_only_its_own_check(fault, failed):
    assert failures(check_backend(Faulty(fault=fault))) == failed


def test_every_other_backend_check_can_fail():
    assert failures(check_backend(Faulty(fault="flip-dual"))) >= {"dual signs", "infeasible", "matrix game"}
    assert "available" in failures(check_backend(Missing(fault="none")))
    checks = check_backend(Faulty(fault="lie"))
    assert {check.name for check in checks if check.ok} == {"available", "silence", "inputs unchanged"}


class Backwards(Normal):
    def safety_factor(self, risk, dimension):
        return super().safety_factor(0.5 - risk, dimension)


class TwoSidedTail(Normal):
    def tail_probability(self, threshold, dimension):
        return 2 * super().tail_probability(threshold, dimension)


class WrongVariance(Normal):
    def variance(self, dimension):
        return 1.05


class IndependentEntries(StudentT):
    def sample(self, count, dimension, rng):
        return rng.standard_t(self.df, (count, dimension))


@dataclass(frozen=True)
class Forgetful(StudentT):
    df: float = 9

    def parameters(self):
        return {}


@pytest.mark.parametrize(
    ("law", "failed"),
    [
        (Backwards(), {"monotone factors", "quantile against tail probability", "quantile against sampler"}),
        (TwoSidedTail(), {"quantile against tail probability"}),
        (WrongVariance(), {"variance against sampler"}),
        (IndependentEntries(1.5), {"quantile against sampler"}),
        (Forgetful(6), {"parameters rebuild it"}),
    ],
)
def test_each_distribution_check_can_fail(law, failed):
    assert failures(check_distribution(law, dimensions=[5])) == failed
