"""Clarabel, an interior-point solver. Its form and dual signs are the core's."""

from __future__ import annotations

import threading
from functools import lru_cache
from typing import Any

from scipy import sparse

from ccg_backends.factorising import FactorisingBackend
from ccg_backends.interrupts import run_until_ctrl_c
from ccg_backends.options import blaming_options
from ccg_backends.saddle.costs import conic_is_quicker
from ccg_core.plugins import ConicProblem, ConicSolution, Limits, SaddleProblem, Stop

_STOPS = {
    "Solved": Stop.SOLVED,
    "AlmostSolved": Stop.INACCURATE,
    "PrimalInfeasible": Stop.INFEASIBLE,
    "AlmostPrimalInfeasible": Stop.INFEASIBLE,
    "DualInfeasible": Stop.UNBOUNDED,
    "AlmostDualInfeasible": Stop.UNBOUNDED,
    "MaxIterations": Stop.LIMIT,
    "MaxTime": Stop.LIMIT,
}
# A smaller problem ends before anyone notices that Ctrl-C had to wait.
_LONG_SOLVE_ENTRIES = 20_000


class Clarabel(FactorisingBackend):
    """The backend `"clarabel"`: Clarabel, a general interior-point solver for cone programs.

    `auto` starts with it for tiny games, and for large sparse ones that cause little fill. It factorises with `qdldl`
    unless told otherwise, which is quicker on these problems than Clarabel's own default.

    Parameters
    ----------
    **options
        Attributes of `clarabel.DefaultSettings`, such as `direct_solve_method="faer"`. They override the portable
        limits. A solve raises `InvalidGameError` for one that Clarabel refuses.

    Examples
    --------
    >>> round(solve(Game([[3, 0], [0, 1]]), backend=Clarabel(max_iter=50)).value, 5)
    0.75
    """

    name = "clarabel"
    silent = True
    requires = "clarabel"
    install_hint = "pip install clarabel"

    def priority(self, problem: SaddleProblem) -> float:
        """Return 100 if it is estimated to be quicker on this problem than `Saddle`, and otherwise 50."""
        return 100 if conic_is_quicker(problem.structure) else 50

    def solve(self, problem: ConicProblem, limits: Limits) -> ConicSolution:
        """Solve a cone program with Clarabel, as `ConicBackend.solve` describes."""
        import clarabel

        settings = clarabel.DefaultSettings()
        portable: dict[str, Any] = {
            "verbose": False,
            "direct_solve_method": "qdldl",  # several times quicker on these problems than the default, faer
            "tol_gap_abs": limits.tolerance,
            "tol_gap_rel": limits.tolerance,
            "tol_feas": limits.tolerance,
            "max_iter": limits.max_iterations and min(limits.max_iterations, 2**31),
            "time_limit": limits.time_limit,
        }
        cones = [clarabel.ZeroConeT(problem.zero), clarabel.NonnegativeConeT(problem.nonnegative)]
        cones += [clarabel.SecondOrderConeT(length) for length in problem.second_order]
        quadratic = _no_quadratic_term(len(problem.cost))
        with blaming_options(self, Exception):  # a bad setting raises a bare one
            for key, value in {**portable, **self.options}.items():
                if value is not None:
                    setattr(settings, key, value)
            solver = clarabel.DefaultSolver(quadratic, problem.cost, problem.matrix, problem.rhs, cones, settings)

        if problem.matrix.nnz > _LONG_SOLVE_ENTRIES:
            cancelled = threading.Event()
            solver.set_termination_callback(lambda _: cancelled.is_set())
            result = run_until_ctrl_c(solver.solve, cancelled.set)
        else:
            result = solver.solve()
        status = str(result.status)
        return ConicSolution(
            stop=_STOPS.get(status, Stop.FAILED),
            native_status=status,
            primal=result.x,
            dual=result.z,
            iterations=result.iterations,
            solve_seconds=result.solve_time,
        )


@lru_cache(maxsize=16)
def _no_quadratic_term(size: int) -> Any:
    return sparse.csc_matrix((size, size))
