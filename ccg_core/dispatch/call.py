"""One call of a backend in this process, with whatever goes wrong turned into a reply."""

from __future__ import annotations

import io
import time
from collections.abc import Callable
from contextlib import nullcontext
from dataclasses import dataclass, replace
from typing import Any, TypeAlias

import numpy as np

from ccg_core.errors import brief, describe
from ccg_core.interfaces.backend import Backend, ConicBackend, SaddleBackend
from ccg_core.linalg.arrays import Array
from ccg_core.problems.saddle import Candidate, SaddleProblem
from ccg_core.problems.solutions import ConicSolution, Limits, SaddleSolution, Solution, Stop
from ccg_core.problems.structured import Multipliers, StructuredCandidate, StructuredProblem, StructuredSet
from ccg_core.quiet import captured
from ccg_core.reductions.to_conic import primal_program, weights_total

KEPT_OUTPUT = 10_000


@dataclass(frozen=True, kw_only=True, eq=False)
class Reply:
    """A backend's answer with finite vectors of the right shapes, or the `fault` that stands in its place."""

    stop: Stop = Stop.FAILED
    candidate: StructuredCandidate | None = None
    native_status: str = ""
    iterations: int = 0
    build_seconds: float = 0.0
    solve_seconds: float = 0.0
    output: str = ""
    fault: str = ""
    unavailable: bool = False

    @property
    def seconds(self) -> float:
        return self.build_seconds + self.solve_seconds


Call: TypeAlias = Callable[[Backend, StructuredProblem, Limits], Reply]


class _MalformedError(Exception):
    pass


def call_backend(backend: Backend, problem: StructuredProblem, limits: Limits) -> Reply:
    """Only Ctrl-C escapes."""
    printed = io.StringIO()
    started = time.perf_counter()
    try:
        with captured(printed) if _may_print_unasked(backend) else nullcontext():
            reply = _call(backend, problem, limits)
    except KeyboardInterrupt:
        raise
    except _MalformedError as error:
        reply = Reply(fault=str(error))
    except BaseException as error:  # a Rust panic and sys.exit() are not Exceptions
        reply = Reply(fault=f"raised {describe(error)}", unavailable=isinstance(error, ImportError))
    if reply.fault:
        reply = replace(reply, solve_seconds=time.perf_counter() - started)
    output = printed.getvalue()
    return replace(reply, output=output[-KEPT_OUTPUT:]) if output else reply


def _may_print_unasked(backend: Backend) -> bool:
    """A subclass may print where its parent does not, so only the class's own word counts."""
    return not (backend.options.get("verbose") or vars(type(backend)).get("silent"))


def _call(backend: Backend, problem: StructuredProblem, limits: Limits) -> Reply:
    started = time.perf_counter()
    solution: Solution
    if isinstance(backend, SaddleBackend):
        called = started
        solution = _checked(backend.solve(SaddleProblem.from_structure(problem), limits), SaddleSolution)
        candidate = _saddle_candidate(solution, problem)
    elif isinstance(backend, ConicBackend):
        reduction = primal_program(problem, total=weights_total(problem))
        height, width = reduction.problem.matrix.shape
        called = time.perf_counter()
        solution = _checked(backend.solve(reduction.problem, limits), ConicSolution)
        primal = _vector(solution, solution.primal, "primal", (width,))
        candidate = reduction.restore(primal, _vector(solution, solution.dual, "dual", (height,)))
    else:
        raise _MalformedError("is neither a ConicBackend nor a SaddleBackend")
    ended = time.perf_counter()
    own = solution.solve_seconds
    solving = float(own) if own is not None and 0 <= own <= ended - called else ended - called
    return Reply(
        stop=Stop(solution.stop),
        candidate=candidate,
        native_status=str(solution.native_status),
        iterations=int(solution.iterations),
        build_seconds=ended - started - solving,
        solve_seconds=solving,
    )


def _checked(solution: Any, kind: type[Solution]) -> Any:
    if not isinstance(solution, kind):
        raise _MalformedError(f"returned {brief(solution)}, not a {kind.__name__}")
    return solution


def _saddle_candidate(solution: SaddleSolution, problem: StructuredProblem) -> StructuredCandidate:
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
    array = None if value is None else np.array(value, dtype=float)
    if array is not None and array.shape != shape:
        raise _MalformedError(f"returned {key} of shape {array.shape}, not {shape}")
    if array is not None and np.isfinite(array).all():
        return array
    if solution.stop == Stop.SOLVED:
        raise _MalformedError(f"claimed success with {'no' if array is None else 'NaN or infinity in its'} {key}")
    return np.zeros(shape)
