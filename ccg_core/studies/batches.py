"""Many games, streamed in order through any executor."""

from __future__ import annotations

import os
from collections import deque
from collections.abc import Callable, Generator, Iterable
from concurrent.futures import Executor, Future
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
    task = partial(_solve_task, backend=chosen, settings=settings, registry=activated_registry(), isolate=isolate)
    return _stream(sources, task, executor, checked_count(window, "window") if executor else 1)


def _stream(
    sources: Iterable[Callable[[], Game]], task: Callable[..., Outcome], executor: Executor | None, window: int
) -> Generator[Outcome, None, None]:
    pending: deque[tuple[Game | None, Future[Outcome]]] = deque()

    def start(source: Callable[[], Game]) -> tuple[Game | None, Future[Outcome]]:
        done: Future[Outcome] = Future()
        try:
            game = source()
        except InvalidGameError as error:
            done.set_result(Outcome(error=error.with_traceback(None)))
            return None, done
        if executor is None:
            done.set_result(task(game))
            return None, done
        try:
            return game, executor.submit(task, game)
        except Exception as error:  # a pool that has lost a worker takes no more work
            done.set_exception(error)
            return game, done

    def finish() -> Outcome:
        game, future = pending.popleft()
        try:
            return future.result()
        except Exception:
            return task(game, isolate=True)  # isolated, in case it was this game that killed the worker

    try:
        for source in sources:
            pending.append(start(source))
            if len(pending) >= window:
                yield finish()
        while pending:
            yield finish()
    finally:
        for _, future in pending:
            future.cancel()


def _as_game(item: Game | PathLike) -> Game:
    return load_game(item) if isinstance(item, str | os.PathLike) else require_game(item)


def _solve_task(
    game: Game, *, backend: str | Backend, settings: Settings, registry: Registry | None, isolate: bool
) -> Outcome:
    with registry.activate() if registry else nullcontext():
        return outcome_of(game, backend, settings, isolate=isolate)
