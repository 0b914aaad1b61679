"""SCS, a first-order solver. Its form and dual signs are the core's."""

from __future__ import annotations

from typing import Any

from ccg_backends.factorising import FactorisingBackend
from ccg_backends.interrupts import run_with_own_handler
from ccg_backends.options import blaming_options
from ccg_core.plugins import ConicProblem, ConicSolution, Limits, SaddleProblem, Stop

# 2, -6 and -7 are guesses made at a limit, with no test of accuracy behind them.
_STOPS = {1: Stop.SOLVED, -2: Stop.INFEASIBLE, -1: Stop.UNBOUNDED, 2: Stop.LIMIT, -6: Stop.LIMIT, -7: Stop.LIMIT}
_INTERRUPTED = -5
_DEFAULT_ITERATIONS = 100_000  # SCS's own default differs between releases


class Scs(FactorisingBackend):
    """The backend `"scs"`: SCS, a first-order solver for cone programs.

    It is slow where constraints are far from binding.

    Parameters
    ----------
    **options
        Keyword arguments of `scs.SCS`, such as `acceleration_lookback=0`. They override the portable limits. A solve
        raises `InvalidGameError` for one that SCS refuses.

    Examples
    --------
    >>> round(solve(Game([[3, 0], [0, 1]]), backend=Scs(eps_abs=1e-9)).value, 5)
    0.75
    """

    name = "scs"
    requires = "scs"
    install_hint = "pip install 'scs>=3.3.1'"

    def priority(self, problem: SaddleProblem) -> float:
        """Return 30, so that `auto` tries it after `Saddle`, `Clarabel` and `Ecos`."""
        return 30

    def solve(self, problem: ConicProblem, limits: Limits) -> ConicSolution:
        """Solve a cone program with SCS, as `ConicBackend.solve` describes."""
        import scs

        options: dict[str, Any] = {
            "verbose": False,
            "eps_abs": limits.tolerance,
            "eps_rel": limits.tolerance,
            "max_iters": min(limits.max_iterations or _DEFAULT_ITERATIONS, 2**31 - 1),
            "time_limit_secs": limits.time_limit or 0.0,  # 0 means none
            **self.options,
        }
        data = {"A": problem.matrix, "b": problem.rhs, "c": problem.cost}
        cones = {"z": problem.zero, "l": problem.nonnegative, "q": list(problem.second_order)}
        with blaming_options(self, TypeError, ValueError):
            result = run_with_own_handler(lambda: scs.SCS(data, cones, **options).solve())
        info = result["info"]
        if info["status_val"] == _INTERRUPTED:
            raise KeyboardInterrupt
        return ConicSolution(
            stop=_STOPS.get(info["status_val"], Stop.FAILED),
            native_status=f"{info['status_val']}: {info['status']}",
            primal=result["x"],
            dual=result["y"],
            iterations=info["iter"],
            solve_seconds=(info["setup_time"] + info["solve_time"]) / 1000,
        )
