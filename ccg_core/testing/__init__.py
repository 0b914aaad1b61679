"""The conformance kit: one call checks a backend, a distribution or a kind of constraint."""

from ccg_core.testing.backend_checks import check_backend
from ccg_core.testing.checks import Check
from ccg_core.testing.distribution_checks import check_distribution
from ccg_core.testing.kind_checks import check_constraint
from ccg_core.testing.pytest_adapter import backend_tests, constraint_tests, distribution_tests

__all__ = [
    "Check",
    "backend_tests",
    "check_backend",
    "check_constraint",
    "check_distribution",
    "constraint_tests",
    "distribution_tests",
]
