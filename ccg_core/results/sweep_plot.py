"""Draws a sweep. It uses a bare Figure, so pyplot's global state stays untouched."""

from __future__ import annotations

from collections.abc import Sequence
from typing import TYPE_CHECKING, Any

import numpy as np

from ccg_core.extras import require
from ccg_core.reading.labels import Labels
from ccg_core.results.tabular import printable

if TYPE_CHECKING:
    from ccg_core.results.sweep import Sweep, SweepPoint

# Okabe and Ito's colours, which stay apart under colour blindness; markers keep them apart in grey.
_COLOURS = ("#0072B2", "#D55E00", "#009E73", "#CC79A7", "#E69F00", "#56B4E9", "#000000")
_MARKERS = "os^Dv<>"
_MOST_MARKERS = 15
_LONGEST_LABEL = 32


def draw(sweep: Sweep) -> Any:
    """The value across the top, then a column of strategies for each law."""
    laws: dict[str | None, list[SweepPoint]] = {}
    for point in sorted(sweep.points, key=lambda point: point.level):
        laws.setdefault(point.distribution, []).append(point)
    figure = require("matplotlib.figure", extra="plot").Figure(
        (max(6.5, 1.6 + 2.4 * len(laws)), 7), layout="constrained"
    )
    grid = figure.add_gridspec(3, max(len(laws), 1), height_ratios=(1.3, 1, 1))
    top = figure.add_subplot(grid[0, :])
    axis_label = _plain(f"{sweep.parameter.capitalize()} of {sweep.subject}", 90)

    if doubtful := sorted(set(sweep._levels_with_caveats())):
        levels = ", ".join(f"{level:g}" for level in doubtful)
        figure.supxlabel(_plain(f"The proof has caveats at {levels}", 90), fontsize="small")

    handles = []
    for k, (law, points) in enumerate(laws.items()):
        line = _line(top, points, [np.nan if p.value is None else p.value for p in points], k)
        handles += [(line, _plain(law))] if law else []
    # Do not zoom in on a constant value until its last digits look like a trend.
    low, high = top.get_ylim()
    room = max((p.equilibrium.certificate.scale for p in sweep.points if p.equilibrium), default=0) * 1e-3
    if high - low < room:
        top.set_ylim(low - room, high + room)
    marks: dict[str, Any] = {}
    for k, points in enumerate(laws.values()):
        # With several laws, each gets a strip of the top panel in its own colour.
        strip = (0.045 * k, 0.045 * (k + 1)) if len(laws) > 1 else (0, 1)
        marks |= _mark_unsolved(top, points, _COLOURS[k % len(_COLOURS)] if len(laws) > 1 else "0.6", strip)
    if len(laws) > 1 and marks:
        low, high = top.get_ylim()
        top.set_ylim(low - 0.055 * len(laws) * (high - low), high)
    _legend(top, handles + [(patch, name) for name, patch in marks.items()])
    top.set_ylabel("Value")
    top.set_xlabel(axis_label if len(laws) > 1 else "", parse_math=False)

    for line, (player, actions) in enumerate((("row", sweep.row_actions), ("column", sweep.column_actions)), 1):
        panels = [figure.add_subplot(grid[line, k], sharex=top) for k in range(len(laws))]
        _draw_strategies(panels, laws, player, actions)
    for axes in figure.axes:
        axes.spines[["top", "right"]].set_visible(False)
        axes.grid(color="0.92", linewidth=0.6)
        axes.set_axisbelow(True)
    for axes in figure.axes[1 + len(laws) :]:
        axes.set_xlabel(axis_label if len(laws) == 1 else sweep.parameter.capitalize(), parse_math=False)
    return figure


def _draw_strategies(panels: list[Any], laws: dict[str | None, list[SweepPoint]], player: str, actions: Labels) -> None:
    blank = np.full(len(actions), np.nan)
    tables = [
        np.array([p.equilibrium._strategies[player] if p.equilibrium else blank for p in points])
        for points in laws.values()
    ]
    peaks = np.nan_to_num(np.vstack([blank, *tables])).max(axis=0)
    shown = sorted(i for i in np.argsort(-peaks)[: len(_COLOURS)] if peaks[i] > 1e-3 or len(actions) <= len(_COLOURS))
    rest = [i for i in np.flatnonzero(peaks > 1e-3) if i not in shown]
    for axes, (law, points), table in zip(panels, laws.items(), tables, strict=True):
        faint = [axes.plot([p.level for p in points], table[:, i], color="0.75", linewidth=0.6)[0] for i in rest]
        handles = [(_line(axes, points, table[:, i], k), _plain(actions[i])) for k, i in enumerate(shown)]
        _mark_unsolved(axes, points, "0.6", (0, 1))
        ceiling = 1 if peaks.max() > 0.5 else peaks.max() or 1
        axes.set_ylim(-0.04 * ceiling, 1.06 * ceiling)
        if player == "row" and len(laws) > 1:
            axes.set_title(_plain(law or ""), fontsize="medium", parse_math=False)
        if axes is panels[0]:
            axes.set_ylabel(f"{player.capitalize()} strategy")
        else:
            axes.tick_params(labelleft=False)
        if axes is panels[-1]:
            _legend(axes, handles + [(line, f"{len(rest)} more") for line in faint[:1]], "Action")


def _line(axes: Any, points: Sequence[SweepPoint], values: Any, k: int) -> Any:
    style = {"color": _COLOURS[k % len(_COLOURS)], "marker": _MARKERS[k % len(_MARKERS)], "markersize": 3.5}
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


def _legend(axes: Any, entries: list[tuple[Any, str]], title: str | None = None) -> None:
    if entries:
        handles, labels = zip(*entries, strict=True)
        place = {"loc": "upper left", "bbox_to_anchor": (1.01, 1), "alignment": "left"}
        legend = axes.legend(
            handles, labels, title=title, frameon=False, fontsize="small", title_fontsize="small", **place
        )
        for text in legend.get_texts():
            text.set_parse_math(False)


def _plain(label: str, longest: int = _LONGEST_LABEL) -> str:
    text = printable(label)
    return text if len(text) <= longest else text[: longest - 1] + "…"
