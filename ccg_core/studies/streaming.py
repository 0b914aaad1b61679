"""The results of tasks, in order, from any executor."""

from __future__ import annotations

from collections import deque
from collections.abc import Callable, Generator, Iterable
from concurrent.futures import Executor, Future
from contextlib import suppress
from typing import TypeVar

_T = TypeVar("_T")
_POLL_SECONDS = 0.2


def in_order(tasks: Iterable[Callable[..., _T]], executor: Executor | None, window: int) -> Generator[_T, None, None]:
    """Each task's result, with at most `window` of them under way.

    A task that fails on the executor is run here with `isolate=True`, in case it was this task that killed a worker.
    """
    if executor is None:
        yield from (task() for task in tasks)
        return
    pending: deque[tuple[Callable[..., _T], Future[_T] | None]] = deque()

    def finish() -> _T:
        task, future = pending[0]
        with suppress(Exception):
            if future:
                return _awaited(future)
        return task(isolate=True)

    try:
        for task in tasks:
            try:
                pending.append((task, executor.submit(task)))
            except Exception:  # a pool that has lost a worker may take no more work
                pending.append((task, None))
            if len(pending) >= window:
                yield finish()
                pending.popleft()
        while pending:
            yield finish()
            pending.popleft()
    finally:
        for _, future in pending:
            if future:
                future.cancel()


def _awaited(future: Future[_T]) -> _T:
    """On Windows, Ctrl-C does not break a wait that has no timeout."""
    while not future.done():
        with suppress(TimeoutError):
            future.exception(_POLL_SECONDS)
    return future.result()
