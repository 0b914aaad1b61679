"""A game solved along one parameter."""

from __future__ import annotations

from dataclasses import dataclass
from typing import Any

from ccg_core.model.players import Pair
from ccg_core.reading.labels import Labels
from ccg_core.results.outcome import SweepPoint
from ccg_core.results.plots.sweep import draw_sweep
from ccg_core.results.tabular import Tabular


@dataclass(frozen=True, eq=False, repr=False)
class Sweep(Tabular):
    """The `points` in the order given. `parameter` is "confidence" or "bound", and `subject` says whose."""

    parameter: str
    subject: str
    points: tuple[SweepPoint, ...]
    row_actions: Labels
    column_actions: Labels
    row_name: str | None = None
    column_name: str | None = None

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
        titles = Pair(self.row_name or "Row strategy", self.column_name or "Column strategy")
        return draw_sweep(
            self.points, self.parameter, self.subject, titles, Pair(self.row_actions, self.column_actions)
        )

    def _place(self, point: SweepPoint) -> dict[str, Any]:
        return {self.parameter: point.level} | ({"distribution": point.distribution} if point.distribution else {})

    def __repr__(self) -> str:
        doubts = f", {count} with caveats" if (count := sum(point._has_caveats for point in self.points)) else ""
        points = f"{len(self.points)} point{'s' * (len(self.points) != 1)}"
        return f"<Sweep of the {self.parameter} of {self.subject}: {points}{doubts}>"
