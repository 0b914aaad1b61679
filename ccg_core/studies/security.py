"""What a player can secure with a given probability when the payoffs are random."""

from __future__ import annotations

import math
from contextlib import suppress
from dataclasses import replace
from typing import Any

import numpy as np

from ccg_core.certificate.bounds import Measured, measure
from ccg_core.certificate.judge import judge
from ccg_core.certificate.record import Certificate
from ccg_core.dispatch.logs import log
from ccg_core.dispatch.selection import backends_for
from ccg_core.dispatch.settings import DEFAULT_TOLERANCE, Settings
from ccg_core.dispatch.solver import Solver
from ccg_core.dispatch.solving import solve_reduced
from ccg_core.errors import NotCertifiedError
from ccg_core.interfaces.backend import Backend
from ccg_core.linalg.arrays import Array, frozen
from ccg_core.linalg.rounding import gamma, sum_rounded_down, sum_rounded_up
from ccg_core.model.game import Game, require_game
from ccg_core.model.players import axis_of, role_of, sign_of
from ccg_core.model.random_payoffs import RandomPayoffs, read_random_payoffs
from ccg_core.model.safety import Law
from ccg_core.problems.structured import StructuredCandidate, StructuredProblem
from ccg_core.reductions.level_game import level_game
from ccg_core.reductions.payoff_scale import UNSCALED, PayoffLevels, PayoffScaling
from ccg_core.reductions.to_saddle import ReducedGame, reduce_game
from ccg_core.results.security_level import SecurityLevel

# Shares of the tolerance, and whether the players are swapped, for each try in turn.
_STEPS = ((1e-2, False), (1e-5, False), (1e-5, True))


def security_level(
    game: Game,
    player: str,
    *,
    confidence: float,
    deviations: Any = None,
    covariances: Any = None,
    scales: Any = None,
    distribution: Law = "normal",
    backend: str | Backend = "auto",
    tolerance: float = DEFAULT_TOLERANCE,
    max_iterations: int | None = None,
    time_limit: float | None = None,
) -> SecurityLevel:
    """Find the best payoff that a player reaches with a given probability, when the payoffs are random.

    The payoffs have the mean `game.payoff`, and both players' constraints hold. The probability is that against each
    feasible reply alone, not against all at once. If the means were estimated from data, the level is no confidence
    bound, since the strategy was chosen on the same data.

    Parameters
    ----------
    game : Game
    player : str
        "row", "column" or the player's name.
    confidence : float
    deviations : float or array_like, optional
        The standard deviations of uncorrelated payoffs, as one number or a table shaped like the payoff.
    covariances, scales : list or dict, optional
        In place of `deviations`: for each of the opponent's actions, a matrix over the player's own actions. A dict
        is keyed by the labels of the opponent's actions.
    distribution : str, dict or Distribution
    backend, tolerance, max_iterations, time_limit
        As in `solve`.

    Returns
    -------
    SecurityLevel

    Raises
    ------
    InvalidGameError
        If the spread of the payoffs is missing or not valid, or the game has a joint constraint.
    InfeasibleGameError, NotCertifiedError
        As for `solve`.

    Examples
    --------
    With one action each, the level is the mean less 1.645 deviations.

    >>> round(security_level(Game([[10]]), "row", confidence=0.95, deviations=1).level, 3)
    8.355
    """
    player = role_of(player, require_game(game)._names)
    spreads = {"deviations": deviations, "covariances": covariances, "scales": scales}
    random = read_random_payoffs(game, player, confidence, distribution, spreads)
    return secure(game, player, random, backend, Settings(tolerance, max_iterations, time_limit))


@np.errstate(all="ignore")
def secure(game: Game, player: str, random: RandomPayoffs, backend: str | Backend, settings: Settings) -> SecurityLevel:
    reduced, spent = reduce_game(game), 0.0
    reasons: list[str] = []
    question = _Question(reduced, player, random)
    for chosen in backends_for(question.game.problem, backend):
        solver, reason = Solver(chosen, settings, spent=spent), ""
        for accuracy, swapped in _STEPS:
            log.info("%s: solving for the level", chosen.label)
            scaling = replace(UNSCALED, swapped=swapped)
            reply = solver.solve(question.game.problem, scaling, accuracy * settings.tolerance)
            found = reply.candidate and question.judged(reply.candidate, settings.tolerance, chosen.label)
            if found and found.certificate.certified:
                return found
            stopped = f"stopped as {reply.native_status or reply.stop.value!r}"
            reason = reason or reply.fault or stopped + (f"; {found.certificate.shortcoming}" if found else "")
            if solver.exhausted:
                break
        spent += sum(reply.seconds for reply in solver.replies)
        if not reasons:  # if a set is empty, the game itself says why
            with suppress(NotCertifiedError):
                solve_reduced(reduced, backend, settings)
        reasons.append(f"  {chosen.label}: {reason}")
    raise NotCertifiedError("\n".join([f"No level was certified at tolerance {settings.tolerance:g}.", *reasons]))


class _Question:
    """Its arrays have a row for each of the player's own actions, and hold their gains over the centre."""

    def __init__(self, reduced: ReducedGame, player: str, random: RandomPayoffs) -> None:
        self._reduced, self._player, self._random = reduced, player, random
        self._centre = reduced.levels.median
        self._gains = self._turned(reduced.game.payoff - self._centre)
        deviations = np.array([variance.root.norms for variance in random.variances]).T
        self._varies, alone = deviations.any(axis=0), self._gains - random.safety.factor * deviations
        self._levels = PayoffLevels(self._turned(np.vstack([self._gains, alone])))
        self._scaling = PayoffScaling(0.0, min(self._levels.reach(0.0), 8 * self._levels.step(0.0)) or 1.0)
        sets = [side.set for side in reduced.sides][:: sign_of(player)]
        mean = self._scaling.apply(StructuredProblem(self._gains, *sets))
        self.game = level_game(mean, random, self._scaling.unit)

    def judged(self, found: StructuredCandidate, tolerance: float, backend: str) -> SecurityLevel | None:
        """Two ordinary games enclose the level. Subgradients of the deviations give one that is too good for the
        player, and the deviations of their own mix give one in which that mix earns just what it secures."""
        player, variances, k = self._player, self._random.variances, self._random.safety.factor
        candidate, directions = self.game.restore(found)
        candidate = self._scaling.restore(candidate)
        pairs = zip(variances, directions, strict=True)
        slopes, errors = np.array([v.subgradient(u[: v.root.rank], exactly=False) for v, u in pairs]).transpose(1, 2, 0)
        hopeful = judge(
            self._less(k * slopes, k * errors), candidate.swapped() if axis_of(player) else candidate, tolerance
        )
        if hopeful is None:
            return None
        mix = hopeful.evidence[player].standing.mix
        deviations, errors = np.array([variance.sharp_deviation(mix) for variance in variances]).T
        errors += 2 * abs(math.fsum([*mix.tolist(), -1.0])) * deviations  # the proof is about the mix over its sum
        sure = measure(self._less(k * deviations, k * errors), hopeful.evidence, tolerance)
        proof = self._certificate(*(sure, hopeful)[:: sign_of(player)])
        level, game = proof.upper if axis_of(player) else proof.lower, self._reduced.game
        names = game._labels[player], game._names[player]
        return SecurityLevel(level, frozen(mix), proof, player, self._random.safety.confidence, backend, *names)

    def _less(self, costs: Array, errors: Array) -> ReducedGame:
        """The game with these costs to the player, which are known to within these errors."""
        payoff = self._turned(self._gains - costs)
        errors = errors * self._varies + gamma() * (np.abs(self._gains) + np.abs(costs))
        game = self._reduced.game._copy(_payoff=payoff, payoff=payoff)
        return ReducedGame(game, self._reduced.sides, self._levels, np.abs(self._turned(errors)))

    def _turned(self, table: Array) -> Array:
        """From the game's view to the player's, or back."""
        return -table.T if axis_of(self._player) else table

    def _certificate(self, below: Measured, above: Measured) -> Certificate:
        low, high = below.certificate, above.certificate
        lower, upper = sorted((low.lower, high.upper))  # they can cross only where something was assumed
        return replace(
            low,
            lower=sum_rounded_down(self._centre, lower),
            upper=sum_rounded_up(self._centre, upper),
            gap=sum_rounded_up(upper, -lower),
            scale=max(low.scale, high.scale),
            caveats=tuple(dict.fromkeys(low.caveats + high.caveats)),
        )
