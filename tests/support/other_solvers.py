"""Two real solvers that lack something: QOCO cannot detect infeasibility, and SCIP gives no duals for cones."""

import numpy as np

from ccg_core.plugins import ConicBackend, ConicSolution, Stop


class Qoco(ConicBackend):
    name = "qoco"
    requires = "qoco"
    keeps_time_limit = False
    detects_infeasibility = False

    def solve(self, problem, limits):
        import qoco

        zero, (height, width), solver = problem.zero, problem.matrix.shape, qoco.QOCO()
        equalities = (problem.matrix[:zero], problem.rhs[:zero]) if zero else (None, None)
        cones = problem.matrix[zero:], problem.rhs[zero:], problem.nonnegative, len(problem.second_order)
        options = {"abstol": limits.tolerance, "reltol": limits.tolerance, "max_iters": limits.max_iterations or 200}
        solver.setup(
            width, height - zero, zero, None, problem.cost, *equalities, *cones, list(problem.second_order), **options
        )
        result = solver.solve()
        stops = {"QOCO_SOLVED": Stop.SOLVED, "QOCO_SOLVED_INACCURATE": Stop.INACCURATE, "QOCO_MAX_ITER": Stop.LIMIT}
        return ConicSolution(
            stop=stops.get(result.status, Stop.FAILED),
            native_status=result.status,
            primal=result.x,
            dual=np.concatenate([result.y, result.z]),
            iterations=result.iters,
        )


class Scip(ConicBackend):
    name = "scip"
    requires = "pyscipopt"
    gives_duals = False
    detects_infeasibility = False  # it branches without end on an unbounded cone

    def solve(self, problem, limits):
        import pyscipopt as scip

        model = scip.Model()
        model.hideOutput()
        model.setParams({"numerics/feastol": max(limits.tolerance, 1e-7), "limits/time": limits.time_limit or 1e9})
        model.setParams({"limits/gap": limits.tolerance, "limits/absgap": limits.tolerance, "nlp/disable": True})
        model.setParam("constraints/nonlinear/tightenlpfeastol", False)  # its LP solver would print that it cannot
        if limits.max_iterations:  # it has no such limit, so its rounds of cuts stand in
            model.setParams({"separating/maxroundsroot": limits.max_iterations, "limits/nodes": 0})
        z = [model.addVar(lb=None, obj=cost) for cost in problem.cost]
        slacks = [model.addVar(lb=None) for _ in problem.rhs]
        for slack, row, bound in zip(slacks, problem.matrix.tocsr(), problem.rhs, strict=True):
            model.addCons(slack + scip.quicksum(v * z[j] for j, v in zip(row.indices, row.data, strict=True)) == bound)
        for i, slack in enumerate(slacks[: (start := problem.zero + problem.nonnegative)]):
            model.addCons(slack == 0 if i < problem.zero else slack >= 0)
        for length in problem.second_order:
            head, *tail = slacks[start : (start := start + length)]
            model.addCons(scip.sqrt(scip.quicksum(entry * entry for entry in tail)) <= head)
        model.optimize()
        stop = Stop.SOLVED if model.getStatus() in ("optimal", "gaplimit") else Stop.LIMIT
        found = [model.getVal(entry) for entry in z] if model.getNSols() else None
        return ConicSolution(stop=stop, native_status=model.getStatus(), primal=found)
