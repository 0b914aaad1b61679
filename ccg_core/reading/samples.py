"""Samples: a row for each observation and a column for each action."""

from __future__ import annotations

import re
from dataclasses import replace
from typing import Any

import numpy as np

from ccg_core.errors import InvalidGameError
from ccg_core.linalg.arrays import Array
from ccg_core.reading.cells import number_in
from ccg_core.reading.columns import names_rows, without_text, without_time_columns
from ccg_core.reading.frames import as_table
from ccg_core.reading.labels import Labelled, index_labels
from ccg_core.reading.options import TableOptions
from ccg_core.reading.rules import Rule
from ccg_core.reading.summaries import without_summaries
from ccg_core.reading.table import Table, picked_columns
from ccg_core.reading.values import as_array, unmasked, view_as_floats

_CODE = re.compile(r"-9{2,}(?:\.9+)?|-9\.99+|9{3,}(?:\.9+)?|99\.99+|-32768|-8888+")
_FAR_OUT = 4  # in the other values' deviations


def read_samples(value: Any, options: TableOptions, key: str = "samples") -> Labelled:
    """The complete observations, with the actions' labels on the second axis, and their own if they are distinct."""
    if isinstance(value, Labelled):
        return value
    table = as_table(value, key, options.columns, options.missing or ()) or _plain_table(value, options, key)
    if table.texts and not names_rows(table):
        table = replace(table, index=table.texts[0].cells)
    table = without_text(table, expected=True)
    table = _with_codes_as_missing(table if options.columns else without_time_columns(table), options)
    table = without_summaries(table, in_columns=False)

    complete = np.asarray(~np.isnan(table.numbers).any(axis=1))
    if options.drop_incomplete and not complete.all():
        if not complete.any():
            raise InvalidGameError(f"{key} has no complete row; leave out the emptiest with the option `columns`")
        Rule.MISSING.note(f"the incomplete rows were dropped, {(~complete).sum():,} of {len(complete):,}")
        table = table.keeping(rows=complete)
    table.require_complete(
        f"; to drop the incomplete rows ({(~complete).sum():,} of {len(complete):,}), set the option `drop_incomplete`"
    )
    if options.missing != ():
        _warn_of_codes(table.numbers, key)
    distinct = table.index and len(set(table.index)) == len(table.index)
    rows = index_labels(table.index, key) if distinct else None
    return Labelled(as_array(table.numbers, key, 2), (rows, table.column_labels(key)))


def _plain_table(value: Any, options: TableOptions, key: str) -> Table:
    if isinstance(value, list | tuple) and all(isinstance(row, list | tuple) for row in value):
        value = [[np.nan if entry is None else entry for entry in row] if None in row else row for row in value]
    numbers = view_as_floats(unmasked(value), key, 2)
    height, width = numbers.shape
    columns = np.array(picked_columns(None, width, options.columns) if options.columns else range(width))
    return Table(
        numbers=numbers[:, columns],
        header=None,
        index=None,
        rows=np.arange(height),
        columns=columns,
        place=lambda i, j: f"{key} row {i + 1}, column {j + 1}",
        cause=lambda i, j: " is NaN, not a finite number",
    )


def _with_codes_as_missing(table: Table, options: TableOptions) -> Table:
    codes = [number_in(code, ".") if isinstance(code, str) else code for code in options.missing or ()]
    numeric = np.array([code for code in codes if isinstance(code, int | float | np.number)], dtype=float)
    with np.errstate(over="ignore"):  # a float32 table holds a code only to its own digits
        coded = np.isin(table.numbers, [*numeric, *numeric.astype(np.float32)])
    if not coded.any():
        return table
    Rule.MISSING.note(f"a code for a missing value stands in {coded.sum():,} of the cells")
    marked = {(table.rows[i], table.columns[j]) for i, j in np.argwhere(coded)}

    def cause(i: int, j: int) -> str:
        return " holds a code for a missing value" if (i, j) in marked else table.cause(i, j)

    return replace(table, numbers=np.where(coded, np.nan, table.numbers), cause=cause)


def _warn_of_codes(numbers: Array, key: str) -> None:
    """A code is spelt like one, and lies far outside the rest of its column."""
    suspects: dict[str, int] = {}
    for column in numbers.T:
        if not any(_CODE.fullmatch(f"{end:.7g}") for end in (column.min(), column.max())):
            continue
        # One code must not hide another by widening the column's spread.
        codes = {value: text for value in np.unique(column) if _CODE.fullmatch(text := f"{value:.7g}")}
        plain = ~np.isin(column, list(codes))
        rest = column[plain] if plain.sum() > 1 else numbers[~np.isin(numbers, list(codes))]
        for value, text in codes.items():
            with np.errstate(all="ignore"):
                if len(rest) and abs(value - rest.mean()) > max(_FAR_OUT * rest.std(), abs(value) / 4):
                    suspects[text] = suspects.get(text, 0) + int((column == value).sum())
    for text, count in suspects.items():
        Rule.MISSING.warn(
            f"{count:,} of the {key}' cells hold {text}, which looks like a code for a missing value but was read as "
            f"a number; name it in the option `missing` and set `drop_incomplete`, or set `missing` to [] if it is real"
        )
