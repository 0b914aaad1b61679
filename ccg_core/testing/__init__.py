"""The conformance kit: one call checks a backend or a distribution."""

from ccg_core.testing.backend_checks import check_backend
from ccg_core.testing.checks import Check
from ccg_core.testing.distribution_checks import check_distribution
from ccg_core.testing.pytest_adapter import backend_tests, distribution_tests

__all__ = ["Check", "backend_tests", "check_backend", "check_distribution", "distribution_tests"]
