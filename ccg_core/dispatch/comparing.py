"""Runs several backends on the same problem."""

from __future__ import annotations

from collections.abc import Iterable, Mapping
from dataclasses import replace

from ccg_core.dispatch.attempt import try_backend
from ccg_core.dispatch.call import Call
from ccg_core.dispatch.isolation import calls
from ccg_core.dispatch.selection import resolve_backend, version_of, why_too_large, why_unavailable
from ccg_core.dispatch.settings import DEFAULT_TOLERANCE, Settings
from ccg_core.dispatch.solver import Solver
from ccg_core.interfaces.backend import Backend
from ccg_core.interfaces.registry import current_registry
from ccg_core.model.game import Game, require_game
from ccg_core.reductions.to_saddle import reduce_game
from ccg_core.results.agreement import false_claim
from ccg_core.results.comparison import Comparison
from ccg_core.results.display.text import told_apart
from ccg_core.results.run import Run


def cross_check(
    game: Game,
    backends: Iterable[str | Backend] | None = None,
    tolerance: float = DEFAULT_TOLERANCE,
    *,
    max_iterations: int | None = None,
    time_limit: float | None = None,
    presolve: bool = False,
    isolate: bool = False,
) -> Comparison:
    """Run several backends on one game, and judge the runs by their certificates.

    A backend that fails, or finds the game infeasible, raises no error: its run records what happened.

    Parameters
    ----------
    game : Game
        It may not have joint constraints.
    backends : iterable of str or Backend, optional
        Each is a name, `"name:option=value,..."` or an instance. By default, all that are available are run.
    tolerance : float
        As in `solve`.
    max_iterations : int, optional
        The limit for each call of a solver.
    time_limit : float, optional
        The limit in seconds for each backend.
    presolve : bool
        As in `solve`, but off by default, so that every solver meets the full problem.
    isolate : bool
        Whether to run each backend in a child process. One that crashes, or hangs past `time_limit`, then costs only
        its own run.

    Returns
    -------
    Comparison
        It has a run for each backend, and says whether they agree. A backend that is not installed, or would not fit
        in the memory, is listed in its `unavailable`.

    Raises
    ------
    InvalidGameError
        If an argument or a backend's option is not valid, or the game has a joint constraint.
    BackendUnavailableError
        If a backend's name is unknown.

    Examples
    --------
    >>> comparison = cross_check(Game([[5, -1], [-2, 3]]), ["saddle", "clarabel"])
    >>> comparison.agree, [(run.backend, run.verdict) for run in comparison.runs]
    (True, [('saddle', 'solved'), ('clarabel', 'solved')])
    """
    settings = Settings(tolerance, max_iterations, time_limit, presolve)
    with calls(isolate=isolate) as call:
        return compare(require_game(game), chosen_backends(backends), settings, call)


def chosen_backends(specs: Iterable[str | Backend] | None) -> dict[str, Backend]:
    """The backends named, or else all that are registered, under labels that tell them apart."""
    if specs is None:
        specs = sorted(current_registry().backends.values(), key=lambda backend: backend.name)
    backends = map(resolve_backend, [specs] if isinstance(specs, str | Backend) else specs)
    return told_apart((backend.label, backend) for backend in backends)


def compare(
    game: Game, backends: Mapping[str, Backend], settings: Settings, call: Call, *, feasible: bool = False
) -> Comparison:
    """`cross_check` with a way to call backends that may outlive this game. It may be known to be `feasible`."""
    reduced = reduce_game(game)
    runs: list[Run] = []
    unavailable: dict[str, str] = {}
    inhabited: set[int] = set()
    for label, backend in backends.items():
        if hint := why_unavailable(backend) or why_too_large(backend, reduced.problem):
            unavailable[label] = hint
            continue
        run, witnesses = try_backend(reduced, Solver(backend, settings, call))
        if run.verdict == "unavailable":
            unavailable[label] = f"{run.reason}; {backend.install_hint}".removesuffix("; ")
            continue
        inhabited.update(axis for axis, found in enumerate(witnesses or ()) if found.point is not None)
        runs.append(replace(run, backend=label, version=version_of(backend)))
    feasible = feasible or len(inhabited) == 2 or any(run.verdict == "solved" for run in runs)
    faults = {run.backend: fault for run in runs if (fault := false_claim(run.record(), feasible=feasible))}
    return Comparison(tuple(runs), unavailable, faults)
