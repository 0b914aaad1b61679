"""Keeps NumPy's and SciPy's BLAS thread pools from fighting each other.

Each library ships its own BLAS. Idle threads of one spin while the other works, which makes code that
alternates between them several times slower on two threads than on one.
"""

from __future__ import annotations

import threading
from collections.abc import Iterator
from contextlib import contextmanager
from functools import cache
from pathlib import Path
from typing import Any

from threadpoolctl import ThreadpoolController

# BLAS starts no threads for matrices with fewer entries than this.
_THREADED_ENTRIES = 1024
# From this many entries on, the factorisations, which are SciPy's, gain from its threads.
_LARGE_ENTRIES = 400**2


@contextmanager
def tamed_blas(entries: int) -> Iterator[None]:
    """Limit BLAS threads to what pays on matrices with this many entries, and restore the settings afterwards.

    The settings belong to the whole process, so only the main thread changes them. In any other this does nothing.
    """
    if entries < _THREADED_ENTRIES or threading.current_thread() is not threading.main_thread():
        yield
        return
    with _pools(numpy_only=entries >= _LARGE_ENTRIES).limit(limits=1):
        yield


@cache
def _pools(*, numpy_only: bool) -> Any:
    pools = ThreadpoolController().select(user_api="blas")
    if not numpy_only:
        return pools
    paths = [pool.filepath for pool in pools.lib_controllers]
    return pools.select(filepath=[p for p in paths if any(part.startswith("numpy") for part in Path(p).parts[-3:-1])])
