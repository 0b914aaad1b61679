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
    """Find a saddle point and prove it.

    `backend` is "auto", a name, "name:option=value,..." or an instance. "auto" falls back from one backend to
    the next; a named one is never swapped. `tolerance` bounds the gap relative to the payoffs that matter.
    `max_iterations` holds for each call of a solver, and `time_limit`, in seconds, for all of them together.
    `presolve` hides constraints that do not bind from the solver. `isolate` runs it in a child process.
    With `explain=False` an empty set is proven, but its conflict and highest confidence are not looked for.

    Raises InfeasibleGameError, NotCertifiedError, BackendUnavailableError or InvalidGameError.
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
