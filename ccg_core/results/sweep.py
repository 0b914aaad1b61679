"""A game solved along one parameter."""

from __future__ import annotations

from dataclasses import dataclass
from typing import Any

from ccg_core.reading.labels import Labels
from ccg_core.results.outcome import Outcome
from ccg_core.results.tabular import Tabular


@dataclass(frozen=True, eq=False, kw_only=True)
class SweepPoint(Outcome):
    """The outcome at one `level` of the parameter, under one `distribution` (None for the game's own)."""

    level: float
    distribution: str | None = None


@dataclass(frozen=True, eq=False, repr=False)
class Sweep(Tabular):
    """The `points` in the order given. `parameter` is "confidence" or "bound", and `subject` says whose."""

    parameter: str
    subject: str
    points: tuple[SweepPoint, ...]
    row_actions: Labels
    column_actions: Labels

    def records(self) -> list[dict[str, Any]]:
        """A row for each point, with a column for each action's weight."""
        return [self.record(point) for point in self.points]

    def record(self, point: SweepPoint) -> dict[str, Any]:
        """One row of the table."""
        row = {**self._place(point), **point.record()}
        for player, actions in (("row", self.row_actions), ("column", self.column_actions)):
            mix = point.equilibrium._strategies[player].tolist() if point.equilibrium else [None] * len(actions)
            row |= {f"{player}:{action}": weight for action, weight in zip(actions, mix, strict=True)}
        return row

    def to_dict(self) -> dict[str, Any]:
        """Plain data, fit for JSON: what `ccg sweep --json` prints."""
        points = [{**self._place(point), **point.to_dict()} for point in self.points]
        return {"parameter": self.parameter, "subject": self.subject, "points": points}

    def plot(self) -> Any:
        """A matplotlib Figure of the value and both strategies against the parameter."""
        from ccg_core.results.sweep_plot import draw

        return draw(self)

    def _levels_with_caveats(self) -> list[float]:
        return [point.level for point in self.points if point.equilibrium and point.equilibrium.certificate.caveats]

    def _place(self, point: SweepPoint) -> dict[str, Any]:
        return {self.parameter: point.level} | ({"distribution": point.distribution} if point.distribution else {})

    def __repr__(self) -> str:
        doubts = f", {count} with caveats" if (count := len(self._levels_with_caveats())) else ""
        points = f"{len(self.points)} point{'s' * (len(self.points) != 1)}"
        return f"<Sweep of the {self.parameter} of {self.subject}: {points}{doubts}>"
