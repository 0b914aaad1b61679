from ccg_core.plugins import hookimpl
from ccg_example_plugin.backend import Cvxopt
from ccg_example_plugin.kind import Budgeted
from ccg_example_plugin.law import Contaminated


@hookimpl
def ccg_backends():
    return [Cvxopt()]


@hookimpl
def ccg_distributions():
    return [Contaminated]


@hookimpl
def ccg_constraint_kinds():
    return [Budgeted]
