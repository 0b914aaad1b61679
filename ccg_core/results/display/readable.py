"""The base of results that show their answer when printed."""

from __future__ import annotations

import html
import os
import shutil
import sys
from abc import ABC, abstractmethod
from collections.abc import Iterable, Iterator
from typing import TextIO, TypeAlias

from ccg_core.results.display.table import Table
from ccg_core.results.display.text import printable

Part: TypeAlias = str | Table

# A list longer than ALL_UP_TO is cut to the MOST_SHOWN that matter most.
ALL_UP_TO, MOST_SHOWN = 20, 12
HOW_TO_SEE_ALL = "To see all, use --all, or text(show_all=True) in Python."


class Readable(ABC):
    @abstractmethod
    def _parts(self, show_all: bool) -> Iterator[Part]:
        """Its lines and tables."""

    def text(self, *, show_all: bool = False, width: int | None = None) -> str:
        """Return what `print` shows.

        Parameters
        ----------
        show_all : bool
            Whether to list every action and constraint of a large game, and not only those that matter most.
        width : int, optional
            The width that tables must fit. The default is the terminal's, or none if there is no terminal.
        """
        return "\n".join(lines_of(self._parts(show_all), width or terminal_width(sys.stdout)))

    def __str__(self) -> str:
        return self.text()

    def _repr_html_(self) -> str:
        # The classes keep a notebook from taking text between two dollar signs for a formula.
        parts = (
            part.html() if isinstance(part, Table) else f"<p>{html.escape(printable(part))}</p>"
            for part in self._parts(show_all=False)
            if part
        )
        return f'<div class="tex2jax_ignore mathjax_ignore">{"".join(parts)}</div>'


def lines_of(parts: Iterable[Part], width: int | None) -> Iterator[str]:
    for part in parts:
        yield from part.lines(width) if isinstance(part, Table) else [printable(part)]


def terminal_width(stream: TextIO | None) -> int | None:
    """None for a file or a pipe, unless the variable COLUMNS is set."""
    if os.environ.get("COLUMNS", "").isdecimal():
        return shutil.get_terminal_size().columns
    try:
        return os.get_terminal_size(stream.fileno()).columns or None  # type: ignore[union-attr]
    except (AttributeError, OSError, ValueError):
        return None
