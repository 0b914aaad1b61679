"""What every backend must do."""

from __future__ import annotations

import copy
import io
import tempfile
from collections.abc import Callable
from functools import partial
from typing import Any

import numpy as np

from ccg_core.dispatch.answers import MalformedError, checked, sign_hint
from ccg_core.dispatch.attempt import try_backend
from ccg_core.dispatch.selection import resolve_backend, why_unavailable
from ccg_core.dispatch.settings import Settings
from ccg_core.dispatch.solver import Solver
from ccg_core.errors import brief
from ccg_core.interfaces.backend import Backend, ConicBackend, SaddleBackend
from ccg_core.linalg.arrays import Array
from ccg_core.model.game import Game
from ccg_core.model.players import PLAYERS
from ccg_core.problems.conic import ConicProblem
from ccg_core.problems.saddle import SaddleProblem
from ccg_core.problems.solutions import ANSWERED, ConicSolution, Limits, Stop
from ccg_core.quiet import captured, diverted
from ccg_core.reductions.to_conic import primal_program
from ccg_core.reductions.to_saddle import reduce_game
from ccg_core.results.run import Run
from ccg_core.testing import known_problems as known
from ccg_core.testing.checks import Check, NotApplicableError, Suite, expect, run_check


def check_backend(backend: str | Backend) -> list[Check]:
    """Run every conformance check on a backend.

    The checks cover games with known values, empty strategy sets, the limits on iterations and time, silence, and
    that the inputs stay unchanged. A conic backend also meets known optima, one of them at a cone's tip, and
    infeasible and unbounded problems, and the signs of its duals are checked. During the check for silence, the
    process's output is diverted.

    Parameters
    ----------
    backend : str or Backend
        An instance, or a registered name with any options.

    Returns
    -------
    list of Check
        One for each check. An exception in the backend, or a missing solver, shows as a failed check.

    Raises
    ------
    BackendUnavailableError
        If no backend has that name.
    InvalidGameError
        If `backend` is neither an instance nor a well-formed name.

    Examples
    --------
    >>> checks = check_backend("clarabel")
    >>> [check.name for check in checks[:3]], all(check.ok for check in checks)
    (['available', 'linear program', 'cone program'], True)
    """
    return [run_check(*entry) for entry in backend_suite(backend).items()]


def backend_suite(spec: str | Backend) -> Suite:
    backend = spec if isinstance(spec, Backend) else resolve_backend(spec)
    checks: dict[str, Callable[[Any], None]] = {"available": _available}
    if not isinstance(backend, SaddleBackend):
        checks |= {
            "linear program": partial(_optimum, known.linear_program),
            "cone program": partial(_optimum, known.cone_program),
            "cone tip": partial(_optimum, known.cone_tip),
            "dual signs": _dual_signs,
            "infeasible": _infeasible,
            "unbounded": _unbounded,
        }
    checks |= {name: partial(_game, *entry) for name, entry in known.games().items()}
    checks |= {
        "empty sets": _empty_sets,
        "iteration limit": partial(_limit, Limits(max_iterations=2)),
        "time limit": partial(_limit, Limits(time_limit=1e-9)),
        "silence": _silence,
        "inputs unchanged": _inputs_unchanged,
    }
    return {name: partial(check, backend) for name, check in checks.items()}


def _available(backend: Backend) -> None:
    expect(isinstance(backend, ConicBackend | SaddleBackend), "it derives from neither ConicBackend nor SaddleBackend")
    expect(isinstance(getattr(backend, "name", None), str), "it has no name")
    hint = why_unavailable(backend)
    expect(hint is None, f"it is not available: {hint}")


def _solved(backend: ConicBackend, problem: ConicProblem, stops: tuple[Stop, ...]) -> ConicSolution:
    solution = backend.solve(problem, Limits())
    try:
        checked(solution, ConicSolution)
    except MalformedError as error:
        raise AssertionError(f"it {error}") from None
    expect(solution.stop in stops, f"it stopped as {solution.stop} ({solution.native_status}), not as {stops[0]}")
    return solution


def _expect_near(found: Any, wanted: list[float], what: str) -> None:
    near = np.shape(found) == np.shape(wanted) and np.allclose(found, wanted, atol=1e-3)
    expect(near, f"the {what} is {found}, not {np.round(wanted, 4)}")


def _optimum(make: Callable[[], known.KnownOptimum], backend: ConicBackend) -> None:
    case = make()
    _expect_near(_solved(backend, case.problem, ANSWERED).primal, case.primal, "primal vector")


def _dual_signs(backend: ConicBackend) -> None:
    if not backend.gives_duals:
        raise NotApplicableError("gives_duals is False")
    for case in (known.linear_program(), known.cone_program(), known.cone_tip()):
        dual = _solved(backend, copy.deepcopy(case.problem), ANSWERED).dual
        expect(dual is not None, "it gave no dual; if the solver has none, set gives_duals = False")
        dual = np.asarray(dual, dtype=float)
        hint = dual.shape == np.shape(case.dual) and sign_hint(case.problem, dual)
        expect(not hint, f"{hint}: it is {dual}, not {np.round(case.dual, 4)}")
        _expect_near(dual, case.dual, "dual w (cost + matrix' w = 0)")


def _without_optimum(backend: ConicBackend, problem: ConicProblem, stop: Stop) -> ConicSolution:
    if not backend.detects_infeasibility:  # the core never gives it such a problem
        raise NotApplicableError("detects_infeasibility is False")
    solution = backend.solve(problem, Limits())
    found = f"it stopped as {solution.stop} ({solution.native_status})"
    expect(solution.stop == stop, f"{found}, not as {stop}; if it cannot tell, set detects_infeasibility = False")
    return solution


def _infeasible(backend: ConicBackend) -> None:
    """A ray is optional, but one that is given must be right."""
    problem = known.infeasible_program()
    if (dual := _without_optimum(backend, problem, Stop.INFEASIBLE).dual) is not None and backend.gives_duals:
        ray = np.asarray(dual) / np.abs(dual).max()
        valid = problem.rhs @ ray < 0 and np.abs(problem.matrix.T @ ray).max() < 1e-5 and _in_cone(ray[1:])
        expect(valid, f"the dual {ray} is no ray: it needs matrix' w = 0, rhs @ w < 0 and w in the dual cone")


def _unbounded(backend: ConicBackend) -> None:
    problem = known.unbounded_program()
    if (primal := _without_optimum(backend, problem, Stop.UNBOUNDED).primal) is not None:
        ray = np.asarray(primal) / np.abs(primal).max()
        slack = -(problem.matrix @ ray)
        valid = problem.cost @ ray < 0 and abs(slack[0]) < 1e-5 and _in_cone(slack[1:])
        expect(valid, f"the primal {ray} is no ray: it needs cost @ z < 0 and -matrix @ z in the cone")


def _in_cone(vector: Array) -> bool:
    return bool(vector[0] >= np.linalg.norm(vector[1:]) - 1e-5)


def _run(game: Game, backend: Backend) -> Run:
    return try_backend(reduce_game(game), Solver(backend, Settings(presolve=False)))[0]


def _game(game: Game, value: float, backend: Backend) -> None:
    run = _run(game, backend)
    expect(run.equilibrium and abs(run.equilibrium.value - value) < 1e-5, f"{run.verdict}: {run.reason}")


def _empty_sets(backend: Backend) -> None:
    advice = "; if it cannot tell, set detects_infeasibility = False" * backend.detects_infeasibility
    for player in PLAYERS:
        run = _run(known.empty_game(player), backend)
        failure = f"the {player} player's set was not proven empty: {run.reason}{advice}"
        expect(run.infeasible_players == (player,), failure)
        expect(run.claim != Stop.SOLVED, "it claimed to solve an infeasible game")


def _problem_for(backend: Backend, game: Game) -> ConicProblem | SaddleProblem:
    problem = reduce_game(game).problem
    return (
        SaddleProblem.from_structure(problem) if isinstance(backend, SaddleBackend) else primal_program(problem).problem
    )


def _limit(limits: Limits, backend: Any) -> None:
    if limits.time_limit and not backend.keeps_time_limit:
        raise NotApplicableError("keeps_time_limit is False")
    solution = backend.solve(_problem_for(backend, known.longer_game()), limits)
    given = "limits.time_limit, or set keeps_time_limit = False" if limits.time_limit else "limits.max_iterations"
    found = f"it stopped as {solution.stop} after {solution.iterations} iterations, not as {Stop.LIMIT}"
    expect(solution.stop == Stop.LIMIT, f"{found}; pass the solver {given}")


def _silence(backend: Any) -> None:
    printed = io.StringIO()
    with tempfile.TemporaryFile() as log:
        with diverted(1, log.fileno()), diverted(2, log.fileno()), captured(printed):
            for game in (known.longer_game(), known.empty_game("row")):
                backend.solve(_problem_for(backend, game), Limits())
        log.seek(0)
        output = printed.getvalue() + log.read().decode(errors="replace")
    expect(not output, f"it printed {brief(output)}")


def _inputs_unchanged(backend: Any) -> None:
    original = _problem_for(backend, known.longer_game())
    given = copy.deepcopy(original)
    backend.solve(given, Limits())
    expect(all(map(np.array_equal, _arrays(given), _arrays(original))), "it changed the problem's arrays")


def _arrays(problem: ConicProblem | SaddleProblem) -> list[Any]:
    if isinstance(problem, ConicProblem):
        return [problem.cost, problem.rhs, problem.matrix.data, problem.matrix.indices, problem.matrix.indptr]
    sides = problem.row, problem.column
    return [
        problem.payoff,
        *(array for s in sides for array in (s.heads, s.spread.weights, s.spread.tails(np.ones(s.size)))),
    ]
