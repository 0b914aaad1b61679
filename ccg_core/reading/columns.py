"""Columns that hold no data: labels, dates, counters and notes."""

from __future__ import annotations

import re
from dataclasses import replace

import numpy as np

from ccg_core.errors import InvalidGameError, brief
from ccg_core.linalg.arrays import Array
from ccg_core.reading.cells import is_date, is_missing, is_quantity
from ccg_core.reading.labels import Positions
from ccg_core.reading.rules import Rule
from ccg_core.reading.table import Table, TextColumn

NOTES = re.compile(r"(?:foot)?notes?|comments?|remarks?|descriptions?|sources?|details?|units?", re.IGNORECASE)
# What pandas and R call an index that they wrote or read back.
COUNTER = re.compile(r"Unnamed: \d+(?:\.\d+)?|index|level_\d|__index_level_\d__|\.\.\.1|")
_SERIAL = re.compile(r"__index_level_\d__|id|nr\.?|no\.|#", re.IGNORECASE)
TIME = re.compile(
    r"(?:date|time|timestamp|datetime|year|yr|quarter|month|week|day|hour|period|season|yyyy(?:mm(?:dd)?)?|t"
    r"|obs(?:ervation)?|sample|scenario|trial|run|id|no|nr|#)s?\.?(?:[ _](?:id|no|number))?",
    re.IGNORECASE,
)


def with_label_column(table: Table, *, least_others: int = 1) -> Table:
    """Take the rows' labels from wherever they stand, and leave out counters and notes."""
    if table.literal:
        return without_text(table)
    counters = np.array([_is_counter(name, table.numbers[:, j]) for j, name in enumerate(table.header or ())], bool)
    # They come first, unless their name leaves no doubt.
    counters &= np.logical_and.accumulate(counters) | np.array(
        [bool(_SERIAL.fullmatch(name)) for name in table.header or ()], bool
    )
    if table.own_spelling:
        counters &= np.array([bool(COUNTER.fullmatch(name)) for name in table.header or ()], bool)
    if counters.any() and len(counters) - counters.sum() >= least_others:
        for j in np.flatnonzero(counters).tolist():
            Rule.LABEL_COLUMN.note(f"the column {brief((table.header or ())[j])} numbers the rows, and is no action")
        first = [f"{number:.0f}" for number in table.numbers[:, counters.argmax()]]
        table = replace(table.keeping(columns=~counters), index=table.index if names_rows(table) else first)
    if table.header and table.header[0] == "X" and table.index == [f"{number:g}" for number in table.numbers[:, 0]]:
        Rule.LABEL_COLUMN.warn(
            "the column 'X' repeats the rows' numbers, as a table that R saved twice does, but was kept; "
            "remove it, or confirm it with the options `header` and `labels` (--header --labels)"
        )
    labels = next(filter(_could_label, table.texts + table.unchosen), None)
    if labels and not (names_rows(table) and len(set(table.index or ())) == len(table.rows)):
        Rule.LABEL_COLUMN.note(f"the rows' labels are taken from {_title(labels)}")
        table = replace(table, index=labels.cells, texts=tuple(text for text in table.texts if text is not labels))
    return without_text(table)


def without_text(table: Table, *, expected: bool = False) -> Table:
    """Leave out the columns of text. Unless they are `expected`, one that could be a spoilt action draws a warning."""
    for text in table.texts:
        filled = [i for i, cell in enumerate(text.cells) if not is_missing(cell)]
        harmless = (
            NOTES.fullmatch(text.name) or TIME.fullmatch(text.name) or all(is_date(text.cells[i]) for i in filled)
        )
        if not harmless and filled and all(is_quantity(text.cells[i]) for i in filled):
            raise InvalidGameError(table.fault(filled[0], text.place))
        if harmless or expected:
            Rule.TEXT_COLUMNS.note(f"{_title(text)} holds no numbers, and was left out")
        else:
            Rule.TEXT_COLUMNS.warn(
                f"{_title(text)} holds text, and was left out; "
                "if that is right, name the others in the option `columns`"
            )
    return replace(table, texts=())


def without_time_columns(table: Table) -> Table:
    """Leave out the samples' columns that both are named like a date or a counter and run like one."""
    if table.literal or not table.header:
        return table
    dropped = np.zeros(len(table.header), dtype=bool)
    for j, name in enumerate(table.header):
        column = table.numbers[:, j]
        if _is_counter(name, column) or (TIME.fullmatch(name) and runs_like_time(column)):
            dropped[j] = True
            Rule.LABEL_COLUMN.note(f"the column {brief(name)} numbers the observations, and is no action")
    if dropped.all() or not dropped.any():
        return table
    numbering = [f"{number:.0f}" for number in table.numbers[:, dropped.argmax()]]
    return replace(table.keeping(columns=~dropped), index=table.index if names_rows(table) else numbering)


def runs_like_time(column: Array) -> bool:
    """Whole numbers that only rise or only fall, or that count up and start again, as months do."""
    column = column[np.isfinite(column)]
    steps = np.diff(column)
    if len(steps) < 2 or (column % 1).any() or not steps.any():
        return False
    return bool((steps >= 0).all() or (steps <= 0).all() or ((steps == 1) | (column[1:] == column.min())).all())


def _is_counter(name: str, column: Array) -> bool:
    """A fund may be called "index", so under that name the numbers must also count in steps of one."""
    named = COUNTER.fullmatch(name) or _SERIAL.fullmatch(name)
    if not named or not np.isfinite(column).all() or (column % 1).any() or column.min() < 0:
        return False
    distinct = len(set(column.tolist())) == len(column)
    counts = bool(column.min() <= 1 and 0 < np.ptp(column) == len(column) - 1)
    return distinct and (counts or name.startswith(("Unnamed: 0", "__")))


def names_rows(table: Table) -> bool:
    """Whether it has an index that does more than count."""
    return table.index is not None and not any(
        tuple(table.index) == Positions.of(len(table.rows) + start)[start:] for start in (0, 1)
    )


def _could_label(text: TextColumn) -> bool:
    if NOTES.fullmatch(text.name) or "" in text.cells or len(set(text.cells)) < len(text.cells):
        return False
    return text.place == 0 or not all(map(is_quantity, text.cells))


def _title(text: TextColumn) -> str:
    return f"the column {brief(text.name)}" if text.name else f"column {text.place + 1}"
