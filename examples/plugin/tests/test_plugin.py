from ccg_core.testing import backend_tests, distribution_tests

test_backend = backend_tests("cvxopt")
test_law = distribution_tests("contaminated")
