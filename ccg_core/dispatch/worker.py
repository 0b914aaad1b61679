"""The far side of a Child: runs tasks until the parent goes."""

from __future__ import annotations

import contextlib
import ctypes
import os
import pickle
import signal
import sys

from ccg_core.dispatch.child import pickled
from ccg_core.quiet import flush_native_streams

_PR_SET_PDEATHSIG = 1


def serve() -> None:
    """Take the standard streams for the link, and point the tasks' own at standard error."""
    _die_with_parent()
    requests, replies = os.fdopen(os.dup(0), "rb"), os.fdopen(os.dup(1), "wb")
    os.dup2(os.open(os.devnull, os.O_RDONLY), 0)
    os.dup2(2, 1)

    def send(message: object) -> None:
        flush_native_streams()
        replies.write(pickled(message))
        replies.flush()

    with contextlib.suppress(EOFError, BrokenPipeError):
        while request := pickle.load(requests):
            try:
                task = pickle.loads(request)
                send(None)
                send(task())
            except Exception as error:
                send(error)


def _die_with_parent() -> None:
    """Even a parent that is killed outright leaves no hung solver behind. Only Linux offers this."""
    if sys.platform == "linux":
        ctypes.CDLL(None).prctl(_PR_SET_PDEATHSIG, int(signal.SIGKILL))
