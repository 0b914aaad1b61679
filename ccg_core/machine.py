"""How much memory this process may use."""

from __future__ import annotations

import math
import os
import sys
from contextlib import suppress
from functools import cache
from pathlib import Path

_CONTAINER_LIMITS = ("/sys/fs/cgroup/memory.max", "/sys/fs/cgroup/memory/memory.limit_in_bytes")


def memory_limit() -> float:
    """In bytes: the least of the machine's, the container's and the process's. Infinite if none is known."""
    if sys.platform == "win32":
        return math.inf
    import resource

    own = resource.getrlimit(resource.RLIMIT_AS)[0]
    return min(_installed(), own if own > 0 else math.inf)


@cache
def _installed() -> float:
    limits = [math.inf]
    with suppress(ValueError, OSError):
        limits.append(os.sysconf("SC_PAGE_SIZE") * os.sysconf("SC_PHYS_PAGES"))
    for path in _CONTAINER_LIMITS:
        with suppress(ValueError, OSError):
            limits.append(int(Path(path).read_bytes()))
    return min(limits)
