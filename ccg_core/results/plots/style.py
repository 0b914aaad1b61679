"""What all the pictures share."""

from __future__ import annotations

from typing import Any

from ccg_core.extras import require
from ccg_core.results.display.text import shortened

# Okabe and Ito's colours, which stay apart under colour blindness; markers keep them apart in grey.
COLOURS = ("#0072B2", "#D55E00", "#009E73", "#CC79A7", "#E69F00", "#56B4E9", "#000000")
MARKERS = "os^Dv<>"
_LONGEST_LABEL = 32


def new_figure(width: float, height: float) -> Any:
    """In inches. It is unknown to pyplot, whose global state stays untouched."""
    require("matplotlib", extra="plot")
    from ccg_core.results.plots.figure import Figure

    return Figure((width, height), layout="constrained")


def tidy(axes: Any, grid: str = "both") -> None:
    axes.spines[["top", "right"]].set_visible(False)
    axes.grid(axis=grid, color="0.92", linewidth=0.6)
    axes.set_axisbelow(True)


def legend(axes: Any, entries: list[tuple[Any, str]], title: str | None = None) -> None:
    """To the right of the axes, where it hides nothing."""
    if entries:
        handles, labels = zip(*entries, strict=True)
        place = {"loc": "upper left", "bbox_to_anchor": (1.01, 1), "alignment": "left"}
        style = {"frameon": False, "fontsize": "small", "title_fontsize": "small"}
        # The labels are set afterwards, since matplotlib 3.9 drops any that start with an underscore.
        drawn = axes.legend(handles, ["label"] * len(labels), title=title, **style, **place)
        for text, label in zip(drawn.get_texts(), labels, strict=True):
            text.set_text(label)


def plain(label: str, longest: int = _LONGEST_LABEL) -> str:
    """The user's text, short enough, and with no dollar sign that would start a formula."""
    return shortened(label, longest).replace("$", r"\$")
