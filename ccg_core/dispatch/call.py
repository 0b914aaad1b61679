"""One call of a backend in this process, with whatever goes wrong turned into a reply."""

from __future__ import annotations

import io
import re
import time
import traceback
from collections.abc import Callable
from contextlib import nullcontext
from dataclasses import dataclass, replace
from typing import TypeAlias

from ccg_core.dispatch.answers import (
    FalseSuccessError,
    MalformedError,
    checked,
    conic_vectors,
    saddle_candidate,
    sign_hint,
)
from ccg_core.errors import InvalidGameError, describe
from ccg_core.interfaces.backend import Backend, ConicBackend, SaddleBackend
from ccg_core.problems.saddle import SaddleProblem
from ccg_core.problems.solutions import ANSWERED, ConicSolution, Limits, SaddleSolution, Solution, Stop
from ccg_core.problems.structured import StructuredCandidate, StructuredProblem
from ccg_core.quiet import captured
from ccg_core.reductions.to_conic import primal_program, weights_total

KEPT_OUTPUT = 10_000


@dataclass(frozen=True, kw_only=True, eq=False)
class Reply:
    """A backend's answer with finite vectors of the right shapes, or the `fault` that stands in its place.

    A fault that was an exception has its `trace`. `hint` names a likely mistake in an answer that is well formed.
    """

    stop: Stop = Stop.FAILED
    candidate: StructuredCandidate | None = None
    native_status: str = ""
    calls: int = 0
    iterations: int = 0
    build_seconds: float = 0.0
    solve_seconds: float = 0.0
    output: str = ""
    hint: str = ""
    fault: str = ""
    trace: str = ""
    unavailable: bool = False
    bad_option: bool = False

    @property
    def seconds(self) -> float:
        return self.build_seconds + self.solve_seconds

    def after(self, earlier: Reply) -> Reply:
        """With the effort of an earlier reply added."""
        sums = {key: getattr(earlier, key) + getattr(self, key) for key in _EFFORT}
        return replace(self, **sums, output=(earlier.output + self.output)[-KEPT_OUTPUT:])


_EFFORT = ("calls", "iterations", "build_seconds", "solve_seconds")
Call: TypeAlias = Callable[[Backend, StructuredProblem, Limits], Reply]


def call_backend(backend: Backend, problem: StructuredProblem, limits: Limits) -> Reply:
    """Only Ctrl-C escapes."""
    printed = io.StringIO()
    started = time.perf_counter()
    try:
        with captured(printed) if _may_print_unasked(backend) else nullcontext():
            reply = _call(backend, problem, limits)
    except KeyboardInterrupt:
        raise
    except MalformedError as error:
        reply = Reply(fault=str(error), stop=Stop.SOLVED if isinstance(error, FalseSuccessError) else Stop.FAILED)
    except BaseException as error:  # a Rust panic and sys.exit() are not Exceptions
        reply = _raised(backend, error)
    if reply.fault:
        reply = replace(reply, calls=1, solve_seconds=time.perf_counter() - started)
    output = printed.getvalue() + reply.trace
    return replace(reply, output=output[-KEPT_OUTPUT:]) if output else reply


def _raised(backend: Backend, error: BaseException) -> Reply:
    """An error that names one of the user's options is taken to be a refusal of that option."""
    if backend.options and isinstance(error, InvalidGameError):
        return Reply(fault=str(error), bad_option=True)
    named = any(re.search(rf"""['"`]{re.escape(key)}['"`]""", str(error)) for key in backend.options)
    if named and isinstance(error, TypeError | ValueError | AttributeError | KeyError):
        return Reply(fault=describe(error), bad_option=True)
    trace = "".join(traceback.format_exception(error))
    return Reply(fault=f"raised {describe(error)}", trace=trace, unavailable=isinstance(error, ImportError))


def _may_print_unasked(backend: Backend) -> bool:
    """A subclass may print where its parent does not, so only the class's own word counts."""
    return not (backend.options.get("verbose") or vars(type(backend)).get("silent"))


def _call(backend: Backend, problem: StructuredProblem, limits: Limits) -> Reply:
    if isinstance(backend, SaddleBackend):
        started = time.perf_counter()
        solution = checked(backend.solve(SaddleProblem.from_structure(problem), limits), SaddleSolution)
        return _reply(solution, saddle_candidate(solution, problem), started, started)
    if not isinstance(backend, ConicBackend):
        raise MalformedError("is neither a ConicBackend nor a SaddleBackend")
    reply = _call_conic(backend, problem, limits)
    return reply if backend.gives_duals else _with_dual_program(reply, backend, problem, limits)


def _call_conic(backend: ConicBackend, problem: StructuredProblem, limits: Limits) -> Reply:
    started = time.perf_counter()
    reduction = primal_program(problem, total=weights_total(problem))
    called = time.perf_counter()
    solution = checked(backend.solve(reduction.problem, limits), ConicSolution)
    primal, dual = conic_vectors(solution, reduction.problem, with_dual=backend.gives_duals)
    hint = sign_hint(reduction.problem, dual) if solution.stop in ANSWERED else ""
    return replace(_reply(solution, reduction.restore(primal, dual), started, called), hint=hint)


def _with_dual_program(first: Reply, backend: ConicBackend, problem: StructuredProblem, limits: Limits) -> Reply:
    """The primal vector of (D) holds what the dual vector of (P) would."""
    left = limits.time_limit and limits.time_limit - first.seconds
    if first.stop not in (*ANSWERED, Stop.LIMIT) or first.candidate is None:
        return first
    if left is not None and left <= 0:
        return replace(first, stop=Stop.LIMIT, native_status="time limit")
    second = _call_conic(backend, problem.swapped(), replace(limits, time_limit=left))
    candidate = first.candidate.with_dual_part(second.candidate.swapped()) if second.candidate else None
    worse = second if first.stop == Stop.SOLVED else first
    return replace(second.after(first), candidate=candidate, stop=worse.stop, native_status=worse.native_status)


def _reply(solution: Solution, candidate: StructuredCandidate, started: float, called: float) -> Reply:
    ended, own = time.perf_counter(), solution.solve_seconds
    solving = float(own) if own is not None and 0 <= own <= ended - called else ended - called
    return Reply(
        stop=Stop(solution.stop),
        candidate=candidate,
        native_status=str(solution.native_status),
        calls=1,
        iterations=int(solution.iterations),
        build_seconds=ended - started - solving,
        solve_seconds=solving,
    )
