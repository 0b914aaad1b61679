"""Runs backends in a child process, so that a hang or a crash costs only that run."""

from __future__ import annotations

import contextlib
import os
import pickle
import queue
import signal
import subprocess
import sys
import tempfile
import threading
import time
from contextlib import AbstractContextManager
from dataclasses import replace
from typing import IO, Any, Self

from ccg_core.dispatch.call import KEPT_OUTPUT, Call, Reply, call_backend
from ccg_core.errors import describe
from ccg_core.interfaces.backend import Backend
from ccg_core.problems.solutions import Limits
from ccg_core.problems.structured import StructuredProblem

# A solver checks its limit only between iterations; this long past it, it is taken to hang.
_GRACE_SECONDS = 1.0
_GRACE_SHARE = 0.1
_START_SECONDS = 60.0
# A fresh interpreter: forking is unsafe beside threads, and multiprocessing's spawn runs the user's script again.
_BOOT = "import sys; sys.path[:] = sys.argv[1:]; from ccg_core.dispatch.worker import serve; serve()"


def calls(*, isolate: bool) -> AbstractContextManager[Call]:
    """A way to call backends, here or in a child that lives as long as the block."""
    return Isolation() if isolate else contextlib.nullcontext(call_backend)


class Isolation:
    """Like `call_backend`. Each backend gets a child of its own, so none can spoil the next one's."""

    def __init__(self) -> None:
        self._children: dict[int, tuple[Backend, _Child]] = {}

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        while self._children:
            self._children.popitem()[1][1].close()

    def __call__(self, backend: Backend, problem: StructuredProblem, limits: Limits) -> Reply:
        import cloudpickle  # unlike pickle, it can send a class that the user's script defines

        try:
            request = cloudpickle.dumps((backend, problem, limits))
        except Exception as error:
            return Reply(fault=f"cannot be sent to a child process: {describe(error)}")
        if id(backend) not in self._children:
            self._children[id(backend)] = backend, _Child()
        child = self._children[id(backend)][1]
        reply = child.ask(request, limits.time_limit)
        if reply.fault:
            del self._children[id(backend)]
            child.close()
        return reply


class _Child:
    def __init__(self) -> None:
        self._output = tempfile.TemporaryFile()  # noqa: SIM115 - closed with the child
        self._process = subprocess.Popen(
            [sys.executable, "-c", _BOOT, *map(str, sys.path)],
            stdin=subprocess.PIPE,
            stdout=subprocess.PIPE,
            stderr=self._output,
            start_new_session=True,  # Ctrl-C reaches only the parent, and one kill reaches all descendants
        )
        self._messages: queue.SimpleQueue[Any] = queue.SimpleQueue()
        self._reader = threading.Thread(target=self._read, args=(self._process.stdout,), daemon=True)
        self._reader.start()

    def ask(self, request: bytes, time_limit: float | None) -> Reply:
        """The child signals when it has loaded the request, so that start-up does not count against the limit."""
        assert self._process.stdin is not None
        with contextlib.suppress(OSError):  # a dead child shows below
            pickle.dump(request, self._process.stdin)
            self._process.stdin.flush()
        started = time.perf_counter()
        try:
            message = self._messages.get(timeout=_START_SECONDS)
            if message == "started":
                started = time.perf_counter()
                patience = None if time_limit is None else time_limit * (1 + _GRACE_SHARE) + _GRACE_SECONDS
                message = self._messages.get(timeout=patience and min(patience, threading.TIMEOUT_MAX))
            fault = "" if isinstance(message, Reply) else self._how_it_ended()
        except queue.Empty:
            fault = "hung past the time limit and was stopped"
        reply = Reply(fault=fault, calls=1, solve_seconds=time.perf_counter() - started) if fault else message
        return replace(reply, output=(reply.output + self._take_output())[-KEPT_OUTPUT:])

    def close(self) -> None:
        with contextlib.suppress(OSError):
            if sys.platform == "win32":
                self._process.kill()
            else:
                os.killpg(self._process.pid, signal.SIGKILL)
        self._process.wait()
        self._reader.join(timeout=1)
        for stream in (self._process.stdin, self._output):
            with contextlib.suppress(OSError):
                stream.close()  # type: ignore[union-attr]

    def _read(self, stream: IO[bytes]) -> None:
        with stream, contextlib.suppress(Exception):
            while True:
                self._messages.put(pickle.load(stream))
        self._messages.put(None)

    def _how_it_ended(self) -> str:
        try:
            code = self._process.wait(timeout=_GRACE_SECONDS)
        except subprocess.TimeoutExpired:
            return "broke the link to its process"
        return f"crashed with signal {-code} ({signal.strsignal(-code)})" if code < 0 else f"exited with code {code}"

    def _take_output(self) -> str:
        self._output.seek(max(0, self._output.seek(0, os.SEEK_END) - KEPT_OUTPUT))
        text = self._output.read().decode(errors="replace")
        self._output.seek(0)
        self._output.truncate()
        return text
