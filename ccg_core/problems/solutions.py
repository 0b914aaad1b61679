"""What a backend is asked for, and what it answers."""

from __future__ import annotations

from dataclasses import dataclass
from enum import StrEnum

from numpy.typing import ArrayLike

from ccg_core.problems.saddle import Candidate


@dataclass(frozen=True, kw_only=True)
class Limits:
    """The settings that every backend is given. Its native options override them.

    Attributes
    ----------
    tolerance : float
        The accuracy wanted of the solver.
    max_iterations : int or None
        The most iterations of this call. None leaves the limit to the backend.
    time_limit : float or None
        The most seconds of this call. None leaves the limit to the backend.

    Examples
    --------
    >>> problem = conic_form(Game([[3, 0], [0, 1]])).problem
    >>> current_registry().backend("clarabel").solve(problem, Limits(max_iterations=1)).stop
    <Stop.LIMIT: 'limit'>
    """

    tolerance: float = 1e-8
    max_iterations: int | None = None
    time_limit: float | None = None


class Stop(StrEnum):
    """Why a solver stopped. It is only a claim: the core checks the vectors whatever it says.

    Attributes
    ----------
    SOLVED
        The solver reached the accuracy that was asked for.
    INACCURATE
        It ended near the optimum, but short of that accuracy.
    INFEASIBLE
        It found that no point meets the constraints.
    UNBOUNDED
        It found that the cost has no lower bound.
    LIMIT
        It ran out of iterations or time.
    FAILED
        It gave up for another reason, such as numerical trouble.

    Examples
    --------
    Each member is also a string.

    >>> Stop("limit") is Stop.LIMIT, Stop.SOLVED == "solved"
    (True, True)
    """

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
    """A backend's answer to a `ConicProblem`. All its fields are given by keyword.

    A ray that shows a problem to be infeasible or unbounded is optional. Without one, the core proves that a set is
    empty by a second problem, which is always feasible.

    Attributes
    ----------
    stop : Stop
        Why the solver stopped.
    native_status : str
        The same in the solver's own words.
    iterations : int
        How many iterations it took.
    solve_seconds : float or None
        The solver's own time, if it reports one.
    primal : array_like or None
        The vector z. For an unbounded problem it is a ray, with `-matrix @ z` in the cone and `cost @ z < 0`.
    dual : array_like or None
        The vector w in the dual cone, with `cost + matrix.T @ w = 0`. For an infeasible problem it is a ray in that
        cone, with `matrix.T @ w = 0` and `rhs @ w < 0`.

    Examples
    --------
    At the optimum, the primal and dual objectives agree:

    >>> problem = conic_form(Game([[1, 0], [0, 1]])).problem
    >>> solution = current_registry().backend("clarabel").solve(problem, Limits())
    >>> solution.stop, solution.native_status
    (<Stop.SOLVED: 'solved'>, 'Solved')
    >>> print(round(problem.cost @ solution.primal, 6), round(-problem.rhs @ solution.dual, 6))
    -0.5 -0.5
    """

    primal: ArrayLike | None = None
    dual: ArrayLike | None = None


@dataclass(frozen=True, kw_only=True, eq=False)
class SaddleSolution(Solution):
    """A backend's answer to a `SaddleProblem`. All its fields are given by keyword.

    Attributes
    ----------
    stop : Stop
        Why the solver stopped.
    native_status : str
        The same in the solver's own words.
    iterations : int
        How many iterations it took.
    solve_seconds : float or None
        The solver's own time, if it reports one.
    candidate : Candidate or None
        The strategies and multipliers. If a set is empty, its multipliers hold the ray that shows it.

    Examples
    --------
    >>> free = StrategySet(np.zeros((0, 2)), FactorBatch([], np.zeros(0), 2), np.zeros(0, bool))  # no constraints
    >>> problem = SaddleProblem(np.diag([3.0, 1.0]), free, free)
    >>> solution = current_registry().backend("saddle").solve(problem, Limits())
    >>> solution.stop, solution.candidate.row_strategy.round(4).tolist()
    (<Stop.SOLVED: 'solved'>, [0.25, 0.75])
    """

    candidate: Candidate | None = None
