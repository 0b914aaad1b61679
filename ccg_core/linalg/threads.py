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
    """Limit BLAS threads within a `with` block to what pays, and restore the settings afterwards.

    NumPy and SciPy each have a pool of BLAS threads, and the two slow each other down in code that alternates between
    them. The settings belong to the whole process, so only the main thread changes them. In any other this does
    nothing.

    Parameters
    ----------
    entries : int
        The number of entries in a typical matrix of the work. Below 1,024 nothing changes. From there both pools are
        limited to one thread, and from 160,000 only NumPy's is.

    Yields
    ------
    None

    Examples
    --------
    >>> from scipy.linalg import cholesky
    >>> matrix = 2 * np.eye(100)
    >>> with tamed_blas(matrix.size):
    ...     print(cholesky(matrix @ matrix)[0, 0])
    2.0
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
