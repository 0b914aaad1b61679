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
    """Turn the checks of `check_backend` into a pytest test, with a case for each.

    Parameters
    ----------
    backend : str or Backend
        An instance, or a registered name with any options.

    Returns
    -------
    callable
        A parametrised test function. Assign it to a name that starts with `test_` in a test module.

    Raises
    ------
    BackendUnavailableError
        If no backend has that name.
    InvalidGameError
        If `backend` is neither an instance nor a well-formed name.
    ImportError
        If pytest is not installed.

    Examples
    --------
    >>> test_backend = backend_tests("clarabel")
    >>> test_backend("dual signs")  # pytest makes such a call for each check
    """
    return _as_test(backend_suite(backend))


def distribution_tests(distribution: Law, dimensions: Sequence[int] = DIMENSIONS) -> Callable[[str], None]:
    """Turn the checks of `check_distribution` into a pytest test, with a case for each.

    Parameters
    ----------
    distribution : str, mapping or Distribution
        An instance, or a registered name with any parameters.
    dimensions : sequence of int
        The numbers of actions in which to check it. The default is 1, 2, 5 and 20.

    Returns
    -------
    callable
        A parametrised test function. Assign it to a name that starts with `test_` in a test module.

    Raises
    ------
    InvalidGameError
        If no law has that name, or its parameters are not valid.
    ImportError
        If pytest is not installed.

    Examples
    --------
    >>> test_law = distribution_tests("student-t:df=5")
    >>> test_law("monotone factors, dimension 2")  # pytest makes such a call for each check
    """
    return _as_test(distribution_suite(distribution, dimensions))


def constraint_tests(constraint: CustomConstraint) -> Callable[[str], None]:
    """Turn the checks of `check_constraint` into a pytest test, with a case for each.

    Parameters
    ----------
    constraint : CustomConstraint
        A small example of the kind. Give its actions different data, and make a test for each sense.

    Returns
    -------
    callable
        A parametrised test function. Assign it to a name that starts with `test_` in a test module.

    Raises
    ------
    InvalidGameError
        If `constraint` is not an instance of a subclass of `CustomConstraint`.
    ImportError
        If pytest is not installed.

    Examples
    --------
    >>> from ccg_core.plugins import CustomConstraint
    >>> class Box(CustomConstraint):
    ...     kind = "box"
    ...     per_action = ("low", "high")
    ...
    ...     def worst_coefficients(self, mix):
    ...         return self.high if self.sense == "<=" else self.low
    >>> test_kind = constraint_tests(Box(low=[0, 1, 2], high=[1, 3, 5], sense="<=", bound=2))
    >>> test_kind("saves and loads")  # pytest makes such a call for each check
    """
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
