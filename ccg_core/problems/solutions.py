"""What a backend is asked for, and what it answers."""

from __future__ import annotations

from dataclasses import dataclass
from enum import StrEnum

from numpy.typing import ArrayLike

from ccg_core.problems.saddle import Candidate


@dataclass(frozen=True, kw_only=True)
class Limits:
    """Portable settings. `tolerance` is the accuracy wanted of the solver; None leaves a limit to the backend."""

    tolerance: float = 1e-8
    max_iterations: int | None = None
    time_limit: float | None = None


class Stop(StrEnum):
    """Why a solver stopped. It is a claim: the core checks the vectors whatever it says."""

    SOLVED = "solved"
    INACCURATE = "inaccurate"
    INFEASIBLE = "infeasible"
    UNBOUNDED = "unbounded"
    LIMIT = "limit"
    FAILED = "failed"


# The stops whose vectors claim to be at or near the optimum.
ANSWERED = (Stop.SOLVED, Stop.INACCURATE)


@dataclass(frozen=True, kw_only=True, eq=False)
class Solution:
    """What every answer holds. `solve_seconds` is the solver's own time, if it reports one."""

    stop: Stop
    native_status: str = ""
    iterations: int = 0
    solve_seconds: float | None = None


@dataclass(frozen=True, kw_only=True, eq=False)
class ConicSolution(Solution):
    """The answer to a ConicProblem: z and w, or the ray in `dual` if infeasible and in `primal` if unbounded."""

    primal: ArrayLike | None = None
    dual: ArrayLike | None = None


@dataclass(frozen=True, kw_only=True, eq=False)
class SaddleSolution(Solution):
    """The answer to a SaddleProblem. If a set is empty, the candidate's multipliers hold the ray."""

    candidate: Candidate | None = None
