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
from ccg_core.studies.executors import in_order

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
    """Yield an Outcome for each game or file, in order. One that is invalid or unsolved does not end the stream.

    Without an `executor` the games are solved here, one by one. With one, at most `window` games are held at a
    time, and a game whose worker is lost is solved again on this machine.
    """
    settings = Settings(tolerance, max_iterations, time_limit, presolve, explain)
    return stream_outcomes((partial(as_game, item) for item in games), backend, settings, executor, window)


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
    tasks = (partial(solve, loaded(source)) for source in sources)
    return in_order(tasks, executor, checked_count(window, "window") if executor else 1)


def loaded(source: Callable[[], Game]) -> Game | InvalidGameError:
    """The game, or why there is none."""
    try:
        return source()
    except InvalidGameError as error:
        return error.with_traceback(None)


def as_game(item: Game | PathLike) -> Game:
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
