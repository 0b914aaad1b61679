"""The kinds of constraint, each in one file behind the interface in base.py."""

from typing import cast

from ccg_core.interfaces.hooks import hookimpl
from ccg_core.interfaces.registry import current_registry
from ccg_core.model.constraints.base import Constraint, display_name, place_of
from ccg_core.model.constraints.bounds import ActionBounds
from ccg_core.model.constraints.chance import ChanceConstraint
from ccg_core.model.constraints.cvar import CVaRConstraint
from ccg_core.model.constraints.linear import LinearConstraint
from ccg_core.model.constraints.robust import RobustChanceConstraint
from ccg_core.model.constraints.system import LinearSystem

_BUILT_IN = (ChanceConstraint, LinearConstraint, ActionBounds, LinearSystem, CVaRConstraint, RobustChanceConstraint)


@hookimpl
def ccg_constraint_kinds() -> list[type[Constraint]]:
    return list(_BUILT_IN)


def constraint_kinds() -> dict[str, type[Constraint]]:
    """Those that a game file can name. The built-in ones are there even for a registry that discovers nothing."""
    return {kind.kind: kind for kind in _BUILT_IN} | cast(dict[str, type[Constraint]], dict(current_registry().kinds))


__all__ = [
    "ActionBounds",
    "CVaRConstraint",
    "ChanceConstraint",
    "Constraint",
    "LinearConstraint",
    "LinearSystem",
    "RobustChanceConstraint",
    "constraint_kinds",
    "display_name",
    "place_of",
]
