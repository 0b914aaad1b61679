"""A certified saddle point."""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import dataclass, field
from typing import Any

from ccg_core.certificate.bounds import Measured
from ccg_core.certificate.record import Certificate, caveats_text, interval_text
from ccg_core.linalg.arrays import Array, frozen
from ccg_core.model.game import Game
from ccg_core.model.players import PLAYERS, Pair, role_of
from ccg_core.reading.labels import Labels
from ccg_core.reductions.to_saddle import ReducedGame
from ccg_core.results.constraint_report import ConstraintReport, report_constraints
from ccg_core.results.constraint_table import constraint_parts
from ccg_core.results.display.figures import proof_lines, to_tolerance
from ccg_core.results.display.readable import Part
from ccg_core.results.display.strategies import PlayerNames
from ccg_core.results.plots.equilibrium import draw_equilibrium
from ccg_core.results.tabular import Tabular, with_caveats

RESULT_VERSION = 1
_UNCHECKED = "This result was read from a file and not checked. To check it, give load_result its game."


@dataclass(frozen=True, eq=False, repr=False)
class Equilibrium(Tabular):
    """A saddle point and the value of the game, with the certificate that proves them.

    Printing it shows the value, the strategies and the constraints that bind.

    Attributes
    ----------
    value : float
    row_strategy, column_strategy : ndarray
        The weight of each action, in the game's order. `strategy` gives them by label.
    certificate : Certificate
        The proven bounds on the value.
    row_constraints, column_constraints : tuple of ConstraintReport
        A report on each constraint, in the game's order.
    backend : str
        The backend that found the answer.
    row_actions, column_actions : tuple of str or None
        The labels of the actions, if the game has any.
    name, row_name, column_name : str or None
        The names of the game and its players.

    Examples
    --------
    >>> eq = solve(Game([[3, -1], [-1, 1]], row_name="Seller", row_actions=["high", "low"]))
    >>> round(eq.value, 4), {action: round(weight, 4) for action, weight in eq.strategy("Seller").items()}
    (0.3333, {'high': 0.3333, 'low': 0.6667})
    """

    value: float
    row_strategy: Array
    column_strategy: Array
    certificate: Certificate
    row_constraints: tuple[ConstraintReport, ...]
    column_constraints: tuple[ConstraintReport, ...]
    backend: str
    row_actions: Labels | None = None
    column_actions: Labels | None = None
    name: str | None = None
    row_name: str | None = None
    column_name: str | None = None
    _unchecked: bool = field(default=False, kw_only=True)  # it was loaded without its game

    def strategy(self, player: str) -> dict[str, float]:
        """Return a player's weights by the label of each action, or by its position from "1" if it has none.

        Parameters
        ----------
        player : str
            "row", "column", or the player's name.
        """
        role = role_of(player, Pair(self.row_name, self.column_name))
        return self._players[role].weights(self._strategies[role])

    def plot(self) -> Any:
        """Return a matplotlib Figure of both mixes, and of each constraint's achieved and required probability."""
        title = self.name, f"Value {to_tolerance(self.value, self.certificate)}"
        note = "The proof has caveats, which printing the result shows." * bool(self.certificate.caveats)
        return draw_equilibrium(
            title, _UNCHECKED if self._unchecked else note, self._players, self._strategies, self._reports
        )

    @property
    def _players(self) -> Pair[PlayerNames]:
        return PlayerNames.pair((self.row_name, self.column_name), (self.row_actions, self.column_actions))

    @property
    def _strategies(self) -> Pair[Array]:
        return Pair(self.row_strategy, self.column_strategy)

    @property
    def _reports(self) -> Pair[tuple[ConstraintReport, ...]]:
        return Pair(self.row_constraints, self.column_constraints)

    def records(self) -> list[dict[str, Any]]:
        """A row for each action: player, action and weight, and the certificate's caveats if it has any."""
        rows = [
            {"player": player, "action": action, "weight": weight}
            for player in PLAYERS
            for action, weight in self.strategy(player).items()
        ]
        return with_caveats(rows, self.certificate.caveats)

    def constraint_records(self) -> list[dict[str, Any]]:
        """A row for each constraint."""
        return [{"player": player, **report.record()} for player in PLAYERS for report in self._reports[player]]

    def to_dict(self) -> dict[str, Any]:
        """Plain data, fit for JSON: what `ccg solve --json` prints and `verify` reads."""
        return {
            "version": RESULT_VERSION,
            "status": "solved",
            "value": self.value,
            "row_strategy": self.row_strategy.tolist(),
            "column_strategy": self.column_strategy.tolist(),
            "certificate": self.certificate.to_dict(),
            "backend": self.backend,
            "row_actions": list(self.row_actions) if self.row_actions else None,
            "column_actions": list(self.column_actions) if self.column_actions else None,
            "row_constraints": [report.to_dict() for report in self.row_constraints],
            "column_constraints": [report.to_dict() for report in self.column_constraints],
            "name": self.name,
            "row_name": self.row_name,
            "column_name": self.column_name,
        }

    def __repr__(self) -> str:
        bounds, caveats = interval_text(self.certificate.lower, self.certificate.upper), self.certificate.caveats
        claim = "stated, but not checked, to be" if self._unchecked else "proven"
        return f"<Equilibrium: value {self.value:.7g}, {claim} in {bounds}, by {self.backend}{caveats_text(caveats)}>"

    def _parts(self, show_all: bool) -> Iterator[Part]:
        yield from [_UNCHECKED, ""] * self._unchecked
        yield from [self.name, ""] if self.name else []
        yield f"Value          {to_tolerance(self.value, self.certificate)}"
        yield from proof_lines(self.certificate)
        yield f"Backend        {self.backend}"
        for names, mix, reports in zip(self._players, self._strategies, self._reports, strict=True):
            yield from ("", names.heading, "")
            yield from names.mix_parts(mix, show_all)
            yield from ("", *constraint_parts(reports, show_all)) if reports else ()


def names_of(game: Game) -> dict[str, Any]:
    """What an Equilibrium keeps of its game."""
    return {key: getattr(game, key) for key in ("row_actions", "column_actions", "name", "row_name", "column_name")}


def equilibrium_from(reduced: ReducedGame, measured: Measured, backend: str) -> Equilibrium:
    game, proof = reduced.game, measured.certificate
    if not proof.certified:
        raise AssertionError("an Equilibrium needs a certified candidate")
    x, y = (frozen(own.standing.mix) for own in measured.evidence)
    row, column = (report_constraints(reduced, player, measured.evidence[player], proof) for player in PLAYERS)
    return Equilibrium(measured.value, x, y, proof, row, column, backend, **names_of(game))
