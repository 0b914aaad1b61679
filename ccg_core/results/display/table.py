"""A table for people to read."""

from __future__ import annotations

import html
import textwrap
from collections.abc import Iterable, Iterator, Sequence
from typing import Any

from ccg_core.results.display.text import printable

_GAP = "  "
_NARROWEST = 12  # of a column of text that has to be wrapped
_HTML_ROWS = 60


class Table:
    """A heading that starts with ">" marks a column of figures, which are aligned to the right and never wrapped."""

    def __init__(self, headings: Sequence[str], rows: Iterable[Sequence[Any]]) -> None:
        self._figures = [heading.startswith(">") for heading in headings]
        self._cells = [[printable(heading.removeprefix(">")) for heading in headings]]
        self._cells += [list(map(_cell_text, row)) for row in rows]

    def lines(self, width: int | None) -> Iterator[str]:
        """To fit a `width`, text is wrapped. Columns that still do not fit follow below, beside the first again."""
        from rich.cells import cell_len

        widths = [max(map(cell_len, column)) for column in zip(*self._cells, strict=True)]
        room = width or sum(widths) + len(_GAP) * len(widths)
        floors = [
            min(whole, max([_NARROWEST, *(cell_len(row[j]) for row in self._cells[1:] if self._figures[j])]))
            for j, whole in enumerate(widths)
        ]
        for k, block in enumerate(_blocks(floors, room)):
            own = {j: widths[j] for j in block}
            while _span(own.values()) > room and (loose := [j for j in block if own[j] > floors[j]]):
                own[max(loose, key=own.__getitem__)] -= 1
            yield from [""] * bool(k)
            yield from self._row(self._cells[0], own)
            yield _GAP.join("-" * each for each in own.values())
            for row in self._cells[1:]:
                yield from self._row(row, own)

    def html(self) -> str:
        def row(cells: list[str], tag: str) -> str:
            starts = (f"<{tag}>" if figures else f'<{tag} style="text-align: left">' for figures in self._figures)
            return "".join(f"{start}{html.escape(cell)}</{tag}>" for start, cell in zip(starts, cells, strict=True))

        rows = [row(self._cells[0], "th"), *(row(cells, "td") for cells in self._cells[1 : 1 + _HTML_ROWS])]
        if (more := len(self._cells) - len(rows)) > 0:
            rows.append(f'<td colspan="{len(self._figures)}">and {more:,} more rows</td>')
        return f"<table>{''.join(f'<tr>{each}</tr>' for each in rows)}</table>"

    def _row(self, cells: list[str], widths: dict[int, int]) -> Iterator[str]:
        from rich.cells import cell_len

        pieces = {j: _wrapped(cells[j], width) for j, width in widths.items()}
        for i in range(max(map(len, pieces.values()))):
            texts = {j: own[i] if i < len(own) else "" for j, own in pieces.items()}
            pads = {j: " " * (widths[j] - cell_len(text)) for j, text in texts.items()}
            yield _GAP.join(
                pads[j] + text if self._figures[j] else text + pads[j] for j, text in texts.items()
            ).rstrip()


def _blocks(widths: list[int], room: int) -> list[list[int]]:
    """The columns that stand side by side."""
    blocks = [[0]]
    for j in range(1, len(widths)):
        if len(blocks[-1]) > 1 and _span([widths[i] for i in (*blocks[-1], j)]) > room:
            blocks.append([0])
        blocks[-1].append(j)
    return blocks


def _span(widths: Iterable[int]) -> int:
    return sum(width + len(_GAP) for width in widths) - len(_GAP)


def _wrapped(text: str, width: int) -> list[str]:
    """Some characters take two cells."""
    from rich.cells import cell_len, chop_cells

    if cell_len(text) <= width:
        return [text]
    return [piece for line in textwrap.wrap(text, width) for piece in chop_cells(line, width)] or [""]


def _cell_text(cell: Any) -> str:
    if isinstance(cell, bool):
        return "yes" if cell else "no"
    return "" if cell is None else f"{cell:.7g}" if isinstance(cell, float) else printable(str(cell))
