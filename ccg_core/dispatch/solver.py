"""A backend at work on one game. Its calls share one budget."""

from __future__ import annotations

import math
import time
from dataclasses import dataclass, field, replace
from functools import partial

from ccg_core.dispatch.call import Call, Reply, call_backend
from ccg_core.dispatch.cutting import solve_with_cuts
from ccg_core.dispatch.logs import log
from ccg_core.dispatch.settings import Settings
from ccg_core.errors import InvalidGameError
from ccg_core.interfaces.backend import Backend, ConicBackend
from ccg_core.problems.solutions import Limits, Stop
from ccg_core.problems.structured import StructuredProblem
from ccg_core.reductions.payoff_scale import PayoffScaling
from ccg_core.reductions.to_conic import dual_is_smaller
from ccg_core.uncertainty.sets import Relaxation, UncertaintySet

# No solver in double precision gets further, and some never stop if asked to.
_FINEST_ACCURACY = 1e-13
_OUT_OF_TIME = Reply(stop=Stop.LIMIT, native_status="time limit")


@dataclass
class Solver:
    """`spent` is the time that other backends have used. `replies` are kept without their candidates.

    A conic backend gets the `program` "P" or "D", or by default the smaller one.
    """

    backend: Backend
    settings: Settings
    call: Call = call_backend
    spent: float = 0.0
    max_calls: float = math.inf
    program: str | None = None
    replies: list[Reply] = field(default_factory=list)
    link_seconds: float = 0.0  # starting a child and talking to it: not the backend's doing
    relaxations: dict[UncertaintySet, Relaxation] = field(default_factory=dict)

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
            return _OUT_OF_TIME
        scaled, accuracy = scaling.apply(problem), max(accuracy, _FINEST_ACCURACY)
        call = partial(self._call, accuracy)
        reply = solve_with_cuts(scaled, call, accuracy, self.relaxations) if scaled.uncertain else call(scaled, 0.0)
        self.replies.append(replace(reply, candidate=None))
        return replace(reply, candidate=reply.candidate and scaling.restore(reply.candidate))

    def _call(self, accuracy: float, problem: StructuredProblem, spent: float) -> Reply:
        """`spent` is the time that earlier rounds of this solve have used."""
        if (left := self.seconds_left) is not None and (left := left - spent) <= 0:
            return _OUT_OF_TIME
        limits = Limits(tolerance=accuracy, max_iterations=self.settings.max_iterations, time_limit=left)
        dual = self.program == "D" if self.program else dual_is_smaller(problem)
        swapped = dual and isinstance(self.backend, ConicBackend)
        problem, started = problem.swapped() if swapped else problem, time.perf_counter()
        reply = self.call(self.backend, problem, limits)
        self.link_seconds += time.perf_counter() - started - reply.seconds
        if reply.bad_option:
            raise InvalidGameError(f"backend {self.backend.label!r} refuses an option: {reply.fault}")
        if reply.trace:
            log.debug("%s", reply.trace.rstrip())
        log.debug("%s: %s after %d iterations", self.backend.label, reply.fault or reply.stop.value, reply.iterations)
        return replace(reply, candidate=reply.candidate.swapped()) if swapped and reply.candidate else reply
