"""Draws Dolan and Moré's performance profiles."""

from __future__ import annotations

from collections.abc import Mapping
from typing import Any

import numpy as np

from ccg_core.linalg.arrays import Array
from ccg_core.results.plots.style import COLOURS, legend, new_figure, plain, tidy

_DASHES = ("-", "--", "-.", (0, (1, 1)), (0, (5, 1, 1, 1, 1, 1)))


def draw_profiles(profiles: Mapping[float, Mapping[str, Array]]) -> Any:
    """A panel for each tolerance. Each backend has, for each game, the ratio of its time to the best."""
    figure = new_figure(2.2 + 4.6 * max(len(profiles), 1) ** 0.8, 3.9)
    ratios = np.concatenate([[2.0], *(each for profile in profiles.values() for each in profile.values())])
    edge = 1.5 * ratios[np.isfinite(ratios)].max()
    lines: dict[str, Any] = {}
    styles = list(dict.fromkeys(backend for profile in profiles.values() for backend in profile))
    for k, (tolerance, profile) in enumerate(profiles.items(), 1):
        axes = figure.add_subplot(1, len(profiles), k, xscale="log", xlim=(1, edge), ylim=(-2, 102))
        for backend, each in profile.items():
            steps, i = np.unique([1, *each[np.isfinite(each)], edge]), styles.index(backend)
            shares = 100 * (each <= steps[:, None]).mean(axis=1)
            style = {"color": COLOURS[i % len(COLOURS)], "linestyle": _DASHES[i % len(_DASHES)], "linewidth": 1.7}
            (lines[backend],) = axes.step(steps, shares, where="post", **style)
        games = len(next(iter(profile.values())))
        axes.set_title(f"Tolerance {tolerance:g}, {games} game{'s' * (games != 1)}", fontsize="medium")
        axes.set_xlabel("Time, as a multiple of the quickest backend's")
        axes.set_ylabel("Games proven within that time (%)" if k == 1 else "")
        axes.xaxis.set_major_formatter(lambda ratio, _: f"{ratio:,g}")
        axes.xaxis.set_minor_formatter(lambda ratio, _: f"{ratio:g}" if edge < 200 and f"{ratio:g}"[0] in "25" else "")
        tidy(axes)
    for axes in figure.axes[-1:]:
        legend(axes, [(line, plain(backend)) for backend, line in lines.items()], "Backend")
    return figure
