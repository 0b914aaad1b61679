"""Keeps Ctrl-C working around solvers that meddle with it."""

from __future__ import annotations

import contextvars
import ctypes
import signal
import sys
import threading
from collections.abc import Callable
from concurrent.futures import ThreadPoolExecutor, wait
from typing import TypeVar

_T = TypeVar("_T")

# ECOS and SCS swap the process's SIGINT handler while they run. Overlapping solves would restore each
# other's temporary handler and leave Ctrl-C dead.
_HANDLER_LOCK = threading.Lock()
_POLL_SECONDS = 0.001


def run_until_ctrl_c(call: Callable[[], _T], stop: Callable[[], object]) -> _T:
    """Run a solver in a helper thread. On Ctrl-C, ask it to stop, wait for that, and raise KeyboardInterrupt."""
    if not _hears_ctrl_c():
        return call()
    return _watched(call, lambda: None, stop)


def run_with_own_handler(call: Callable[[], _T]) -> _T:
    """Run a solver that installs its own SIGINT handler.

    Such a solver forgets a Ctrl-C that comes during set-up or its last iterations. So Python's handler is put
    back as soon as the solver's appears, and the solver's is called directly to stop it.
    """
    with _HANDLER_LOCK:
        if sys.platform == "win32" or not _hears_ctrl_c():
            return call()
        pointer = ctypes.c_void_p
        ours = ctypes.PYFUNCTYPE(pointer, ctypes.c_int)(("PyOS_getsig", ctypes.pythonapi))(signal.SIGINT)
        install = ctypes.PYFUNCTYPE(pointer, ctypes.c_int, pointer)(("PyOS_setsig", ctypes.pythonapi))
        theirs: set[int] = set()

        def take_back() -> None:
            if (found := install(signal.SIGINT, ours)) not in (ours, None):
                theirs.add(found)

        def stop() -> None:
            for handler in theirs:
                ctypes.CFUNCTYPE(None, ctypes.c_int)(handler)(signal.SIGINT)

        return _watched(call, take_back, stop)


def _hears_ctrl_c() -> bool:
    in_main = threading.current_thread() is threading.main_thread()
    return in_main and signal.getsignal(signal.SIGINT) is signal.default_int_handler


def _watched(call: Callable[[], _T], poll: Callable[[], None], stop: Callable[[], object]) -> _T:
    with ThreadPoolExecutor(1) as helper:
        future = helper.submit(contextvars.copy_context().run, call)
        try:
            while wait([future], _POLL_SECONDS).not_done:
                poll()
        except KeyboardInterrupt:
            while wait([future], _POLL_SECONDS).not_done:
                poll()
                stop()
            raise
    return future.result()
