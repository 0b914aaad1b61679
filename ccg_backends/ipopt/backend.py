"""Drives IPOPT through a sequence of ever sharper smoothings."""

from __future__ import annotations

import math
import threading
import time
from typing import Any

import numpy as np

from ccg_backends.factorising import FactorisingBackend
from ccg_backends.interrupts import run_until_ctrl_c
from ccg_backends.ipopt.options import set_options
from ccg_backends.ipopt.smoothing import SmoothedProblem
from ccg_core.plugins import ConicProblem, ConicSolution, Limits, SaddleProblem, Stop

_STATUSES = {
    0: (Stop.SOLVED, "converged"),
    1: (Stop.INACCURATE, "acceptable"),
    2: (Stop.INFEASIBLE, "locally infeasible"),
    3: (Stop.INACCURATE, "steps too small"),
    4: (Stop.UNBOUNDED, "diverging"),
    5: (Stop.LIMIT, "time limit"),
    -1: (Stop.LIMIT, "iteration limit"),
    -2: (Stop.FAILED, "restoration failed"),
    -3: (Stop.FAILED, "no step found"),
    -4: (Stop.LIMIT, "time limit"),
    -5: (Stop.LIMIT, "time limit"),  # the wall clock's, from 3.14
}
_FIRST_SMOOTHING = 1e-1
_SHARPENING = 1e-1
_STAGE_ITERATIONS = 200
_FIXED_OPTIONS: dict[str, Any] = {
    "sb": "yes",  # no banner
    "print_level": 0,
    "option_file_name": "",  # or a stray ipopt.opt would override everything here
    "bound_relax_factor": 0.0,
    "nlp_scaling_method": "none",
    "jac_c_constant": "yes",
    "diverging_iterates_tol": 1e12,
    "expect_infeasible_problem": "yes",  # or it circles on an empty set until the iteration limit
    "acceptable_iter": 5,
}
# MUMPS is not thread-safe, and Ipopt guards it only from 3.14.
_LOCK = threading.Lock()


class Ipopt(FactorisingBackend):
    """The backend `"ipopt"`: IPOPT, an interior-point solver for smooth nonlinear programs.

    It needs the system library and the extra `ipopt`. A cone is not smooth at its tip, so the backend solves a
    sequence of ever sharper smoothings, each started from the last. Its answers meet the same certificate as any
    other. A file `ipopt.opt` is ignored.

    Parameters
    ----------
    **options
        IPOPT's own options, such as `mu_strategy="adaptive"`, and `verbose`. They override the portable limits. A
        solve raises `InvalidGameError` for one that IPOPT refuses.

    Examples
    --------
    Pass the instance, or its label, as the `backend` of `solve`.

    >>> Ipopt(mu_strategy="adaptive").label
    'ipopt:mu_strategy=adaptive'
    """

    name = "ipopt"
    silent = True
    requires = "cyipopt"
    install_hint = (
        "install the system Ipopt (Debian: apt-get install coinor-libipopt-dev pkg-config libblas-dev "
        "liblapack-dev), then pip install 'chance-constrained-games[ipopt]'"
    )

    def priority(self, problem: SaddleProblem) -> float:
        """Return 10, so that `auto` tries it last among the built-in backends."""
        return 10

    def solve(self, problem: ConicProblem, limits: Limits) -> ConicSolution:
        """Solve a cone program with IPOPT, as `ConicBackend.solve` describes. It gives no rays."""
        deadline = time.perf_counter() + (math.inf if limits.time_limit is None else limits.time_limit)
        smoothed = _Timed(problem, deadline)
        # cyipopt drops a KeyboardInterrupt raised in some callbacks, so they run in a thread that never gets one.
        return run_until_ctrl_c(
            lambda: self._continuation(smoothed, limits, bool(problem.second_order)), smoothed.cancel
        )

    def _continuation(self, smoothed: _Timed, limits: Limits, curved: bool) -> ConicSolution:
        import cyipopt

        z = np.zeros(len(smoothed.lower))
        warm: dict[str, Any] = {}
        best = None
        for smoothing in _smoothings(limits.tolerance, curved=curved):
            smoothed.smoothing = smoothing
            budget = _STAGE_ITERATIONS if limits.max_iterations is None else limits.max_iterations - smoothed.iterations
            options = {**_stage_options(smoothing, min(budget, 2**31 - 1), warm=bool(warm)), **self.options}
            with _LOCK:
                nlp = cyipopt.Problem(
                    len(z),
                    smoothed.count,
                    smoothed,
                    smoothed.lower,
                    smoothed.upper,
                    smoothed.constraint_lower,
                    smoothed.constraint_upper,
                )
                try:
                    set_options(nlp, options)
                    z, info = nlp.solve(z, **warm)
                finally:
                    nlp.close()
            stop, text = _STATUSES.get(info["status"], (Stop.FAILED, "failed"))
            warm = {"lagrange": info["mult_g"], "zl": info["mult_x_L"], "zu": info["mult_x_U"]}
            if stop in (Stop.SOLVED, Stop.INACCURATE) or best is None:
                best = smoothed.conic_vectors(z, *warm.values())
            if stop not in (Stop.SOLVED, Stop.INACCURATE):
                break
        assert best is not None
        found = stop not in (Stop.INFEASIBLE, Stop.UNBOUNDED)  # IPOPT has no rays to offer
        return ConicSolution(
            stop=stop,
            native_status=f"{info['status']}: {text}",
            primal=best[0] if found else None,
            dual=best[1] if found else None,
            iterations=smoothed.iterations,
        )


class _Timed(SmoothedProblem):
    """Counts iterations and keeps the deadline, since Ipopt 3.11 has no wall-clock limit."""

    def __init__(self, problem: ConicProblem, deadline: float) -> None:
        super().__init__(problem)
        self._deadline = deadline
        self.iterations = 0

    def cancel(self) -> None:
        self._deadline = -math.inf

    def intermediate(self, mode: int, iteration: int, *_: Any) -> bool:
        self.iterations += iteration > 0
        return time.perf_counter() < self._deadline


def _smoothings(tolerance: float, *, curved: bool) -> list[float]:
    last = tolerance / 10
    steps = [_FIRST_SMOOTHING]
    while steps[-1] * _SHARPENING > 2 * last:
        steps.append(steps[-1] * _SHARPENING)
    return [*steps, last] if curved else [last]


def _stage_options(smoothing: float, iterations: int, *, warm: bool) -> dict[str, Any]:
    options = {**_FIXED_OPTIONS, "max_iter": iterations, "tol": smoothing, "acceptable_tol": 100 * smoothing}
    if warm:
        pushes = ("bound_push", "bound_frac", "slack_bound_push", "slack_bound_frac", "mult_bound_push")
        options |= {f"warm_start_{key}": 1e-3 * smoothing for key in pushes}
        options |= {"warm_start_init_point": "yes", "mu_init": smoothing}
    return options
