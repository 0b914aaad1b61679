"""Runs backends in a child process, so that a hang or a crash costs only that run."""

from __future__ import annotations

import contextlib
import importlib
import os
import tempfile
import time
from contextlib import AbstractContextManager
from dataclasses import replace
from functools import partial
from typing import IO, Self

import numpy as np

from ccg_core.dispatch.call import KEPT_OUTPUT, Call, Reply, call_backend
from ccg_core.dispatch.child import Child, LostChildError, pickled
from ccg_core.errors import describe
from ccg_core.interfaces.backend import Backend
from ccg_core.problems.solutions import Limits
from ccg_core.problems.structured import StructuredProblem

# A solver checks its limit only between iterations; this long past it, it is taken to hang.
_GRACE_SECONDS = 1.0
_GRACE_SHARE = 0.1
_START_SECONDS = 60.0


def calls(*, isolate: bool) -> AbstractContextManager[Call]:
    """A way to call backends, here or in a child that lives as long as the block."""
    return Isolation() if isolate else contextlib.nullcontext(call_backend)


class Isolation:
    """Like `call_backend`. Each backend gets a child of its own, so none can spoil the next one's."""

    def __init__(self) -> None:
        self._children: dict[int, tuple[Backend, Child, IO[bytes]]] = {}

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        for key in list(self._children):
            self._close(key)

    def __call__(self, backend: Backend, problem: StructuredProblem, limits: Limits) -> Reply:
        try:
            task = pickled(partial(_call_in_child, backend, problem, limits))
        except Exception as error:
            return Reply(fault=f"cannot be sent to a child process: {describe(error)}")
        if fresh := id(backend) not in self._children:
            log: IO[bytes] = tempfile.TemporaryFile()  # noqa: SIM115 - closed with the child
            self._children[id(backend)] = backend, Child(log), log
        _, child, log = self._children[id(backend)]
        reply = _ask(child, task, limits.time_limit, backend.requires if fresh else None)
        reply = replace(reply, output=(reply.output + _take_text(log))[-KEPT_OUTPUT:])
        if reply.fault:
            self._close(id(backend))
        return reply

    def _close(self, key: int) -> None:
        _, child, log = self._children.pop(key)
        child.close()
        log.close()


def _ask(child: Child, task: bytes, time_limit: float | None, module: str | None) -> Reply:
    """The solver's `module` is imported off the clock."""
    started = time.perf_counter()
    try:
        if module:
            child.start(pickled(partial(_try_import, module)), _START_SECONDS)
            child.result(_START_SECONDS)
        child.start(task, _START_SECONDS)
        started = time.perf_counter()
        reply: Reply = child.result(None if time_limit is None else time_limit * (1 + _GRACE_SHARE) + _GRACE_SECONDS)
        return reply
    except TimeoutError:
        fault = "hung past the time limit and was stopped"
    except LostChildError as error:
        fault = str(error)
    except Exception as error:
        fault = f"cannot be loaded in a child process: {describe(error)}"
    return Reply(fault=fault, calls=1, solve_seconds=time.perf_counter() - started)


def _try_import(module: str) -> None:
    with contextlib.suppress(Exception):  # it fails again in the call, which reports it
        importlib.import_module(module)


def _call_in_child(backend: Backend, problem: StructuredProblem, limits: Limits) -> Reply:
    with np.errstate(all="ignore"):
        return call_backend(backend, problem, limits)


def _take_text(log: IO[bytes]) -> str:
    log.seek(max(0, log.seek(0, os.SEEK_END) - KEPT_OUTPUT))
    text = log.read().decode(errors="replace")
    log.seek(0)
    log.truncate()
    return text
