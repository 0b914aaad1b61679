"""The forms in which a constraint states what it demands of a mix."""

from __future__ import annotations

from dataclasses import dataclass

from ccg_core.linalg.arrays import Array, Sparse
from ccg_core.linalg.variances import Variance


@dataclass(frozen=True, eq=False)
class Cone:
    """mean @ x is on the right side of `bound` by at least safety * sqrt(x'Mx).

    An UncertaintySet may take the place of the matrix. The root is then the most that its shifts can cost at x.
    """

    mean: Array
    sense: str
    bound: float
    safety: float
    variance: Variance


@dataclass(frozen=True, eq=False)
class LinearRows:
    """matrix @ x (sense) bounds, with a dense or CSR matrix."""

    matrix: Array | Sparse
    sense: str
    bounds: Array


def sign_of_sense(sense: str) -> int:
    """What turns a total less its bound into a lead, which is positive on the right side."""
    return -1 if sense == "<=" else 1
