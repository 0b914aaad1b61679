"""The --plot option."""

from __future__ import annotations

import warnings
from collections.abc import Callable
from pathlib import Path
from typing import Any

import click

from ccg_core.cli.output import note
from ccg_core.errors import InvalidGameError, located
from ccg_core.extras import require
from ccg_core.formats.disk import replacing

_SUFFIXES = (".png", ".pdf", ".svg")
_NO_FONT = "the font lacks some of the labels' characters; set font.family in a matplotlibrc file"


def option(subject: str) -> Callable[[Any], Any]:
    return click.option("--plot", metavar="FILE", help=f"Draw {subject} in a .png, .pdf or .svg file.")


def require_drawable(path: str | None) -> None:
    """Called before the work, so that none is wasted."""
    if path:
        require("matplotlib", extra="plot")
        if Path(path).suffix.lower() not in _SUFFIXES:
            raise InvalidGameError(f"--plot: the name must end with one of {' '.join(_SUFFIXES)}")


def saved(figure: Any, path: str) -> bool:
    """A failure is only noted, since the results are on standard output already."""
    try:
        with located(path), replacing(Path(path)) as file, warnings.catch_warnings(record=True) as caught:
            figure.savefig(file, format=Path(path).suffix[1:].lower(), dpi=200)
    except InvalidGameError as error:
        note(f"Error: {error}")
        return False
    # matplotlib warns of each character that its font lacks.
    for message in dict.fromkeys(_NO_FONT if "Glyph" in str(each.message) else str(each.message) for each in caught):
        note(f"Warning: {message}")
    return True
