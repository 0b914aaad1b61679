"""The reports on a player's constraints, as a table."""

from __future__ import annotations

from collections.abc import Iterator, Sequence

import numpy as np

from ccg_core.results.constraint_report import ConstraintReport
from ccg_core.results.display.figures import chance_texts
from ccg_core.results.display.readable import ALL_UP_TO, HOW_TO_SEE_ALL, MOST_SHOWN, Part
from ccg_core.results.display.table import Table
from ccg_core.results.display.text import counted

_HEADINGS = ["Constraint", ">Required", ">Achieved", ">Slack", "Binds", ">Shadow price"]


def constraint_parts(reports: Sequence[ConstraintReport], show_all: bool) -> Iterator[Part]:
    """Of many constraints, only the dearest of those that bind."""
    shown, binding = reports, [report for report in reports if report.binding]
    if len(reports) > ALL_UP_TO and not show_all:
        shown = sorted(binding, key=lambda report: -abs(report.shadow_price))[:MOST_SHOWN]
    if shown:
        yield Table(_HEADINGS, (line for report in shown for line in _lines(report, show_all)))
    if any(report._limits_tail_mean for report in shown):
        yield "A CVaR constraint limits the mean of the worst outcomes, so it can bind with probability to spare."
    if len(shown) < len(reports):
        yield f"Binding: {len(binding):,} of {counted(len(reports), 'constraint')}."
        yield HOW_TO_SEE_ALL


def _lines(report: ConstraintReport, show_all: bool) -> Iterator[list[object]]:
    """The constraint, and below it its members, or the dearest of its rows that bind."""
    rows = report.rows
    chances = chance_texts(report.confidence, None if report.confidence is None else report.probability)
    negligible = np.broadcast_to(report._negligible_slacks, len(rows.names) if rows else 1)
    least = negligible[rows.slacks.argmin() if rows else 0]
    whole = _figures(report.slack, report.shadow_price, least, binds=report.binding)
    if rows is None:
        yield [report.name, *chances, *whole]
        return

    def own(i: int) -> list[object]:
        return _figures(rows.slacks[i], rows.shadow_prices[i], negligible[i], binds=bool(rows.binding[i]))

    if rows.probabilities is not None and rows.risk_shares is not None:
        yield [report.name, *chances, None, report.binding, None]  # its members' units differ
        for i, name in enumerate(rows.names):
            required = rows._confidences[i] if rows._confidences else None
            yield [
                f"  {name} ({rows.risk_shares[i]:.1%} of the risk)",
                *chance_texts(required, rows.probabilities[i]),
                *own(i),
            ]
        return
    yield [report.name, *chances, *whole]
    binding = np.flatnonzero(rows.binding)
    dearest = sorted(binding[np.argsort(-np.abs(rows.shadow_prices[binding]))[:MOST_SHOWN]].tolist())
    for i in range(len(rows.names)) if show_all else dearest:
        yield [f"  {rows.names[i]}", None, None, *own(i)]
    if len(binding) > MOST_SHOWN and not show_all:
        yield [f"  {len(binding) - MOST_SHOWN:,} more rows", None, None, None, True, None]


def _figures(slack: float, price: float, negligible: float, *, binds: bool) -> list[object]:
    """A slack within the tolerance and a loose constraint's price are zero but for the solver's last digits."""
    return [f"{0 if binds and abs(slack) <= negligible else slack:.5g}", binds, f"{price if binds else 0:.5g}"]
