import numpy as np

from ccg_core.plugins import ConicBackend, ConicSolution, Stop

STOPS = {"optimal": Stop.SOLVED, "primal infeasible": Stop.INFEASIBLE, "dual infeasible": Stop.UNBOUNDED}


class Cvxopt(ConicBackend):
    name = "cvxopt"
    requires = "cvxopt"
    install_hint = "pip install cvxopt"
    keeps_time_limit = False

    def solve(self, problem, limits):
        from cvxopt import matrix, solvers  # here, so that listing the plugins loads no solver

        iterations = limits.max_iterations or 100
        tolerances = dict.fromkeys(["abstol", "reltol", "feastol"], limits.tolerance)
        options = {"show_progress": False, "maxiters": iterations, **tolerances, **self.options}

        # CVXOPT takes the equalities, which are the first rows, apart from the cones.
        rows, zero = problem.matrix.toarray(), problem.zero
        try:
            result = solvers.conelp(
                c=matrix(problem.cost),
                G=matrix(rows[zero:]),
                h=matrix(problem.rhs[zero:]),
                dims={"l": problem.nonnegative, "q": list(problem.second_order), "s": []},
                A=matrix(rows[:zero]),
                b=matrix(problem.rhs[:zero]),
                options=options,
            )
        except (ArithmeticError, ValueError) as error:  # its way of reporting numerical trouble
            return ConicSolution(stop=Stop.FAILED, native_status=str(error))

        def joined(*keys):
            parts = [result[key] for key in keys]
            return None if any(part is None for part in parts) else np.concatenate([np.ravel(p) for p in parts])

        unfinished = Stop.LIMIT if result["iterations"] >= options["maxiters"] else Stop.INACCURATE
        return ConicSolution(
            stop=STOPS.get(result["status"], unfinished),
            native_status=result["status"],
            primal=joined("x"),
            dual=joined("y", "z"),
            iterations=result["iterations"],
        )
