"""An equilibrium, laid out for a terminal."""

from __future__ import annotations

import math
from collections.abc import Iterable, Iterator, Sequence
from decimal import ROUND_CEILING, ROUND_FLOOR, ROUND_HALF_EVEN, Decimal

import numpy as np

from ccg_core.certificate.record import Certificate, rounded_text
from ccg_core.cli.output import Output
from ccg_core.linalg.arrays import Array
from ccg_core.model.game import Game
from ccg_core.model.players import PLAYERS
from ccg_core.reductions.to_saddle import reduce_constraints
from ccg_core.results.bracket import Bracket
from ccg_core.results.constraint_report import ConstraintReport
from ccg_core.results.equilibrium import Equilibrium

_ALL_ACTIONS_UP_TO = 20
_MOST_ROWS = 10


def show_equilibrium(out: Output, game: Game, found: Equilibrium) -> None:
    if game.name:
        out.line(game.name)
        out.line()
    out.line(f"Value          {to_tolerance(found.value, found.certificate)}")
    show_bounds(out, found.certificate)
    out.line(f"Backend        {found.backend}")
    for player in PLAYERS:
        mix = found._strategies[player]
        out.line()
        out.line(player_heading(game, player))
        out.line()
        show_mix(out, game.actions(player), mix)
        if reports := found._reports[player]:
            side = reduce_constraints(game.constraints(player), len(mix))
            terms = abs(side.offsets) @ mix
            out.line()
            out.table(
                ["Constraint", ">Required", ">Achieved", ">Slack", "Binds", ">Shadow price"],
                (
                    line
                    for report, rows in zip(reports, side.rows_of, strict=True)
                    for line in _constraint_lines(
                        report, terms[rows] + np.abs(report.adverse_shift) @ mix, found.certificate
                    )
                ),
            )


def show_bracket(out: Output, game: Game, bracket: Bracket) -> None:
    lower, upper = rounded_text(bracket.lower, 8, ROUND_FLOOR), rounded_text(bracket.upper, 8, ROUND_CEILING)
    promises = f"earns at least {lower}", f"concedes at most {upper}"
    for player, promise, mix in zip(PLAYERS, promises, (bracket.row_strategy, bracket.column_strategy), strict=True):
        out.line(f"{player_heading(game, player)}: this strategy {promise}")
        out.line()
        show_mix(out, game.actions(player), mix)
        out.line()


def show_mix(out: Output, labels: Sequence[str], mix: Array) -> None:
    shown = np.flatnonzero((mix > 0) | (len(mix) <= _ALL_ACTIONS_UP_TO))
    weights = ([labels[i], f"{mix[i]:.1e}" if 0 < mix[i] < 5e-7 else f"{mix[i]:.6f}"] for i in shown.tolist())
    out.table(["Action", ">Weight"], weights)
    if len(shown) < len(mix):
        out.line(f"The other {len(mix) - len(shown)} actions have weight 0.")


def player_heading(game: Game, player: str) -> str:
    name, aim = game._names[player], "maximises" if player == "row" else "minimises"
    return f"{name} ({player} player, {aim})" if name else f"{player.capitalize()} player ({aim})"


def show_bounds(out: Output, proof: Certificate) -> None:
    lower, upper = bounds_text(proof.lower, proof.upper, proof)
    out.line(f"Proven bounds  [{lower}, {upper}]  (gap {gap_text(proof.gap)})")
    show_caveats(out, proof.caveats)


def show_caveats(out: Output, caveats: Iterable[str], place: str = "") -> None:
    for caveat in dict.fromkeys(filter(None, caveats)):
        out.line(f"{place}Caveat: {caveat}")


def gap_text(gap: float) -> str:
    return f"{float(rounded_text(gap, 2, ROUND_CEILING)):.1e}"


def bounds_text(lower: float, upper: float, proof: Certificate) -> tuple[str, str]:
    """Rounded outwards, so that they stay true."""
    return to_tolerance(lower, proof, 2, ROUND_FLOOR), to_tolerance(upper, proof, 2, ROUND_CEILING)


def to_tolerance(number: float, proof: Certificate, extra_digits: int = 0, rounding: str = ROUND_HALF_EVEN) -> str:
    """The number to the digits that the tolerance vouches for."""
    return to_within(number, proof.tolerance * proof.scale, extra_digits, rounding)


def to_within(number: float, allowed: float, extra_digits: int = 0, rounding: str = ROUND_HALF_EVEN) -> str:
    if not allowed or not math.isfinite(allowed + number):
        return rounded_text(number, 15, rounding)
    place = max(math.floor(math.log10(allowed)) - 1 - extra_digits, Decimal(number).adjusted() - 14)
    rounded = Decimal(number).quantize(Decimal(1).scaleb(place), rounding) + 0  # adding 0 drops the sign of -0
    return f"{rounded:f}" if -16 < place < 6 else f"{rounded:e}"


def _constraint_lines(report: ConstraintReport, terms: Array, proof: Certificate) -> Iterator[list[object]]:
    """The constraint, and below it its members, or the dearest of its rows that bind. `terms` sizes each row."""
    achieved = None if report.confidence is None or report.probability is None else f"{report.probability:.6f}"
    allowed, rows = proof.tolerance * terms, report.rows
    least = allowed[rows.slacks.argmin() if rows else 0]
    yield [
        report.name,
        report.confidence,
        achieved,
        *_figures(report.slack, report.shadow_price, least, binds=report.binding),
    ]
    if rows and rows.probabilities is not None and rows.risk_shares is not None:
        for i, name in enumerate(rows.names):
            figures = _figures(rows.slacks[i], rows.shadow_prices[i], allowed[i], binds=bool(rows.binding[i]))
            yield [f"  {name} ({rows.risk_shares[i]:.1%} of the risk)", None, f"{rows.probabilities[i]:.6f}", *figures]
    elif rows:
        binding = np.flatnonzero(rows.binding)
        for i in sorted(binding[np.argsort(-np.abs(rows.shadow_prices[binding]))[:_MOST_ROWS]].tolist()):
            yield [
                f"  {rows.names[i]}",
                None,
                None,
                *_figures(rows.slacks[i], rows.shadow_prices[i], allowed[i], binds=True),
            ]
        if len(binding) > _MOST_ROWS:
            yield [f"  {len(binding) - _MOST_ROWS:,} more rows", None, None, None, True, None]


def _figures(slack: float, price: float, allowed: float, *, binds: bool) -> list[object]:
    """A slack within the tolerance and a loose constraint's price are zero but for the solver's last digits."""
    return [f"{0 if binds and abs(slack) <= allowed else slack:.5g}", binds, f"{price if binds else 0:.5g}"]
