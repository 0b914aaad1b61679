"""One backend's whole try at one game: solve, judge, and if need be look for an empty set or solve again."""

from __future__ import annotations

import time
from dataclasses import dataclass, replace

import numpy as np

from ccg_core.certificate.bounds import Measured
from ccg_core.certificate.judge import judge
from ccg_core.dispatch.call import Reply
from ccg_core.dispatch.logs import log
from ccg_core.dispatch.retries import Step, first_steps, later_steps
from ccg_core.dispatch.solver import Solver
from ccg_core.dispatch.witnesses import Witness, as_ray, find_witness
from ccg_core.linalg.threads import tamed_blas
from ccg_core.model.players import PLAYERS, Pair
from ccg_core.problems.saddle import Candidate
from ccg_core.problems.solutions import ANSWERED, Stop
from ccg_core.problems.structured import StructuredCandidate, StructuredProblem
from ccg_core.reductions.to_saddle import ReducedGame
from ccg_core.reductions.working_set import WorkingSet
from ccg_core.results.equilibrium import equilibrium_from
from ccg_core.results.run import Run, Verdict


@dataclass(frozen=True)
class _Progress:
    """`reply` belongs to the `best` answer, or else is the first."""

    shown: Pair[WorkingSet]
    reply: Reply | None = None
    best: Measured | None = None
    witnesses: Pair[Witness] | None = None
    done: bool = False

    @property
    def empty_players(self) -> tuple[str, ...]:
        return tuple(player for player in PLAYERS if self.witnesses and self.witnesses[player].ray)


def try_backend(reduced: ReducedGame, solver: Solver) -> tuple[Run, Pair[Witness] | None]:
    """The run, and whatever it showed of each player's set on the way."""
    started, presolve, entries = time.perf_counter(), solver.settings.presolve, reduced.problem.payoff.size
    with np.errstate(all="ignore"):
        with tamed_blas(reduced.square):
            progress = _Progress(
                Pair.of(lambda player: WorkingSet.first(reduced.sides[player].set, entries, presolve=presolve))
            )
        if not solver.backend.detects_infeasibility:  # it might spend all its time on an empty set
            progress = replace(
                progress, witnesses=Pair.of(lambda player: find_witness(reduced.sides[player], [solver]))
            )
            failure = next((reply for reply in solver.replies if reply.fault), None)
            progress = replace(progress, reply=failure, done=bool(progress.empty_players or failure))
        for step in (steps := first_steps(reduced, solver.backend)):
            progress = progress if progress.done else _take(step, progress, reduced, solver)
        if progress.reply and not progress.done:
            for step in later_steps(reduced, steps[0].scaling, progress.reply.stop, progress.best):
                progress = progress if progress.done else _take(step, progress, reduced, solver)
        run = _run_from(progress, reduced, solver)
    log.info("%s: %s", run.backend, run.reason or "certified")
    return replace(run, seconds=time.perf_counter() - started - solver.link_seconds), progress.witnesses


def _take(step: Step, progress: _Progress, reduced: ReducedGame, solver: Solver) -> _Progress:
    log.info("%s: %s", solver.backend.label, step.purpose)
    reply, shown = _solve(step, progress.shown, reduced, solver)
    progress = replace(progress, shown=shown, reply=progress.reply or reply)
    if (found := reply.candidate) is None:
        return replace(progress, done=True)

    multipliers = Pair(found.row_multipliers, found.column_multipliers)
    rays = Pair.of(lambda p: None if reply.stop == Stop.SOLVED else as_ray(reduced.sides[p], multipliers[p]))
    with tamed_blas(reduced.square):
        measured = None if any(rays) else judge(reduced, found, solver.settings.tolerance)
    if measured and (progress.best is None or measured.shortfall < progress.best.shortfall):
        progress = replace(progress, best=measured, reply=reply)
    if (best := progress.best) and best.certificate.certified:
        return replace(progress, done=not best.improvable)

    def witness(player: str) -> Witness:
        known = best and best.certificate.feasible and Witness(point=best.evidence[player].standing.mix)
        return rays[player] or known or find_witness(reduced.sides[player], [solver])

    if any(rays) or not progress.witnesses:
        progress = replace(progress, witnesses=Pair.of(witness))
    users_limit = reply.stop == Stop.LIMIT and bool(solver.settings.max_iterations or solver.backend.options)
    return replace(progress, done=bool(progress.empty_players) or solver.exhausted or users_limit)


def _solve(step: Step, shown: Pair[WorkingSet], reduced: ReducedGame, solver: Solver) -> tuple[Reply, Pair[WorkingSet]]:
    """Solves again for as long as the answer breaks a row that presolve left out."""
    while True:
        row, column = shown
        problem = StructuredProblem(reduced.problem.payoff, row.shown, column.shown)
        reply = solver.solve(problem, step.scaling, step.accuracy * solver.settings.tolerance)
        if (found := reply.candidate) is None:
            return reply, shown
        x, y = found.row_strategy, found.column_strategy
        with tamed_blas(reduced.square):
            shown = Pair(row.grown(x), column.grown(y)) if reply.stop in ANSWERED else shown
        if shown == Pair(row, column):
            multipliers = row.restore(found.row_multipliers), column.restore(found.column_multipliers)
            return replace(reply, candidate=StructuredCandidate(x, y, *multipliers)), shown
        log.info("%s: solving again with constraints that presolve had left out", solver.backend.label)


def _run_from(progress: _Progress, reduced: ReducedGame, solver: Solver) -> Run:
    reply, label, replies = progress.reply or Reply(), solver.backend.label, solver.replies
    best, equilibrium = None if progress.empty_players else progress.best, None
    verdict, reason = _verdict(progress, reply)
    if best and verdict == "solved":
        with tamed_blas(reduced.square):
            equilibrium = equilibrium_from(reduced, best, label)
    orders = (np.argsort(side.places) for side in reduced.sides)
    return Run(
        backend=label,
        verdict=verdict,
        equilibrium=equilibrium,
        infeasible_players=progress.empty_players,
        reason=reason,
        claim="" if progress.reply is None or (reply.fault and reply.stop != Stop.SOLVED) else reply.stop.value,
        native_status=reply.native_status,
        certificate=best.certificate if best else None,
        candidate=Candidate.from_structure(best.candidate)._in_order(*orders) if best else None,
        calls=sum(each.calls for each in replies),
        iterations=sum(each.iterations for each in replies),
        build_seconds=sum(each.build_seconds for each in replies),
        solve_seconds=sum(each.solve_seconds for each in replies),
        output="".join(each.output for each in replies),
    )


def _verdict(progress: _Progress, reply: Reply) -> tuple[Verdict, str]:
    if progress.empty_players:
        return "infeasible", " and ".join(f"the {player} player's set is empty" for player in progress.empty_players)
    if progress.best and progress.best.certificate.certified:
        return "solved", ""
    if reply.fault:
        return "unavailable" if reply.unavailable else "failed", reply.fault
    stopped = f"stopped as {reply.native_status or reply.stop.value!r}"
    if reply.stop in (Stop.INFEASIBLE, Stop.UNBOUNDED):
        return "not-certified", f"{stopped}, but gave no proof that a set is empty"
    shortcoming = f"; {progress.best.certificate.shortcoming}" if progress.best else " with no strategies"
    return "not-certified", stopped + shortcoming + f"; {reply.hint}" * bool(reply.hint)
