"""A child process that runs tasks for this one, and can be ended with all its descendants."""

from __future__ import annotations

import contextlib
import os
import pickle
import queue
import signal
import subprocess
import sys
import threading
from collections.abc import Mapping
from typing import IO, Any

_EXIT_SECONDS = 1.0
_ENDED = object()
# A fresh interpreter: forking is unsafe beside threads, and multiprocessing's spawn runs the user's script again.
_BOOT = "import sys; sys.path[:] = sys.argv[1:]; from ccg_core.dispatch.worker import serve; serve()"


class LostChildError(Exception):
    """The child has ended. The message says how, as in "exited with code 1"."""


def pickled(task: object) -> bytes:
    import cloudpickle  # unlike pickle, it can send a class that the user's script defines

    return bytes(cloudpickle.dumps(task))


class Child:
    """Whatever the child prints goes to `output`, or else to this process's standard error."""

    def __init__(self, output: IO[bytes] | None = None, environment: Mapping[str, str] | None = None) -> None:
        self._process = subprocess.Popen(
            [sys.executable, "-c", _BOOT, *map(str, sys.path)],
            stdin=subprocess.PIPE,
            stdout=subprocess.PIPE,
            stderr=output,
            env={**os.environ, **(environment or {})},
            start_new_session=True,  # Ctrl-C reaches only the parent, and one kill reaches all descendants
        )
        self._messages: queue.SimpleQueue[Any] = queue.SimpleQueue()
        self._reader = threading.Thread(target=self._read, args=(self._process.stdout,), daemon=True)
        self._reader.start()

    def start(self, task: bytes, patience: float | None = None) -> None:
        """Returns once the child has loaded the pickled function, so that start-up counts against no time limit."""
        assert self._process.stdin is not None
        with contextlib.suppress(OSError, ValueError):  # a dead child shows below
            pickle.dump(task, self._process.stdin)
            self._process.stdin.flush()
        self.result(patience)

    def result(self, patience: float | None = None) -> Any:
        """What the task returns or raises. Raises TimeoutError after `patience` seconds, or LostChildError."""
        try:
            message = self._messages.get(timeout=patience and min(patience, threading.TIMEOUT_MAX))
        except queue.Empty:
            raise TimeoutError from None
        if message is _ENDED:
            raise LostChildError(self._how_it_ended())
        if isinstance(message, Exception):
            raise message
        return message

    def close(self) -> None:
        with contextlib.suppress(OSError):
            if sys.platform == "win32":
                subprocess.run(["taskkill", "/F", "/T", "/PID", str(self._process.pid)], capture_output=True)
                self._process.kill()
            else:
                os.killpg(self._process.pid, signal.SIGKILL)
        self._process.wait()
        self._reader.join(timeout=_EXIT_SECONDS)
        with contextlib.suppress(OSError):
            self._process.stdin.close()  # type: ignore[union-attr]

    def _read(self, stream: IO[bytes]) -> None:
        with stream, contextlib.suppress(Exception):
            while True:
                self._messages.put(pickle.load(stream))
        self._messages.put(_ENDED)

    def _how_it_ended(self) -> str:
        try:
            code = self._process.wait(timeout=_EXIT_SECONDS)
        except subprocess.TimeoutExpired:
            return "broke the link to its process"
        return f"crashed with signal {-code} ({signal.strsignal(-code)})" if code < 0 else f"exited with code {code}"
