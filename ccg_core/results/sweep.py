"""A game solved along one parameter."""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import dataclass
from typing import Any

import numpy as np

from ccg_core.model.players import Pair
from ccg_core.reading.labels import Labels
from ccg_core.results.display.figures import caveat_lines, to_tolerance
from ccg_core.results.display.readable import HOW_TO_SEE_ALL, Part
from ccg_core.results.display.strategies import PlayerNames, leading_actions
from ccg_core.results.display.table import Table
from ccg_core.results.display.text import counted
from ccg_core.results.outcome import SweepPoint
from ccg_core.results.plots.sweep import draw_sweep
from ccg_core.results.tabular import Tabular

_MOST_ACTIONS, _MOST_BINDING = 6, 3


@dataclass(frozen=True, eq=False, repr=False)
class Sweep(Tabular):
    """A game solved along a range of confidences or bounds.

    Attributes
    ----------
    parameter : str
        "confidence" or "bound".
    subject : str
        The constraints that were changed, in words.
    points : tuple of SweepPoint
        In the order given.
    row_actions, column_actions : tuple of str
    row_name, column_name : str or None

    Examples
    --------
    >>> result = sweep(load_game("examples/paper.json"), confidence=[0.6, 0.7, 0.8])
    >>> [round(point.value, 4) for point in result.points]
    [1.0, 1.2134, 1.5512]
    """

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
        return draw_sweep(self.points, self.parameter, self.subject, self._players)

    def _parts(self, show_all: bool) -> Iterator[Part]:
        laws = any(point.distribution for point in self.points)
        headings = [*["Distribution"] * laws, f">{self.parameter.capitalize()}"]
        places = [[*[point.distribution] * laws, f"{point.level:.15g}"] for point in self.points]
        yield from (f"{self.parameter.capitalize()} of {self.subject}", "")
        lines = ([*place, *_summary(point, show_all)] for place, point in zip(places, self.points, strict=True))
        yield Table([*headings, "Status", ">Value", "Binding constraints"], lines)
        solved = [
            (place, point.equilibrium) for place, point in zip(places, self.points, strict=True) if point.equilibrium
        ]
        for names in self._players if solved else ():
            mixes, labels = np.array([found._strategies[names.player] for _, found in solved]), names.actions or ()
            peaks = mixes.max(axis=0)
            shown = range(len(peaks)) if show_all else leading_actions(peaks, _MOST_ACTIONS, _MOST_ACTIONS).tolist()
            weights = (
                [*place, *(f"{mix[i]:.3f}" for i in shown)] for (place, _), mix in zip(solved, mixes, strict=True)
            )
            yield from ("", names.heading, "", Table([*headings, *(f">{labels[i]}" for i in shown)], weights))
            if len(shown) < len(peaks):
                yield from (f"These are the heaviest of {len(peaks):,} actions.", HOW_TO_SEE_ALL)
        yield from self._remarks()

    def _remarks(self) -> Iterator[str]:
        """Every caveat, and under each law the first error of each kind."""
        explained = set()
        for point in self.points:
            place = f"At {point.level:.15g}" + (f" under {point.distribution}:" if point.distribution else ":")
            if point.equilibrium:
                yield from caveat_lines(point.equilibrium.certificate.caveats, f"{place} ")
            elif (point.distribution, point.status) not in explained:
                explained.add((point.distribution, point.status))
                yield from ("", place, *(f"  {line}" for line in str(point.error).split("\n")))

    @property
    def _players(self) -> Pair[PlayerNames]:
        return PlayerNames.pair((self.row_name, self.column_name), (self.row_actions, self.column_actions))

    def _place(self, point: SweepPoint) -> dict[str, Any]:
        return {self.parameter: point.level} | ({"distribution": point.distribution} if point.distribution else {})

    def __repr__(self) -> str:
        doubts = f", {count} with caveats" if (count := sum(point._has_caveats for point in self.points)) else ""
        points = counted(len(self.points), "point")
        return f"<Sweep of the {self.parameter} of {self.subject}: {points}{doubts}>"


def _summary(point: SweepPoint, show_all: bool) -> list[object]:
    if (found := point.equilibrium) is None:
        return [point.status, None, None]
    binding = [
        f"{report.name} ({names.name or names.player})" if all(found._reports) else report.name
        for names, reports in zip(found._players, found._reports, strict=True)
        for report in reports
        if report.binding
    ]
    listed = ", ".join(binding) if show_all or len(binding) <= _MOST_BINDING else counted(len(binding), "constraint")
    return [point.status, to_tolerance(found.value, found.certificate), listed or "none"]
