"""A certified saddle point."""

from __future__ import annotations

from dataclasses import dataclass
from typing import Any

from ccg_core.certificate.bounds import Measured
from ccg_core.certificate.record import Certificate, caveats_text, interval_text
from ccg_core.linalg.arrays import Array, frozen
from ccg_core.model.players import PLAYERS, Pair
from ccg_core.reading.labels import Labels, action_names
from ccg_core.reductions.to_saddle import ReducedGame
from ccg_core.results.constraint_report import ConstraintReport, report_constraints
from ccg_core.results.tabular import Tabular, html_table, with_caveats

RESULT_VERSION = 1


@dataclass(frozen=True, eq=False, repr=False)
class Equilibrium(Tabular):
    """Both strategies and the value, with the certificate that proves them."""

    value: float
    row_strategy: Array
    column_strategy: Array
    certificate: Certificate
    row_constraints: tuple[ConstraintReport, ...]
    column_constraints: tuple[ConstraintReport, ...]
    backend: str
    row_actions: Labels | None = None
    column_actions: Labels | None = None

    @property
    def _strategies(self) -> Pair[Array]:
        return Pair(self.row_strategy, self.column_strategy)

    @property
    def _reports(self) -> Pair[tuple[ConstraintReport, ...]]:
        return Pair(self.row_constraints, self.column_constraints)

    def records(self) -> list[dict[str, Any]]:
        """A row for each action: player, action and weight, and the certificate's caveats if it has any."""
        sides = ("row", self.row_actions, self.row_strategy), ("column", self.column_actions, self.column_strategy)
        rows = [
            {"player": player, "action": action, "weight": weight}
            for player, labels, mix in sides
            for action, weight in zip(action_names(labels, len(mix)), mix.tolist(), strict=True)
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
        }

    def __repr__(self) -> str:
        bounds, caveats = interval_text(self.certificate.lower, self.certificate.upper), self.certificate.caveats
        return f"<Equilibrium: value {self.value:.7g}, proven in {bounds}, by {self.backend}{caveats_text(caveats)}>"

    def _repr_html_(self) -> str:
        strategies = [
            {"player": record["player"], "action": record["action"], "weight": round(record["weight"], 6)}
            for record in self.records()
        ]
        constraints = self.constraint_records()
        return html_table(repr(self).strip("<>"), [record for record in strategies if record["weight"]]) + (
            html_table("Constraints", constraints) if constraints else ""
        )


def equilibrium_from(reduced: ReducedGame, measured: Measured, backend: str) -> Equilibrium:
    """The only place where an Equilibrium is made."""
    game, proof = reduced.game, measured.certificate
    if not proof.certified:
        raise AssertionError("an Equilibrium needs a certified candidate")
    x, y = (frozen(own.standing.mix) for own in measured.evidence)
    row, column = (report_constraints(reduced, player, measured.evidence[player], proof) for player in PLAYERS)
    return Equilibrium(measured.value, x, y, proof, row, column, backend, game.row_actions, game.column_actions)
