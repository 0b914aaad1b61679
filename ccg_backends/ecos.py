"""ECOS, an interior-point solver. It takes the equalities apart from the cone rows."""

from __future__ import annotations

import time
from typing import Any

import numpy as np
from scipy import sparse

from ccg_backends.factorising import FactorisingBackend
from ccg_backends.interrupts import run_with_own_handler
from ccg_backends.options import blaming_options
from ccg_core.plugins import ConicProblem, ConicSolution, Limits, SaddleProblem, Stop

_STOPS = {
    0: Stop.SOLVED,
    10: Stop.INACCURATE,
    1: Stop.INFEASIBLE,
    11: Stop.INFEASIBLE,
    2: Stop.UNBOUNDED,
    12: Stop.UNBOUNDED,
    -1: Stop.LIMIT,
}
_INTERRUPTED = -4
_DEFAULT_ITERATIONS = 100
# A generous guess at the time of a whole solve for each matrix entry.
_SECONDS_PER_ENTRY = 5e-5


class Ecos(FactorisingBackend):
    """The backend `"ecos"`: ECOS, a general interior-point solver for cone programs.

    It needs the extra `ecos`. ECOS has no time limit, so where one could matter the backend times one iteration and
    allows as many as fit.

    Parameters
    ----------
    **options
        Keyword arguments of `ecos.solve`, such as `feastol=1e-9`. They override the portable limits. A solve raises
        `InvalidGameError` for one that ECOS refuses.

    Examples
    --------
    Pass the instance, or its label, as the `backend` of `solve`.

    >>> Ecos(feastol=1e-9).label
    'ecos:feastol=1e-09'
    """

    name = "ecos"
    silent = True
    requires = "ecos"
    install_hint = "pip install 'chance-constrained-games[ecos]'"

    def priority(self, problem: SaddleProblem) -> float:
        """Return 40, so that `auto` tries it after `Saddle` and `Clarabel`."""
        return 40

    def solve(self, problem: ConicProblem, limits: Limits) -> ConicSolution:
        """Solve a cone program with ECOS, as `ConicBackend.solve` describes."""
        import ecos

        data = _native_data(problem)
        tolerances = dict.fromkeys(("abstol", "reltol", "feastol"), limits.tolerance)
        iterations = min(limits.max_iterations or _DEFAULT_ITERATIONS, 2**31 - 1)
        options: dict[str, Any] = {"verbose": False, **tolerances, "max_iters": iterations, **self.options}

        def run(**changes: Any) -> Any:
            with blaming_options(self, TypeError, ValueError):
                result = run_with_own_handler(lambda: ecos.solve(*data, **options | changes))
            if result["info"]["exitFlag"] == _INTERRUPTED:
                raise KeyboardInterrupt
            return result

        if limits.time_limit is not None and limits.time_limit < _SECONDS_PER_ENTRY * problem.matrix.nnz:
            # ECOS has no time limit, so time one iteration and allow as many as fit.
            started = time.perf_counter()
            result = run(max_iters=1)
            spent = time.perf_counter() - started
            affordable = int((limits.time_limit - 2 * spent) / (result["info"]["timing"]["tsolve"] / 2 or spent))
            if affordable > 1:
                result = run(max_iters=min(affordable, options["max_iters"]))
        else:
            result = run()

        info = result["info"]
        return ConicSolution(
            stop=_STOPS.get(info["exitFlag"], Stop.FAILED),
            native_status=f"{info['exitFlag']}: {info['infostring']}",
            primal=result["x"],
            dual=np.concatenate([result["y"], result["z"]])[: len(problem.rhs)],
            iterations=info["iter"],
            solve_seconds=info["timing"]["runtime"],
        )


def _native_data(problem: ConicProblem) -> tuple[Any, ...]:
    zero = problem.zero
    cones = {"l": problem.nonnegative, "q": list(problem.second_order)}
    inequalities, rhs = problem.matrix[zero:], problem.rhs[zero:]
    if not len(rhs):
        inequalities, rhs, cones["l"] = sparse.csc_matrix((1, len(problem.cost))), np.ones(1), 1
    equalities = (_with_an_entry(problem.matrix[:zero]), problem.rhs[:zero]) if zero else ()
    return problem.cost, _with_an_entry(inequalities), rhs, cones, *equalities


def _with_an_entry(block: Any) -> Any:
    """ECOS crashes on a block with no stored entry, so store a zero."""
    return block if block.nnz else sparse.csc_matrix(([0.0], ([0], [0])), shape=block.shape)
