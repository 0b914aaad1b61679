"""Long tables, as databases give them: a line for each cell, with its row, its column and its payoff."""

from __future__ import annotations

import re
from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from ccg_core.errors import InvalidGameError, brief
from ccg_core.linalg.arrays import Array
from ccg_core.reading.cells import is_number
from ccg_core.reading.columns import COUNTER, NOTES, names_rows
from ccg_core.reading.labels import Labelled, Labels, index_labels
from ccg_core.reading.pairs import COLUMN_PLAYER, ROW_PLAYER, has_constant_sum, row_players_payoffs
from ccg_core.reading.rules import Rule
from ccg_core.reading.table import Table

_PAYOFF = re.compile(r"payoffs?|values?|val|utility|score|gain|reward|outcome|a_?ij", re.IGNORECASE)


@dataclass(frozen=True, eq=False)
class _Column:
    place: int
    name: str
    cells: Sequence[str]
    numbers: Array | None

    @property
    def repeats(self) -> bool:
        return len(set(self.cells)) < len(self.cells)


def pivoted(table: Table, key: str) -> Labelled | None:
    """The payoff matrix of a long table, or None if the table is to be read as it stands."""
    if table.literal or table.numbers.shape[1] > 5 or len(table.rows) < 2:
        return None
    if names_rows(table) and len(set(table.index or ())) == len(table.rows) and not _lines_are_numbered(table):
        return None
    columns = _columns(table)
    if len(columns) not in (3, 4):
        return None
    if len(columns) == 3 and _PAYOFF.fullmatch(columns[0].name) and columns[0].numbers is not None:
        columns = [*columns[1:], columns[0]]
    (first, second), payoffs = columns[:2], [column.numbers for column in columns[2:] if column.numbers is not None]
    if COLUMN_PLAYER.fullmatch(first.name) and ROW_PLAYER.fullmatch(second.name):
        first, second = second, first
    if len(payoffs) != len(columns) - 2 or not (first.repeats or second.repeats):
        return None

    cells = set(zip(first.cells, second.cells, strict=True))
    full = len(cells) == len(first.cells) == len(set(first.cells)) * len(set(second.cells))
    worded = not all(is_number(column.cells[0]) for column in (first, second))
    crossed = first.repeats and second.repeats
    named = bool(ROW_PLAYER.fullmatch(first.name) and COLUMN_PLAYER.fullmatch(second.name))
    if len(payoffs) == 2 and not (full and crossed):
        return None
    if not worded and (table.own_spelling or not (named or (full and crossed and _PAYOFF.fullmatch(columns[2].name)))):
        paired = len(payoffs) == 1 or has_constant_sum(payoffs[0][None], payoffs[1][None])
        if full and paired and all(map(_counts_up, (first, second))):
            settle = "set the option `labels` (--no-labels)" if table.from_file else "give a plain array"
            Rule.LONG_TABLE.warn(
                "this may be a long table, with a line for each cell, but it was read as a matrix; if it is one, "
                f"name its columns row, column and payoff, and if not, {settle}"
            )
        return None
    if not (full or named or crossed):
        return None
    table.require_complete()
    if (
        len(payoffs) == 2
        and _belongs_to(columns[2], second, COLUMN_PLAYER)
        and _belongs_to(columns[3], first, ROW_PLAYER)
    ):
        payoffs.reverse()
    return _matrix(first, second, payoffs, key)


def _belongs_to(payoff: _Column, player: _Column, usual_name: re.Pattern[str]) -> bool:
    """Whether a column of payoffs is named after this player."""
    words, own = (set(re.findall(r"[^\W_]+", column.name.casefold())) for column in (payoff, player))
    return bool(usual_name.fullmatch(payoff.name) or (own and own <= words))


def _matrix(first: _Column, second: _Column, payoffs: list[Array], key: str) -> Labelled:
    rows, columns = _labels(first, key), _labels(second, key)
    counts = Counter(zip(first.cells, second.cells, strict=True))
    repeated = (cell for cell, count in counts.items() if count > 1)
    absent = ((row, column) for row in rows for column in columns if (row, column) not in counts)
    if cell := next(repeated, None) or next(absent, None):
        raise InvalidGameError(
            f"{key} is a long table, which needs one line for each cell, but it has {counts[cell]} for the row "
            f"{brief(cell[0])} and the column {brief(cell[1])}; a missing cell is not read as zero"
        )
    places = [{label: k for k, label in enumerate(labels)} for labels in (rows, columns)]
    matrices = np.zeros((len(payoffs), len(rows), len(columns)))
    matrices[:, [places[0][cell] for cell in first.cells], [places[1][cell] for cell in second.cells]] = payoffs
    sides = [brief(column.name) if column.name else f"column {column.place + 1}" for column in (first, second)]
    Rule.LONG_TABLE.note(f"the row player's actions are taken from {sides[0]}, and the column player's from {sides[1]}")
    return Labelled(row_players_payoffs(*matrices) if len(payoffs) == 2 else matrices[0], (rows, columns))


def _columns(table: Table) -> list[_Column]:
    """All the columns in the source's order, but for notes and a counter of the lines."""
    found = [_Column(text.place, text.name, text.cells, None) for text in table.texts if not NOTES.fullmatch(text.name)]
    for j, (place, numbers) in enumerate(zip(table.columns.tolist(), table.numbers.T, strict=True)):
        column = _Column(place, table.header[j] if table.header else "", [f"{n:.15g}" for n in numbers], numbers)
        if column.repeats or not (table.header and COUNTER.fullmatch(column.name)):
            found.append(column)
    if table.index and (index := _Column(-1, table.index_name, table.index, None)).repeats:
        found.append(index)
    return sorted(found, key=lambda column: column.place)


def _lines_are_numbered(table: Table) -> bool:
    """As by a sorted index. Four lines are the fewest that make a long table worth the name."""
    return len(table.rows) > 3 and all(label.isdecimal() for label in table.index or ())


def _labels(column: _Column, key: str) -> Labels:
    """In the order of first appearance, unless they are whole numbers."""
    labels = list(dict.fromkeys(column.cells))
    numbered = all(re.fullmatch("[0-9]{1,18}", label) for label in labels)
    return index_labels(sorted(labels, key=int) if numbered else labels, key) or ()


def _counts_up(column: _Column) -> bool:
    labels = set(column.cells)
    return len(labels) > 1 and any(labels == set(map(str, range(start, start + len(labels)))) for start in (0, 1))
