"""The executors that the package offers: local processes and a Dask cluster."""

from __future__ import annotations

import threading
from collections.abc import Callable, Iterator
from concurrent.futures import Executor, Future, ThreadPoolExecutor
from contextlib import contextmanager
from functools import partial
from typing import Any, TypeVar

from ccg_core.dispatch.child import Child, LostChildError, pickled
from ccg_core.dispatch.logs import notices
from ccg_core.errors import InvalidGameError
from ccg_core.extras import require

_T = TypeVar("_T")
_CONNECT_SECONDS = 10
_POLL_SECONDS = 1
_ONE_THREAD = dict.fromkeys(
    ("OMP_NUM_THREADS", "OPENBLAS_NUM_THREADS", "MKL_NUM_THREADS", "VECLIB_MAXIMUM_THREADS"), "1"
)


class LocalProcesses(ThreadPoolExecutor):
    """Worker processes with one BLAS thread each. Shutting down stops them at once, finished or not.

    Unlike a ProcessPoolExecutor, it does not run the user's script again, and it replaces a worker that dies.
    """

    def __init__(self, jobs: int) -> None:
        super().__init__(jobs)
        self._children: dict[int, Child] = {}
        self._lock = threading.Lock()
        self._stopped = False

    def submit(self, fn: Callable[..., _T], /, *args: Any, **kwargs: Any) -> Future[_T]:
        return super().submit(self._run, pickled(partial(fn, *args, **kwargs)))

    def shutdown(self, wait: bool = True, *, cancel_futures: bool = True) -> None:
        with self._lock:
            self._stopped = True
            while self._children:
                self._children.popitem()[1].close()
        super().shutdown(wait, cancel_futures=cancel_futures)

    def _run(self, task: bytes) -> Any:
        thread = threading.get_ident()
        with self._lock:
            if self._stopped:
                raise LostChildError("was stopped")
            child = self._children[thread] = self._children.get(thread) or Child(environment=_ONE_THREAD)
        try:
            child.start(task)
            return child.result()
        except LostChildError:
            with self._lock:
                if self._children.pop(thread, None):
                    child.close()
            raise


@contextmanager
def dask_cluster(address: str) -> Iterator[Executor]:
    """The workers of a running Dask scheduler. Whenever it has none, a notice says so."""
    distributed = require("distributed", extra="dask")
    try:
        client = distributed.Client(address, timeout=_CONNECT_SECONDS, set_as_default=False)
    except (OSError, ValueError) as error:
        raise InvalidGameError(f"cannot reach a Dask scheduler at {address!r}: {error}") from None
    finished = threading.Event()
    with client:
        threading.Thread(target=_watch_workers, args=(client, address, finished), daemon=True).start()
        try:
            yield client.get_executor(pure=False)
        finally:
            finished.set()


def _watch_workers(client: Any, address: str, finished: threading.Event) -> None:
    waiting = False
    while not finished.is_set():
        try:
            was_waiting, waiting = waiting, not client.nthreads()
        except Exception:  # the client is closing, or its scheduler is gone
            return
        if waiting and not was_waiting:
            notices.info("Waiting for workers: the scheduler at %s has none. Ctrl-C stops the wait.", address)
        finished.wait(_POLL_SECONDS)
