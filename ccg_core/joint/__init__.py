"""Joint chance constraints. Their sets need not be convex, so they bring a method of their own."""

from ccg_core.interfaces.hooks import hookimpl
from ccg_core.joint.constraint import JointConstraint

__all__ = ["JointConstraint"]


@hookimpl
def ccg_constraint_kinds() -> list[type[JointConstraint]]:
    return [JointConstraint]
