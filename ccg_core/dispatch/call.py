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
from ccg_core.linalg.arrays import Array
from ccg_core.plugins.backend import Backend, ConicBackend, SaddleBackend
from ccg_core.problems.saddle import Candidate, SaddleProblem
from ccg_core.problems.solutions import ConicSolution, Limits, SaddleSolution, Solution, Stop
from ccg_core.quiet import captured
from ccg_core.reductions.to_conic import primal_program

KEPT_OUTPUT = 10_000


@dataclass(frozen=True, kw_only=True, eq=False)
class Reply:
    """A backend's answer with finite vectors of the right shapes, or the `fault` that stands in its place."""

    stop: Stop = Stop.FAILED
    candidate: Candidate | None = None
    native_status: str = ""
    iterations: int = 0
    build_seconds: float = 0.0
    solve_seconds: float = 0.0
    output: str = ""
    fault: str = ""
    unavailable: bool = False


Transport: TypeAlias = Callable[[Backend, SaddleProblem, Limits], Reply]


class _MalformedError(Exception):
    pass


def call_here(backend: Backend, problem: SaddleProblem, limits: Limits) -> Reply:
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


def _call(backend: Backend, problem: SaddleProblem, limits: Limits) -> Reply:
    started = time.perf_counter()
    solution: Solution
    if isinstance(backend, SaddleBackend):
        called = started
        solution = _checked(backend.solve(problem, limits), SaddleSolution)
        candidate = _saddle_candidate(solution, problem)
    elif isinstance(backend, ConicBackend):
        reduction = primal_program(problem)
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


def _saddle_candidate(solution: SaddleSolution, problem: SaddleProblem) -> Candidate:
    shapes = {
        "row_strategy": (problem.row.size,),
        "column_strategy": (problem.column.size,),
        "row_multipliers": (problem.row.count, 1 + problem.row.spread.width),
        "column_multipliers": (problem.column.count, 1 + problem.column.spread.width),
    }
    found = solution.candidate
    return Candidate(*(_vector(solution, getattr(found, key, None), key, shape) for key, shape in shapes.items()))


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
