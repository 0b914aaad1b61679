"""Turns the checks into one parametrised pytest function."""

from __future__ import annotations

from collections.abc import Callable, Sequence

from ccg_core.extras import require
from ccg_core.interfaces.backend import Backend
from ccg_core.model.constraints.custom import CustomConstraint
from ccg_core.model.safety import Law
from ccg_core.testing.backend_checks import backend_suite
from ccg_core.testing.checks import Suite, run_check
from ccg_core.testing.distribution_checks import DIMENSIONS, distribution_suite
from ccg_core.testing.kind_checks import constraint_suite


def backend_tests(backend: str | Backend) -> Callable[[str], None]:
    """Use as `test_mine = backend_tests(Mine())`."""
    return _as_test(backend_suite(backend))


def distribution_tests(distribution: Law, dimensions: Sequence[int] = DIMENSIONS) -> Callable[[str], None]:
    """Use as `test_mine = distribution_tests(Mine())`."""
    return _as_test(distribution_suite(distribution, dimensions))


def constraint_tests(constraint: CustomConstraint) -> Callable[[str], None]:
    """Use as `test_mine = constraint_tests(Mine(...))`."""
    return _as_test(constraint_suite(constraint))


def _as_test(suite: Suite) -> Callable[[str], None]:
    pytest = require("pytest", extra="dev")

    def test(check: str) -> None:
        result = run_check(check, suite[check])
        if result.status == "skipped":
            pytest.skip(result.detail)
        if result.status == "failed":
            pytest.fail(result.detail, pytrace=False)

    marked: Callable[[str], None] = pytest.mark.parametrize("check", list(suite))(test)
    return marked
