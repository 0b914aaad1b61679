"""Draws a sweep."""

from __future__ import annotations

from collections.abc import Sequence
from typing import Any

import numpy as np

from ccg_core.extras import require
from ccg_core.model.players import PLAYERS, Pair
from ccg_core.reading.labels import Labels
from ccg_core.results.display.strategies import PlayerNames
from ccg_core.results.outcome import SweepPoint
from ccg_core.results.plots.style import COLOURS, MARKERS, legend, new_figure, plain, tidy

_MOST_MARKERS = 15
_CROWDED = 60  # with a wider ratio of risks, the high confidences would fall on one spot


def draw_sweep(swept: Sequence[SweepPoint], parameter: str, subject: str, players: Pair[PlayerNames]) -> Any:
    """The value across the top, then a column of strategies for each law."""
    laws: dict[str | None, list[SweepPoint]] = {}
    for point in sorted(swept, key=lambda point: point.level):
        laws.setdefault(point.distribution, []).append(point)
    figure = new_figure(max(6.5, 1.6 + 2.4 * len(laws)), 7)
    grid = figure.add_gridspec(3, max(len(laws), 1), height_ratios=(1.3, 1, 1))
    top = figure.add_subplot(grid[0, :])
    risks = [1 - point.level for point in swept]
    if parameter == "confidence" and risks and 0 < _CROWDED * min(risks) < max(risks):
        top.set_xscale("logit")
        top.xaxis.set_major_formatter(lambda level, _: f"{level:.12g}")
        top.xaxis.set_minor_formatter("")
    axis_label = plain(f"{parameter.capitalize()} of {subject}", 90)

    if doubtful := sorted({point.level for point in swept if point._has_caveats}):
        levels = ", ".join(f"{level:g}" for level in doubtful)
        figure.supxlabel(plain(f"The proof has caveats at {levels}", 90), fontsize="small")

    handles = []
    for k, (law, points) in enumerate(laws.items()):
        line = _line(top, points, [np.nan if p.value is None else p.value for p in points], k)
        handles += [(line, plain(law))] if law else []
    # Do not zoom in on a constant value until its last digits look like a trend.
    low, high = top.get_ylim()
    room = max((p.equilibrium.certificate.scale for p in swept if p.equilibrium), default=0) * 1e-3
    if high - low < room:
        top.set_ylim(low - room, high + room)
    marks: dict[str, Any] = {}
    for k, points in enumerate(laws.values()):
        # With several laws, each gets a strip of the top panel in its own colour.
        strip = (0.045 * k, 0.045 * (k + 1)) if len(laws) > 1 else (0, 1)
        marks |= _mark_unsolved(top, points, COLOURS[k % len(COLOURS)] if len(laws) > 1 else "0.6", strip)
    if len(laws) > 1 and marks:
        low, high = top.get_ylim()
        top.set_ylim(low - 0.055 * len(laws) * (high - low), high)
    legend(top, handles + [(patch, name) for name, patch in marks.items()])
    top.set_ylabel("Value")
    top.set_xlabel(axis_label if len(laws) > 1 else "")

    for line, player in enumerate(PLAYERS, 1):
        panels = [figure.add_subplot(grid[line, k], sharex=top) for k in range(len(laws))]
        _draw_strategies(panels, laws, player, players[player].actions or ())
        for axes in panels[:1]:
            axes.set_ylabel(plain(players[player].name or f"{player.capitalize()} strategy", 24))
    for axes in figure.axes:
        tidy(axes)
        if axes.get_xscale() == "logit":  # its labels are long
            axes.tick_params(axis="x", labelrotation=60, labelsize="small")
    for axes in figure.axes[1 + len(laws) :]:
        axes.set_xlabel(axis_label if len(laws) == 1 else parameter.capitalize())
    return figure


def _draw_strategies(panels: list[Any], laws: dict[str | None, list[SweepPoint]], player: str, actions: Labels) -> None:
    blank = np.full(len(actions), np.nan)
    tables = [
        np.array([p.equilibrium._strategies[player] if p.equilibrium else blank for p in points])
        for points in laws.values()
    ]
    peaks = np.nan_to_num(np.vstack([blank, *tables])).max(axis=0)
    shown = sorted(i for i in np.argsort(-peaks)[: len(COLOURS)] if peaks[i] > 1e-3 or len(actions) <= len(COLOURS))
    rest = [i for i in np.flatnonzero(peaks > 1e-3) if i not in shown]
    for axes, (law, points), table in zip(panels, laws.items(), tables, strict=True):
        faint = [axes.plot([p.level for p in points], table[:, i], color="0.75", linewidth=0.6)[0] for i in rest]
        handles = [(_line(axes, points, table[:, i], k), plain(actions[i])) for k, i in enumerate(shown)]
        _mark_unsolved(axes, points, "0.6", (0, 1))
        ceiling = 1 if peaks.max() > 0.5 else peaks.max() or 1
        axes.set_ylim(-0.04 * ceiling, 1.06 * ceiling)
        if player == "row" and len(laws) > 1:
            axes.set_title(plain(law or ""), fontsize="medium")
        axes.tick_params(labelleft=axes is panels[0])
        if axes is panels[-1]:
            legend(axes, handles + [(line, f"{len(rest)} more") for line in faint[:1]], "Action")


def _line(axes: Any, points: Sequence[SweepPoint], values: Any, k: int) -> Any:
    style = {"color": COLOURS[k % len(COLOURS)], "marker": MARKERS[k % len(MARKERS)], "markersize": 3.5}
    every = 1 + len(points) // _MOST_MARKERS  # staggered, so that lines that coincide all show
    return axes.plot([p.level for p in points], values, linewidth=1.4, markevery=(k % every, every), **style)[0]


def _mark_unsolved(axes: Any, points: Sequence[SweepPoint], colour: str, strip: tuple[float, float]) -> dict[str, Any]:
    """Shade each run of unsolved points, from halfway to its neighbours. Returns a legend entry for each kind."""
    patches = require("matplotlib.patches", extra="plot")
    levels = np.array([point.level for point in points])
    edges = np.concatenate([levels[:1], (levels[1:] + levels[:-1]) / 2, levels[-1:]])
    marks = {}
    for status, hatch in (("infeasible", "////"), ("not-certified", "....")):
        changes = np.flatnonzero(np.diff([0, *(int(point.status == status) for point in points), 0]))
        style = {"hatch": hatch, "facecolor": "none", "linewidth": 0}
        for start, end in changes.reshape(-1, 2):
            axes.axvspan(edges[start], edges[end], *strip, edgecolor=colour, **style)
            marks[status.replace("-", " ")] = patches.Patch(edgecolor="0.6", **style)
    return marks
