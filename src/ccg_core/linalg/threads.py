"""Keeps NumPy's and SciPy's BLAS thread pools from fighting each other.

Each library ships its own BLAS. Idle threads of one spin while the other works, which makes code that
alternates between them several times slower on two threads than on one.
"""

from __future__ import annotations

import threading
from collections.abc import Callable
from contextlib import AbstractContextManager, nullcontext
from functools import cache
from pathlib import Path
from typing import Any

from threadpoolctl import ThreadpoolController

# BLAS starts no threads for matrices with fewer entries than this.
_THREADED_ENTRIES = 1024
# From this many entries on, the factorisations, which are SciPy's, gain from its threads.
_LARGE_ENTRIES = 400**2

_lock = threading.Lock()


class _Pool:
    """Holds one pool at one thread. It counts its users, so overlapping solves restore the setting exactly once."""

    def __init__(self, controller: Any) -> None:
        self._controller = controller
        self._users = 0
        self._saved = 1
        self.is_numpys = any(part.startswith("numpy") for part in Path(controller.filepath).parts[-3:-1])

    def hold(self) -> None:
        if not self._users:
            self._saved = self._controller.num_threads
            self._controller.set_num_threads(1)
        self._users += 1

    def release(self) -> None:
        self._users -= 1
        if not self._users:
            self._controller.set_num_threads(self._saved)


@cache
def _pools() -> list[_Pool]:
    return [_Pool(controller) for controller in ThreadpoolController().select(user_api="blas").lib_controllers]


class _Holding:
    def __init__(self, *, numpy_only: bool) -> None:
        self._numpy_only = numpy_only

    def __enter__(self) -> None:
        self._each(_Pool.hold)

    def __exit__(self, *_: object) -> None:
        self._each(_Pool.release)

    def _each(self, action: Callable[[_Pool], None]) -> None:
        with _lock:
            for pool in _pools():
                if pool.is_numpys or not self._numpy_only:
                    action(pool)


def tamed_blas(entries: int) -> AbstractContextManager[None]:
    """Limit BLAS threads to what pays on matrices with this many entries, and restore the settings afterwards."""
    return _Holding(numpy_only=entries >= _LARGE_ENTRIES) if entries >= _THREADED_ENTRIES else nullcontext()
