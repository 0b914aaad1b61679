"""Small games with joint constraints."""

import numpy as np

from ccg_core import ChanceConstraint, Game, JointConstraint, LinearConstraint


def member(mean, matrix=None, **changes):
    matrix = np.eye(len(mean)) if matrix is None else matrix
    return ChanceConstraint(**{"mean": mean, "scale": matrix, "sense": ">=", "bound": 0} | changes)


def joint(members, **changes):
    return JointConstraint(**{"constraints": members, "confidence": 0.95, "dependence": "independent"} | changes)


def crossed(first, second):
    return joint([member(first), member(second)])


# Its row player's set is in two pieces.
NO_SADDLE = Game(
    [[1, -1], [-1, 1.5]], [joint([member([17, 1], np.diag([100, 0.04])), member([1, 17], np.diag([0.04, 100]))])]
)


def saved_game():
    """What tests/data/version2/joint.* hold."""
    members = [
        member([1, 3], name="water", distribution="student-t:df=5"),
        ChanceConstraint(mean=[1, 0], deviations=[1, 0], bound_variance=0.01, sense="<=", bound=1, confidence=0.97),
        LinearConstraint(coefficients=[1, 0], sense="<=", bound=0.9),
    ]
    return Game([[5, -1], [-2, 3]], [joint(members, confidence=0.9, name="all")], row_actions=["up", "down"])
