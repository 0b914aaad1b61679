"""Bounds on the value of a game: the paper's (4.10) and (4.12), with every rounding error charged to them."""

from __future__ import annotations

import math
from dataclasses import dataclass

import numpy as np

from ccg_core.certificate import caveats
from ccg_core.certificate.cuts import Cut, Multipliers
from ccg_core.certificate.feasibility import ROUNDING, Standing
from ccg_core.certificate.record import Certificate
from ccg_core.linalg.arrays import Array
from ccg_core.linalg.exact import ExactVector, exact_product
from ccg_core.linalg.rounding import UNDERFLOW, gamma, rounded_with_error, sum_rounded_down, sum_rounded_up
from ccg_core.model.game import PLAYERS
from ccg_core.problems.saddle import Candidate
from ccg_core.reductions.to_saddle import ReducedGame

# Stating the multipliers and reading them back may move the bounds by this many allowances for rounding.
ROUND_TRIP = 4


@dataclass(frozen=True, eq=False)
class Evidence:
    """One player's part of a proof. The mix limits the opponent's gain, and the multipliers limit the player's own."""

    standing: Standing
    multipliers: Multipliers


@dataclass(frozen=True, eq=False)
class Measured:
    """What was proven of exactly these vectors. `rounding` is the part of the gap that allows for floating point.

    `improvable` says that a more accurate answer may need no caveats: strategies without any had too wide a gap.
    """

    row: Evidence
    column: Evidence
    value: float
    certificate: Certificate
    rounding: float
    improvable: bool = False

    @property
    def candidate(self) -> Candidate:
        row, column = self.row, self.column
        return Candidate(row.standing.mix, column.standing.mix, row.multipliers.values, column.multipliers.values)

    @property
    def shortfall(self) -> tuple[int, float]:
        """Sorts better candidates first."""
        proof = self.certificate
        if proof.certified:
            return 0, len(proof.caveats)
        return (1, proof.gap) if proof.feasible else (2, proof.violation)


class CentredPayoff:
    """The payoffs less one that is near the value, so that a large common offset costs no digits."""

    def __init__(self, reduced: ReducedGame, x: Array, y: Array, centre: float | None = None) -> None:
        self.centre = reduced.levels.nearest(float(x @ reduced.game.payoff @ y)) if centre is None else centre
        self.entries = reduced.game.payoff - self.centre
        self.sizes = np.abs(self.entries)
        self.scale = max(float(x @ self.sizes @ y), reduced.levels.step(self.centre))


def measure(reduced: ReducedGame, row: Evidence, column: Evidence, tolerance: float) -> Measured:
    """Bound the value. Exact arithmetic is used only if the allowance for floating point is what stands in the way."""
    x, y = row.standing.mix, column.standing.mix
    payoff = CentredPayoff(reduced, x, y)
    allowed, violation = tolerance * payoff.scale, max(row.standing.violation, column.standing.violation)

    def best_gains(*, exactly: bool) -> tuple[_Gain, _Gain]:
        return (
            _best_gain(reduced, payoff, "row", row, column.standing, exactly=exactly),
            _best_gain(reduced, payoff, "column", column, row.standing, exactly=exactly),
        )

    gains = best_gains(exactly=False)
    rounding = sum(gain.bound - gain.least for gain in gains)
    if violation <= ROUNDING and sum(gain.least for gain in gains) <= allowed < sum(gain.safe for gain in gains):
        gains = best_gains(exactly=True)

    assumed: list[str] = []
    upper, lower = gains[0].safe, -gains[1].safe
    if abs(gains[0].bound + gains[1].bound) <= allowed < upper - lower:
        upper, lower = gains[0].bound, -gains[1].bound
        assumed = _largest_doubts(reduced, gains, (row.standing, column.standing))
    if violation <= ROUNDING:
        for player, evidence in zip(PLAYERS, (row, column), strict=True):
            assumed += caveats.unproven_inequalities(reduced, player, evidence.standing)

    lower, upper = min(lower, upper), max(lower, upper)  # they can cross only where something was assumed
    certificate = Certificate(
        lower=sum_rounded_down(payoff.centre, lower),
        upper=sum_rounded_up(payoff.centre, upper),
        gap=sum_rounded_up(upper, -lower),
        violation=violation,
        scale=payoff.scale,
        tolerance=tolerance,
        caveats=tuple(dict.fromkeys(assumed)),
    )
    value = payoff.centre + min(max(float(x @ payoff.entries @ y), lower), upper)
    return Measured(row, column, value, certificate, rounding)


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
    reduced: ReducedGame, payoff: CentredPayoff, player: str, own: Evidence, other: Standing, *, exactly: bool
) -> _Gain:
    """The largest entry of the left side of (P)(i), or of its mirror image for the column player."""

    def seen(matrix: Array) -> Array:
        return matrix if player == "row" else matrix.T

    mix, cut = other.mix, own.multipliers.cut(exactly=exactly)
    if exactly:
        weights = ExactVector.of(mix)
        centres = ExactVector.of(np.array([-payoff.centre])) * exact_product(np.ones((1, len(mix))), weights)
        gains, errors = rounded_with_error(exact_product(seen(reduced.game.payoff), weights) + centres)
    else:
        gains = seen(payoff.entries) @ mix
        errors = gamma(int(np.count_nonzero(mix))) * (seen(payoff.sizes) @ mix) + UNDERFLOW
    # The proof is about the mix divided by its sum.
    errors += 2 * abs(math.fsum([*mix.tolist(), -1.0])) * (np.abs(gains) + errors)
    if reduced.payoff_errors is not None:
        errors += seen(reduced.payoff_errors) @ mix

    totals, errors = _with_cut(gains if player == "row" else -gains, errors, cut)
    bound = float((totals + errors).max())
    drift = float((totals + errors + seen(payoff.sizes) @ other.drift).max()) - bound if other.drift.any() else 0.0
    side = reduced.side(player)
    hidden = float(own.multipliers.heads @ (side.safety * own.standing.hidden / np.abs(side.units)))
    return _Gain(math.inf if math.isnan(bound) else bound, float((totals - errors).max()), drift, hidden)


def _with_cut(gains: Array, errors: Array, cut: Cut) -> tuple[Array, Array]:
    totals = gains + cut.coefficients
    return totals, errors + cut.errors + gamma() * np.abs(totals)


def _largest_doubts(
    reduced: ReducedGame, gains: tuple[_Gain, _Gain], standings: tuple[Standing, Standing]
) -> list[str]:
    """The caveats for the doubts that did not fit within the tolerance, less those that are trifles beside them."""
    trifle = 1e-3 * max(max(gain.drift, gain.hidden) for gain in gains)
    sentences = []
    for player, opponent, gain, standing in zip(PLAYERS, PLAYERS[::-1], gains, standings, strict=True):
        if gain.drift > trifle:
            sentences += caveats.inexact_equalities(opponent)
        if gain.hidden > trifle:
            sentences += caveats.hidden_deviations(reduced, player, standing)
    return sentences
