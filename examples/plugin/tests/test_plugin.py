from ccg_core.testing import backend_tests, constraint_tests, distribution_tests
from ccg_example_plugin import Budgeted

test_backend = backend_tests("cvxopt")
test_law = distribution_tests("contaminated")
test_kind = constraint_tests(Budgeted(nominal=[1, 2, 3], swing=[3, 1, 2], budget=1.5, sense="<=", bound=4))
