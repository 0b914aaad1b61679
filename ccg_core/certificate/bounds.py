"""Bounds on the value of a game: the paper's (4.10) and (4.12), with every rounding error charged to them."""

from __future__ import annotations

import math
from dataclasses import dataclass

import numpy as np

from ccg_core.certificate import caveats
from ccg_core.certificate.centring import CentredPayoff
from ccg_core.certificate.cuts import DualSolution
from ccg_core.certificate.feasibility import Standing
from ccg_core.certificate.record import Certificate
from ccg_core.linalg.rounding import ROUNDING, gamma, sum_rounded_down, sum_rounded_up
from ccg_core.model.players import PLAYERS, Pair, opponent
from ccg_core.problems.structured import StructuredCandidate
from ccg_core.reductions.to_saddle import ReducedGame

# Stating the multipliers and reading them back may move the bounds by this many allowances for rounding.
ROUND_TRIP = 4


@dataclass(frozen=True, eq=False)
class Evidence:
    """One player's part of a proof. The mix limits the opponent's gain, and the multipliers limit the player's own."""

    standing: Standing
    dual: DualSolution


@dataclass(frozen=True, eq=False)
class Measured:
    """What was proven of exactly these vectors. `rounding` is the part of the gap that allows for floating point.

    `doubts` counts the caveats that come from rounding. `improvable` says that a more accurate answer may need none,
    since strategies without any had too wide a gap.
    """

    evidence: Pair[Evidence]
    value: float
    certificate: Certificate
    rounding: float
    doubts: int
    improvable: bool = False

    @property
    def candidate(self) -> StructuredCandidate:
        row, column = self.evidence
        return StructuredCandidate(row.standing.mix, column.standing.mix, row.dual.multipliers, column.dual.multipliers)

    @property
    def shortfall(self) -> tuple[int, float]:
        """Sorts better candidates first."""
        proof = self.certificate
        if proof.certified:
            return 0, self.doubts
        return (1, proof.gap) if proof.feasible else (2, proof.violation)


def measure(reduced: ReducedGame, evidence: Pair[Evidence], tolerance: float) -> Measured:
    """Bound the value. Exact arithmetic is used only if the allowance for floating point is what stands in the way."""
    x, y = (own.standing.mix for own in evidence)
    payoff = CentredPayoff(reduced, x, y)
    allowed, violation = tolerance * payoff.scale, max(own.standing.violation for own in evidence)

    gains = Pair.of(lambda player: _best_gain(reduced, payoff, evidence, player, exactly=False))
    rounding = sum(gain.bound - gain.least for gain in gains)
    if violation <= ROUNDING and sum(gain.least for gain in gains) <= allowed < sum(gain.safe for gain in gains):
        gains = Pair.of(lambda player: _best_gain(reduced, payoff, evidence, player, exactly=True))

    assumed: list[str] = []
    upper, lower = gains.row.safe, -gains.column.safe
    if abs(gains.row.bound + gains.column.bound) <= allowed < upper - lower:
        upper, lower = gains.row.bound, -gains.column.bound
        assumed = _largest_doubts(reduced, gains, evidence)
    if violation <= ROUNDING:
        for player in PLAYERS:
            assumed += caveats.unproven_inequalities(reduced, player, evidence[player].standing)

    lower, upper = min(lower, upper), max(lower, upper)  # they can cross only where something was assumed
    certificate = Certificate(
        lower=sum_rounded_down(payoff.centre, lower),
        upper=sum_rounded_up(payoff.centre, upper),
        gap=sum_rounded_up(upper, -lower),
        violation=violation,
        scale=payoff.scale,
        tolerance=tolerance,
        caveats=(*dict.fromkeys(assumed), *caveats.premises(reduced.game)),
    )
    value = payoff.centre + min(max(float(x @ payoff.gains("row", y)), lower), upper)
    return Measured(evidence, value, certificate, rounding, len(set(assumed)))


@dataclass(frozen=True)
class _Gain:
    """No feasible mix gains more than `bound` over the centre, and better arithmetic could lower that to `least`.

    The bound rises by `drift` if the opponent's equalities are to hold exactly, and by about `hidden` if the player's
    own matrices keep their negative eigenvalues.
    """

    bound: float
    least: float
    drift: float
    hidden: float

    @property
    def safe(self) -> float:
        return sum_rounded_up(self.bound, self.drift + self.hidden)


def _best_gain(
    reduced: ReducedGame, payoff: CentredPayoff, evidence: Pair[Evidence], player: str, *, exactly: bool
) -> _Gain:
    """The largest entry of the left side of (P)(i), or of its mirror image for the column player."""
    own, other = evidence[player], evidence[opponent(player)].standing
    gains, errors = payoff.bounded_gains(player, other.mix, exactly=exactly)
    # The proof is about the mix divided by its sum.
    errors += 2 * abs(math.fsum([*other.mix.tolist(), -1.0])) * (np.abs(gains) + errors)
    if reduced.payoff_errors is not None:
        errors += reduced.payoff_errors @ other.mix if player == "row" else other.mix @ reduced.payoff_errors

    cut = own.dual.cut(exactly=exactly)
    totals = gains + cut.coefficients
    errors += cut.errors + gamma() * np.abs(totals)
    bound = float((totals + errors).max())
    drift = float((totals + errors + payoff.sizes(player, other.drift)).max()) - bound if other.drift.any() else 0.0
    side = reduced.sides[player]
    hidden = float(own.dual.heads @ (side.safety * own.standing.hidden / np.abs(side.units)))
    return _Gain(math.inf if math.isnan(bound) else bound, float((totals - errors).max()), drift, hidden)


def _largest_doubts(reduced: ReducedGame, gains: Pair[_Gain], evidence: Pair[Evidence]) -> list[str]:
    """The caveats for the doubts that did not fit within the tolerance, less those that are trifles beside them."""
    trifle = 1e-3 * max(max(gain.drift, gain.hidden) for gain in gains)
    sentences = []
    for player in PLAYERS:
        if gains[player].drift > trifle:
            sentences += caveats.inexact_equalities(opponent(player))
        if gains[player].hidden > trifle:
            sentences += caveats.hidden_deviations(reduced, player, evidence[player].standing)
    return sentences
