"""A backend's calls for one game, which share one time budget."""

from __future__ import annotations

import time

from ccg_core.dispatch.call import Reply, Transport, call_here
from ccg_core.dispatch.settings import Settings
from ccg_core.plugins.backend import Backend
from ccg_core.problems.saddle import SaddleProblem
from ccg_core.problems.solutions import Limits, Stop

# No solver in double precision gets further, and some never stop if asked to.
_FINEST_ACCURACY = 1e-13


class Caller:
    """Calls one backend, and adds up what the calls cost."""

    def __init__(
        self, backend: Backend, settings: Settings, transport: Transport = call_here, spent: float = 0
    ) -> None:
        self.backend = backend
        self.settings = settings
        self._transport = transport
        self._spent_before = spent
        self.iterations = 0
        self.build_seconds = 0.0
        self.solve_seconds = 0.0
        self.transport_seconds = 0.0  # starting a child and talking to it: not the backend's doing
        self.output = ""
        self.faulted = False

    @property
    def seconds_left(self) -> float | None:
        limit = self.settings.time_limit
        return None if limit is None else limit - self._spent_before - self.build_seconds - self.solve_seconds

    @property
    def exhausted(self) -> bool:
        """Whether more calls are pointless: the time is up, or the backend is broken."""
        left = self.seconds_left
        return self.faulted or (left is not None and left <= 0)

    def __call__(self, problem: SaddleProblem, accuracy: float) -> Reply:
        if self.exhausted:
            return Reply(stop=Stop.LIMIT, native_status="time limit")
        limits = Limits(
            tolerance=max(accuracy, _FINEST_ACCURACY),
            max_iterations=self.settings.max_iterations,
            time_limit=self.seconds_left,
        )
        started = time.perf_counter()
        reply = self._transport(self.backend, problem, limits)
        self.transport_seconds += time.perf_counter() - started - reply.build_seconds - reply.solve_seconds
        self.iterations += reply.iterations
        self.build_seconds += reply.build_seconds
        self.solve_seconds += reply.solve_seconds
        self.output += reply.output
        self.faulted = bool(reply.fault)
        return reply
