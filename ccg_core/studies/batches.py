"""Many games, streamed in order through any executor."""

from __future__ import annotations

import os
from collections.abc import Callable, Generator, Iterable
from concurrent.futures import Executor
from contextlib import nullcontext
from functools import partial

from ccg_core.dispatch.selection import named_backend
from ccg_core.dispatch.settings import DEFAULT_TOLERANCE, Settings, checked_count
from ccg_core.dispatch.solving import outcome_of
from ccg_core.errors import InvalidGameError
from ccg_core.formats.disk import PathLike
from ccg_core.formats.game_files import load_game
from ccg_core.interfaces.backend import Backend
from ccg_core.interfaces.registry import Registry, activated_registry
from ccg_core.model.game import Game, require_game
from ccg_core.results.outcome import Outcome
from ccg_core.studies.streaming import in_order

DEFAULT_WINDOW = 16


def solve_many(
    games: Iterable[Game | PathLike],
    backend: str | Backend = "auto",
    tolerance: float = DEFAULT_TOLERANCE,
    *,
    executor: Executor | None = None,
    window: int = DEFAULT_WINDOW,
    max_iterations: int | None = None,
    time_limit: float | None = None,
    presolve: bool = True,
    explain: bool = True,
) -> Generator[Outcome, None, None]:
    """Solve many games lazily, and yield an outcome for each in order.

    A game that is invalid, infeasible or not certified does not end the stream: its outcome holds the error.

    Parameters
    ----------
    games : iterable of Game or path
        Games, or files that `load_game` can read. They are taken only as they are needed.
    backend, tolerance
        As in `solve`.
    executor : concurrent.futures.Executor, optional
        Where to solve the games, such as a pool of processes. A game whose worker is lost is solved again on this
        machine. By default the games are solved in this process, one by one.
    window : int
        With an executor, the most games that are held at a time. The default is 16.
    max_iterations, time_limit, presolve, explain
        As in `solve`. The time limit holds for each game.

    Yields
    ------
    Outcome
        It has a `status`, and either an `equilibrium` or an `error`.

    Raises
    ------
    InvalidGameError
        If a setting is not valid. The settings are checked at the call, before any game is solved. An option that the
        solver itself refuses gives invalid outcomes instead.
    BackendUnavailableError
        If the backend is unknown or not installed.

    Examples
    --------
    >>> games = [Game([[1, 0], [0, 1]], [ActionBounds(upper=cap)]) for cap in (0.6, 0.4)]
    >>> [outcome.status for outcome in solve_many([*games, "no-such-file.json"])]
    ['solved', 'infeasible', 'invalid']
    """
    settings = Settings(tolerance, max_iterations, time_limit, presolve, explain)
    games = [games] if isinstance(games, Game | str | os.PathLike) else games
    return stream_outcomes((partial(_as_game, item) for item in games), backend, settings, executor, window)


def stream_outcomes(
    sources: Iterable[Callable[[], Game]],
    backend: str | Backend,
    settings: Settings,
    executor: Executor | None,
    window: int,
    *,
    isolate: bool = False,
) -> Generator[Outcome, None, None]:
    """`solve_many` for functions that each give a game. The arguments are checked before the stream starts."""
    chosen = backend if backend == "auto" else named_backend(backend)
    solve = partial(_solve_task, backend=chosen, settings=settings, registry=activated_registry(), isolate=isolate)
    tasks = (partial(solve, _loaded(source)) for source in sources)
    return in_order(tasks, executor, checked_count(window, "window") if executor else 1)


def _loaded(source: Callable[[], Game]) -> Game | InvalidGameError:
    """The game, or why there is none."""
    try:
        return source()
    except InvalidGameError as error:
        return error.with_traceback(None)


def _as_game(item: Game | PathLike) -> Game:
    return load_game(item) if isinstance(item, str | os.PathLike) else require_game(item)


def _solve_task(
    game: Game | InvalidGameError,
    *,
    backend: str | Backend,
    settings: Settings,
    registry: Registry | None,
    isolate: bool,
) -> Outcome:
    if isinstance(game, InvalidGameError):
        return Outcome(error=game)
    with registry.activate() if registry else nullcontext():
        return outcome_of(game, backend, settings, isolate=isolate)
