"""Solves one game: a certified answer, or an error that says why there is none."""

from __future__ import annotations

from itertools import islice

import numpy as np

from ccg_core.certificate.caveats import premises
from ccg_core.dispatch.attempt import try_backend
from ccg_core.dispatch.call import Call
from ccg_core.dispatch.diagnosis import explain_empty, lacks_interior
from ccg_core.dispatch.isolation import calls
from ccg_core.dispatch.selection import backends_for, ranked_backends
from ccg_core.dispatch.settings import DEFAULT_TOLERANCE, Settings
from ccg_core.dispatch.solver import Solver
from ccg_core.dispatch.witnesses import Witness, find_witness
from ccg_core.errors import BackendUnavailableError, InfeasibleGameError, InvalidGameError, NotCertifiedError
from ccg_core.interfaces.backend import Backend
from ccg_core.model.game import Game, require_game
from ccg_core.model.players import PLAYERS, Pair
from ccg_core.reductions.to_saddle import ReducedGame, reduce_game
from ccg_core.results.equilibrium import Equilibrium
from ccg_core.results.outcome import Outcome
from ccg_core.results.run import Run


def solve(
    game: Game,
    backend: str | Backend = "auto",
    tolerance: float = DEFAULT_TOLERANCE,
    *,
    max_iterations: int | None = None,
    time_limit: float | None = None,
    presolve: bool = True,
    isolate: bool = False,
    explain: bool = True,
) -> Equilibrium:
    """Find a saddle point of a game, and prove it.

    No solver's status is trusted. The strategies are checked against the game's own numbers, and come with proven
    bounds on the value. If there is no such answer, an error says why.

    Parameters
    ----------
    game : Game
    backend : str or Backend
        The solver, as "auto", a name, `"name:option=value,..."` or an instance. "auto" falls back from one backend to
        the next. A named one is never swapped for another.
    tolerance : float
        The largest gap between the bounds, relative to the payoff differences that matter, which are the certificate's
        `scale`. It must lie between 0 and 1, and is 1e-6 by default.
    max_iterations : int, optional
        The limit for each call of a solver.
    time_limit : float, optional
        The limit in seconds for all calls of solvers together. A solver checks it between iterations.
    presolve : bool
        Whether to hide constraints that do not bind from the solver. The proof is still about the whole game.
    isolate : bool
        Whether to run the solver in a child process. A crash then cannot end this process, and a solver that hangs
        past `time_limit` is stopped.
    explain : bool
        Whether to look for the conflicting constraints and the highest feasible confidence if a strategy set is empty.
        The set is proven empty either way.

    Returns
    -------
    Equilibrium
        The value, both strategies, the certificate and a report on each constraint. It is always certified.

    Raises
    ------
    InfeasibleGameError
        If a player's strategy set is proven empty.
    NotCertifiedError
        If no answer passed the certificate. With joint constraints, the game may have no saddle point.
    BackendUnavailableError
        If the backend is unknown or not installed.
    InvalidGameError
        If an argument or a backend's option is not valid, or the game is too large for the memory.

    Examples
    --------
    The value of this game is 13/11, and the row player's mix is (5/11, 6/11).

    >>> eq = solve(Game([[5, -1], [-2, 3]]))
    >>> round(eq.value, 4), eq.row_strategy.round(4).tolist()
    (1.1818, [0.4545, 0.5455])
    """
    settings = Settings(tolerance, max_iterations, time_limit, presolve, explain)
    return solve_game(require_game(game), backend, settings, isolate=isolate)


def solve_game(game: Game, backend: str | Backend, settings: Settings, *, isolate: bool = False) -> Equilibrium:
    """`solve`, with its settings checked."""
    if method := game._method:
        found: Equilibrium = method.solve(game, backend, settings, isolate=isolate)
        return found
    return solve_reduced(reduce_game(game), backend, settings, isolate=isolate)


def solve_reduced(
    reduced: ReducedGame, backend: str | Backend, settings: Settings, *, isolate: bool = False
) -> Equilibrium:
    """`solve`, from the game's reduced form."""
    runs: list[Run] = []
    with calls(isolate=isolate) as call:
        for chosen in backends_for(reduced.problem, backend):
            if (solver := _solver(chosen, settings, call, runs)).exhausted:
                break
            run, witnesses = try_backend(reduced, solver)
            runs.append(run)
            if run.equilibrium is not None:
                return run.equilibrium
            if witnesses and run.verdict == "infeasible":
                raise _infeasible(reduced, witnesses, _explainers(reduced, solver, runs), explain=settings.explain)
        if all(run.verdict == "unavailable" for run in runs):
            causes = "; ".join(f"{run.backend} {run.reason}" for run in runs)
            raise BackendUnavailableError(f"no backend could be loaded: {causes or 'none is registered'}")
        raise _not_certified(reduced, runs, _explainers(reduced, solver, runs))


def outcome_of(game: Game, backend: str | Backend, settings: Settings, *, isolate: bool = False) -> Outcome:
    """Like `solve`, but a game without a certified answer is a result, not an error."""
    try:
        return Outcome(solve_game(game, backend, settings, isolate=isolate))
    except (InfeasibleGameError, NotCertifiedError, InvalidGameError) as error:
        return Outcome(error=error.with_traceback(None))


def _solver(backend: Backend, settings: Settings, call: Call, runs: list[Run]) -> Solver:
    return Solver(backend, settings, call, spent=sum(run.build_seconds + run.solve_seconds for run in runs))


def _explainers(reduced: ReducedGame, last: Solver, runs: list[Run]) -> list[Solver]:
    """Explanations take many small solves, so the two quickest working backends give them, whichever was asked."""
    broken = {run.backend for run in runs if run.verdict in ("failed", "unavailable")}
    backends = (backend for backend in ranked_backends(reduced.problem) if backend.label not in broken)
    return [_solver(backend, last.settings, last.call, runs) for backend in islice(backends, 2)] or [last]


@np.errstate(all="ignore")
def _infeasible(
    reduced: ReducedGame, witnesses: Pair[Witness], solvers: list[Solver], *, explain: bool
) -> InfeasibleGameError:
    rays = {}
    for player in PLAYERS:
        settled = witnesses[player].ray or witnesses[player].point is not None
        if ray := (witnesses[player] if settled else find_witness(reduced.sides[player], solvers)).ray:
            rays[player] = ray
    conflicts = [explain_empty(reduced, player, ray, solvers) for player, ray in rays.items() if explain]
    lines = list(map(str, conflicts)) or [f"The {player} player has no feasible strategy." for player in rays]
    return InfeasibleGameError("\n".join([*lines, *premises(reduced.game, rays)]), list(rays), conflicts)


@np.errstate(all="ignore")
def _not_certified(reduced: ReducedGame, runs: list[Run], solvers: list[Solver]) -> NotCertifiedError:
    lines = [f"No answer was certified at tolerance {solvers[0].settings.tolerance:g}."]
    lines += [f"  {run.backend}: {run.reason}" for run in runs]
    if any(run.verdict == "not-certified" for run in runs):
        lines += [
            f"The {player} player's set has no interior (the paper's Assumption 1 fails), so multipliers that "
            "prove the value may not exist. Loosen a bound or a confidence a little."
            for player in PLAYERS
            if lacks_interior(reduced.sides[player].set, solvers)
        ]
    error = NotCertifiedError("\n".join(lines), runs)
    for run in runs:
        if run.verdict == "failed" and run.output:  # a note shows in a traceback, but not in the message
            error.add_note(f"\nFrom {run.backend}:\n{run.output.rstrip()}")
    return error
