"""Runs the iteration and decides when to stop."""

from __future__ import annotations

import importlib.metadata
import math
import time
from dataclasses import replace
from typing import Any

import numpy as np

from ccg_backends.saddle.costs import saddle_cost
from ccg_backends.saddle.iteration import Iterate
from ccg_backends.saddle.side import Side
from ccg_core import InvalidGameError
from ccg_core.plugins import (
    Candidate,
    Limits,
    SaddleBackend,
    SaddleProblem,
    SaddleSolution,
    Stop,
    StructuredProblem,
    tamed_blas,
)

_DEFAULT_ITERATIONS = 100
# Iterations near the end that may pass without a better answer.
_PATIENCE = 4
_NEAR_THE_END = 1e-6
# The quick arithmetic of GramSpace serves down to this accuracy.
_QUICK_ACCURACY = 5e-11


class Saddle(SaddleBackend):
    """The backend `"saddle"`: this package's structured interior-point method.

    It works on the payoff and the two strategy sets directly, not on a general cone program. `auto` starts with it
    unless `Clarabel` is estimated to be quicker.

    Parameters
    ----------
    **options
        It has no native options. A solve raises `InvalidGameError` if any is given.

    Examples
    --------
    >>> round(solve(Game([[3, 0], [0, 1]]), backend=Saddle()).value, 5)
    0.75
    """

    name = "saddle"
    silent = True

    def version(self) -> str:
        """Return the version of this package, of which the method is a part."""
        return importlib.metadata.version("chance-constrained-games")

    def priority(self, problem: SaddleProblem) -> float:
        """Return 90, which only `Clarabel` exceeds among the built-in backends, where it is likely to be quicker."""
        return 90

    def memory(self, problem: SaddleProblem) -> float:
        """Estimate the bytes that a solve will take, from the problem's structure."""
        return saddle_cost(problem.structure).bytes

    def solve(self, problem: SaddleProblem, limits: Limits) -> SaddleSolution:
        """Find a saddle point by the structured method, as `SaddleBackend.solve` describes."""
        if self.options:
            raise InvalidGameError(f"saddle has no native options, but got {', '.join(self.options)}")
        with tamed_blas(_typical_entries(problem.structure)), np.errstate(all="ignore"):
            return _run(problem.structure, limits)


def _typical_entries(problem: StructuredProblem) -> int:
    """Threads pay only on large square matrices, not on a lopsided game's tall ones."""
    shorter, longer = sorted((problem.row.size, problem.column.size))
    return shorter**2 + 32 * min(longer, 100)


def _run(problem: StructuredProblem, limits: Limits) -> SaddleSolution:
    deadline = time.perf_counter() + (math.inf if limits.time_limit is None else limits.time_limit)
    point = Iterate(problem, quick=limits.tolerance >= _QUICK_ACCURACY)
    best, best_error, idle, iterations, length = None, math.inf, 0, 0, 1.0

    def ended(stop: Stop, status: str, **ray: Any) -> SaddleSolution:
        candidate = Candidate.from_structure(replace((best or point).candidate(), **ray))
        return SaddleSolution(stop=stop, native_status=status, candidate=candidate, iterations=iterations)

    for key, side in (("row_multipliers", point.row), ("column_multipliers", point.column)):
        if side.contradiction is not None:
            return ended(Stop.INFEASIBLE, "contradictory equalities", **{key: side.contradiction})

    while True:
        gap = point.complementarity()
        if gap <= max(limits.tolerance, _NEAR_THE_END):
            error, idle = point.error(), idle + 1
            if error < best_error:
                best, best_error, idle = point.snapshot(), error, 0
            if error <= limits.tolerance:
                return ended(Stop.SOLVED, "converged")
        # On an empty set the steps shorten while the multipliers grow along a ray.
        if length < 0.5 and (_is_ray(point.row) or _is_ray(point.column)):
            best = None
            return ended(Stop.INFEASIBLE, "a strategy set is empty")
        if idle >= _PATIENCE or length < 1e-12:
            return ended(Stop.INACCURATE if best else Stop.FAILED, "stalled")
        if iterations >= (limits.max_iterations or _DEFAULT_ITERATIONS):
            return ended(Stop.LIMIT, "iteration limit")
        if time.perf_counter() > deadline:
            return ended(Stop.LIMIT, "time limit")
        length = point.advance()
        iterations += 1


def _is_ray(side: Side) -> bool:
    heads = np.concatenate([side.z[:, 0], side.q, np.abs(side.p[1:])])
    return bool(len(heads) and side.adjoint().max() < -1e-11 * heads.max())
