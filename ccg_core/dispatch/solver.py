"""A backend at work on one game. Its calls share one budget."""

from __future__ import annotations

import logging
import math
import time
from dataclasses import dataclass, field, replace

from ccg_core.dispatch.call import Call, Reply, call_backend
from ccg_core.dispatch.settings import Settings
from ccg_core.interfaces.backend import Backend, ConicBackend
from ccg_core.problems.solutions import Limits, Stop
from ccg_core.problems.structured import StructuredProblem
from ccg_core.reductions.payoff_scale import PayoffScaling
from ccg_core.reductions.to_conic import dual_is_smaller

log = logging.getLogger("ccg_core")

# No solver in double precision gets further, and some never stop if asked to.
_FINEST_ACCURACY = 1e-13


@dataclass
class Solver:
    """`spent` is the time that other backends have used. `replies` are kept without their candidates."""

    backend: Backend
    settings: Settings
    call: Call = call_backend
    spent: float = 0.0
    max_calls: float = math.inf
    replies: list[Reply] = field(default_factory=list)
    link_seconds: float = 0.0  # starting a child and talking to it: not the backend's doing

    @property
    def seconds_left(self) -> float | None:
        limit = self.settings.time_limit
        return limit and limit - self.spent - sum(reply.seconds for reply in self.replies)

    @property
    def exhausted(self) -> bool:
        """Whether the budget is used up or the backend is broken."""
        left, broken = self.seconds_left, any(reply.fault for reply in self.replies[-1:])
        return broken or len(self.replies) >= self.max_calls or (left is not None and left <= 0)

    def solve(self, problem: StructuredProblem, scaling: PayoffScaling, accuracy: float) -> Reply:
        """The reply's candidate is in the problem's own units."""
        if self.exhausted:
            return Reply(stop=Stop.LIMIT, native_status="time limit")
        if isinstance(self.backend, ConicBackend) and dual_is_smaller(problem):
            scaling = replace(scaling, swapped=not scaling.swapped)
        limits = Limits(
            tolerance=max(accuracy, _FINEST_ACCURACY),
            max_iterations=self.settings.max_iterations,
            time_limit=self.seconds_left,
        )
        scaled, started = scaling.apply(problem), time.perf_counter()
        reply = self.call(self.backend, scaled, limits)
        self.link_seconds += time.perf_counter() - started - reply.seconds
        self.replies.append(replace(reply, candidate=None))
        log.debug("%s: %s after %d iterations", self.backend.label, reply.fault or reply.stop.value, reply.iterations)
        return replace(reply, candidate=reply.candidate and scaling.restore(reply.candidate))
