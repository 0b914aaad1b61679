"""Checks what a backend returns, and names the mistakes that their authors make."""

from __future__ import annotations

from itertools import product
from typing import Any, TypeVar

import numpy as np

from ccg_core.errors import brief
from ccg_core.linalg.arrays import Array
from ccg_core.problems.conic import ConicProblem
from ccg_core.problems.saddle import Candidate
from ccg_core.problems.solutions import ConicSolution, SaddleSolution, Solution, Stop
from ccg_core.problems.structured import Multipliers, StructuredCandidate, StructuredProblem, StructuredSet

_S = TypeVar("_S", bound=Solution)
# A dual residual of this share of the cost is no mere inaccuracy.
_GROSS = 0.05


class MalformedError(Exception):
    """The message continues a sentence that begins with the backend's name."""


class FalseSuccessError(MalformedError):
    pass


def checked(solution: Any, kind: type[_S]) -> _S:
    if not isinstance(solution, kind):
        raise MalformedError(f"returned {brief(solution)}, not a {kind.__name__}")
    fields = {
        "stop": (Stop, "a Stop, such as Stop.SOLVED"),
        "iterations": (int, "a whole number"),
        "solve_seconds": (lambda value: value is None or value >= 0, "a number or None"),
    }
    for key, (convert, wanted) in fields.items():
        try:
            convert(getattr(solution, key))  # type: ignore[operator]
        except (TypeError, ValueError, OverflowError):
            raise MalformedError(f"returned {key}={brief(getattr(solution, key))}, but it must be {wanted}") from None
    return solution


def conic_vectors(solution: ConicSolution, problem: ConicProblem, *, with_dual: bool) -> tuple[Array, Array]:
    height, width = problem.matrix.shape
    primal = _vector(solution, solution.primal, "primal", (width,))
    if with_dual and solution.dual is None and solution.stop == Stop.SOLVED:
        raise FalseSuccessError("claimed success with no dual; if the solver has none, set gives_duals = False")
    return primal, _vector(solution, solution.dual, "dual", (height,)) if with_dual else np.zeros(height)


def sign_hint(problem: ConicProblem, dual: Array) -> str:
    """Says so if the dual would meet its equation with the signs of some kinds of row changed."""
    allowed = _GROSS * np.abs(problem.cost).max()
    if not dual.any() or np.abs(problem.cost + dual @ problem.matrix).max() <= allowed:
        return ""
    kinds = np.searchsorted([problem.zero, problem.zero + problem.nonnegative], np.arange(len(dual)), "right")
    names = np.array(["zero", "nonnegative", "second-order"])[present := np.unique(kinds)]
    parts = np.array([(dual * (kinds == kind)) @ problem.matrix for kind in present])
    signs = min(product((-1, 1), repeat=len(parts)), key=lambda s: np.abs(problem.cost + s @ parts).max())
    if np.abs(problem.cost + signs @ parts).max() > allowed / 10:
        return "its dual vector does not meet cost + matrix' w = 0, so check the order and the scale of its entries"
    where = "" if max(signs) < 0 else f" on the {' and '.join(names[np.array(signs) < 0])} rows"
    return f"its dual vector has the wrong sign{where}, since it must meet cost + matrix' w = 0"


def saddle_candidate(solution: SaddleSolution, problem: StructuredProblem) -> StructuredCandidate:
    """A Candidate that was made from dense arrays has a tail for every row."""
    found = solution.candidate
    structure = found.structure if isinstance(found, Candidate) and not found._has_dense_multipliers else None

    def part(key: str, *shape: int) -> Array:
        return _vector(solution, getattr(structure or found, key, None), key, shape)

    def multipliers(key: str, side: StructuredSet) -> Multipliers:
        if structure is None:
            rows = part(key, side.count, 1 + side.spread.width)
            return Multipliers(rows[:, 0], rows[: side.cones, 1:])
        given = getattr(structure, key)
        heads = _vector(solution, given.heads, key, (side.count,))
        return Multipliers(heads, _vector(solution, given.tails, key, (side.cones, side.spread.width)))

    x, y = part("row_strategy", problem.row.size), part("column_strategy", problem.column.size)
    return StructuredCandidate(
        x, y, multipliers("row_multipliers", problem.row), multipliers("column_multipliers", problem.column)
    )


def _vector(solution: Solution, value: Any, key: str, shape: tuple[int, ...]) -> Array:
    """A private copy. Short of success a vector may be missing or NaN; zeros, which prove nothing, stand in."""
    try:
        array = None if value is None else np.array(value, dtype=float)
    except (TypeError, ValueError):
        raise MalformedError(f"returned {key}={brief(value)}, which is no array of numbers") from None
    if array is not None and array.shape != shape:
        raise MalformedError(f"returned {key} of shape {array.shape}, not {shape}")
    if array is not None and np.isfinite(array).all():
        return array
    if solution.stop == Stop.SOLVED:
        raise FalseSuccessError(f"claimed success with {'no' if array is None else 'NaN or infinity in its'} {key}")
    return np.zeros(shape)
