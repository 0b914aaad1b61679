"""Catches what foreign code prints."""

from __future__ import annotations

import ctypes
import io
import os
import sys
import threading
from collections import deque
from collections.abc import Iterator
from contextlib import contextmanager
from contextvars import ContextVar
from typing import Any

_lock = threading.Lock()
_users = 0
_sink: ContextVar[io.StringIO | None] = ContextVar("ccg_sink", default=None)


class _Switch:
    def __init__(self, stream: Any) -> None:
        self.stream = stream

    def write(self, text: str) -> Any:
        target = self.stream if (sink := _sink.get()) is None else sink
        return len(text) if target is None else target.write(text)

    def flush(self) -> None:
        if self.stream is not None:
            self.stream.flush()

    def __getattr__(self, name: str) -> Any:
        return getattr(self.stream, name)


# print() holds no reference of its own to sys.stdout, so a switch that another thread may still be writing to
# must outlive its use.
_switches: deque[_Switch] = deque(maxlen=256)


def _switch_for(stream: Any) -> _Switch:
    switch = next((known for known in _switches if known.stream is stream), None)
    if switch is None:
        switch = _Switch(stream)
    else:
        _switches.remove(switch)
    _switches.appendleft(switch)
    return switch


@contextmanager
def captured(sink: io.StringIO) -> Iterator[None]:
    """Send this thread's writes to sys.stdout and sys.stderr into `sink`. The last thread out restores both."""
    global _users
    token = _sink.set(sink)
    with _lock:
        _users += 1
        for name in ("stdout", "stderr"):
            if not isinstance(stream := getattr(sys, name), _Switch):
                setattr(sys, name, _switch_for(stream))
    try:
        yield
    finally:
        _sink.reset(token)
        with _lock:
            _users -= 1
            for name in ("stdout", "stderr"):
                if not _users and isinstance(stream := getattr(sys, name), _Switch):
                    setattr(sys, name, stream.stream)


@contextmanager
def diverted(descriptor: int, target: int) -> Iterator[None]:
    """Point a file descriptor elsewhere, which catches compiled code too. It affects the whole process."""
    flush_native_streams()
    saved = os.dup(descriptor)
    os.dup2(target, descriptor)
    try:
        yield
    finally:
        flush_native_streams()
        os.dup2(saved, descriptor)
        os.close(saved)


def flush_native_streams() -> None:
    """Write out what Python and C have buffered, before the file descriptors are read or moved."""
    sys.stdout.flush()
    sys.stderr.flush()
    if sys.platform != "win32":
        ctypes.CDLL(None).fflush(None)
