"""Solves one game: a certified answer, or an error that says why there is none."""

from __future__ import annotations

from collections.abc import Iterable

import numpy as np

from ccg_core.dispatch.attempt import Attempt
from ccg_core.dispatch.call import Transport
from ccg_core.dispatch.caller import Caller
from ccg_core.dispatch.diagnosis import explain_empty, lacks_interior
from ccg_core.dispatch.isolation import transport_for
from ccg_core.dispatch.probe import Probe, probe
from ccg_core.dispatch.selection import named_backend, ranked_backends
from ccg_core.dispatch.settings import DEFAULT_TOLERANCE, Settings
from ccg_core.errors import BackendUnavailableError, InfeasibleGameError, NotCertifiedError
from ccg_core.model.game import PLAYERS, Game, require_game
from ccg_core.plugins.backend import Backend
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
) -> Equilibrium:
    """Find a saddle point and prove it.

    `backend` is "auto", a name, "name:option=value,..." or an instance. "auto" falls back from one backend to
    the next; a named one is never swapped. `tolerance` bounds the gap relative to the payoffs that matter.
    `max_iterations` holds for each call of a solver, and `time_limit`, in seconds, for all of them together.
    `presolve` hides constraints that do not bind from the solver. `isolate` runs it in a child process.

    Raises InfeasibleGameError, NotCertifiedError, BackendUnavailableError or InvalidGameError.
    """
    settings = Settings(tolerance, max_iterations, time_limit, presolve)
    return solve_reduced(reduce_game(require_game(game)), backend, settings, isolate=isolate)


def solve_reduced(
    reduced: ReducedGame, backend: str | Backend, settings: Settings, *, isolate: bool = False
) -> Equilibrium:
    """`solve`, from the game's reduced form."""
    with transport_for(isolate=isolate) as transport:
        return _Solving(reduced, settings, transport).equilibrium(backend)


def outcome_of(game: Game, backend: str | Backend, settings: Settings, *, isolate: bool = False) -> Outcome:
    """Like `solve`, but a game without a certified answer is a result, not an error."""
    try:
        return Outcome(solve_reduced(reduce_game(game), backend, settings, isolate=isolate))
    except (InfeasibleGameError, NotCertifiedError) as error:
        return Outcome(error=error.with_traceback(None))


class _Solving:
    def __init__(self, reduced: ReducedGame, settings: Settings, transport: Transport) -> None:
        self._reduced = reduced
        self._settings = settings
        self._transport = transport
        self._runs: list[Run] = []

    def equilibrium(self, spec: str | Backend) -> Equilibrium:
        backends: Iterable[Backend] = (
            ranked_backends(self._reduced.problem) if spec == "auto" else [named_backend(spec)]
        )
        for backend in backends:
            caller = self._caller(backend)
            if caller.exhausted:
                break
            attempt = Attempt(self._reduced, caller)
            run = attempt.run()
            self._runs.append(run)
            if run.equilibrium is not None:
                return run.equilibrium
            if run.verdict == "infeasible":
                raise self._infeasible(attempt.probes, backend)
        if all(run.verdict == "unavailable" for run in self._runs):
            causes = "; ".join(f"{run.backend} {run.reason}" for run in self._runs)
            raise BackendUnavailableError(f"no backend could be loaded: {causes or 'none is registered'}")
        raise self._not_certified()

    def _caller(self, backend: Backend) -> Caller:
        spent = sum(run.build_seconds + run.solve_seconds for run in self._runs)
        return Caller(backend, self._settings, self._transport, spent)

    def _explainers(self, fallback: Backend | None = None) -> list[Caller]:
        """Explanations take many small solves, so the two quickest working backends give them, whichever was asked."""
        broken = {run.backend for run in self._runs if run.verdict in ("failed", "unavailable")}
        backends = [backend for backend in ranked_backends(self._reduced.problem) if backend.label not in broken]
        return [self._caller(backend) for backend in backends[:2] or filter(None, [fallback])]

    def _infeasible(self, probes: dict[str, Probe], backend: Backend) -> InfeasibleGameError:
        callers, conflicts = self._explainers(backend), []
        with np.errstate(all="ignore"):
            for player, found in probes.items():
                if found.ray is None and found.point is None:
                    found = probe(self._reduced.side(player), callers)
                if found.ray is not None:
                    conflicts.append(explain_empty(self._reduced, player, found.ray, callers))
        return InfeasibleGameError("\n".join(map(str, conflicts)), [c.player for c in conflicts], conflicts)

    def _not_certified(self) -> NotCertifiedError:
        lines = [f"No answer was certified at tolerance {self._settings.tolerance:g}."]
        lines += [f"  {run.backend}: {run.reason}" for run in self._runs]
        if any(run.verdict == "not-certified" for run in self._runs):
            callers = self._explainers()
            with np.errstate(all="ignore"):
                thin = [player for player in PLAYERS if lacks_interior(self._reduced.side(player).set, callers)]
            lines += [
                f"The {player} player's set has no interior (the paper's Assumption 1 fails), so multipliers that "
                "prove the value may not exist. Loosen a bound or a confidence a little."
                for player in thin
            ]
        return NotCertifiedError("\n".join(lines), self._runs)
