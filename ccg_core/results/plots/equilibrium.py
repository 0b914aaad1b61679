"""Draws an equilibrium."""

from __future__ import annotations

from collections.abc import Sequence
from typing import Any

import numpy as np

from ccg_core.linalg.arrays import Array
from ccg_core.model.players import PLAYERS, Pair
from ccg_core.results.constraint_report import ConstraintReport
from ccg_core.results.display.readable import ALL_UP_TO
from ccg_core.results.display.strategies import PlayerNames, leading_actions
from ccg_core.results.plots.style import COLOURS, new_figure, plain, tidy

_ROW_INCHES = 0.26


def draw_equilibrium(
    title: tuple[str | None, str],
    note: str,
    players: Pair[PlayerNames],
    mixes: Pair[Array],
    reports: Pair[tuple[ConstraintReport, ...]],
) -> Any:
    """A column for each player: their mix, and below it their chance constraints."""
    bars = Pair.of(lambda player: _bars(players[player], mixes[player]))
    chances = Pair.of(lambda player: [r for r in reports[player] if None not in (r.confidence, r.probability)])
    counts = max(map(len, bars)), min(max(map(len, chances)), ALL_UP_TO)
    heights = [count + 1 for count in counts if count]
    figure = new_figure(9.5, 0.5 + _ROW_INCHES * sum(heights) + 1.0 * len(heights))
    grid = figure.add_gridspec(len(heights), 2, height_ratios=heights, hspace=0.08)
    for k, player in enumerate(PLAYERS):
        _draw_mix(top := figure.add_subplot(grid[0, k]), bars[player], counts[0], COLOURS[k])
        top.set_title(plain(players[player].heading, 48), fontsize="medium")
        if chances[player]:
            _draw_chances(figure.add_subplot(grid[1, k]), chances[player], counts[1], COLOURS[k])
    for axes in figure.axes:
        tidy(axes, "x")
        axes.tick_params(axis="y", length=0)
    figure.suptitle(". ".join(plain(part, 70) for part in title if part))
    if note:
        figure.supxlabel(note, fontsize="small")
    return figure


def _bars(names: PlayerNames, mix: Array) -> list[tuple[str, float, str]]:
    """A label, a length and a figure. The actions that are left over get no bar, which would dwarf the others."""
    labels, shown = list(names.weights(mix)), leading_actions(mix, ALL_UP_TO - 1)
    rest = np.delete(mix, shown)
    others = [(f"{np.count_nonzero(rest):,} more", 0.0, f"{100 * rest.sum():.3g}% together")] * bool(rest.any())
    return [(plain(labels[i], 28), float(mix[i]), f"{100 * mix[i]:.3g}%") for i in shown.tolist()] + others


def _draw_mix(axes: Any, bars: list[tuple[str, float, str]], places: int, colour: str) -> None:
    labels, weights, figures = zip(*bars, strict=True)
    axes.bar_label(axes.barh(range(len(bars)), weights, 0.7, color=colour), figures, padding=3, fontsize="small")
    axes.set_yticks(range(len(bars)), labels)
    axes.set(xlim=(0, 1.18 * max(weights)), ylim=(places - 0.4, -0.6), xlabel="Weight")
    axes.locator_params(axis="x", nbins=6)
    axes.xaxis.set_major_formatter(_percentage)


def _draw_chances(axes: Any, reports: Sequence[ConstraintReport], places: int, colour: str) -> None:
    """Of many constraints, the dearest of those that bind, and then those nearest to their limits."""
    figures = np.array([(report.confidence, report.probability) for report in reports], dtype=float)
    prices = [-abs(report.shadow_price) * report.binding for report in reports]
    shown = np.sort(np.lexsort((figures[:, 1] - figures[:, 0], prices))[:ALL_UP_TO])
    (required, achieved), lines = figures[shown].T, range(len(shown))
    axes.hlines(lines, required, achieved, color="0.7", linewidth=1)
    axes.plot(achieved, lines, "o", color=colour, label="Achieved")
    axes.plot(required, lines, "|", color="black", markersize=13, markeredgewidth=1.5, label="Required")
    axes.set_yticks(lines, [_label(reports[i]) for i in shown])
    reach = 1 - figures[shown].min() or 0.01
    axes.set(xlim=(1 - 1.25 * reach, 1 + 0.05 * reach), ylim=(places - 0.4, -0.6))
    part = f" (the {len(shown)} that matter most of {len(reports):,})" * (len(shown) < len(reports))
    axes.set_xlabel(f"Probability{part}" if part else "Probability of holding")
    axes.xaxis.set_major_formatter(_percentage)
    axes.locator_params(axis="x", nbins=5)
    axes.legend(loc="lower center", bbox_to_anchor=(0.5, 1), ncols=2, frameon=False, fontsize="small", borderpad=0)


def _label(report: ConstraintReport) -> str:
    notes = ", ".join(["CVaR"] * report._limits_tail_mean + ["binds"] * report.binding)
    return f"{plain(report.name, 22)} ({notes})" if notes else plain(report.name, 28)


def _percentage(share: float, _position: object) -> str:
    return f"{100 * share:.10g}%" if share <= 1 + 1e-12 else ""
