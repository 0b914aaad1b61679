"""The child's side of isolation: answers requests until the parent goes."""

from __future__ import annotations

import contextlib
import ctypes
import importlib
import os
import pickle
import signal
import sys

import numpy as np

from ccg_core.dispatch.call import Reply, call_backend
from ccg_core.errors import describe
from ccg_core.quiet import flush_native_streams

_PR_SET_PDEATHSIG = 1


def serve() -> None:
    """Take the standard streams for the link, and point the backend's own at the parent's log file."""
    die_with_parent()
    requests, replies = os.fdopen(os.dup(0), "rb"), os.fdopen(os.dup(1), "wb")
    os.dup2(os.open(os.devnull, os.O_RDONLY), 0)
    os.dup2(2, 1)

    def send(message: object) -> None:
        pickle.dump(message, replies)
        replies.flush()

    with contextlib.suppress(EOFError), np.errstate(all="ignore"):
        while True:
            request = pickle.load(requests)
            try:
                backend, problem, limits = pickle.loads(request)
            except Exception as error:
                send(Reply(fault=f"cannot be loaded in a child process: {describe(error)}"))
                continue
            # Import the solver off the clock. If that fails, it fails again in the call, which reports it.
            with contextlib.suppress(Exception):
                importlib.import_module(backend.requires or "sys")
            send("started")
            reply = call_backend(backend, problem, limits)
            flush_native_streams()
            send(reply)


def die_with_parent() -> None:
    """Even a parent that is killed outright leaves no hung solver behind. Only Linux offers this."""
    if sys.platform == "linux":
        ctypes.CDLL(None).prctl(_PR_SET_PDEATHSIG, int(signal.SIGKILL))
