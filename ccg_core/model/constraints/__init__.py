"""The kinds of constraint, each one class in one file behind the interface in base.py."""

from ccg_core.model.constraints.base import Constraint, display_name, place_of
from ccg_core.model.constraints.bounds import ActionBounds
from ccg_core.model.constraints.chance import ChanceConstraint
from ccg_core.model.constraints.linear import LinearConstraint
from ccg_core.model.constraints.system import LinearSystem

KINDS: dict[str, type[Constraint]] = {
    kind.kind: kind for kind in (ChanceConstraint, LinearConstraint, ActionBounds, LinearSystem)
}

__all__ = [
    "KINDS",
    "ActionBounds",
    "ChanceConstraint",
    "Constraint",
    "LinearConstraint",
    "LinearSystem",
    "display_name",
    "place_of",
]
