"""One backend's whole try at one game: solve, judge, and if need be look for an empty set or solve again."""

from __future__ import annotations

import math
import time
from collections.abc import Iterator

import numpy as np

from ccg_core.certificate.bounds import Measured
from ccg_core.certificate.judge import judge
from ccg_core.dispatch.call import Reply
from ccg_core.dispatch.caller import Caller
from ccg_core.dispatch.probe import Probe, as_ray, probe
from ccg_core.linalg.threads import tamed_blas
from ccg_core.model.game import PLAYERS
from ccg_core.plugins.backend import SaddleBackend
from ccg_core.problems.saddle import Candidate, SaddleProblem
from ccg_core.problems.solutions import ANSWERED, Stop
from ccg_core.reductions.payoff_scale import Frame
from ccg_core.reductions.to_saddle import ReducedGame
from ccg_core.reductions.working_set import WorkingSet
from ccg_core.results.equilibrium import equilibrium_from
from ccg_core.results.run import Run, Verdict

# A solver's residuals add up over the actions, so it is asked for more than the certificate needs.
_FIRST_ACCURACY, _SECOND_ACCURACY = 1e-2, 1e-5
_GAP_ACCURACY = 0.1  # setting the unplayed actions to 0 widens the gap several times
_UNIT_IN_STEPS = 8
# Payoffs further than this many units from the centre are outliers.
_OUTLIER = 1e2


class Attempt:
    """Call `run()` once. Afterwards `probes` holds what was proven about each player's set."""

    def __init__(self, reduced: ReducedGame, caller: Caller) -> None:
        self._reduced = reduced
        self._caller = caller
        self._best: Measured | None = None
        self._reply = Reply()
        self._entries = max(reduced.game.shape) ** 2
        presolve = caller.settings.presolve
        with tamed_blas(self._entries):
            self._row = WorkingSet(reduced.row.set, presolve=presolve)
            self._column = WorkingSet(reduced.column.set, presolve=presolve)
        self._limited_by_user = caller.settings.max_iterations is not None or bool(caller.backend.options)
        self.probes: dict[str, Probe] = {}

    def run(self) -> Run:
        started = time.perf_counter()
        with np.errstate(all="ignore"):
            verdict = self._search()
            best, caller, label = self._best, self._caller, self._caller.backend.label
            with tamed_blas(self._entries):
                equilibrium = equilibrium_from(self._reduced, best, label) if best and verdict == "solved" else None
        if verdict == "infeasible":
            best = None
        return Run(
            backend=label,
            verdict=verdict,
            equilibrium=equilibrium,
            infeasible_players=self._empty_players(),
            reason=self._reason(verdict),
            claim="" if self._reply.fault else self._reply.stop.value,
            native_status=self._reply.native_status,
            certificate=best.certificate if best else None,
            candidate=best.candidate if best else None,
            iterations=caller.iterations,
            seconds=time.perf_counter() - started - caller.transport_seconds,
            build_seconds=caller.build_seconds,
            solve_seconds=caller.solve_seconds,
            output=caller.output,
        )

    def _search(self) -> Verdict:
        for number, (frame, accuracy) in enumerate(self._plan()):
            reply, candidate = self._solve(frame, accuracy * self._caller.settings.tolerance)
            if number == 0:
                self._reply = reply
            if candidate is None:
                break
            rays = self._rays(candidate) if reply.stop != Stop.SOLVED else {}
            if not rays:
                self._judge(candidate, reply)
            if self._certified:
                if not (self._best and self._best.improvable):
                    break
                continue
            if rays or not self.probes:
                self.probes = {player: rays.get(player) or self._probe(player) for player in PLAYERS}
            if self._empty_players():
                return "infeasible"
            if self._caller.exhausted or (reply.stop == Stop.LIMIT and self._limited_by_user):
                break
        if self._certified:
            return "solved"
        if self._reply.fault:
            return "unavailable" if self._reply.unavailable else "failed"
        return "not-certified"

    @property
    def _certified(self) -> bool:
        return self._best is not None and self._best.certificate.certified

    def _plan(self) -> Iterator[tuple[Frame, float]]:
        """The frames to show the solver, with the accuracy to ask for as a share of the tolerance."""
        levels = self._reduced.levels
        centre = levels.median
        reach, step = levels.reach(centre), levels.step(centre)
        unit = min(reach, _UNIT_IN_STEPS * step)
        outliers = reach > _OUTLIER * unit
        # A saddle backend's accuracy is that of the gap itself, so it needs less to spare.
        exact = isinstance(self._caller.backend, SaddleBackend) and unit
        first = _GAP_ACCURACY * step / unit if exact else _FIRST_ACCURACY
        yield Frame(centre, unit, _OUTLIER if outliers else math.inf), first
        if outliers:
            yield Frame.spanning(levels), _SECOND_ACCURACY
        elif self._reply.stop == Stop.LIMIT:
            yield Frame(centre, unit, swapped=True), _FIRST_ACCURACY
            return
        if self._best is not None:
            centre, unit = levels.nearest(self._best.value), self._best.certificate.scale
        for clip in (_OUTLIER, _OUTLIER**2, _OUTLIER**3):
            if levels.reach(centre) > clip * unit:
                yield Frame(centre, unit, clip), _FIRST_ACCURACY
        yield Frame(centre, unit), _SECOND_ACCURACY
        yield Frame(centre, unit, swapped=True), _SECOND_ACCURACY

    def _solve(self, frame: Frame, accuracy: float) -> tuple[Reply, Candidate | None]:
        row, column = self._row, self._column
        while True:
            reply = self._caller(
                frame.apply(SaddleProblem(self._reduced.game.payoff, row.shown, column.shown)), accuracy
            )
            if reply.candidate is None:
                return reply, None
            found = frame.restore(reply.candidate)
            x, y = found.row_strategy, found.column_strategy
            with tamed_blas(self._entries):
                if reply.stop not in ANSWERED or not (row.grow(x) | column.grow(y)):
                    return reply, Candidate(
                        x, y, row.restore(found.row_multipliers), column.restore(found.column_multipliers)
                    )

    def _judge(self, candidate: Candidate, reply: Reply) -> None:
        """Keep the candidate if it is the best so far."""
        with tamed_blas(self._entries):
            measured = judge(self._reduced, candidate, self._caller.settings.tolerance)
        if measured and (self._best is None or measured.shortfall < self._best.shortfall):
            self._best, self._reply = measured, reply

    def _rays(self, candidate: Candidate) -> dict[str, Probe]:
        sides = zip(PLAYERS, (candidate.row_multipliers, candidate.column_multipliers), strict=True)
        return {player: ray for player, z in sides if (ray := as_ray(self._reduced.side(player), z))}

    def _probe(self, player: str) -> Probe:
        if self._best is not None and self._best.certificate.feasible:
            return Probe(point=getattr(self._best.candidate, f"{player}_strategy"))
        return probe(self._reduced.side(player), [self._caller])

    def _empty_players(self) -> tuple[str, ...]:
        return tuple(player for player, found in self.probes.items() if found.ray is not None)

    def _reason(self, verdict: Verdict) -> str:
        reply = self._reply
        if verdict == "solved" or reply.fault:
            return reply.fault
        if verdict == "infeasible":
            return " and ".join(f"the {player} player's set is empty" for player in self._empty_players())
        stopped = f"stopped as {reply.native_status or reply.stop.value!r}"
        if reply.stop in (Stop.INFEASIBLE, Stop.UNBOUNDED):
            return f"{stopped}, but gave no proof that a set is empty"
        if self._best is None:
            return f"{stopped} with no strategies"
        return f"{stopped}; {self._best.certificate.shortcoming}"
