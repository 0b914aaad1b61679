"""The solves that one game with joint constraints may take."""

from __future__ import annotations

import math
import time
from collections.abc import Callable, Iterator, Sequence

from ccg_core.dispatch.call import Reply
from ccg_core.dispatch.logs import progress
from ccg_core.dispatch.solver import Solver
from ccg_core.problems.solutions import Stop
from ccg_core.problems.structured import StructuredProblem
from ccg_core.reductions.payoff_scale import UNSCALED, PayoffScaling
from ccg_core.results.display.text import counted

_BASE_SOLVES, _SOLVES_PER_MEMBER = 1500, 100


class Effort:
    """It is counted in solves, unless the user has given a time limit. Later solvers step in where the first fails."""

    def __init__(self, solvers: Sequence[Solver], members: int) -> None:
        self.solvers, self.solves, self._started = list(solvers), 0, time.perf_counter()
        self._seconds, self._most = solvers[0].settings.time_limit, _BASE_SOLVES + _SOLVES_PER_MEMBER * members
        self._ran_out = False
        self.accuracy = solvers[0].settings.tolerance / 300

    @property
    def used(self) -> float:
        """As a share of the whole."""
        if all(solver.exhausted for solver in self.solvers):
            return math.inf
        return (time.perf_counter() - self._started) / self._seconds if self._seconds else self.solves / self._most

    @property
    def limit(self) -> str:
        """What ended the work, in words."""
        if faults := [f"{s.backend.label} {r.fault}" for s in self.solvers for r in s.replies[-1:] if r.fault]:
            return f"a fault ({'; '.join(faults)})"
        most = self.solvers[0].settings.max_iterations
        if most and any(
            reply.stop == Stop.LIMIT and reply.iterations >= most for s in self.solvers for reply in s.replies
        ):
            return f"the limit of {counted(most, 'iteration')} for each solve"
        if self.used < 1 and not self._ran_out:
            return "the solver's accuracy"
        if self._seconds:
            return f"the time limit of {self._seconds:g} s"
        return f"the default limit of {self._most:,} solves, which a time limit replaces,"

    def share(self, part: float) -> Callable[[], bool]:
        """Says whether there is anything left of this part of what now remains."""
        end = self.used + part * (1 - min(self.used, 1))

        def has_time() -> bool:
            self._ran_out |= (over := self.used >= min(end, 1))
            return not over

        return has_time

    def replies(
        self, problem: StructuredProblem, scaling: PayoffScaling = UNSCALED, accuracy: float = 0.0
    ) -> Iterator[Reply]:
        """One from each solver in turn, for as long as the caller wants another."""
        for solver in list(self.solvers):
            if self.used < 1 and not solver.exhausted:
                self.solves += 1
                reply = solver.solve(problem, scaling, max(accuracy, self.accuracy))
                if reply.stop in (Stop.INACCURATE, Stop.LIMIT, Stop.FAILED):  # the other goes first from now on
                    self.solvers.sort(key=lambda other: other is solver)
                if reply.candidate is not None:
                    yield reply

    def report(self, news: str) -> None:
        progress.info("%s, after %s solves", news, f"{self.solves:,}")
